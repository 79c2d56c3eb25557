"""The user's own folders for what sealrig keeps between runs."""

import os
from pathlib import Path

import platformdirs

OWN_FOLDER = "SEALRIG_STATE_DIR"
"""If this environment variable is set, it names both the state and the cache folder."""


def state_folder() -> Path:
    """The folder for what must not be lost. It is made if need be, for this user alone."""
    path = Path(
        os.environ.get(OWN_FOLDER) or platformdirs.user_state_path("sealrig", appauthor=False)
    )
    path.mkdir(mode=0o700, parents=True, exist_ok=True)
    return path


def cache_folder() -> Path:
    """The folder for what can be worked out again. It may not exist yet."""
    return Path(
        os.environ.get(OWN_FOLDER) or platformdirs.user_cache_path("sealrig", appauthor=False)
    )
