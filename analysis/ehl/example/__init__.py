"""An example seal model that ships with the package."""

from importlib.resources import files
from pathlib import Path

EXAMPLE_FILES = ("example-seal.toml", "example-seal-profile.csv")


def write_example(folder: Path) -> Path:
    """Copy EXAMPLE_FILES into `folder`, and return the model's path."""
    for name in EXAMPLE_FILES:
        (folder / name).write_bytes((files(__name__) / name).read_bytes())
    return folder / EXAMPLE_FILES[0]
