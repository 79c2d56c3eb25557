"""Chooses a stroke's steady windows. `time` and `travel` cover one stroke; travel rises."""

import numpy as np

from analysis.stream.speed_patterns import RINGING_SWING, ringing_turns, sweep_windows, whole_swings
from daq.arrays import Array
from daq.compiled import inner

MOST_SLICES = 96
"""A stroke is cut into at most this many equal slices, between which its speed is taken."""
SHORTEST_PLATEAU = 4
"""A plateau is a stretch of even speed that lasts for at least this many slices."""
MOST_PLATEAUS = MOST_SLICES // SHORTEST_PLATEAU
PLATEAU_SPREAD = 1.06
"""The greatest speed on a plateau is under this many times the least."""
DISTINCT_SPEEDS = 1.15
"""Two plateaus are at different speeds if one is this many times as fast as the other."""
WAVERING = 1.35
"""The ratio that takes the place of DISTINCT_SPEEDS where the speed at mid-stroke is even."""
STEADY_SPREAD = 1.25
"""The speed at mid-stroke is even if it stays within this ratio, as that of a crank does."""
STEEPEST_PLATEAU = 0.6
"""At a plateau's slope, the speed changes by under this share of itself in the stroke's time.
A crank passes that slope 11° from its peak."""
SWEEP_PLATEAU_SHARE = 0.35
"""A stroke that spends more than this share of its time on plateaus is no sweep."""
RINGING_SLICES = 64

STEADY, RINGING, SWEPT, UNSTEADY = range(4)
"""The patterns of a stroke's speed."""


@inner
def steady_windows(time: Array, travel: Array, share: float, noise: float) -> tuple[Array, int]:
    """The first and last sample of each window, mid-stroke's first; and the pattern of the speed.

    `share` is the middle part of the travel that is averaged, and `noise` that of the position.
    """
    low = reaching_share(travel, 0.5 - share / 2)
    high = max(reaching_share(travel, 0.5 + share / 2) - 1, low)
    windows = np.empty((MOST_PLATEAUS + 1, 2), np.int64)
    speeds = _quiet_speeds(time, travel)
    count, slowest, fastest = _find_plateaus(len(time), speeds, windows)
    even = _is_even(slice_speeds(time[low : high + 1], travel[low : high + 1], 7))
    # The crests and troughs of a wavering speed are no plateaus of their own.
    least_ratio = WAVERING if even else DISTINCT_SPEEDS
    several = count > 1 and fastest > least_ratio * slowest
    if even and not several:
        windows[0, 0], windows[0, 1] = low, high
        return windows[:1], STEADY

    turns = _ringing_samples(time, travel, noise)
    if len(turns) and not _steps_between_plateaus(time, travel, windows[:count], turns):
        first, last = max(windows[0, 0], low), min(windows[0, 1], high)
        # Where the swings have died down to a plateau by mid-stroke, that is the better window.
        if count == 0 or 2 * (last - first) < high - low:
            first, last = whole_swings(turns, travel, low, high)
        windows[0, 0], windows[0, 1] = first, last
        return windows[:1], RINGING
    on_plateaus = 0
    for k in range(count):
        on_plateaus += windows[k, 1] - windows[k, 0]
    if not even and on_plateaus < SWEEP_PLATEAU_SHARE * len(time):
        swept = sweep_windows(time, travel, speeds)
        if len(swept):
            _put_middle_first(swept, travel)
            return swept, SWEPT
    if count == 0:
        windows[0, 0], windows[0, 1] = low, high
        return windows[:1], UNSTEADY

    _put_middle_first(windows[:count], travel)
    first, last = windows[0, 0], windows[0, 1]
    # A plateau that mostly coincides with the middle of the stroke is cut down to it.
    if 2 * (min(last, high) - max(first, low)) >= min(last - first, high - low):
        windows[0, 0], windows[0, 1] = max(first, low), min(last, high)
    return windows[: count if several else 1], STEADY


@inner
def _is_even(speeds: Array) -> bool:
    least, most = np.inf, 0.0
    for k in range(len(speeds)):
        least, most = min(least, speeds[k]), max(most, speeds[k])
    return 0 < most < STEADY_SPREAD * least


@inner
def _steps_between_plateaus(time: Array, travel: Array, plateaus: Array, turns: Array) -> bool:
    """Whether a second speed is held for longer than a crest of this ringing could last."""
    half_period = len(time)
    for k in range(1, len(turns)):
        half_period = min(half_period, turns[k] - turns[k - 1])
    longest_speed = np.nan
    for k in range(len(plateaus)):
        first, last = plateaus[k, 0], plateaus[k, 1]
        speed = (travel[last] - travel[first]) / (time[last] - time[first])
        if k == 0:
            longest_speed = speed
        distinct = max(speed, longest_speed) > DISTINCT_SPEEDS * min(speed, longest_speed)
        if distinct and last - first > half_period:
            return True
    return False


@inner
def _put_middle_first(windows: Array, travel: Array) -> None:
    """Swaps the window that is nearest to mid-stroke with the first."""
    middle = (travel[0] + travel[-1]) / 2
    main = 0
    nearest = np.inf
    for k in range(len(windows)):
        distance = max(travel[windows[k, 0]] - middle, middle - travel[windows[k, 1]])
        if distance < nearest:
            main = k
            nearest = distance
    for side in range(2):
        windows[0, side], windows[main, side] = windows[main, side], windows[0, side]


@inner
def _ringing_samples(time: Array, travel: Array, noise: float) -> Array:
    """The samples at the crests and troughs of a speed that rings; none if it does not."""
    slices = max(min(RINGING_SLICES, len(time) // 3), 1)
    per_slice = len(time) / slices
    duration = time[-1] - time[0]
    mean_speed = (travel[-1] - travel[0]) / duration
    speed_noise = noise * np.sqrt(2 / per_slice) * slices / duration
    swing = max(RINGING_SWING * mean_speed, 8 * speed_noise)
    turns = ringing_turns(slice_speeds(time, travel, slices), swing)
    for k in range(len(turns)):
        turns[k] = int((turns[k] + 1) * per_slice)
    return turns


@inner
def reaching_share(travel: Array, share: float) -> int:
    """The first sample at which this share of the travel is done."""
    return reaching(travel, travel[0] + (share - 1e-9) * (travel[-1] - travel[0]))


@inner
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
        # numba runs such short sums fastest as a `while` over unsigned indices.
        while i < stop:
            mean_time += time[np.uint64(i)]
            mean_travel += travel[np.uint64(i)]
            i += 1
        share = 1 / (stop - first)
        mean_time *= share
        mean_travel *= share
        first = stop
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
            if abs(speeds[k - 1] - 2 * speeds[k] + speeds[k + 1]) > 0.03 * speeds[k]:
                rough += 1
        if 2 * rough < len(speeds):
            return speeds
        slices //= 2
    return np.empty(0)


@inner
def _find_plateaus(samples: int, speeds: Array, windows: Array) -> tuple[int, float, float]:
    """Fills `windows`, longest plateau first. Returns their count, least and greatest speed."""
    # For each slice, the speed of the stretch that it belongs to, or 0. The spare one at the end
    # serves as the neighbour of both the first slice and the last.
    taken = np.zeros(len(speeds) + 1)
    count = 0
    slowest, fastest = np.inf, 0.0
    while True:
        first, stop = _longest_even_stretch(speeds, taken)
        if stop - first < SHORTEST_PLATEAU:
            return count, slowest, fastest
        half = (stop - first - 2) // 2
        early = late = 0.0
        for k in range(half):
            early += speeds[first + 1 + k] / half
            late += speeds[stop - 2 - k] / half
        speed = (early + late) / 2
        slope = abs(late - early) / speed * len(speeds) / (stop - first - 2 - half)
        # A stretch beside a longer one of much the same speed is only that one's shoulder.
        shoulder = False
        for beside in (taken[first - 1], taken[stop]):
            if speed / DISTINCT_SPEEDS < beside < speed * DISTINCT_SPEEDS:
                shoulder = True
        for k in range(first, stop):
            taken[k] = speed
        if slope < STEEPEST_PLATEAU and not shoulder:
            # Friction and the drive both need a moment to settle at a new speed.
            per_slice = samples / (len(speeds) + 1)
            windows[count, 0] = int((first + 0.5 + 0.2 * (stop - first)) * per_slice)
            windows[count, 1] = int((stop + 0.5 - 0.05 * (stop - first)) * per_slice) - 1
            count += 1
            slowest, fastest = min(slowest, speed), max(fastest, speed)


@inner
def _longest_even_stretch(speeds: Array, taken: Array) -> tuple[int, int]:
    """The longest stretch of slices that are not yet taken and have an even speed."""
    best_first = best_stop = first = 0
    while len(speeds) - first > best_stop - best_first:
        low, high = np.inf, 0.0
        stop = first
        while stop < len(speeds) and not taken[stop]:
            low, high = min(low, speeds[stop]), max(high, speeds[stop])
            if not 0 < high < PLATEAU_SPREAD * low:
                break
            stop += 1
        if stop - first > best_stop - best_first:
            best_first, best_stop = first, stop
        first += 1
    return best_first, best_stop
