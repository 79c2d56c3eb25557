"""Puts the signals at their true instants: channels that are late, and a position that is held."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from analysis.stream.balance import GAP_IN_STEPS, SHORTEST_GAP
from analysis.stream.records import BINNED, NO_BINS, Signals, record_type
from daq.arrays import Array
from daq.compiled import compiled, inner

SHORTEST_HOLD = 0.015
LONGEST_HOLD = 1.1
"""A position that is held for a time between these two, in seconds, may be awaiting an update."""
HOLD_GROWTH = 1.6
"""A value that is held this many times as long as the one before it shows a true rest."""
STEADY_RATE = 0.3
"""Updates come at a steady rate if the holds scatter by less than this share of their mean."""

_HOLD_STATE = record_type("start previous_hold travel travel_times_hold travel_times_hold_squared")
"""start is when the latest position first showed. The three sums, over all bridged steps, give the
mean and the variance of the holds."""


class HoldBridge:
    """A logger that polls a PLC repeats each position until the next update, and a coarse encoder
    does the same. The staircase would pass for jerks, so its steps are joined by straight lines."""

    def __init__(self) -> None:
        self._state = np.zeros(1, _HOLD_STATE)
        self._state["start"] = np.nan
        self._waiting = NO_BINS

    def feed(self, new_bins: Signals, last: bool) -> Signals:
        """The bins whose position is now known; all that remain if these are the last."""
        bins = new_bins.after(self._waiting)
        if len(bins) == 0:
            return bins
        done = _bridge(self._state, bins["time"], bins["position"], last)
        self._waiting = bins.part(done)
        return bins.part(0, done)

    def update_period(self, travel: float) -> float:
        """Seconds between new positions, if most of this travel was made in steps that came at a
        steady rate, as from a PLC; or else 0."""
        state = self._state[0]
        if state["travel"] <= travel / 2:
            return 0.0
        mean = state["travel_times_hold"] / state["travel"]
        variance = state["travel_times_hold_squared"] / state["travel"] - mean**2
        return float(mean) if variance < (STEADY_RATE * mean) ** 2 else 0.0


@compiled
def _bridge(states: Any, time: Array, position: Array, last: bool) -> int:
    """Changes `position` in place, and returns how many of the bins are done."""
    state = states[0]
    count = len(time)
    first = 0
    previous_hold = state.previous_hold
    start = time[0] if np.isnan(state.start) else state.start
    while first < count:
        changing = _changing(position[first:]) if start == time[first] else 0
        if changing > 0:
            first += changing
            start = time[first]
            previous_hold = 0.0
        stop = first + 1
        while stop < count and position[stop] == position[first]:
            stop += 1
        repeats = time[stop - 1] > start
        longest = min(HOLD_GROWTH * previous_hold, LONGEST_HOLD)
        # To tell where a hold ends, two more bins are needed after it.
        needed = stop + 2 if repeats else stop
        if not last and needed >= count:
            state.start = start
            state.previous_hold = previous_hold
            # A hold that may still be bridged waits for the next block. A true rest need not.
            return first if time[stop - 1] - start <= longest else stop - 1
        if stop == count:
            break
        previous_hold = 0.0
        if repeats and time[stop] - start >= SHORTEST_HOLD:
            # A bin in which the update came is the mean of the old value and the new.
            if stop + 2 < count and position[stop + 1] == position[stop + 2]:
                arriving = position[stop] - position[first]
                if arriving * (position[stop + 1] - position[stop]) > 0:
                    stop += 1
            previous_hold = time[stop] - start
            if previous_hold <= longest:
                jump = position[stop] - position[first]
                for i in range(first + 1, stop):
                    position[i] = position[first] + jump * (time[i] - start) / previous_hold
                state.travel += abs(jump)
                state.travel_times_hold += abs(jump) * previous_hold
                state.travel_times_hold_squared += abs(jump) * previous_hold**2
        first = stop
        start = time[stop]
    return count


@inner
def _changing(position: Array) -> int:
    """How many of the first values differ from their next. Most do, so this loop is kept short."""
    for i in range(len(position) - 1):
        if position[i] == position[i + 1]:
            return i
    return len(position) - 1


class DelayCompensation:
    """Gives each bin the value that a late channel showed its `delay` afterwards."""

    def __init__(self, delays: Mapping[str, float]) -> None:
        self._delays = {BINNED.index(role): delay for role, delay in delays.items() if delay}
        self._waiting = NO_BINS.values
        self._step_before = np.inf

    def feed(self, new_bins: Signals) -> Signals:
        """The bins whose late values have now come. Those that would need a value from within a
        gap, or from after the end of the data, are dropped."""
        if not self._delays or len(new_bins) == 0:
            return new_bins
        bins = np.hstack([self._waiting, new_bins.values])
        time = bins[0]
        steps = np.concatenate([[self._step_before], np.diff(time)])
        ends_gap = steps[1:] > np.maximum(SHORTEST_GAP, GAP_IN_STEPS * steps[:-1])
        ready = int(np.count_nonzero(time + max(self._delays.values()) < time[-1]))
        shifted = bins[:, :ready].copy()
        known = np.ones(ready, dtype=bool)
        for signal, delay in self._delays.items():
            instants = time[:ready] + delay
            shifted[signal] = np.interp(instants, time, bins[signal])
            known &= ~ends_gap[np.searchsorted(time, instants, side="right") - 1]
        self._waiting = bins[:, ready:]
        self._step_before = steps[ready]
        return Signals(np.ascontiguousarray(shifted[:, known]), 0, int(known.sum()))
