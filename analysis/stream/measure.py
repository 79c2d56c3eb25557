"""The figures of one stroke: window means, peak friction and stick-slip."""

from typing import Any

import numpy as np

from analysis.stream import records as row
from analysis.stream.records import INSIDE, JITTER_PER_NOISE
from daq.arrays import Array
from daq.compiled import inner, summing

Weights = tuple[float, float]
"""The weights of p1 and p2 in the pressure across the seal."""

PARTS = 8
"""A window is cut into this many parts, whose means give its scatter and its trend."""
PEAK_NOISE = 0.01
"""Friction is averaged until its noise is this share of it, or the maximum would be noise."""
WIDEST_PEAK_AVERAGE = 0.02
"""That average covers at most this share of the stroke's time."""
AROUND_PEAK = 0.02
"""Seconds on each side of the peak in which a change of the load could have caused it."""


@summing
def _mean(samples: Array, signal: int, first: int, stop: int) -> float:
    """The mean over time. A sample beside a gap does not stand for the time in the gap."""
    weights = samples[row.WEIGHT, first:stop]
    values = samples[signal, first:stop]
    total = weighted = 0.0
    for i in range(len(weights)):
        total += weights[i]
        weighted += weights[i] * values[i]
    return weighted / total


@summing
def _pressure_spread(samples: Array, first: int, stop: int, weights: Weights, mean: float) -> float:
    """The standard deviation of the pressure across the seal."""
    p1, p2 = samples[row.P1, first:stop], samples[row.P2, first:stop]
    squares = 0.0
    for i in range(len(p1)):
        squares += (weights[0] * p1[i] + weights[1] * p2[i] - mean) ** 2
    return float(np.sqrt(squares / len(p1)))


@inner
def fill_window(
    samples: Array, first: int, stop: int, sign: float, weights: Weights, window: Any
) -> None:
    """Fills the record `window` from the samples `first` to before `stop`."""
    window.start, window.end = samples[row.TIME, first], samples[row.TIME, stop - 1]
    window.speed = abs(_mean(samples, row.SPEED, first, stop))
    window.friction = sign * _mean(samples, row.FRICTION, first, stop)
    window.p1, window.p2 = _mean(samples, row.P1, first, stop), _mean(samples, row.P2, first, stop)
    window.load = _mean(samples, row.LOAD, first, stop)
    window.acceleration = _mean(samples, row.ACCELERATION, first, stop)
    window.temperature = _mean(samples, row.TEMPERATURE, first, stop)
    across = weights[0] * window.p1 + weights[1] * window.p2
    window.pressure_spread = _pressure_spread(samples, first, stop, weights, across)

    count = stop - first
    scatter = moment = 0.0
    parts = min(PARTS, count)
    for part in range(parts):
        low, high = first + part * count // parts, first + (part + 1) * count // parts
        deviation = sign * _mean(samples, row.FRICTION, low, high) - window.friction
        scatter += deviation**2
        moment += deviation * (part - (parts - 1) / 2)
    # This is the slope of the straight line through the parts' means, times their number.
    window.friction_change = 12 * moment / (parts**2 - 1)
    window.friction_noise = np.sqrt(scatter / (parts - 1) / parts)
    early, late = first + count // parts, first + (parts - 1) * count // parts
    window.p1_change = _mean(samples, row.P1, late, stop) - _mean(samples, row.P1, first, early)
    window.p2_change = _mean(samples, row.P2, late, stop) - _mean(samples, row.P2, first, early)


@inner
def peak_friction(
    start: Array, edges: Array, steady: Array, sign: float, level: float, stroke_length: int
) -> tuple[float, int, float]:
    """The greatest of the frictions `start`, its index, and the noise that is left in it.

    The frictions in `steady` tell how noisy they are.
    """
    width = 1
    noise = _noise(steady, width) if len(steady) > 1 else 0.0
    widest = min(WIDEST_PEAK_AVERAGE * stroke_length, len(start), len(steady) / 4)
    while 2 * width <= widest and noise > PEAK_NOISE * abs(level):
        width *= 2
        noise = _noise(steady, width)
    peak = -np.inf
    place = 0
    total = 0.0
    for i in range(len(start)):
        if edges[i] != INSIDE and i > 0 and edges[i - 1] != INSIDE:
            # The true peak may have been in this gap.
            return np.nan, 0, noise
        total += sign * (start[i] - start[i - width] if i >= width else start[i])
        if i >= width - 1 and total > peak:
            peak = total
            place = i - width // 2
    return float(peak / width), place, noise


@inner
def force_swing(samples: Array, first: int, stop: int) -> float:
    """How far the load changes over these samples, or the force that it balances, if more."""
    load, friction = samples[row.LOAD, first:stop], samples[row.FRICTION, first:stop]
    least_load = least_drive = np.inf
    most_load = most_drive = -np.inf
    for i in range(len(load)):
        drive = load[i] + friction[i]
        least_load, most_load = min(least_load, load[i]), max(most_load, load[i])
        least_drive, most_drive = min(least_drive, drive), max(most_drive, drive)
    return max(most_load - least_load, most_drive - least_drive)


@summing
def _noise(friction: Array, width: int) -> float:
    """The standard deviation of friction's means over `width` samples, without its slow trend."""
    count = min(len(friction) // width, 64)
    # Neighbouring samples share most of their noise, as they have been filtered.
    lag = min(max(1, 4 // width), count - 1)
    later = friction[lag * width :]
    squares = 0.0
    for k in range(count - lag):
        change = 0.0
        i = k * width
        # numba runs such short sums fastest as a `while` over unsigned indices.
        while i < (k + 1) * width:
            change += later[np.uint64(i)] - friction[np.uint64(i)]
            i += 1
        squares += change**2
    return float(np.sqrt(squares / (count - lag) / 2) / width)


@inner
def sticks_and_slips(samples: Array, first: int, stop: int, sign: float, window: Any) -> bool:
    """Whether a steady window shows the rod halting again and again, or saw-tooth friction."""
    return stop - first >= 30 and (
        _halts(samples, first + 1, stop, sign, window.speed)
        or _is_saw_tooth(samples[row.FRICTION, first:stop], sign, window.friction)
    )


@inner
def _halts(samples: Array, first: int, stop: int, sign: float, mean: float) -> bool:
    """Whether the rod nearly stops and then shoots ahead, three times or more."""
    speed = samples[row.SPEED, first:stop]
    halts = 0
    halted = False
    for i in range(len(speed)):
        if halted:
            halted = sign * speed[i] < 1.5 * mean
        elif sign * speed[i] < 0.25 * mean:
            halted = True
            halts += 1
    if halts < 3:
        return False
    weight = samples[row.WEIGHT, first:stop]
    jitter = samples[row.JITTER, first:stop]
    noise = lead = ahead = 0.0
    for i in range(len(speed)):
        # How far the rod is ahead of its mean speed, forgetting slow changes.
        ahead = 0.98 * ahead + (sign * speed[i] - mean) * weight[i]
        lead += ahead**2
        noise += (jitter[i] / JITTER_PER_NOISE) ** 2
    # A coarse position halts too, but it jumps within one sample, which shows as jitter.
    return lead > 8**2 * noise


@summing
def _is_saw_tooth(friction: Array, sign: float, mean: float) -> bool:
    """Whether friction swings widely, rising slowly and dropping at once."""
    count = len(friction) - 1
    spread = squares = cubes = 0.0
    for i in range(count):
        change = sign * (friction[i + 1] - friction[i])
        spread += (sign * friction[i + 1] - mean) ** 2
        squares += change**2
        cubes += change**3
    step = np.sqrt(squares / count)
    # Fewer samples of plain noise are sometimes as lopsided as a saw-tooth.
    if count < 80 or spread / count < (0.04 * mean) ** 2 or cubes / count > -0.8 * step**3:
        return False
    drops = rises = 0
    was_dropping = was_rising = False
    for i in range(count):
        change = sign * (friction[i + 1] - friction[i])
        dropping, rising = change < -1.5 * step, change > 1.5 * step
        if dropping and not was_dropping:
            drops += 1
        if rising and not was_rising:
            rises += 1
        was_dropping, was_rising = dropping, rising
    return drops >= max(3, 3 * rises)
