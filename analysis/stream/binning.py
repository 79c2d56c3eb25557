"""Averages raw samples over fixed intervals and calibrates the means, so that later work is the
same at any rate."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from analysis.stream.records import BINNED, NO_BINS, Signals, record_type
from daq.arrays import Array, Block
from daq.calibration import Calibration
from daq.compiled import compiled, inner
from daq.errors import InputError

INTERVAL = 0.004
"""Seconds that a bin covers, unless strokes are so quick that they need less."""
EDGE_SHIFT = 1e-4
"""The edges of the bins are early by this share of an interval. Samples at round rates would
otherwise fall on them, where rounding picks their side."""
SPARE = 32
"""Columns left free before the bins, for those that the filter holds over."""

_NEEDED = ("position", "p1", "p2", "load")
_SLOW = ("temperature", "leakage")
_STATE = record_type("origin bin_end count previous_time temperature leakage dropped repeated")

Row = tuple[float, float, float, float, float]
"""A time, and a value for each of the needed signals."""
_ZEROS = (0.0, 0.0, 0.0, 0.0, 0.0)


class Binner:
    """Turns blocks of raw samples into bins. The latest bin stays open for the next block."""

    def __init__(
        self, origin: float, calibrations: Mapping[str, Calibration], interval: float = INTERVAL
    ) -> None:
        """Time counts from `origin`, or if that is NaN from the first sample. Signals that have no
        calibration are in SI already."""
        self._interval = interval
        each = [calibrations.get(role, Calibration(1.0, 0.0, "")) for role in (*_NEEDED, *_SLOW)]
        self._scales = (1.0, *(float(calibration.scale) for calibration in each))
        self._shifts = (0.0, *(float(calibration.shift) for calibration in each))
        self._state = np.zeros(1, _STATE)
        self._state["origin"] = origin
        for name in ("bin_end", "previous_time", *_SLOW):
            self._state[name] = np.nan
        # Sums are taken about an interval's first sample, so a constant signal stays exact.
        self._first = self._sums = _ZEROS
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
        """The bins that this block completes."""
        time = _read_only(block["time"], np.float64)
        inputs = (time, _signals(block), self._scales, self._shifts, self._interval)
        # The first and last time nearly always tell how many bins there will be. If a wild time
        # makes that too few, the block is binned again with room for a bin from every row.
        span = abs(float(time[-1]) - float(time[0])) if len(time) else 0.0
        likely_count = int(np.fmin(span / self._interval + 3, len(time)))
        for room in (likely_count, len(time)):
            state = self._state.copy()
            bins = np.empty((len(BINNED), SPARE + room + 1))
            stop, backwards, first, sums = _bin(state, self._first, self._sums, bins, *inputs)
            if stop < bins.shape[1]:
                break
        self._state = state
        self._first = first
        self._sums = sums
        if backwards >= 0:
            raise InputError(
                f"time runs backwards at data row {self.rows + backwards + 1}, from "
                f"{self._state['previous_time'][0]:.10g} s to {time[backwards]:.10g} s. "
                "Check the time column, or split the file where its clock restarts."
            )
        self.rows += len(time)
        return Signals(bins, SPARE, stop)

    def finish(self) -> Signals:
        """The bin that is still open."""
        state = self._state[0]
        if not state.count:
            return NO_BINS
        means = _closed_bin(self._first, self._sums, state.count, state, self._scales, self._shifts)
        state.count = 0
        state.bin_end = np.nan
        return Signals(np.array(means).reshape(-1, 1), 0, 1)


def _signals(block: Block) -> tuple[Array, ...]:
    """The needed signals and then the slow ones, all in one precision.

    A needed signal that the bench lacks is zero, and a slow one is empty.
    """
    rows = len(block["time"])
    signals = [block[role] if role in block else np.zeros(rows, np.float32) for role in _NEEDED]
    signals += [block.get(role, np.empty(0, np.float32)) for role in _SLOW]
    # Single floats stay single, as widening them would take longer than all of the averaging.
    precision = np.result_type(np.float32, *signals)
    return tuple(_read_only(signal, precision) for signal in signals)


def _read_only(values: Array, precision: Any) -> Array:
    """Gives every array the same layout and flags, as numba compiles anew for each that differs."""
    values = np.require(values, precision, ["C", "A"]).view()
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
    """Fills `bins`, and gives up when it is full.

    Returns the column after the last bin, the row at which time ran backwards or −1, and the open
    bin's `first` row and `sums`.
    """
    positions, p1s, p2s, loads, temperatures, leakages = signals
    state = states[0]
    # What is used for every row is quicker to reach in a local variable.
    origin = state.origin
    bin_end = state.bin_end
    count = state.count
    previous_time = state.previous_time
    column = SPARE
    backwards = -1
    for i in range(len(time)):
        now, position, p1, p2, load = time[i], positions[i], p1s[i], p2s[i], loads[i]
        if not np.isfinite(position + p1 + p2 + load + now):
            state.dropped += 1
            continue
        if now <= previous_time:
            if now < previous_time:
                backwards = i
                break
            state.repeated += 1
        previous_time = now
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
                means = _closed_bin(first, sums, count, state, scales, shifts)
                for signal in range(len(means)):
                    # Unsigned, so that numba need not allow for an index that counts from the end.
                    bins[signal, np.uint64(column)] = means[signal]
                column += 1
                if column == bins.shape[1]:
                    break
            elif np.isnan(origin):
                origin = now
            first = (
                now - origin,
                np.float64(position),
                np.float64(p1),
                np.float64(p2),
                np.float64(load),
            )
            sums = _ZEROS
            count = 1.0
            bin_end = (np.floor(first[0] / interval + EDGE_SHIFT) + 1 - EDGE_SHIFT) * interval
        # Slow channels often have a value in only some of the rows.
        if len(temperatures) and np.isfinite(temperatures[i]):
            state.temperature = temperatures[i]
        if len(leakages) and np.isfinite(leakages[i]):
            state.leakage = leakages[i]
    state.origin = origin
    state.bin_end = bin_end
    state.count = count
    state.previous_time = previous_time
    return column, backwards, first, sums


@inner
def _closed_bin(
    first: Row,
    sums: Row,
    count: float,
    state: Any,
    scales: tuple[float, ...],
    shifts: tuple[float, ...],
) -> tuple[float, ...]:
    """The calibrated means of the needed signals, and the latest values of the slow ones.

    A calibration is linear, so it may be applied to the mean, which is quicker than to each sample.
    """
    share = 1.0 / count
    return (
        first[0] + sums[0] * share,
        (first[1] + sums[1] * share) * scales[1] + shifts[1],
        (first[2] + sums[2] * share) * scales[2] + shifts[2],
        (first[3] + sums[3] * share) * scales[3] + shifts[3],
        (first[4] + sums[4] * share) * scales[4] + shifts[4],
        state.temperature * scales[5] + shifts[5],
        state.leakage * scales[6] + shifts[6],
    )
