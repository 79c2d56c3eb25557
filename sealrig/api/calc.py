"""A seal's friction at a working point, from a coefficient table."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import pandas as pd

from analysis.design.calculation import Calculation, Method, WorkingPoint, calculate
from analysis.fitting.coefficients import FITS
from analysis.results.table_files import read_coefficients
from daq import units
from daq.errors import located
from daq.rig.rig_file import load_rig
from sealrig.jobs import arguments, working_point
from sealrig.jobs.arguments import FilePath


def calc(
    table: FilePath | pd.DataFrame,
    *,
    pressure: str,
    speed: str | None = None,
    stroke: str | None = None,
    cycles_per_minute: float | None = None,
    diameter: str | None = None,
    width: str | None = None,
    cord: str | None = None,
    backup_widths: str | Iterable[str] = (),
    viscosity: str | None = None,
    temperature: str | None = None,
    rig: FilePath | None = None,
    operation: str = "motor",
    fit: str = "envelope",
    direction: str | None = None,
    measured_factors: bool = False,
    c3: float | None = None,
    c4: float | None = None,
    extrapolate: bool = False,
) -> Calculation:
    """Calculate one seal's friction at a working point, from a coefficient table.

    Parameters
    ----------
    table : path or DataFrame
        A `coefficients.csv`, or `Results.coefficients`.
    pressure : str
        The gauge pressure across the seal, such as "8 MPa".
    speed : str, optional
        The sliding speed, such as "0.1 m/s". Give this, or `stroke` and `cycles_per_minute`.
    stroke : str, optional
        The length of a stroke, such as "300 mm".
    cycles_per_minute : float, optional
        Double strokes a minute. The speed is then 2·stroke·cycles_per_minute/60.
    diameter : str, optional
        The sliding diameter D, such as "63 mm". By default the rig file's.
    width : str, optional
        The seal's width b, such as "6 mm". By default the rig file's.
    cord : str, optional
        An O-ring's cord diameter, such as "3.55 mm", in place of `width`.
    backup_widths : str or list of str, optional
        With `cord`, the width of each back-up ring, such as ["2 mm", "2 mm"].
    viscosity : str, optional
        The dynamic viscosity, such as "38.7 cP". A kinematic one needs a rig file with a density.
        By default that of the rig file's fluid at `temperature`, or else at the tested one.
    temperature : str, optional
        The oil's temperature, such as "40 degC". It is needed where the table has several.
    rig : path, optional
        A rig file, which stands in for what is not given of the seal and the fluid.
    operation : {"motor", "pump"}
        Whether the sliding surface drags oil into the sealed space, or out of it. It sets c4.
    fit : {"envelope", "least-squares"}
        The hyperbola that covers all the points, or the one through their middle.
    direction : {"both", "extend", "retract"}, optional
        Which of the table's rows to use. By default `both`, where they reach the working point.
    measured_factors : bool
        Use the c3 and c4 that the table holds, in place of the method's.
    c3 : float, optional
        Your own factor for reversal: peak over steady friction. It has no unit.
    c4 : float, optional
        Your own factor for the operation. It has no unit.
    extrapolate : bool
        Calculate outside the tested range too, with a warning.

    Returns
    -------
    Calculation
        Z, μ, the steady and the greatest friction in N, their uncertainty, and warnings.

    Raises
    ------
    InputError
        If an argument or a file cannot be used, if the seal's size or the viscosity is missing,
        or if the working point is outside the tested range and `extrapolate` is not set.

    Notes
    -----
    This is Bisztray-Balku's method for the friction of reciprocating hydraulic seals:
    μ = c1 + c2/Z, Fc = μ·π·D·b·p, and Fmax = c3·c4·Fc. See "The calculation" in docs/methods.md.
    """
    arguments.factor("c3", c3)
    arguments.factor("c4", c4)
    method = Method(
        fit=arguments.choice("fit", fit, FITS),
        direction=direction,
        measured_factors=measured_factors,
        c3=c3,
        c4=c4,
        extrapolate=extrapolate,
    )
    bench = None if rig is None else load_rig(Path(rig))
    source = table if isinstance(table, pd.DataFrame) else Path(table)
    table_name = source if isinstance(source, Path) else "the table"
    with located(table_name):
        coefficients = read_coefficients(source)
    kelvin = arguments.optional("temperature", temperature, units.TEMPERATURE)
    seal = working_point.seal_size(width, cord, backup_widths, bench)
    oil = working_point.oil_state(viscosity, kelvin, bench, coefficients)
    point = WorkingPoint(
        pressure=arguments.quantity("pressure", pressure, units.PRESSURE),
        speed=working_point.sliding_speed(speed, stroke, cycles_per_minute),
        diameter=working_point.sliding_diameter(diameter, bench),
        width=seal.width,
        viscosity=oil.viscosity,
        operation=arguments.choice("operation", operation, ("motor", "pump")),
        temperature=oil.temperature,
    )
    with located(table_name):
        result = calculate(coefficients, point, method)
    return _warn_of_other_kind(result, coefficients["seal_kind"].iloc[0], seal.kind)


def _warn_of_other_kind(result: Calculation, tested: str | None, wanted: str | None) -> Calculation:
    if not tested or not wanted or tested == wanted:
        return result
    warning = f'The table is for the seal kind "{tested}", and this seal is "{wanted}".'
    return replace(result, warnings=[*result.warnings, warning])
