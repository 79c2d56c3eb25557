"""sealrig's inner packages have everyday names, which a user's own script may have too."""

import sys
from importlib.util import find_spec
from pathlib import Path


def refuse_shadowed_packages() -> None:
    home = Path(__file__).resolve().parent.parent
    for name in ("analysis", "daq"):
        spec = None if name in sys.modules else find_spec(name)
        origin = spec.origin if spec else getattr(sys.modules.get(name), "__file__", None)
        if origin and Path(origin).resolve().parent.parent != home:
            raise ImportError(f'{origin} hides the package "{name}" that sealrig needs. Rename it.')
