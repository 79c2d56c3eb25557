"""The flags that several commands share."""

from pathlib import Path
from typing import Annotated, Any

import typer


def option(description: str, example: str) -> Any:
    """A flag whose help shows an example of its value, such as `--pressure 8MPa`.

    If the example is a number with a unit, the flag also takes the two as separate words.
    """
    return typer.Option(help=description, metavar=example, show_default=False)


AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
Fit = Annotated[str, typer.Option(help="The curves: envelope or least-squares.", metavar="NAME")]
Out = Annotated[Path, typer.Option(help="The folder for the results.", metavar="DIR")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace earlier results there.")]
RigFile = Annotated[Path | None, typer.Option("--rig", help="The rig file.", metavar="TOML")]
