"""Names the shape of friction over speed and over pressure."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from analysis.fitting.coefficients import fit_to_use
from analysis.points.curve_levels import with_levels
from daq.arrays import Array

FEWEST_LEVELS = 3
NOTICEABLE = 0.04
SUDDEN = 2.0
"""A sudden rise is this many times as steep as the stretch before it."""


@dataclass(frozen=True)
class Shape:
    """The shape of friction `over` speed or pressure, with the other of the two `held` at a level.

    `curve` is its letter, a to c, and `turn` the optimum speed or the critical pressure.
    """

    seal: str
    direction: str
    over: str
    held: float
    temperature: float
    words: str
    curve: str | None = None
    turn: float | None = None


def main_direction(points: pd.DataFrame) -> pd.DataFrame:
    """The `both` rows, or the single directions of runs that have none."""
    both = points["direction"] == "both"
    return points[both | ~both.groupby(points["run"]).transform("any")]


def find_shapes(points: pd.DataFrame, tolerance: float) -> list[Shape]:
    points = main_direction(points[fit_to_use(points) & (points["friction"] > 0)])
    points = with_levels(points, tolerance)
    # A test logged as one file per condition has its curves across the files.
    if (points.groupby(["seal", "direction"]).size() == 1).all():
        points["seal"] = "all runs"
    return [*_shapes(points, "speed", "pressure"), *_shapes(points, "pressure", "speed")]


def _shapes(points: pd.DataFrame, over: str, held: str) -> Iterator[Shape]:
    keys = ["seal", "direction", "temperature_level", f"{held}_level"]
    for (seal, direction, *_), curve in points.groupby(keys):
        means = curve.groupby(f"{over}_level")[[over, "friction", "scatter"]].mean().fillna(0)
        if len(means) >= FEWEST_LEVELS:
            friction = means["friction"].to_numpy()
            margin = np.maximum(NOTICEABLE * friction, 4 * means["scatter"].to_numpy())
            name = _over_speed if over == "speed" else _over_pressure
            verdict = name(means[over].to_numpy(), friction, margin)
            yield Shape(
                seal, direction, over, curve[held].mean(), curve["temperature"].mean(), *verdict
            )


def _over_speed(
    speed: Array, friction: Array, margin: Array
) -> tuple[str, str | None, float | None]:
    least = int(friction.argmin())
    above = friction - friction[least] > margin
    if above[0] and above[-1]:
        near = slice(least - 1, least + 2)
        curvature, slope, _ = np.polyfit(np.log(speed[near]), np.log(friction[near]), 2)
        return "falls, then rises", "b", float(np.exp(-slope / curvature / 2))
    if above[0]:
        return "falls", "a", None
    if above[-1]:
        return "rises", None, None
    if above.any():
        return "irregular", None, None
    return "flat", "c", None


def _over_pressure(
    pressure: Array, friction: Array, margin: Array
) -> tuple[str, str | None, float | None]:
    slopes = np.diff(friction) / np.diff(pressure)
    for k in range(1, len(slopes)):
        earlier = max(
            slopes[k - 1], (friction[k] - friction[0]) / (pressure[k] - pressure[0]) / 2, 0
        )
        beyond = (slopes[k] - earlier) * (pressure[k + 1] - pressure[k])
        if slopes[k] > SUDDEN * earlier and beyond > 2 * margin[k + 1]:
            return "rises suddenly", "b", _knee(pressure, slopes, k)
    if np.ptp(friction) < margin.max():
        return "flat", None, None
    if friction[-1] < friction[0]:
        return "falls", None, None
    line = np.polynomial.Polynomial.fit(pressure, friction, 1)
    if (abs(line(pressure) - friction) < margin).all() and abs(line(0)) < 0.1 * friction[-1]:
        return "proportional", "c", None
    # Seen from zero, friction that rises less than in proportion has been steep before.
    if friction[-1] * pressure[0] < friction[0] * pressure[-1]:
        return "steep, then flatter", "a", None
    return "rises ever more steeply", None, None


def _knee(pressure: Array, slopes: Array, k: int) -> float:
    """Where the lines before and after the bend meet, or else the last pressure before it."""
    if k + 1 >= len(slopes) or slopes[k + 1] <= slopes[k]:
        return float(pressure[k])
    step = pressure[k + 1] - pressure[k]
    return float(pressure[k] + step * (slopes[k + 1] - slopes[k]) / (slopes[k + 1] - slopes[k - 1]))
