"""The figures of one stroke: window means, peak friction and stick-slip."""

from typing import Any

import numpy as np

from analysis.stream.records import INSIDE, JITTER_PER_NOISE
from daq.compiled import inner

PARTS = 8
PEAK_NOISE = 0.01
"""Friction is averaged until its noise is this share of it, or the maximum would be noise."""
WIDEST_PEAK_AVERAGE = 0.02
"""As a share of the stroke's time."""


@inner
def fill_window(samples: Any, sign: float, window: Any) -> None:
    """Time-weighted means. No weight spans a gap."""
    total = speed = friction = p1 = p2 = load = acceleration = temperature = 0.0
    parts = min(PARTS, len(samples))
    part_sums = np.zeros((4, parts))
    for part in range(parts):
        weights = frictions = p1s = p2s = 0.0
        for i in range(part * len(samples) // parts, (part + 1) * len(samples) // parts):
            sample = samples[i]
            weights += sample.weight
            frictions += sample.weight * sample.friction
            p1s += sample.weight * sample.p1
            p2s += sample.weight * sample.p2
            speed += sample.weight * sample.speed
            load += sample.weight * sample.load
            acceleration += sample.weight * sample.acceleration
            temperature += sample.weight * sample.temperature
        part_sums[0, part], part_sums[1, part] = weights, frictions
        part_sums[2, part], part_sums[3, part] = p1s, p2s
        total, friction, p1, p2 = total + weights, friction + frictions, p1 + p1s, p2 + p2s
    window.start, window.end = samples[0].time, samples[-1].time
    window.speed, window.friction = abs(speed) / total, sign * friction / total
    window.p1, window.p2, window.load = p1 / total, p2 / total, load / total
    window.acceleration, window.temperature = acceleration / total, temperature / total
    scatter = 0.0
    for part in range(parts):
        scatter += (part_sums[1, part] / part_sums[0, part] - friction / total) ** 2
    window.friction_noise = np.sqrt(scatter / (parts - 1) / parts)
    window.p1_change = part_sums[2, -1] / part_sums[0, -1] - part_sums[2, 0] / part_sums[0, 0]
    window.p2_change = part_sums[3, -1] / part_sums[0, -1] - part_sums[3, 0] / part_sums[0, 0]


@inner
def peak_friction(start: Any, steady: Any, sign: float, level: float, stroke_length: int) -> float:
    """The greatest friction in the samples `start`; `steady` tells how noisy it is."""
    width = 1
    widest = min(WIDEST_PEAK_AVERAGE * stroke_length, len(start), len(steady) / 4)
    while 2 * width <= widest and _noise(steady, width) > PEAK_NOISE * abs(level):
        width *= 2
    peak, total = -np.inf, 0.0
    for i in range(len(start)):
        if start[i].edge != INSIDE and i > 0 and start[i - 1].edge != INSIDE:
            return np.nan
        total += sign * start[i].friction
        if i >= width:
            total -= sign * start[i - width].friction
        if i >= width - 1:
            peak = max(peak, total / width)
    return peak


@inner
def _noise(samples: Any, width: int) -> float:
    """The standard deviation of friction's means over `width` samples, without its slow trend."""
    count = min(len(samples) // width, 64)
    means = np.zeros(count)
    for k in range(count):
        for i in range(k * width, (k + 1) * width):
            means[k] += samples[i].friction / width
    # Neighbouring samples share most of their noise, as they have been filtered.
    lag = min(max(1, 4 // width), count - 1)
    squares = 0.0
    for k in range(lag, count):
        squares += (means[k] - means[k - lag]) ** 2
    return float(np.sqrt(squares / (count - lag) / 2))


@inner
def sticks_and_slips(samples: Any, sign: float, speed: float, friction: float) -> bool:
    """Whether a steady window shows the rod halting again and again, or saw-tooth friction."""
    if len(samples) < 30:
        return False
    halts, halted = 0, False
    jitter = lead = spread = squares = cubes = ahead = 0.0
    for i in range(1, len(samples)):
        sample = samples[i]
        if halted != (sign * sample.speed < (1.5 if halted else 0.25) * speed):
            halted = not halted
            halts += halted
        # How far the rod is ahead of its mean speed, forgetting slow changes.
        ahead = 0.98 * ahead + (sign * sample.speed - speed) * sample.weight
        lead += ahead**2
        jitter += (sample.jitter / JITTER_PER_NOISE) ** 2
        change = sign * (sample.friction - samples[i - 1].friction)
        spread += (sign * sample.friction - friction) ** 2
        squares += change**2
        cubes += change**3
    # A coarse position halts too, but it jumps within one sample, which shows as jitter.
    if halts >= 3 and lead > 8**2 * jitter:
        return True
    count = len(samples) - 1
    step = np.sqrt(squares / count)
    # Fewer samples of plain noise are sometimes as lopsided as a saw-tooth.
    if count < 80 or spread / count < (0.04 * friction) ** 2 or cubes / count > -0.8 * step**3:
        return False
    drops = rises = before = 0
    for i in range(1, len(samples)):
        change = sign * (samples[i].friction - samples[i - 1].friction)
        now = int(change > 1.5 * step) - int(change < -1.5 * step)
        drops += now < 0 <= before
        rises += now > 0 >= before
        before = now
    return drops >= max(3, 3 * rises)
