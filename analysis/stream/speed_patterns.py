"""Strokes whose speed has no plateau, yet can be measured: those that ring, and sweeps.

`time` and `travel` cover one stroke, and travel rises. `speeds` are those of its equal slices.
"""

import numpy as np

from daq.arrays import Array
from daq.compiled import inlined, inner

RINGING_SWING = 0.15
"""Speed rings if it swings by this share of its mean, from crest to trough and back."""
GRADUAL_SHARE = 0.25
"""A sine spends 41 % of its time in the middle three fifths of its swing. A step spends none."""

SWEEP_WINDOW_RATIO = 1.2
"""The greatest speed in a window of a sweep over the least."""
SHORTEST_SWEEP_WINDOW = 0.05
FEWEST_SWEEP_WINDOWS = 4
BREAK_OUT_SHARE = 0.05
BRAKING_SHARE = 0.02


@inner
def ringing_turns(speeds: Array, swing: float) -> Array:
    """The slices at the crests and troughs of a speed that rings; none if it does not."""
    turns = np.empty(len(speeds), np.int64)
    count = extreme = gradual = 0
    heading = 1.0
    for k in range(len(speeds)):
        change = heading * (speeds[k] - speeds[extreme])
        if change > 0:
            extreme = k
        elif change < -swing:
            if count:
                gradual += _is_gradual(speeds[turns[count - 1] : extreme + 1])
            turns[count] = extreme
            count, extreme, heading = count + 1, k, -heading
    return turns[: count if gradual >= 2 else 0]


@inlined
def _is_gradual(speeds: Array) -> bool:
    middle, swing = (speeds[0] + speeds[-1]) / 2, abs(speeds[-1] - speeds[0])
    between = 0
    for k in range(len(speeds)):
        between += abs(speeds[k] - middle) < 0.3 * swing
    return between >= GRADUAL_SHARE * (len(speeds) - 1)


@inlined
def whole_swings(turns: Array, travel: Array, low: int, high: int) -> tuple[int, int]:
    """The window nearest to the samples `low` to `high` that starts and ends at one of the samples
    `turns`. The ringing averages out of such a window, and best of all out of whole periods."""
    length = travel[-1] - travel[0]
    first, last, least_cost = low, high, float(high - low)
    for i in range(len(turns)):
        if travel[turns[i]] - travel[0] < 2 * BREAK_OUT_SHARE * length:
            continue
        for j in range(i + 1, len(turns)):
            cost = abs(turns[i] - low) + abs(turns[j] - high) + (j - i) % 2 * (high - low) / 4
            if cost < least_cost:
                first, last, least_cost = turns[i], turns[j], cost
    return first, last


@inner
def sweep_windows(time: Array, travel: Array, speeds: Array) -> Array:
    """The first and last sample of each window of a stroke that sweeps its speed; none if it does
    not. All strokes are cut at the same speeds, so that their windows fall into the same points."""
    windows = np.empty((len(speeds), 2), np.int64)
    per_slice, length = len(time) / (len(speeds) + 1), travel[-1] - travel[0]
    count = first = 0
    lowest, highest = np.inf, -np.inf
    while first < len(speeds):
        band, stop = _speed_band(speeds[first]), first + 1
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
            count, lowest, highest = count + 1, min(lowest, band), max(highest, band)
        first = stop
    # A sweep passes each speed once, or once up and once down.
    is_sweep = min(count, highest - lowest + 1) >= FEWEST_SWEEP_WINDOWS
    return windows[: count if is_sweep and count <= 2 * (highest - lowest + 1) else 0]


@inlined
def _speed_band(speed: float) -> float:
    return float(np.floor(np.log(max(speed, 1e-12)) / np.log(SWEEP_WINDOW_RATIO)))
