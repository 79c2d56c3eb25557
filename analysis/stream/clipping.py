"""Finds where a sensor sat at the end of its range."""

import math
from typing import Any

import numpy as np

from analysis.stream.records import joined, record_type
from daq.arrays import Array
from daq.compiled import compiled

SHORTEST_RUN = 6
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

    def feed(self, bins: Array) -> None:
        if len(bins) == 0:
            return
        runs = np.empty(len(bins), _RUN)
        count = _find_runs(self._state, runs, bins["time"], bins[self.role], *self._limits)
        if count:
            self._runs = self._at_extremes(joined(self._runs, runs[:count]))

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
    # What changes with each value is held in variables, which stay in the processor's registers.
    state, count, turns, repeats = states[0], 0, 0, 0
    held, step, start, length = state.value, state.change, state.start, state.length
    least, most = state.low, state.high
    for i in range(len(values)):
        value = min(max(values[i], low), high)
        change = value - held
        turns += change * step < 0
        step = change
        at_extreme = held <= least or held >= most
        if at_extreme and change != 0 and (length >= SHORTEST_RUN or held in (low, high)):
            run = runs[count]
            run.start, run.end = start, time[i - 1] if i else state.end
            run.length, run.value = length, held
            count += 1
        if not least < value < most:
            least, most = min(least, value), max(most, value)
        repeats += change == 0
        start, length, held = start if change == 0 else time[i], length * (change == 0) + 1, value
    state.value, state.change, state.start, state.length = held, step, start, length
    state.low, state.high, state.end = least, most, time[-1]
    state.count += len(values)
    state.turns += turns
    state.repeats += repeats
    return count
