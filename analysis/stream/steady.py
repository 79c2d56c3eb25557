"""Chooses a stroke's steady windows. `time` and `travel` cover one stroke; travel rises."""

import numpy as np

from daq.arrays import Array
from daq.compiled import inlined, inner

MOST_SLICES = 96
SHORTEST_PLATEAU = 4
MOST_PLATEAUS = MOST_SLICES // SHORTEST_PLATEAU
PLATEAU_SPREAD = 1.06
DISTINCT_SPEEDS = 1.15
WAVERING = 1.35
STEADY_SPREAD = 1.25
"""Wide enough for the middle half of a crank's stroke."""
STEEPEST_PLATEAU = 0.6
"""Relative change of speed per stroke time. A crank passes it 11° from its peak."""


@inner
def steady_windows(time: Array, travel: Array, share: float) -> tuple[Array, bool]:
    """The first and last sample of each window, mid-stroke's first; and whether that is steady."""
    low = reach(travel, 0.5 - share / 2)
    high = max(reach(travel, 0.5 + share / 2) - 1, low)
    windows = np.empty((MOST_PLATEAUS + 1, 2), np.int64)
    count, slowest, fastest = _plateaus(time, travel, windows)
    speeds = slice_speeds(time[low : high + 1], travel[low : high + 1], 7)
    least, most = np.inf, 0.0
    for speed in speeds:
        least, most = min(least, speed), max(most, speed)
    even = 0 < most < STEADY_SPREAD * least
    # The crests and troughs of a wavering speed are no plateaus of their own.
    several = count > 1 and fastest > (WAVERING if even else DISTINCT_SPEEDS) * slowest
    if count == 0 or (even and not several):
        windows[0, 0], windows[0, 1] = low, high
        return windows[:1], even

    middle, main, nearest = (travel[0] + travel[-1]) / 2, 0, np.inf
    for k in range(count):
        distance = max(travel[windows[k, 0]] - middle, middle - travel[windows[k, 1]])
        if distance < nearest:
            main, nearest = k, distance
    first, last = windows[main, 0], windows[main, 1]
    if 2 * (min(last, high) - max(first, low)) >= min(last - first, high - low):
        first, last = max(first, low), min(last, high)
    windows[main, 0], windows[main, 1] = windows[0, 0], windows[0, 1]
    windows[0, 0], windows[0, 1] = first, last
    return windows[: count if several else 1], True


@inlined
def reach(travel: Array, share: float) -> int:
    """The first sample at which this share of the travel is done."""
    return reaching(travel, travel[0] + (share - 1e-9) * (travel[-1] - travel[0]))


@inlined
def reaching(travel: Array, level: float) -> int:
    """The first sample at or beyond the level, or else the last."""
    for i in range(len(travel)):
        if travel[i] >= level:
            return i
    return len(travel) - 1


@inner
def slice_speeds(time: Array, travel: Array, slices: int) -> Array:
    """Speeds from the centre of each equal slice to that of the next."""
    slices = min(slices, len(time))
    speeds = np.empty(slices - 1)
    last_time = last_travel = 0.0
    first = 0
    for k in range(slices):
        stop = (k + 1) * len(time) // slices
        mean_time = mean_travel = 0.0
        i = first
        while i < stop:
            mean_time += time[np.uint64(i)]
            mean_travel += travel[np.uint64(i)]
            i += 1
        share = 1 / (stop - first)
        mean_time, mean_travel, first = mean_time * share, mean_travel * share, stop
        if k:
            speeds[k - 1] = (mean_travel - last_travel) / (mean_time - last_time)
        last_time, last_travel = mean_time, mean_travel
    return speeds


@inner
def _quiet_speeds(time: Array, travel: Array) -> Array:
    """Slice speeds, in the finest slices that noise and ripple leave mostly smooth."""
    slices = min(MOST_SLICES, len(time) // 2)
    while slices >= 3 * SHORTEST_PLATEAU:
        speeds = slice_speeds(time, travel, slices)
        rough = 0
        for k in range(1, len(speeds) - 1):
            rough += abs(speeds[k - 1] - 2 * speeds[k] + speeds[k + 1]) > 0.03 * speeds[k]
        if 2 * rough < len(speeds):
            return speeds
        slices //= 2
    return np.empty(0)


@inner
def _plateaus(time: Array, travel: Array, windows: Array) -> tuple[int, float, float]:
    """Fills `windows`, longest plateau first. Returns their count, least and greatest speed."""
    speeds = _quiet_speeds(time, travel)
    taken = np.zeros(len(speeds) + 1)
    count, slowest, fastest = 0, np.inf, 0.0
    while True:
        first, stop = _longest_even_run(speeds, taken)
        if stop - first < SHORTEST_PLATEAU:
            return count, slowest, fastest
        half = (stop - first - 2) // 2
        early = late = 0.0
        for k in range(half):
            early += speeds[first + 1 + k] / half
            late += speeds[stop - 2 - k] / half
        speed = (early + late) / 2
        slope = abs(late - early) / speed * len(speeds) / (stop - first - 2 - half)
        shoulder = False
        for beside in (taken[first - 1], taken[stop]):
            shoulder |= speed / DISTINCT_SPEEDS < beside < speed * DISTINCT_SPEEDS
        for k in range(first, stop):
            taken[k] = speed
        if slope < STEEPEST_PLATEAU and not shoulder:
            # Friction and the drive both need a moment to settle at a new speed.
            per_slice = len(time) / (len(speeds) + 1)
            windows[count, 0] = int((first + 0.5 + 0.2 * (stop - first)) * per_slice)
            windows[count, 1] = int((stop + 0.5 - 0.05 * (stop - first)) * per_slice) - 1
            count, slowest, fastest = count + 1, min(slowest, speed), max(fastest, speed)


@inner
def _longest_even_run(speeds: Array, taken: Array) -> tuple[int, int]:
    best_first = best_stop = first = 0
    while len(speeds) - first > best_stop - best_first:
        low, high, stop = np.inf, 0.0, first
        while stop < len(speeds) and not taken[stop]:
            low, high = min(low, speeds[stop]), max(high, speeds[stop])
            if not 0 < high < PLATEAU_SPREAD * low:
                break
            stop += 1
        if stop - first > best_stop - best_first:
            best_first, best_stop = first, stop
        first += 1
    return best_first, best_stop
