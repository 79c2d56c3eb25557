"""The commands that run the EHL model: ehl and compare."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

import sealrig
from cli.flags import AsJson, Fit, Out, Overwrite, option
from cli.printing import cell, print_facts, print_json, print_table, warn

SWEEP_COLUMNS = (
    "operation",
    "pressure_MPa",
    "speed_m_s",
    "roughness_um",
    "temperature_C",
    "friction_N",
    "flow_mm3_s",
    "net_leakage_mm3_per_cycle",
    "flags",
)
LIP_COLUMNS = (
    "lip",
    "length_mm",
    "friction_N",
    "asperity_friction_N",
    "viscous_friction_N",
    "min_film_um",
    "cavitated_share",
)


def ehl(
    model: Annotated[Path, typer.Argument(help="The seal model file.")],
    pressure: Annotated[list[str], option("The sealed pressure, or a list.", "4MPa,8MPa")],
    speed: Annotated[list[str], option("The sliding speed, or a list.", "0.1m/s")],
    operation: Annotated[
        list[str] | None, option("motor (the default), pump, or both as pump,motor.", "motor|pump")
    ] = None,
    roughness: Annotated[
        list[str] | None, option("The roughness, in place of the model's.", "0.6um")
    ] = None,
    temperature: Annotated[
        list[str] | None, option("The temperature, in place of the model's.", "40degC")
    ] = None,
    coefficients: Annotated[
        bool, typer.Option("--coefficients", help="Also fit a predicted table for calc.")
    ] = False,
    width: Annotated[str | None, option("The seal's width b, for --coefficients.", "6mm")] = None,
    out: Annotated[
        Path | None, typer.Option(help="A folder for tables and plots.", metavar="DIR")
    ] = None,
    overwrite: Overwrite = False,
    as_json: AsJson = False,
) -> None:
    """Predict friction and leakage with the mixed-EHL model.

    Lists of values give a sweep through all their combinations.

    Example:
      sealrig ehl seal.toml --pressure 4MPa,8MPa --speed 0.1m/s --out predicted
    """
    results = sealrig.ehl(
        model,
        pressure=pressure,
        speed=speed,
        operation=operation or "motor",
        roughness=roughness or None,
        temperature=temperature or None,
        coefficients=coefficients,
        width=width,
        out=out,
        overwrite=overwrite,
    )
    warn(results.warnings)
    fits = [] if results.coefficients is None else results.coefficients.to_dict("records")
    if as_json:
        folder = None if out is None else str(out)
        print_json(results.summary | {"coefficients": fits or None, "out": folder})
        return
    if len(results.points) == 1:
        _print_point(results.summary)
    elif out is None:
        # No file holds the rest, so every row is printed.
        print_table(results.summary["points"], SWEEP_COLUMNS, max_rows=len(results.points))
    else:
        print_table(results.summary["points"], SWEEP_COLUMNS)
    if fits:
        print_table(fits, ["origin", "fit", "operation", "pressure_MPa", "c1", "c2"])
    if out is not None:
        print(f"Report: {out / 'ehl.html'}")


def _print_point(point: Mapping[str, Any]) -> None:
    print(
        f"Predicted at {point['pressure_MPa']:g} MPa and {point['speed_m_s']:g} m/s, "
        f"in {point['operation']} operation:"
    )
    if not point["converged"]:
        print("  The solver did not converge, so there are no figures.")
        return
    facts = {
        "Friction": (
            f"{cell(point['friction_N'])} N  ({cell(point['asperity_friction_N'])} N asperity, "
            f"{cell(point['viscous_friction_N'])} N viscous)"
        ),
        "Flow": f"{cell(point['flow_mm3_s'])} mm^3/s out of the sealed side",
    }
    if point["leakage_mm3_per_stroke"] is not None:
        facts["Leakage"] = (
            f"{cell(point['leakage_mm3_per_stroke'])} mm^3 a stroke, "
            f"{cell(point['net_leakage_mm3_per_cycle'])} mm^3 net a cycle"
        )
    if point["interlip_MPa"]:
        facts["Between the lips"] = ", ".join(map(cell, point["interlip_MPa"])) + " MPa"
    print_facts(facts)
    print_table(point["lips"], LIP_COLUMNS)


def compare(
    results: Annotated[Path, typer.Argument(help="A folder that analyze or fit has written.")],
    model: Annotated[list[Path], option("A seal model: once for each seal measured.", "TOML")],
    out: Out,
    fit: Fit = "envelope",
    calibrate: Annotated[
        bool, typer.Option("--calibrate", help="Identify the asperity friction coefficient.")
    ] = False,
    calibrate_roughness: Annotated[
        bool,
        typer.Option("--calibrate-roughness", help="Identify that coefficient and the roughness."),
    ] = False,
    back_pressure: Annotated[
        str | None,
        option("The pressure on a rod seal while the cap side is the high side.", "0.3MPa"),
    ] = None,
    overwrite: Overwrite = False,
    as_json: AsJson = False,
) -> None:
    """Put measured, calculated and EHL friction side by side.

    Example:
      sealrig compare results --model seal.toml --out compared
    """
    comparison = sealrig.compare(
        results,
        model,
        fit=fit,
        calibrate=calibrate,
        calibrate_roughness=calibrate_roughness,
        back_pressure=back_pressure,
        out=out,
        overwrite=overwrite,
    )
    warn(comparison.warnings)
    if as_json:
        print_json(comparison.summary | {"out": str(out)})
    else:
        print_comparison(comparison)
        print(f"Report: {out / 'comparison.html'}")


def print_comparison(comparison: "sealrig.Comparison") -> None:
    summary = comparison.summary
    deviations = summary["rms_deviation_percent"]
    rows = [row for row in summary["points"] if row["direction"] == "both"]
    if not rows:
        rows = summary["points"]
    columns = ["direction", "pressure_MPa", "speed_m_s", "measured_N", "measured_u95_N"]
    print(f"{'SIMULATED' if summary['simulated'] else 'Measured'} friction against the model:")
    print_table(rows, [*columns, *(f"{source}_N" for source in deviations), "ehl_flags"])
    facts = {
        f"RMS deviation, {source.replace('_', ' ')}": f"{cell(value)} %"
        for source, value in deviations.items()
    }
    if summary["calibrated"]:
        calibration = summary["calibration"]
        as_given = "" if calibration["roughness_identified"] else " as given"
        for model in calibration["models"]:
            facts[f"CALIBRATED {model['model']}"] = (
                f"friction {model['friction']:.3g} +/- {model['friction_se']:.2g}, "
                f"roughness {model['roughness_um']:.3g} um{as_given}"
            )
    print_facts(facts)


COMMANDS = (ehl, compare)
