"""Finds where a sensor sat at the end of its range."""

import math
from typing import Any

import numpy as np

from analysis.stream.records import Signals, record_type
from daq.arrays import Array
from daq.compiled import compiled, inlined

SHORTEST_RUN = 6
STRIDE = 256
VENTED = 1.5e5
"""A pressure that bottoms out below this, in Pa, is an open chamber and no fault."""

_STATE = record_type("low high value change start end length count repeats turns")
_RUN = record_type("start end length value")


class ClipWatch:
    """With no stated range, a signal is clipped where it holds its extreme value for far longer
    than its noise would let it."""

    def __init__(self, role: str, limits: tuple[float, float] | None) -> None:
        self.role = role
        low, high = limits or (-math.inf, math.inf)
        margin = (high - low) * 1e-3 if limits else 0.0
        self._limits = (low + margin, high - margin)
        self._state = np.zeros(1, _STATE)
        self._state["low"], self._state["high"], self._state["value"] = math.inf, -math.inf, np.nan
        self._runs = np.empty(0, _RUN)

    def feed(self, bins: Signals) -> None:
        if len(bins) == 0:
            return
        runs = np.empty(len(bins), _RUN)
        count = _find_runs(self._state, runs, bins["time"], bins[self.role], *self._limits)
        if count:
            self._runs = self._at_extremes(np.append(self._runs, runs[:count]))

    def _at_extremes(self, runs: Array) -> Array:
        state = self._state[0]
        return runs[np.isin(runs["value"], (state["low"], state["high"]))]

    @property
    def constant(self) -> bool:
        return bool(self._state["low"][0] == self._state["high"][0])

    @property
    def noisy(self) -> bool:
        return bool(self._state["turns"][0] > 0.1 * self._state["count"][0])

    def intervals(self) -> Array:
        """The start and end time of each clipped stretch so far."""
        state = self._state[0]
        runs = np.append(self._runs, np.array([tuple(state[list(_RUN.names or ())])], _RUN))
        runs = self._at_extremes(runs)
        elsewhere = state["count"] - runs["length"].sum()
        clipped = np.isin(runs["value"], self._limits)
        if self.role != "position" and elsewhere >= 50 and state["turns"] > 0.1 * elsewhere:
            repeat_chance = max((state["repeats"] - (runs["length"] - 1).sum()) / elsewhere, 1e-4)
            clipped |= runs["length"] * -math.log(repeat_chance) > 55
        if self.role in ("p1", "p2"):
            clipped &= runs["value"] > VENTED
        return np.column_stack([runs["start"][clipped], runs["end"][clipped]])


@compiled
def _find_runs(states: Any, runs: Any, time: Array, values: Array, low: float, high: float) -> int:
    state, count = states[0], 0
    state.count += len(values)
    i, next_try = 0, 2
    while i < len(values):
        if i == next_try:
            next_try = min(i + STRIDE, len(values))
            if _passed_inside(states, values[i - 2 : next_try]):
                i = next_try
                continue
        value = min(max(values[i], low), high)
        change = value - state.value
        state.turns += change * state.change < 0
        state.change = change
        if change == 0:
            state.repeats += 1
            state.length += 1
        else:
            extreme = state.value == state.low or state.value == state.high
            at_limit = state.value == low or state.value == high
            if extreme and (state.length >= SHORTEST_RUN or at_limit):
                run = runs[count]
                run.start, run.end = state.start, time[i - 1] if i else state.end
                run.length, run.value = state.length, state.value
                count += 1
            state.value, state.start, state.length = value, time[i], 1
            state.low, state.high = min(state.low, value), max(state.high, value)
        i += 1
    state.end = time[-1]
    return count


@inlined
def _passed_inside(states: Any, values: Array) -> bool:
    """Values that stay clear of the extremes make no run, and can be counted all at once. The
    first two have been counted before."""
    state, inside, turns, repeats = states[0], 0, 0, 0
    low, high = state.low, state.high
    for i in range(len(values) - 2):
        before, last, value = values[i], values[i + 1], values[i + 2]
        inside += (low < min(before, last, value)) & (max(before, last, value) < high)
        turns += (value - last) * (last - before) < 0
        repeats += value == last
    if inside < len(values) - 2:
        return False
    state.turns += turns
    state.repeats += repeats
    state.value, state.change = values[-1], values[-1] - values[-2]
    return True
