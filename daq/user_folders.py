"""The user's own folders for what sealrig keeps between runs."""

import os
from pathlib import Path

import platformdirs

OWN_FOLDER = "SEALRIG_STATE_DIR"
"""The environment variable that moves both."""


def state_folder() -> Path:
    path = Path(os.environ.get(OWN_FOLDER) or platformdirs.user_state_path("sealrig", False))
    path.mkdir(mode=0o700, parents=True, exist_ok=True)
    return path


def cache_folder() -> Path:
    """For what can be worked out again. It may not exist yet."""
    return Path(os.environ.get(OWN_FOLDER) or platformdirs.user_cache_path("sealrig", False))
