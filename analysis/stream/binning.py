"""Averages raw samples over fixed intervals, so that later work is the same at any rate."""

from typing import Any

import numpy as np

from analysis.compiled import compiled
from analysis.stream.records import BIN, record_type
from daq.arrays import Array, Block
from daq.errors import InputError

INTERVAL = 0.004
# Samples at round rates would fall on the intervals' edges, where rounding picks their side.
EDGE_SHIFT = 1e-4

_ROLES = ("time", "position", "p1", "p2", "load", "temperature", "leakage")
_STATE = record_type("origin bin_end count previous_time temperature leakage dropped repeated")
_ABSENT = np.empty(0)


class Binner:
    def __init__(self, origin: float) -> None:
        self._state = np.zeros(1, _STATE)
        self._state["origin"] = origin
        for name in ("previous_time", "temperature", "leakage"):
            self._state[name] = np.nan
        # Sums are taken about an interval's first sample, so a constant signal stays exact.
        self._open_bin = np.zeros((2, 5))
        self.rows = 0

    @property
    def dropped(self) -> int:
        """Rows that lacked time, position, a pressure or the load."""
        return int(self._state["dropped"][0])

    @property
    def repeated(self) -> int:
        """Rows with the time of the row before."""
        return int(self._state["repeated"][0])

    def feed(self, block: Block) -> Array:
        """The intervals that this block completes."""
        signals = [np.require(block.get(role, _ABSENT), np.float64, ["C", "W"]) for role in _ROLES]
        bins = np.empty(len(signals[0]), BIN)
        count, backwards = _bin(self._state, self._open_bin, bins, *signals)
        if backwards >= 0:
            raise InputError(
                f"time runs backwards at data row {self.rows + backwards + 1}, from "
                f"{self._state['previous_time'][0]:.10g} s to {signals[0][backwards]:.10g} s. "
                "Check the time column, or split the file where its clock restarts."
            )
        self.rows += len(bins)
        return bins[:count]

    def finish(self) -> Array:
        bins = np.empty(int(self._state["count"][0] > 0), BIN)
        if len(bins):
            _close(self._state, self._open_bin, bins, 0)
        return bins


@compiled
def _close(states: Any, open_bin: Array, bins: Any, index: int) -> None:
    state, result = states[0], bins[index]
    share = 1.0 / state.count
    result.time = open_bin[0, 0] + open_bin[1, 0] * share
    result.position = open_bin[0, 1] + open_bin[1, 1] * share
    result.p1 = open_bin[0, 2] + open_bin[1, 2] * share
    result.p2 = open_bin[0, 3] + open_bin[1, 3] * share
    result.load = open_bin[0, 4] + open_bin[1, 4] * share
    result.temperature, result.leakage = state.temperature, state.leakage
    state.count = 0


@compiled
def _bin(
    states: Any,
    open_bin: Array,
    bins: Any,
    time: Array,
    position: Array,
    p1: Array,
    p2: Array,
    load: Array,
    temperature: Array,
    leakage: Array,
) -> tuple[int, int]:
    """Returns the count of bins made, and the row at which time ran backwards or −1."""
    state, made = states[0], 0
    for i in range(len(time)):
        cap, annulus = p1[i] if len(p1) else 0.0, p2[i] if len(p2) else 0.0
        force = load[i] if len(load) else 0.0
        if not np.isfinite(time[i] + position[i] + cap + annulus + force):
            state.dropped += 1
            continue
        if time[i] < state.previous_time:
            return made, i
        state.repeated += time[i] == state.previous_time
        state.previous_time = time[i]
        if np.isnan(state.origin):
            state.origin = time[i]
        elapsed = time[i] - state.origin
        if state.count and elapsed >= state.bin_end:
            _close(states, open_bin, bins, made)
            made += 1
        values = (elapsed, position[i], cap, annulus, force)
        if state.count:
            for k, value in enumerate(values):
                open_bin[1, k] += value - open_bin[0, k]
        else:
            state.bin_end = (np.floor(elapsed / INTERVAL + EDGE_SHIFT) + 1 - EDGE_SHIFT) * INTERVAL
            for k, value in enumerate(values):
                open_bin[0, k], open_bin[1, k] = value, 0.0
        state.count += 1
        # Slow channels often have a value in only some of the rows.
        if len(temperature) and np.isfinite(temperature[i]):
            state.temperature = temperature[i]
        if len(leakage) and np.isfinite(leakage[i]):
            state.leakage = leakage[i]
    return made, -1
