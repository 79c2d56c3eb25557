"""Strokes whose speed has no plateau, yet can be measured: those that ring, and sweeps.

`time` and `travel` cover one stroke, and travel rises. `speeds` are those of its equal slices.
"""

import numpy as np

from daq.arrays import Array
from daq.compiled import inner

RINGING_SWING = 0.15
"""Speed rings if it swings by this share of its mean, from crest to trough and back."""
GRADUAL_SHARE = 0.25
"""A swing is gradual if it spends this share of its time in its middle three fifths. A sine spends
41 % there, and a step between two speeds none."""

FURTHEST_SHIFT = 0.6
"""The ends of a window may move by this share of its length in all, to lie on crests or troughs."""

SWEEP_WINDOW_RATIO = 1.2
"""The greatest speed in a window of a sweep over the least."""
SHORTEST_SWEEP_WINDOW = 0.05
"""In seconds."""
FEWEST_SWEEP_WINDOWS = 4
BREAK_OUT_SHARE = 0.05
BRAKING_SHARE = 0.02
"""Windows keep out of these first and last shares of the travel."""


@inner
def ringing_turns(speeds: Array, swing: float) -> Array:
    """The slices at the crests and troughs of a speed that rings; none if it does not."""
    turns = np.empty(len(speeds), np.int64)
    count = extreme = gradual = 0
    heading = 1.0  # It is 1 while a crest is looked for, and −1 for a trough.
    for k in range(len(speeds)):
        change = heading * (speeds[k] - speeds[extreme])
        if change > 0:
            extreme = k
        elif change < -swing:
            if count and _is_gradual(speeds[turns[count - 1] : extreme + 1]):
                gradual += 1
            turns[count] = extreme
            count += 1
            extreme = k
            heading = -heading
    if gradual < 2:
        count = 0
    return turns[:count]


@inner
def _is_gradual(speeds: Array) -> bool:
    middle = (speeds[0] + speeds[-1]) / 2
    swing = abs(speeds[-1] - speeds[0])
    between = 0
    for k in range(len(speeds)):
        if abs(speeds[k] - middle) < 0.3 * swing:
            between += 1
    return between >= GRADUAL_SHARE * (len(speeds) - 1)


@inner
def whole_swings(turns: Array, travel: Array, low: int, high: int) -> tuple[int, int]:
    """The window nearest to the samples `low` to `high` that starts and ends at one of the samples
    `turns`. The ringing averages out of such a window, and best of all out of whole periods."""
    length = travel[-1] - travel[0]
    first, last = low, high
    least_cost = FURTHEST_SHIFT * (high - low)
    for i in range(len(turns)):
        if travel[turns[i]] - travel[0] < 2 * BREAK_OUT_SHARE * length:
            continue
        for j in range(i + 1, len(turns)):
            cost = float(abs(turns[i] - low) + abs(turns[j] - high))
            if (j - i) % 2:  # From a crest to a trough is no whole number of periods.
                cost += (high - low) / 4
            long_enough = 2 * (turns[j] - turns[i]) >= high - low
            if long_enough and cost < least_cost:
                first, last = turns[i], turns[j]
                least_cost = cost
    return first, last


@inner
def sweep_windows(time: Array, travel: Array, speeds: Array) -> Array:
    """The first and last sample of each window of a stroke that sweeps its speed; none if it does
    not. All strokes are cut at the same speeds, so that their windows fall into the same points."""
    windows = np.empty((len(speeds), 2), np.int64)
    per_slice = len(time) / (len(speeds) + 1)
    length = travel[-1] - travel[0]
    count = first = 0
    lowest, highest = np.inf, -np.inf
    while first < len(speeds):
        band = _speed_band(speeds[first])
        stop = first + 1
        while stop < len(speeds) and _speed_band(speeds[stop]) == band:
            stop += 1
        low, high = int((first + 0.5) * per_slice), int((stop + 0.5) * per_slice) - 1
        clear_of_the_ends = (
            travel[low] - travel[0] > BREAK_OUT_SHARE * length
            and travel[-1] - travel[high] > BRAKING_SHARE * length
        )
        long_enough = stop - first > 1 and time[high] - time[low] >= SHORTEST_SWEEP_WINDOW
        if clear_of_the_ends and long_enough:
            windows[count, 0], windows[count, 1] = low, high
            count += 1
            lowest, highest = min(lowest, band), max(highest, band)
        first = stop
    # A sweep passes each speed once, or once up and once down.
    bands = highest - lowest + 1
    if min(count, bands) < FEWEST_SWEEP_WINDOWS or count > 2 * bands:
        count = 0
    return windows[:count]


@inner
def _speed_band(speed: float) -> float:
    """The number of the band of speeds that holds this one. Each is SWEEP_WINDOW_RATIO wide."""
    return float(np.floor(np.log(max(speed, 1e-12)) / np.log(SWEEP_WINDOW_RATIO)))
