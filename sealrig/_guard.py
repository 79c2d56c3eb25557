"""sealrig's inner packages have everyday names, which a user's own script may have too."""

import sys
from importlib.util import find_spec
from pathlib import Path


def refuse_shadowed_packages() -> None:
    """Name the file that hides a package, as Python's own error would only puzzle the user."""
    installed_in = Path(__file__).resolve().parent.parent
    for name in ("analysis", "daq"):
        file = _file_of(name)
        if file and Path(file).resolve().parent.parent != installed_in:
            raise ImportError(f'{file} hides the package "{name}" that sealrig needs. Rename it.')


def _file_of(module: str) -> str | None:
    """The file that importing this module has loaded, or would load."""
    if module in sys.modules:
        return getattr(sys.modules[module], "__file__", None)
    spec = find_spec(module)
    return None if spec is None else spec.origin
