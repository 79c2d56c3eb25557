"""The commands that look at or convert files: inspect, init, export and batch."""

from pathlib import Path
from typing import Annotated

import typer

import sealrig
from cli.common import AsJson, Overwrite, RigFile, cell, print_facts, print_json, print_table, warn

Run = Annotated[Path, typer.Argument(help="A recorded file, or a recording's folder.")]
SOME_FAILED = 1


def inspect(run: Run, rig: RigFile = None, as_json: AsJson = False) -> None:
    """Show what a file or a recording holds."""
    found = sealrig.inspect(run, rig)
    warn(found["warnings"])
    if as_json:
        print_json(found)
        return
    duration = (
        "unknown, as no time column has a unit"
        if found["duration_s"] is None
        else f"{cell(found['duration_s'])} s"
    )
    origin = {"origin": "SIMULATED"} if found["simulated"] else {}
    print_facts(origin | found["details"] | {"rows": str(found["rows"]), "duration": duration})
    shown = ("number", "group", "name", "unit", "values", "min", "max", "role")
    print_table(found["columns"], shown, most=200)


def init(
    run: Annotated[Path, typer.Option("--from", help="A recorded file.", metavar="FILE")],
    out: Annotated[Path, typer.Option(help="The rig file to write.", metavar="TOML")] = Path(
        "rig.toml"
    ),
    overwrite: Overwrite = False,
    as_json: AsJson = False,
) -> None:
    """Write a first rig file for a recorded file."""
    open_lines = sealrig.init(run, out, overwrite=overwrite)
    if as_json:
        print_json({"out": str(out), "todo": open_lines})
    else:
        print(f"Wrote {out}. Complete its {len(open_lines)} lines marked TODO, and check the rest.")


def export(
    run: Run,
    out: Annotated[
        Path, typer.Option(help="A .csv or .parquet file.", metavar="FILE", show_default=False)
    ] = Path(),
    rig: RigFile = None,
    overwrite: Overwrite = False,
    as_json: AsJson = False,
) -> None:
    """Write a run's calibrated signals as CSV or Parquet; by default beside it, as CSV."""
    target = out if out != Path() else run.resolve().with_name(f"{run.resolve().name}.csv")
    rows = sealrig.export(run, target, rig, overwrite=overwrite)
    if as_json:
        print_json({"out": str(target), "rows": rows})
    else:
        print(f"Wrote {rows} rows to {target}.")


def batch(
    folder: Annotated[Path, typer.Argument(help="The archive; its subfolders count too.")],
    rig: RigFile = None,
    out: Annotated[
        Path | None, typer.Option(help="By default FOLDER/sealrig-results.", metavar="DIR")
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Analyse unchanged runs again too.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Analyse every run in a folder, on all cores. Exits with 1 if any failed."""
    index = sealrig.batch(folder, rig, out=out, overwrite=overwrite)
    warn(index["error"].dropna())
    counts = {
        status: int((index["status"] == status).sum()) for status in ("done", "unchanged", "failed")
    }
    place = (out or folder / "sealrig-results") / "index.csv"
    if as_json:
        print_json(counts | {"index": str(place), "runs": index.to_dict("records")})
    else:
        print(
            f"{', '.join(f'{count} {status}' for status, count in counts.items())}. Index: {place}"
        )
    raise typer.Exit(SOME_FAILED if counts["failed"] else 0)


COMMANDS = (inspect, init, export, batch)
