"""Finds where a sensor sat at the end of its range."""

import math
from typing import Any

import numpy as np

from analysis.stream.records import Signals, record_type
from daq.arrays import Array
from daq.compiled import compiled, inner

SHORTEST_HOLD = 6
"""An extreme value must be held for this many bins to be looked at."""
STRIDE = 256
"""So many bins at a time are passed over, if none of them is at an extreme."""
VENTED = 1.5e5
"""A pressure that bottoms out below this, in Pa, is an open chamber and no fault."""

_STATE = record_type("low high value change start end length count repeats turns")
"""low and high are the extremes so far, and change is the latest step. The latest value has been
held for `length` bins, from start to end. Of all `count` bins, `repeats` equalled the one before,
and at `turns` the signal changed direction."""
_HOLD = record_type("start end length value")
"""A stretch of bins that all have one value."""


class ClipWatch:
    """With no stated range, a signal is clipped where it holds its extreme value for far longer
    than its noise would let it."""

    def __init__(self, role: str, limits: tuple[float, float] | None) -> None:
        self.role = role
        self._limits = (-math.inf, math.inf)
        if limits:
            low, high = limits
            # A saturated amplifier may stop just short of its nominal range.
            margin = (high - low) * 1e-3
            self._limits = (low + margin, high - margin)
        self._state = np.zeros(1, _STATE)
        self._state["low"] = math.inf
        self._state["high"] = -math.inf
        self._state["value"] = np.nan
        self._holds = np.empty(0, _HOLD)

    def feed(self, bins: Signals) -> None:
        if len(bins) == 0:
            return
        holds = np.empty(len(bins), _HOLD)
        count = _find_holds(self._state, holds, bins["time"], bins[self.role], *self._limits)
        if count:
            self._holds = self._at_extremes(np.append(self._holds, holds[:count]))

    def _at_extremes(self, holds: Array) -> Array:
        state = self._state[0]
        return holds[np.isin(holds["value"], (state.low, state.high))]

    @property
    def constant(self) -> bool:
        return bool(self._state["low"][0] == self._state["high"][0])

    @property
    def noisy(self) -> bool:
        return bool(self._state["turns"][0] > 0.1 * self._state["count"][0])

    def intervals(self) -> Array:
        """The start and end time of each clipped stretch so far."""
        state = self._state[0]
        ongoing = np.array([(state.start, state.end, state.length, state.value)], _HOLD)
        holds = self._at_extremes(np.append(self._holds, ongoing))
        clipped = np.isin(holds["value"], self._limits)
        other_bins = state.count - holds["length"].sum()
        if self.role != "position" and other_bins >= 50 and state.turns > 0.1 * other_bins:
            # The signal is noisy, so a hold is clipping if its chance is under e^−55.
            other_repeats = state.repeats - (holds["length"] - 1).sum()
            repeat_chance = max(other_repeats / other_bins, 1e-4)
            clipped |= holds["length"] * -math.log(repeat_chance) > 55
        if self.role in ("p1", "p2"):
            clipped &= holds["value"] > VENTED
        return np.column_stack([holds["start"][clipped], holds["end"][clipped]])


@compiled
def _find_holds(
    states: Any, holds: Any, time: Array, values: Array, low: float, high: float
) -> int:
    """Fills `holds` with those of an extreme value that end in these bins. Returns their count.

    `low` and `high` are the ends of the sensor's range.
    """
    state = states[0]
    state.count += len(values)
    count = i = 0
    next_stride = 2
    while i < len(values):
        if i == next_stride:
            next_stride = min(i + STRIDE, len(values))
            if _count_if_inside(state, values[i - 2 : next_stride]):
                i = next_stride
                continue
        value = min(max(values[i], low), high)
        change = value - state.value
        if change * state.change < 0:
            state.turns += 1
        state.change = change
        if change == 0:
            state.repeats += 1
            state.length += 1
        else:
            extreme = state.value == state.low or state.value == state.high
            at_limit = state.value == low or state.value == high
            if extreme and (state.length >= SHORTEST_HOLD or at_limit):
                hold = holds[count]
                hold.start = state.start
                hold.end = time[i - 1] if i else state.end
                hold.length = state.length
                hold.value = state.value
                count += 1
            state.value = value
            state.start = time[i]
            state.length = 1
            state.low, state.high = min(state.low, value), max(state.high, value)
        i += 1
    state.end = time[-1]
    return count


@inner
def _count_if_inside(state: Any, values: Array) -> bool:
    """Whether all values stay clear of the extremes. If so, their turns and repeats are counted.

    The first two values have been counted before. The loop adds up truth values and has no `if`,
    so that the processor can take several bins at once.
    """
    low, high = state.low, state.high
    inside = turns = repeats = 0
    for i in range(len(values) - 2):
        before, last, value = values[i], values[i + 1], values[i + 2]
        inside += (low < min(before, last, value)) & (max(before, last, value) < high)
        turns += (value - last) * (last - before) < 0
        repeats += value == last
    if inside < len(values) - 2:
        return False
    state.turns += turns
    state.repeats += repeats
    state.value = values[-1]
    state.change = values[-1] - values[-2]
    return True
