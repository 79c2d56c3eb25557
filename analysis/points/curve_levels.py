"""Sorts operating points into the curves that an engineer would see.

A pump sags, a valve is set by hand and the oil warms, so the points of one curve need not share a
pressure or a temperature. What tells two curves apart is that the second repeats the conditions of
the first.
"""

from itertools import pairwise

import numpy as np
import pandas as pd

from analysis.points.levels import (
    TEMPERATURE_TOLERANCE,
    best_cut,
    find_levels,
    levels_between_gaps,
    levels_of,
    pressure_levels,
    pressure_scale,
)
from daq.arrays import Array

FEWEST_SPEEDS = 3

# These are natural logarithms of ratios, so 0.25 is about a quarter.
HAND_SET_TOLERANCE = 0.11
WIDEST_CURVE = 0.5
WIDEST_GAP_BESIDE = 0.25
WIDEST_GAP_WITHIN = 0.15
SPEED_SPAN_PER_PRESSURE_SPAN = 3.0
"""Along a curve, speed changes far more than pressure. If not, speed was tied to pressure."""
RESTART = 0.75
"""A jump over this share of all the speeds starts a new pass through them."""
LEAST_SPEED_STEP = 0.03

WIDEST_TEMPERATURE_LEVEL = 2.4 * TEMPERATURE_TOLERANCE


def with_levels(points: pd.DataFrame, tolerance: float) -> pd.DataFrame:
    """Add each point's `pressure_level`, `speed_level` and `temperature_level`."""
    temperature = _temperature_levels(points)
    return points.assign(
        pressure_level=_pressure_levels(points, temperature, tolerance),
        speed_level=levels_of(points, "speed", tolerance),
        temperature_level=temperature,
    )


def _log_speed(points: pd.DataFrame) -> Array:
    # Typed points may give Z with no speed.
    speed = points["speed"].fillna(points["z"]).to_numpy(float)
    return np.asarray(np.log(np.fmax(speed, 1e-12)))


def _pressure_levels(points: pd.DataFrame, temperature_level: Array, tolerance: float) -> Array:
    if "set_pressure" in points and points["set_pressure"].notna().all():
        return levels_of(points, "pressure", tolerance)
    pressure = pressure_scale(points["pressure"])
    speed = _log_speed(points)
    distance = points["distance"].to_numpy(float)

    def take_mean(rows: Array, curve: Array) -> None:
        means = np.bincount(curve, pressure[rows]) / np.maximum(np.bincount(curve), 1)
        pressure[rows] = means[curve]

    # Each run may miss its set-points in its own way, so its curves are found before it is pooled.
    for rows in points.groupby(["run", "direction", temperature_level]).indices.values():
        rows = rows[np.argsort(distance[rows], kind="stable")]
        curves = _passes_through_the_speeds(speed[rows])
        if curves is None or not _are_curves(curves, pressure[rows], speed[rows]):
            curves = _curves(pressure[rows], speed[rows], tolerance)
        take_mean(rows, curves)
    if points["run"].nunique() > 1:
        for rows in points.groupby(["direction", temperature_level]).indices.values():
            take_mean(rows, _curves(pressure[rows], speed[rows], tolerance))
    return find_levels(pressure, tolerance)


def _passes_through_the_speeds(speed: Array) -> Array | None:
    """If the test went through its speeds again and again, a number for each pass. The speeds are
    logarithmic, and in the order of testing."""
    steps = np.diff(speed)
    restarts = abs(steps) > RESTART * np.ptp(speed)
    passes = np.cumsum(np.append(False, restarts))
    if not restarts.any() or np.bincount(passes).min() < FEWEST_SPEEDS:
        return None
    onward = -np.sign(steps[restarts].sum()) * steps[~restarts]
    orderly = onward.min() > -HAND_SET_TOLERANCE and np.quantile(onward, 0.25) > LEAST_SPEED_STEP
    return passes if orderly else None


def _curves(pressure: Array, speed: Array, tolerance: float) -> Array:
    """A curve number for each point of one direction. Pressure and speed are logarithmic."""
    levels = find_levels(pressure, tolerance)
    same_speed = find_levels(speed, HAND_SET_TOLERANCE)
    combinations = len(set(zip(levels, same_speed, strict=True)))
    if combinations == len(set(levels)) * len(set(same_speed)):
        return levels
    # The second try is for levels so close that they touch at some speed.
    for within in (tolerance, 0.0):
        ranks = _ranks_in_a_grid(pressure, same_speed, within)
        if ranks is not None and _are_curves(ranks, pressure, speed):
            return ranks
    return _joined(levels, pressure, speed)


def _are_curves(curves: Array, pressure: Array, speed: Array) -> bool:
    return all(
        _is_one_curve(pressure[curves == each], speed[curves == each]) for each in set(curves)
    )


def _ranks_in_a_grid(pressure: Array, same_speed: Array, tolerance: float) -> Array | None:
    """If every speed was run at equally many pressures, the lowest of each make the first curve."""
    ranks = np.zeros(len(pressure), dtype=int)
    counts = []
    for number in set(same_speed):
        rows = same_speed == number
        ranks[rows] = find_levels(pressure[rows], tolerance)
        counts.append(ranks[rows].max())
    return ranks if len(counts) >= FEWEST_SPEEDS and len(set(counts)) == 1 else None


def _is_one_curve(pressure: Array, speed: Array) -> bool:
    widest = min(WIDEST_CURVE, np.ptp(speed) / SPEED_SPAN_PER_PRESSURE_SPAN)
    return bool(np.ptp(pressure) <= widest)


def _joined(levels: Array, pressure: Array, speed: Array) -> Array:
    """Join neighbouring levels, the closest first, as long as they are parts of one curve."""
    levels = levels.copy()
    while True:
        joinable = []
        for lower, upper in pairwise(np.unique(levels)):
            gap = pressure[levels == upper].min() - pressure[levels == lower].max()
            both = (levels == lower) | (levels == upper)
            complete_each_other = _complete(speed[levels == lower], speed[levels == upper], gap)
            if complete_each_other and _is_one_curve(pressure[both], speed[both]):
                joinable.append((gap, lower, upper))
        if not joinable:
            return levels
        _, lower, upper = min(joinable)
        levels[levels == upper] = lower


def _complete(speeds: Array, other_speeds: Array, pressure_gap: float) -> bool:
    """Whether two sets of speeds complete each other, and do not repeat each other."""
    fewer, more = sorted((speeds, other_speeds), key=len)
    repeated = abs(fewer[:, None] - more).min(axis=1) < HAND_SET_TOLERANCE
    within = more.min() < fewer.min() and fewer.max() < more.max()
    widest_gap = WIDEST_GAP_WITHIN if within else WIDEST_GAP_BESIDE
    return bool(repeated.mean() <= 0.5 and pressure_gap <= widest_gap)


def _temperature_levels(points: pd.DataFrame) -> Array:
    temperature = points["temperature"].to_numpy(float)
    levels = levels_between_gaps(temperature, TEMPERATURE_TOLERANCE)
    known = levels >= 0
    if not known.any() or np.ptp(temperature[known]) < TEMPERATURE_TOLERANCE:
        return levels
    pressure = pressure_levels(points["pressure"], HAND_SET_TOLERANCE)
    speed = find_levels(_log_speed(points), HAND_SET_TOLERANCE)
    condition = points.groupby(["direction", pressure, speed]).ngroup().to_numpy()

    # A slow step leaves a gap in a steady drift, but the conditions beyond it are new ones.
    for upper in range(1, levels.max() + 1):
        lower = levels[known & (levels < upper)].max()
        below = levels == lower
        above = levels == upper
        gap = temperature[above].min() - temperature[below].max()
        drift = max(np.ptp(temperature[below]), np.ptp(temperature[above]))
        if gap <= drift and max(_shares_repeated(condition[below], condition[above])) < 0.5:
            levels[above] = lower

    # A wide level is two if the whole test was repeated within it.
    pending = [np.flatnonzero(levels == level) for level in set(levels[known])]
    means = np.full(len(points), np.nan)
    while pending:
        rows = pending.pop()
        rows = rows[np.argsort(temperature[rows])]
        means[rows] = temperature[rows].mean()
        if np.ptp(temperature[rows]) > WIDEST_TEMPERATURE_LEVEL:
            cooler, warmer = np.split(rows, [best_cut(temperature[rows])])
            if min(_shares_repeated(condition[cooler], condition[warmer])) == 1:
                pending += [cooler, warmer]
    return find_levels(means, 0.0)


def _shares_repeated(conditions: Array, others: Array) -> tuple[float, float]:
    """The share of each set's conditions that the other set has too."""
    first = set(conditions)
    second = set(others)
    return len(first & second) / len(first), len(first & second) / len(second)
