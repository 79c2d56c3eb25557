"""The commands that print a calculation: calc, oring and check."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

import sealrig
from cli.common import AsJson, RigFile, print_facts, print_json, print_table, text, warn


def calc(
    table: Annotated[Path, typer.Option(help="The coefficient table.", metavar="CSV")],
    pressure: Annotated[str, text("The working pressure.", "8MPa")],
    speed: Annotated[str | None, text("The sliding speed.", "0.1m/s")] = None,
    stroke: Annotated[
        str | None, text("With --cycles-per-minute, in place of --speed.", "300mm")
    ] = None,
    cycles_per_minute: Annotated[float | None, text("Double strokes a minute.", "10")] = None,
    diameter: Annotated[str | None, text("The sliding diameter.", "63mm")] = None,
    width: Annotated[str | None, text("The seal's width b.", "6mm")] = None,
    cord: Annotated[str | None, text("An O-ring's cord, in place of --width.", "3.55mm")] = None,
    backup_width: Annotated[list[str] | None, text("Once for each back-up ring.", "2mm")] = None,
    viscosity: Annotated[str | None, text("The dynamic viscosity.", "38.7cP")] = None,
    temperature: Annotated[
        str | None, text("Needed where the table has several.", "40degC")
    ] = None,
    rig: RigFile = None,
    operation: Annotated[str, typer.Option(help="The operation.", metavar="motor|pump")] = "motor",
    fit: Annotated[str, typer.Option(help="Or least-squares.", metavar="NAME")] = "envelope",
    direction: Annotated[str | None, text("Use the rows of extend or retract.", "NAME")] = None,
    measured_factors: Annotated[
        bool, typer.Option("--measured-factors", help="Use the table's c3 and c4, not the paper's.")
    ] = False,
    c3: Annotated[float | None, text("Your own reversal factor.", "1.2")] = None,
    c4: Annotated[float | None, text("Your own operation factor.", "1.5")] = None,
    extrapolate: Annotated[
        bool, typer.Option("--extrapolate", help="Calculate outside the tested range.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Calculate a seal's friction at a working point from a coefficient table."""
    result = sealrig.calc(
        table,
        pressure=pressure,
        speed=speed,
        stroke=stroke,
        cycles_per_minute=cycles_per_minute,
        diameter=diameter,
        width=width,
        cord=cord,
        backup_widths=backup_width or (),
        viscosity=viscosity,
        temperature=temperature,
        rig=rig,
        operation=operation,
        fit=fit,
        direction=direction,
        measured_factors=measured_factors,
        c3=c3,
        c4=c4,
        extrapolate=extrapolate,
    )
    warn(result.warnings)
    if as_json:
        print_json(asdict(result))
    else:
        print_calculation(result)


def two_digits(value: float) -> str:
    return f"{value:.0f}" if value >= 10 else f"{value:.2g}"


def print_calculation(result: "sealrig.Calculation") -> None:
    doubt = f" +/- {two_digits(result.friction_u95_N)} N (95 %)" if result.friction_u95_N else ""
    (low, high), (least, most) = result.c3_range, result.max_friction_range_N
    span = f"; {least:.1f} to {most:.1f} N for c3 = {low:g} to {high:g}" if low != high else ""
    print_facts(
        {
            "Table": f"{result.origin}, {result.fit}, direction {result.direction}"
            + ", EXTRAPOLATED" * result.extrapolated,
            "Z": f"{result.Z:.4g}",
            "mu": f"{result.mu:.4g}  (c1 = {result.c1:.4g}, c2 = {result.c2:.4g})",
            "Friction Fc": f"{result.friction_N:.1f} N{doubt}",
            f"In {result.operation} operation": f"{result.directional_friction_N:.1f} N  "
            f"(c4 = {result.c4:.3g})",
            "Maximum Fmax": f"{result.max_friction_N:.1f} N  (c3 = {result.c3:.3g}{span})",
        }
    )


def oring(
    bore: Annotated[str, text("The cylinder's bore.", "28.03mm")],
    groove: Annotated[str, text("The diameter of the groove's bottom.", "21.6mm")],
    cord: Annotated[str, text("The cord's diameter.", "3.55mm")],
    mu: Annotated[float, text("0.3 to 0.5; 0.7 to 0.8 if rough or dry.", "0.3")],
    modulus: Annotated[str | None, text("The rubber's modulus.", "4MPa")] = None,
    hardness: Annotated[float | None, text("Shore A, in place of --modulus.", "70")] = None,
    pressure: Annotated[str | None, text("The pressure across each ring.", "5bar")] = None,
    rings: Annotated[int, typer.Option(help="The number of rings.", metavar="N")] = 1,
    pressure_factor: Annotated[
        float, typer.Option(help="C, of the pressure term.", metavar="C")
    ] = 1.0,
    compression_set: Annotated[str | None, text("The set that the ring has taken.", "20%")] = None,
    recovered: Annotated[str | None, text("Or the thickness it recovered to.", "3.48mm")] = None,
    groove_width: Annotated[str | None, text("To check the room for swell.", "4.8mm")] = None,
    static: Annotated[bool, typer.Option("--static", help="Check it as a static seal.")] = False,
    as_json: AsJson = False,
) -> None:
    """Calculate an O-ring's friction from its squeeze, and check its design."""
    result = sealrig.oring(
        bore=bore,
        groove=groove,
        cord=cord,
        mu=mu,
        modulus=modulus,
        hardness=hardness,
        pressure=pressure,
        rings=rings,
        pressure_factor=pressure_factor,
        compression_set=compression_set,
        recovered=recovered,
        groove_width=groove_width,
        static=static,
    )
    warn(result.warnings)
    if as_json:
        print_json(asdict(result))
        return
    parts = f"squeeze {result.squeeze_friction_N:.1f}, pressure {result.pressure_friction_N:.1f}"
    print_facts(
        {
            "Friction": f"{result.friction_N:.1f} N  ({parts})",
            "Squeeze": f"{result.squeeze_percent:.2f} %",
            "Modulus": f"{result.modulus_MPa:.3g} MPa",
            "Contact": f"{result.contact_width_mm:.3g} mm wide",
            "Peak contact": f"{result.peak_contact_MPa:.3g} MPa",
        }
    )
    print_table([asdict(found) for found in result.checks], ("name", "passed", "detail"))


def check(
    rig: Annotated[Path, typer.Option(help="The rig file.", metavar="TOML")],
    pressure: Annotated[list[str] | None, text("The planned pressures.", "4MPa,8MPa")] = None,
    friction: Annotated[str | None, text("The friction that you expect.", "400N")] = None,
    mu: Annotated[
        float, typer.Option(help="Or the seal's friction coefficient.", metavar="MU")
    ] = 0.03,
    offline: Annotated[bool, typer.Option("--offline", help="Do not read the source.")] = False,
    as_json: AsJson = False,
) -> None:
    """Validate a rig file, and show its live values or the uncertainty at planned pressures."""
    live = not (offline or pressure)
    result = sealrig.check(rig, pressures=pressure or (), friction=friction, mu=mu, live=live)
    warn(result.warnings)
    plan, readings = (table.to_dict("records") for table in (result.plan, result.readings))
    if as_json:
        print_json(
            {
                "name": result.name,
                "plan": plan,
                "readings": readings,
                "warnings": result.warnings,
                "advice": result.advice,
            }
        )
        return
    print(f"{rig} is a valid rig file.")
    for records in filter(None, (plan, readings)):
        print_table(records, records[0])
    for line in result.advice:
        print(line)
    if not pressure:
        print(
            "To see the interval that a test will have, give its pressures: --pressure 4MPa,16MPa"
        )


COMMANDS = (calc, oring, check)
