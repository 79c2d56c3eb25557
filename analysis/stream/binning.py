"""Calibrates raw samples and averages them over fixed intervals, so that later work is the same
at any rate."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from analysis.stream.records import BIN, record_type
from daq.arrays import Array, Block
from daq.calibration import Calibration
from daq.compiled import compiled
from daq.errors import InputError

INTERVAL = 0.004
# Samples at round rates would fall on the intervals' edges, where rounding picks their side.
EDGE_SHIFT = 1e-4

_NEEDED = ("position", "p1", "p2", "load")
_SLOW = ("temperature", "leakage")
_STATE = record_type("origin bin_end count previous_time temperature leakage dropped repeated")

Row = tuple[float, float, float, float, float]
"""A time, and a value for each of the needed signals."""


class Binner:
    def __init__(self, origin: float, calibrations: Mapping[str, Calibration]) -> None:
        """Signals that have no calibration are in SI already."""
        each = [calibrations.get(role, Calibration(1.0, 0.0, "")) for role in (*_NEEDED, *_SLOW)]
        self._scales = tuple(float(calibration.scale) for calibration in each)
        self._shifts = tuple(float(calibration.shift) for calibration in each)
        self._state = np.zeros(1, _STATE)
        self._state["origin"] = origin
        for name in ("bin_end", "previous_time", *_SLOW):
            self._state[name] = np.nan
        # Sums are taken about an interval's first sample, so a constant signal stays exact.
        self._first = self._sums = (0.0, 0.0, 0.0, 0.0, 0.0)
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
        time = _plain(block["time"], np.float64)
        signals = [block[r] if r in block else np.zeros(len(time), np.float32) for r in _NEEDED]
        signals += [block.get(role, np.empty(0, np.float32)) for role in _SLOW]
        # Widening single floats beforehand would take longer than all of the averaging.
        kind = np.result_type(np.float32, *signals)
        bins = np.empty(len(time), BIN)
        count, backwards, self._first, self._sums = _bin(
            self._state,
            self._first,
            self._sums,
            bins,
            time,
            tuple(_plain(values, kind) for values in signals),
            self._scales,
            self._shifts,
        )
        if backwards >= 0:
            raise InputError(
                f"time runs backwards at data row {self.rows + backwards + 1}, from "
                f"{self._state['previous_time'][0]:.10g} s to {time[backwards]:.10g} s. "
                "Check the time column, or split the file where its clock restarts."
            )
        self.rows += len(bins)
        return bins[:count]

    def finish(self) -> Array:
        """The interval that is still open."""
        state = self._state[0]
        if not state["count"]:
            return np.empty(0, BIN)
        means = np.add(self._first, np.multiply(self._sums, 1.0 / state["count"]))
        state["count"], state["bin_end"] = 0, np.nan
        return np.array([(*means, state["temperature"], state["leakage"])], BIN)


def _plain(values: Array, kind: Any) -> Array:
    """numba compiles anew for each layout of array, and for those that may be written to."""
    values = np.require(values, kind, ["C", "A"]).view()
    values.flags.writeable = False
    return values


@compiled
def _bin(
    states: Any,
    first: Row,
    sums: Row,
    bins: Any,
    time: Array,
    signals: tuple[Array, ...],
    scales: tuple[float, ...],
    shifts: tuple[float, ...],
) -> tuple[int, int, Row, Row]:
    """Returns the count of bins made, the row at which time ran backwards or −1, and the open
    interval's first row and sums."""
    positions, p1s, p2s, loads, temperatures, leakages = signals
    state, made, backwards = states[0], 0, -1
    origin, bin_end, count, previous = state.origin, state.bin_end, state.count, state.previous_time
    for i in range(len(time)):
        now, position = time[i], positions[i] * scales[0] + shifts[0]
        p1, p2 = p1s[i] * scales[1] + shifts[1], p2s[i] * scales[2] + shifts[2]
        load = loads[i] * scales[3] + shifts[3]
        if not np.isfinite(now + position + p1 + p2 + load):
            state.dropped += 1
            continue
        if now <= previous:
            if now < previous:
                backwards = i
                break
            state.repeated += 1
        previous = now
        if now - origin < bin_end:
            count += 1
            sums = (
                sums[0] + (now - origin - first[0]),
                sums[1] + (position - first[1]),
                sums[2] + (p1 - first[2]),
                sums[3] + (p2 - first[3]),
                sums[4] + (load - first[4]),
            )
        else:
            if count:
                result, share = bins[made], 1.0 / count
                result.time = first[0] + sums[0] * share
                result.position = first[1] + sums[1] * share
                result.p1 = first[2] + sums[2] * share
                result.p2 = first[3] + sums[3] * share
                result.load = first[4] + sums[4] * share
                result.temperature, result.leakage = state.temperature, state.leakage
                made += 1
            elif np.isnan(origin):
                origin = now
            first = (now - origin, position, p1, p2, load)
            sums, count = (0.0, 0.0, 0.0, 0.0, 0.0), 1.0
            bin_end = (np.floor(first[0] / INTERVAL + EDGE_SHIFT) + 1 - EDGE_SHIFT) * INTERVAL
        # Slow channels often have a value in only some of the rows.
        if len(temperatures) and np.isfinite(temperatures[i]):
            state.temperature = temperatures[i] * scales[4] + shifts[4]
        if len(leakages) and np.isfinite(leakages[i]):
            state.leakage = leakages[i] * scales[5] + shifts[5]
    state.origin, state.bin_end, state.count, state.previous_time = origin, bin_end, count, previous
    return made, backwards, first, sums
