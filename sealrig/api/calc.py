"""A seal's friction at a working point, from a coefficient table."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from analysis.design.calculation import Calculation, Method, WorkingPoint, calculate
from analysis.fitting.coefficients import FITS
from analysis.results.table_files import read_coefficients
from daq import units
from daq.errors import InputError, located
from daq.rig.fluid import parse_viscosity
from daq.rig.rig_file import Rig, load_rig
from daq.rig.seal import o_ring_width
from sealrig.jobs import arguments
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
    """The friction of one seal. `rig` stands in for what is not given of the seal and the fluid.

    Raises InputError outside the table's tested range, unless `extrapolate` is set.
    """
    arguments.factor("c3", c3)
    arguments.factor("c4", c4)
    method = Method(
        arguments.choice("fit", fit, FITS), direction, measured_factors, c3, c4, extrapolate
    )
    bench = None if rig is None else load_rig(Path(rig))
    source = table if isinstance(table, pd.DataFrame) else Path(table)
    place = source if isinstance(source, Path) else "the table"
    with located(place):
        rows = read_coefficients(source)
    kelvin = arguments.optional("temperature", temperature, units.TEMPERATURE)
    seal_width, seal_kind = _width(width, cord, backup_widths, bench)
    dynamic_viscosity, fluid_kelvin = _viscosity(viscosity, kelvin, bench, rows)
    point = WorkingPoint(
        pressure=arguments.quantity("pressure", pressure, units.PRESSURE),
        speed=_speed(speed, stroke, cycles_per_minute),
        diameter=_given(
            arguments.optional("diameter", diameter, units.LENGTH)
            or (bench.sliding_diameter if bench else None),
            "the sliding diameter",
            "--diameter 63mm",
        ),
        width=seal_width,
        viscosity=dynamic_viscosity,
        operation=arguments.choice("operation", operation, ("motor", "pump")),
        temperature=fluid_kelvin,
    )
    with located(place):
        result = calculate(rows, point, method)
    tested = rows["seal_kind"].iloc[0]
    if seal_kind and tested and seal_kind != tested:
        note = f'The table is for the seal kind "{tested}", and this seal is "{seal_kind}".'
        return replace(result, warnings=[*result.warnings, note])
    return result


def _given(value: float | None, what: str, flag: str) -> float:
    if value is None or not np.isfinite(value):
        raise InputError(
            f"{what} is missing. Give {flag} or so, or a rig file that has it (--rig)."
        )
    return value


def _speed(speed: str | None, stroke: str | None, cycles_per_minute: float | None) -> float:
    if speed is not None and stroke is None and cycles_per_minute is None:
        return arguments.quantity("speed", speed, units.SPEED)
    if speed is None and stroke is not None and cycles_per_minute is not None:
        arguments.factor("cycles per minute", cycles_per_minute)
        return 2 * arguments.quantity("stroke", stroke, units.LENGTH) * cycles_per_minute / 60
    raise InputError("give either --speed 0.1m/s, or --stroke 300mm with --cycles-per-minute 10.")


def _width(
    width: str | None, cord: str | None, backup_widths: str | Iterable[str], rig: Rig | None
) -> tuple[float, str | None]:
    """The width b, and the kind of seal if that is known."""
    backups = arguments.listed("backup width", backup_widths, units.LENGTH)
    if (width and cord) or (backups and not cord):
        raise InputError("give either --width, or --cord with any --backup-width.")
    if cord is not None:
        b = o_ring_width(arguments.quantity("cord", cord, units.LENGTH), backups)
        return b, "o-ring-backup" if backups else "o-ring"
    if width is None and rig and rig.seal:
        return rig.seal.contact_width, rig.seal.kind
    given = arguments.optional("width", width, units.LENGTH)
    return _given(given, "the seal's width", "--width 6mm (or --cord 3.55mm)"), None


def _viscosity(
    text: str | None, kelvin: float | None, rig: Rig | None, rows: pd.DataFrame
) -> tuple[float, float | None]:
    """Pa·s, and the temperature at which the table is to be read."""
    if text is not None:
        with located("viscosity"):
            given = parse_viscosity(text)
        density = rig.fluid.density if rig else None
        if given.kinematic and density is None:
            raise InputError(
                f'viscosity: "{text}" is kinematic. Multiply it by the density, and give it like '
                '"0.0387 Pa*s".'
            )
        return given.value * (density if given.kinematic and density else 1.0), kelvin
    found = None
    if rig and rig.fluid.viscosity:
        one_level = not rows["temperature"].max() - rows["temperature"].min() > 1
        if kelvin is None and one_level and "temperature" not in rig.channels:
            kelvin = rig.fluid.temperature
        tested = rows["temperature"].mean()
        at = kelvin or (tested if np.isfinite(tested) else rig.fluid.temperature or np.nan)
        found = float(rig.fluid.dynamic_viscosity(at))
        if np.isnan(found):
            raise InputError("the rig file's viscosity needs a temperature. Give --temperature.")
    return _given(found, "the viscosity", "--viscosity '0.0387 Pa*s'"), kelvin
