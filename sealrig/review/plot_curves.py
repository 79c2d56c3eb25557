"""Points and fits as curves that a window can draw as they are."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from analysis.fitting.coefficients import fits_of
from analysis.fitting.shapes import main_direction
from analysis.points.curve_levels import with_levels
from analysis.points.flags import Flag, has
from analysis.points.levels import pressure_levels, temperature_levels
from daq.arrays import Array
from daq.units import ZERO_CELSIUS
from sealrig.jobs.results import Results

STRIBECK_AXES = ("Z", "Friction coefficient μ")
FORCE_AXES = ("Speed (m/s)", "Friction (N)")
LIP_SPACING_MM = 0.2


@dataclass(frozen=True)
class PlotCurve:
    """`kind` is "points", or the name of a fit. Curves of one `level` belong together."""

    kind: str
    level: int
    label: str
    axes: tuple[str, str]
    x: Array
    y: Array
    rows: tuple[int, ...] = ()
    """The place of each point in the table of points."""


def point_curves(results: Results) -> list[PlotCurve]:
    """The Stribeck diagram, or friction over speed where there is no μ and Z."""
    evaluation = results._evaluation
    points, table = evaluation.points, evaluation.coefficients
    points = with_levels(main_direction(points[~has(points, Flag.OTHER_AGE)]), evaluation.tolerance)
    stribeck = (points["z"] > 0).any()
    axes, x, y = (STRIBECK_AXES, "z", "mu") if stribeck else (FORCE_AXES, "speed", "friction")
    points, curves = points[points[x] > 0], []
    for number, (_, level) in enumerate(points.groupby(["temperature_level", "pressure_level"])):
        label = f"{level['pressure'].mean() / 1e6:.3g} MPa"
        if points["temperature_level"].nunique() > 1:
            label += f", {level['temperature'].mean() - ZERO_CELSIUS:.0f} °C"
        curves.append(
            PlotCurve(
                "points",
                number,
                label,
                axes,
                level[x].to_numpy(),
                level[y].to_numpy(),
                tuple(level.index),
            )
        )
        if not table.empty:
            own = fits_of(level, table[table["direction"].isin(level["direction"])])
            curves += _hyperbolas(own, number, label)
            table = table.drop(index=own.index)
    if not table.empty:
        # Directions that ran at different pressures have `both` curves where no `both` point lies.
        between = table[table["direction"] == "both"].groupby("pressure")
        first = max((curve.level for curve in curves), default=-1) + 1
        for number, (pressure, rows) in enumerate(between, start=first):
            curves += _hyperbolas(rows, number, f"{pressure / 1e6:.3g} MPa")
    return curves


def _hyperbolas(rows: pd.DataFrame, level: int, label: str) -> Iterator[PlotCurve]:
    for row in rows.itertuples():
        z = np.geomspace(row.z_min, row.z_max, 50)
        yield PlotCurve(row.fit, level, label, STRIBECK_AXES, z, row.c1 + row.c2 / z)


def comparison_curves(table: pd.DataFrame) -> list[PlotCurve]:
    """Measured friction over speed, and the model's at the same points."""
    table, curves = main_direction(table), []
    levels = [
        temperature_levels(table["temperature_C"]),
        pressure_levels(table["pressure_MPa"] * 1e6),
    ]
    for number, (_, level) in enumerate(table.groupby([*levels, "direction"])):
        level = level.sort_values("speed_m_s")
        label, speed = f"{level['pressure_MPa'].mean():.3g} MPa", level["speed_m_s"].to_numpy()
        for kind, name in (("points", "measured_N"), ("model", "ehl_N")):
            curves.append(
                PlotCurve(
                    kind,
                    number,
                    label,
                    FORCE_AXES,
                    speed,
                    level[name].to_numpy(float),
                    tuple(level.index),
                )
            )
    return curves


def distribution_curves(table: pd.DataFrame) -> dict[str, Array]:
    """The lips one after another, with a break between them."""
    parts, start = [], 0.0
    for _, lip in table.groupby("lip"):
        parts += [lip.assign(x_mm=lip["x_mm"] - lip["x_mm"].min() + start), lip[:1] * np.nan]
        start += np.ptp(lip["x_mm"]) + LIP_SPACING_MM
    return {name: values.to_numpy(float) for name, values in pd.concat(parts).items()}
