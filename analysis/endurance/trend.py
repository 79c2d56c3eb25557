"""Reads running-in and failure off friction over distance."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.polynomial import Polynomial

from daq.arrays import Array

MOST_BINS = 400
FEWEST_CYCLES = 15
RUNAWAY = 1.1
"""Friction has run away once it stays at this many times its trend."""
USUAL_RUNNING_IN = (1500.0, 3000.0)
"""Metres that Bisztray-Balku's U-rings and O-rings took."""

Verdict = Literal[
    "settled", "keeps falling", "keeps rising", "still falling", "still rising", "too short"
]


@dataclass(frozen=True)
class Trend:
    verdict: Verdict
    running_in: float | None = None
    line: Polynomial | None = None


def binned(distance: Array, friction: Array) -> tuple[Array, Array]:
    """Medians over equal numbers of cycles, so that a restart or a wild cycle does not count."""
    width = math.ceil(len(distance) / MOST_BINS)
    # What does not fill a bin is dropped at the start, as failure shows at the end.
    spare = len(distance) % width
    return (
        np.median(distance[spare:].reshape(-1, width), axis=1),
        np.median(friction[spare:].reshape(-1, width), axis=1),
    )


def noise(values: Array) -> float:
    """The standard deviation about a smooth curve, by the median second difference."""
    return float(np.median(abs(np.diff(values, 2))) / 0.6745 / 6**0.5) if len(values) > 2 else 0.0


def smoothed(distance: Array, friction: Array) -> Array:
    """A running straight-line fit, just wide enough to bring the noise down to 0.2 %."""
    needed = (noise(friction) / (0.002 * abs(np.median(friction)) + 1e-12)) ** 2
    reach = int(np.clip(needed / 2, 1, len(friction) / 12 + 1))
    index = np.arange(len(friction))
    near = abs(index[:, None] - index) <= reach
    x = (distance - distance[:, None]) * near
    count = near.sum(axis=1)
    sum_x = x.sum(axis=1)
    sum_xx = (x * x).sum(axis=1)
    return np.asarray(
        (sum_xx * (near @ friction) - sum_x * (x @ friction)) / (count * sum_xx - sum_x**2)
    )


def _line(distance: Array, friction: Array, first: float, last: float) -> Polynomial:
    """The straight line through the part between two shares of the history."""
    part = slice(min(int(first * len(distance)), len(distance) - 3), round(last * len(distance)))
    return Polynomial(np.polyfit(distance[part], friction[part], 1)[::-1])


def _without_excursions(distance: Array, friction: Array) -> Array:
    """Passing rises in the last half, as after a pause, would tilt its trend."""
    half = len(distance) // 2
    keep = np.ones(len(distance), dtype=bool)
    for _ in range(3):
        line = _line(distance[half:][keep[half:]], friction[half:][keep[half:]], 0, 1)
        miss = abs(friction - line(distance))[half:]
        keep[half:] = miss <= max(5 * np.median(miss), 0.01 * abs(line(distance[-1])))
    return np.where(keep, friction, line(distance))


def runaway(distance: Array, friction: Array) -> tuple[float, float] | None:
    """Where friction starts to leave its trend, and where it is 10 % above it for good."""
    if len(distance) < 2 * FEWEST_CYCLES:
        return None
    ending = friction[-3:].min()
    scatter = noise(friction)
    candidates = []
    for cut in range(max(len(distance) // 8, 10), len(distance) - 2):
        line = _line(distance[:cut], friction[:cut], 0.5, 1)
        # A falling trend runs out below any healthy seal, so friction must also have risen.
        level = max(line(distance[-2]), line(distance[cut]))
        if level > 0 and ending > max(RUNAWAY * level, level + 4 * scatter):
            misfit = np.std((friction - line(distance))[cut // 2 : cut]) / level
            candidates.append((misfit, cut, line))
    if not candidates:
        return None
    # The latest trend that the failure has not yet bent. A short one may be straight by luck.
    least = min(misfit for misfit, cut, _ in candidates if 2 * cut >= candidates[-1][1])
    good = 1.3 * max(least, scatter / abs(np.median(friction))) + 0.001
    _, cut, line = [candidate for candidate in candidates if candidate[0] <= good][-1]
    excess = smoothed(distance, friction) - RUNAWAY * line(distance)
    return float(distance[cut - 1]), last_crossing(distance, excess)


def last_crossing(distance: Array, excess: Array) -> float:
    """The distance from which `excess` stays above zero."""
    below = np.flatnonzero(excess <= 0)
    if len(below) == 0:
        return float(distance[0])
    pair = slice(below[-1], below[-1] + 2)
    return float(np.interp(0, excess[pair], distance[pair]))


def judge(distance: Array, friction: Array, tolerance: float) -> Trend:
    """Running-in ends where smoothed friction stays near a line through the history's last half."""
    if len(distance) < FEWEST_CYCLES:
        return Trend("too short")
    smooth = smoothed(distance, friction)
    friction = _without_excursions(distance, friction)
    line = _line(distance, friction, 0.5, 1)
    level = abs(line(distance[-1]))
    length = distance[-1] - distance[0]
    excess = abs(smooth - line(distance)) - tolerance * abs(line(distance))
    end = _settled_from(distance, excess)

    slope = _line(distance, friction, 2 / 3, 1).coef[1]
    change = slope * length / 2
    # This is the standard error of the change, for a line through a third of the values.
    error = 9 * noise(friction) / len(distance) ** 0.5
    changing = abs(change) > max(tolerance * level, 3 * error)
    heading = slope if changing else line.coef[1]
    still: Verdict = "still rising" if heading > 0 else "still falling"
    if end is not None and end > distance[0] + length / 2:
        return Trend(still, None, line)
    if changing:
        earlier, later = (_line(distance, friction, a, a + 0.25).coef[1] for a in (0.5, 0.75))
        if length < USUAL_RUNNING_IN[1] or abs(later) < 0.5 * abs(earlier):
            return Trend(still, None, line)
        return Trend("keeps rising" if slope > 0 else "keeps falling", end or 0.0, line)
    if length < USUAL_RUNNING_IN[0]:
        # Over a short way, slow running-in looks flat. Only a clear bend shows that it is over.
        if end is None:
            return Trend("too short", None, line)
        if abs(slope) > 0.15 * abs(smooth[0] - line(end)) / (end - distance[0] + 1e-12):
            return Trend(still, None, line)
    return Trend("settled", end or 0.0, line)


def _settled_from(distance: Array, excess: Array) -> float | None:
    """The end of the last stay outside the band, not counting brief later excursions."""
    outside = np.concatenate([[False], excess > 0, [False]])
    stays = np.flatnonzero(np.diff(outside)).reshape(-1, 2)
    stays = stays[(stays[:, 0] == 0) | (np.diff(stays)[:, 0] > max(len(distance) / 16, 2))]
    if len(stays) == 0:
        return None
    stop = stays[-1, 1] + 1
    return last_crossing(distance[:stop], -excess[:stop])
