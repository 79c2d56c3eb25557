"""Averages raw samples over fixed intervals and calibrates the means, so that later work is the
same at any rate."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from analysis.stream.records import BINNED, LEAKAGE, NO_BINS, TEMPERATURE, Signals, record_type
from daq.arrays import Array, Block
from daq.calibration import Calibration
from daq.compiled import compiled
from daq.errors import InputError

INTERVAL = 0.004
"""Seconds that a bin covers, unless strokes are so quick that they need less."""
# Samples at round rates would fall on the intervals' edges, where rounding picks their side.
EDGE_SHIFT = 1e-4
SPARE = 32
"""Columns left free before the bins, for those that the filter holds over."""

_NEEDED = ("position", "p1", "p2", "load")
_SLOW = ("temperature", "leakage")
_STATE = record_type("origin bin_end count previous_time temperature leakage dropped repeated")

Row = tuple[float, float, float, float, float]
"""A time, and a value for each of the needed signals."""


class Binner:
    def __init__(
        self, origin: float, calibrations: Mapping[str, Calibration], interval: float = INTERVAL
    ) -> None:
        """Signals that have no calibration are in SI already."""
        self._interval = interval
        each = [calibrations.get(role, Calibration(1.0, 0.0, "")) for role in (*_NEEDED, *_SLOW)]
        self._scales = (1.0, *(float(calibration.scale) for calibration in each))
        self._shifts = (0.0, *(float(calibration.shift) for calibration in each))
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

    def feed(self, block: Block) -> Signals:
        """The intervals that this block completes."""
        time = _plain(block["time"], np.float64)
        signals = [block[r] if r in block else np.zeros(len(time), np.float32) for r in _NEEDED]
        signals += [block.get(role, np.empty(0, np.float32)) for role in _SLOW]
        # Widening single floats beforehand would take longer than all of the averaging.
        kind = np.result_type(np.float32, *signals)
        inputs = (
            time,
            tuple(_plain(each, kind) for each in signals),
            self._scales,
            self._shifts,
            self._interval,
        )
        # The first and last time nearly always tell how much room is enough.
        span = abs(float(time[-1]) - float(time[0])) if len(time) else 0.0
        for room in (int(np.fmin(span / self._interval + 3, len(time))), len(time)):
            state, bins = self._state.copy(), np.empty((len(BINNED), SPARE + room + 1))
            stop, backwards, first, sums = _bin(state, self._first, self._sums, bins, *inputs)
            if stop < bins.shape[1]:
                break
        self._state, self._first, self._sums = state, first, sums
        if backwards >= 0:
            raise InputError(
                f"time runs backwards at data row {self.rows + backwards + 1}, from "
                f"{self._state['previous_time'][0]:.10g} s to {time[backwards]:.10g} s. "
                "Check the time column, or split the file where its clock restarts."
            )
        self.rows += len(time)
        return Signals(bins, SPARE, stop)

    def finish(self) -> Signals:
        """The interval that is still open."""
        state = self._state[0]
        if not state["count"]:
            return NO_BINS
        means = np.add(self._first, np.multiply(self._sums, 1.0 / state["count"]))
        state["count"], state["bin_end"] = 0, np.nan
        values = np.array([*means, state["temperature"], state["leakage"]])
        return Signals((values * self._scales + self._shifts).reshape(-1, 1), 0, 1)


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
    bins: Array,
    time: Array,
    signals: tuple[Array, ...],
    scales: tuple[float, ...],
    shifts: tuple[float, ...],
    interval: float,
) -> tuple[int, int, Row, Row]:
    """Returns the column after the last bin, the row at which time ran backwards or −1, and the
    open interval's first row and sums. It gives up when `bins` is full."""
    positions, p1s, p2s, loads, temperatures, leakages = signals
    state, made, backwards = states[0], SPARE, -1
    origin, bin_end, count, previous = state.origin, state.bin_end, state.count, state.previous_time
    for i in range(len(time)):
        now, position, p1, p2, load = time[i], positions[i], p1s[i], p2s[i], loads[i]
        if not np.isfinite(position + p1 + p2 + load + now):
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
                column, share = np.uint64(made), 1.0 / count
                for k in range(len(first)):
                    bins[k, column] = (first[k] + sums[k] * share) * scales[k] + shifts[k]
                for k, held in ((TEMPERATURE, state.temperature), (LEAKAGE, state.leakage)):
                    bins[k, column] = held * scales[k] + shifts[k]
                made += 1
                if made == bins.shape[1]:
                    break
            elif np.isnan(origin):
                origin = now
            # Adding zero widens single floats.
            first = (now - origin, position + 0.0, p1 + 0.0, p2 + 0.0, load + 0.0)
            sums, count = (0.0, 0.0, 0.0, 0.0, 0.0), 1.0
            bin_end = (np.floor(first[0] / interval + EDGE_SHIFT) + 1 - EDGE_SHIFT) * interval
        # Slow channels often have a value in only some of the rows.
        if len(temperatures) and np.isfinite(temperatures[i]):
            state.temperature = temperatures[i]
        if len(leakages) and np.isfinite(leakages[i]):
            state.leakage = leakages[i]
    state.origin, state.bin_end, state.count, state.previous_time = origin, bin_end, count, previous
    return made, backwards, first, sums
