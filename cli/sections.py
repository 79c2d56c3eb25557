"""The command that solves a seal's section: contact."""

from pathlib import Path
from typing import Annotated

import typer

import sealrig
from cli.common import AsJson, Overwrite, print_json, print_table, text, warn

NOT_SOLVED = 1


def contact(
    model: Annotated[Path, typer.Argument(help="A seal model file with a [section].")],
    pressure: Annotated[list[str], text("The sealed pressure, or a list.", "0MPa,4MPa")],
    out: Annotated[
        Path | None, typer.Option(help="A folder for the profile and pictures.", metavar="DIR")
    ] = None,
    overwrite: Overwrite = False,
    as_json: AsJson = False,
) -> None:
    """Calculate a seal's static contact pressure from its section."""
    results = sealrig.contact(model, pressure=pressure, out=out, overwrite=overwrite)
    summary = results.summary
    warn(results.warnings)
    if as_json:
        print_json(summary | {"out": out and str(out)})
    else:
        print(
            "Squeeze {squeeze_percent:.1f} %, stretch {stretch_percent:.1f} %, groove "
            "{fill_percent:.0f} % full, b = {width_mm:.4g} mm. On the sliding surface:".format(
                **summary
            )
        )
        points = results.points.drop(columns=["converged", "format_version"])
        for table in (points, results.lips):
            if len(table):
                print_table(table.to_dict("records"), table.columns, most=len(table))
        if out:
            print(f"Report: {out / 'contact.html'}")
    if not summary["converged"]:
        raise typer.Exit(NOT_SOLVED)


COMMANDS = (contact,)
