"""The command that solves a seal's section: contact."""

from pathlib import Path
from typing import Annotated

import typer

import sealrig
from cli import exit_codes
from cli.flags import AsJson, Overwrite, option
from cli.printing import print_json, print_table, warn


def contact(
    model: Annotated[Path, typer.Argument(help="A seal model file with a [section].")],
    pressure: Annotated[list[str], option("The sealed pressure, or a list.", "0MPa,4MPa")],
    out: Annotated[
        Path | None, typer.Option(help="A folder for the profile and pictures.", metavar="DIR")
    ] = None,
    overwrite: Overwrite = False,
    as_json: AsJson = False,
) -> None:
    """Calculate a seal's static contact pressure from its section.

    Exits with 1 if it could not be solved at every pressure.

    Example:
      sealrig contact o-ring.toml --pressure 0MPa,4MPa --out contact
    """
    results = sealrig.contact(model, pressure=pressure, out=out, overwrite=overwrite)
    summary = results.summary
    warn(results.warnings)
    if as_json:
        print_json(summary | {"out": None if out is None else str(out)})
    else:
        _print_contact(results)
        if out is not None:
            print(f"Report: {out / 'contact.html'}")
    if not summary["converged"]:
        raise typer.Exit(exit_codes.PARTLY_DONE)


def _print_contact(results: "sealrig.StaticContact") -> None:
    summary = results.summary
    print(
        f"Squeeze {summary['squeeze_percent']:.1f} %, stretch {summary['stretch_percent']:.1f} %, "
        f"groove {summary['fill_percent']:.0f} % full, b = {summary['width_mm']:.4g} mm. "
        "On the sliding surface:"
    )
    points = results.points.drop(columns=["converged", "format_version"])
    for table in (points, results.lips):
        if len(table):
            print_table(table.to_dict("records"), table.columns, max_rows=len(table))


COMMANDS = (contact,)
