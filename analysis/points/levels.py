"""Finds the levels that a test stepped through, whatever their order."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from daq.arrays import Array

LEVEL_TOLERANCE = 0.05
TEMPERATURE_TOLERANCE = 3.0
LOW_PRESSURE_SCALE = 1e5
"""Below about this pressure in Pa, levels differ by amounts and not by ratios."""


def find_levels(values: ArrayLike, tolerance: float, widest: float = 2.4) -> Array:
    """A level number for each value, rising with it; −1 for NaN.

    A level holds values within about ±tolerance of its centre. It is split at any gap of more
    than 1.6 tolerances, and where the bulk of it is wider than `widest` tolerances.
    """
    values = np.asarray(values, dtype=float)
    order = np.argsort(values)[: np.count_nonzero(~np.isnan(values))]
    ordered = values[order]
    starts = np.diff(ordered, prepend=ordered[:1]) > 1.6 * tolerance
    edges = [0, *np.flatnonzero(starts), len(ordered)]
    pending = list(pairwise(edges))
    while pending:
        first, stop = pending.pop()
        tail = (stop - first) // 20
        if (
            stop - first > 1
            and ordered[stop - 1 - tail] - ordered[first + tail] > widest * tolerance
        ):
            cut = first + best_cut(ordered[first:stop])
            starts[cut] = True
            pending += [(first, cut), (cut, stop)]
    levels = np.full(len(values), -1)
    levels[order] = np.cumsum(starts)
    return levels


def levels_between_gaps(values: ArrayLike, tolerance: float) -> Array:
    """Levels that are split only at gaps, however wide they are."""
    return find_levels(values, tolerance, widest=np.inf)


def best_cut(ordered: Array) -> int:
    """The cut that leaves the least variance within the two parts."""
    below = np.arange(1, len(ordered))
    sums = np.cumsum(ordered - ordered.mean())[:-1]
    return 1 + int(np.argmax(sums**2 / (below * (len(ordered) - below))))


def pressure_scale(pressure: ArrayLike) -> Array:
    """Pressure on a scale that is logarithmic, except near zero."""
    return np.asarray(np.arcsinh(np.asarray(pressure, dtype=float) / LOW_PRESSURE_SCALE))


def pressure_levels(pressure: ArrayLike, tolerance: float = LEVEL_TOLERANCE) -> Array:
    return find_levels(pressure_scale(pressure), tolerance)


def speed_levels(speed: ArrayLike, tolerance: float = LEVEL_TOLERANCE) -> Array:
    return find_levels(np.log(np.maximum(np.asarray(speed, dtype=float), 1e-12)), tolerance)


def temperature_levels(temperature: ArrayLike) -> Array:
    return find_levels(temperature, TEMPERATURE_TOLERANCE)


def levels_of(table: pd.DataFrame, name: str, tolerance: float) -> Array:
    """Of "pressure" or "speed": by a programme's set-points if all rows have them."""
    planned = table.get(f"set_{name}")
    if planned is not None and planned.notna().all():
        return np.asarray(np.unique(planned, return_inverse=True)[1])
    if name == "pressure":
        return pressure_levels(table[name], tolerance)
    return speed_levels(table[name], tolerance)


def refined(groups: Array, values: Array, find: Callable[[Array], Array]) -> Array:
    """New group numbers, with each group split into the levels that `find` sees in its values."""
    order = np.argsort(groups, kind="stable")
    numbers = np.empty(len(groups), dtype=int)
    count = 0
    for rows in np.split(order, np.flatnonzero(np.diff(groups[order])) + 1):
        levels = find(values[rows]) + 1
        numbers[rows] = count + levels
        count += levels.max(initial=0) + 1
    return numbers
