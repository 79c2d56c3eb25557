"""The commands that write a folder of results: demo, analyze and fit."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

import sealrig
from cli.calculate import print_calculation
from cli.common import AsJson, Out, Overwrite, RigFile, print_json, print_table, warn
from cli.models import print_comparison


def demo(
    out: Annotated[
        Path | None,
        typer.Option(help="The folder; by default a new one, sealrig-demo.", metavar="DIR"),
    ] = None,
    overwrite: Overwrite = False,
    as_json: AsJson = False,
) -> None:
    """Run the whole job on the simulated bench, with no hardware."""
    outcome = sealrig.demo(out, overwrite=overwrite)
    warn(outcome.results.warnings)
    if as_json:
        extra = {
            "calculation": asdict(outcome.calculation),
            "true_friction_N": outcome.true_friction_N,
            "comparison": outcome.comparison.summary,
        }
        print_json(outcome.results.summary | extra | {"out": str(outcome.folder)})
        return
    _print_results(outcome.results)
    print(f"Calculated at {outcome.working_point}, between the tested levels:")
    print_calculation(outcome.calculation)
    print(f"The simulator's own law gives Fc = {outcome.true_friction_N:.1f} N.\n")
    print_comparison(outcome.comparison)
    print("The model is an example seal, and the simulator was not shaped to agree with it.\n")
    print(f"Report: {outcome.folder / 'report.html'}")


def analyze(
    runs: Annotated[list[Path], typer.Argument(help="Recorded runs, in the order of testing.")],
    out: Out,
    rig: RigFile = None,
    seal: Annotated[
        list[str] | None,
        typer.Option(help="The seal in each run: once for each, in order.", metavar="NAME"),
    ] = None,
    leakage_log: Annotated[
        Path | None, typer.Option(help="Typed readings of the leakage vessel.", metavar="CSV")
    ] = None,
    exclusions: Annotated[
        Path | None, typer.Option(help="Spans of time to leave out, with reasons.", metavar="CSV")
    ] = None,
    no_report: Annotated[
        bool, typer.Option("--no-report", help="Write only the tables and summary.json.")
    ] = False,
    overwrite: Overwrite = False,
    as_json: AsJson = False,
) -> None:
    """Turn recorded runs into strokes, points, a coefficient table and a report."""
    results = sealrig.analyze(
        runs,
        rig,
        out=out,
        overwrite=overwrite,
        report=not no_report,
        seals=seal or None,
        leakage_log=leakage_log,
        exclusions=exclusions,
    )
    _finish(results, out, as_json)


def fit(
    points: Annotated[
        list[Path], typer.Argument(help="Tables of operating points, typed ones too.")
    ],
    out: Out,
    rig: RigFile = None,
    overwrite: Overwrite = False,
    as_json: AsJson = False,
) -> None:
    """Fit a coefficient table to operating points."""
    _finish(sealrig.fit(points, rig, out=out, overwrite=overwrite), out, as_json)


def _finish(results: "sealrig.Results", out: Path, as_json: bool) -> None:
    warn(results.warnings)
    if as_json:
        print_json(
            results.summary
            | {"coefficients": results.coefficients.to_dict("records"), "out": str(out)}
        )
    else:
        _print_results(results)
        report = out / "report.html"
        print(f"Report: {report}" if report.exists() else f"Tables: {out}")


def _print_results(results: "sealrig.Results") -> None:
    summary, endurance = results.summary, results.summary["endurance"]
    counts = [f"{summary[name]} {name}" for name in ("strokes", "points", "fits") if summary[name]]
    print(f"{'SIMULATED ' * summary['simulated']}{summary['test']} test: {', '.join(counts)}.")
    if endurance["running_in_km"] is not None:
        curve = f" (curve {endurance['curve']})" if endurance["curve"] else ""
        print(f"Running-in ended at {endurance['running_in_km']:.3g} km{curve}.")
    if not results.wear.empty:
        print(f"wear.csv gives c1 and c2 at {results.wear['distance_km'].nunique()} ages.")
    table, columns = (
        results.coefficients,
        ["fit", "direction", "pressure_MPa", "temperature_C", "c1", "c2"],
    )
    if table.empty:
        table, columns = (
            results.points,
            ["run", "direction", "pressure_MPa", "speed_m_s", "friction_N", "friction_u_N"],
        )
    both = table[table["direction"] == "both"]
    if not table.empty:
        print_table((table if both.empty else both).to_dict("records"), columns)


COMMANDS = (demo, analyze, fit)
