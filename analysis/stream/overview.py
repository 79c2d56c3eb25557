"""What the report draws of the signals, in a size that does not grow with the run."""

import math
from collections.abc import Hashable
from typing import Any

import numpy as np

from analysis.stream.records import FILTERED, Signals, record_type
from analysis.stream.strokes import Finished
from daq.arrays import Array
from daq.compiled import compiled

SIGNALS = ("time", "position", "speed", "p1", "p2", "load", "friction")
OUTLINE_COLUMNS = 1600
OPENING_STROKES = 4
MOST_TRACES = 400
TRACE_LENGTH = 500
"""A trace, which is the samples of one stroke, is averaged down to at most this many."""
TRACE_MARGIN = 0.3
"""Seconds of rest that a trace shows on each side of its stroke."""
TRACE = record_type(" ".join(FILTERED))


class Outline:
    """The least and greatest value of each signal, in columns that widen as the run grows."""

    def __init__(self) -> None:
        self._low = np.full((OUTLINE_COLUMNS, len(SIGNALS)), np.inf)
        self._high = -self._low
        self._per_column = 1
        self._count = 0

    def feed(self, samples: Signals) -> None:
        while self._count + len(samples) > OUTLINE_COLUMNS * self._per_column:
            self._merge_columns()
        rows = tuple(samples[name] for name in SIGNALS)
        _update_extremes(self._low, self._high, rows, self._count, self._per_column)
        self._count += len(samples)

    def _merge_columns(self) -> None:
        """Join the columns in pairs, which frees the second half of them."""
        half = OUTLINE_COLUMNS // 2
        self._low[:half] = np.minimum(self._low[0::2], self._low[1::2])
        self._high[:half] = np.maximum(self._high[0::2], self._high[1::2])
        self._low[half:] = np.inf
        self._high[half:] = -np.inf
        self._per_column *= 2

    def extremes(self, signal: str) -> tuple[Array, Array]:
        filled = math.ceil(self._count / self._per_column)
        index = SIGNALS.index(signal)
        return self._low[:filled, index], self._high[:filled, index]


@compiled
def _update_extremes(
    low: Array, high: Array, rows: tuple[Array, ...], done: int, per_column: int
) -> None:
    """Takes new samples into the outline, which already covers `done` earlier ones."""
    for k in range(len(rows)):
        first = 0
        while first < len(rows[k]):
            column = (done + first) // per_column
            stop = (column + 1) * per_column - done
            values = rows[k][first:stop]
            least, most = low[column, k], high[column, k]
            for i in range(len(values)):
                least, most = min(least, values[i]), max(most, values[i])
            low[column, k], high[column, k] = least, most
            first = stop


class Traces:
    """The samples of the first strokes, and of the latest whole stroke of each condition."""

    def __init__(self) -> None:
        self._kept: dict[Hashable, tuple[int, Array]] = {}

    @property
    def by_stroke(self) -> dict[int, Array]:
        return {number: _as_records(_thinned(trace)) for number, trace in self._kept.values()}

    def feed(self, finished: Finished) -> None:
        strokes = finished.strokes
        main = finished.windows[finished.windows["main"] == 1]
        # A condition is a direction, a band of speed 15 % wide, and a band of pressure 10 % wide.
        speed = np.round(np.log(np.fmax(main["speed"], 1e-6)) / 0.15)
        pressure = np.round(np.arcsinh(np.nan_to_num(main["p1"] + main["p2"]) / 1e5) / 0.1)
        conditions = np.column_stack([strokes["sign"], speed, pressure]).tolist()
        opening = main["stroke"] < OPENING_STROKES
        whole = ~opening & (strokes["has_gap"] + strokes["open_end"] + strokes["unsteady"] == 0)
        latest: dict[Hashable, int] = {}
        for index in np.flatnonzero(whole).tolist():
            latest[tuple(conditions[index])] = index
        # An opening stroke is kept under its number, so that no later one replaces it.
        for index in np.flatnonzero(opening).tolist():
            latest[int(main["stroke"][index])] = index
        for key, index in latest.items():
            number = int(main["stroke"][index])
            if key in self._kept or len(self._kept) < MOST_TRACES or opening[index]:
                self._kept[key] = (number, _trace(finished.samples, strokes[index]))


def _trace(samples: Signals, stroke: Any) -> Array:
    samples = samples.part(int(stroke["first"]), int(stroke["last"]) + 1)
    first, stop = np.searchsorted(
        samples["time"], (stroke["start"] - TRACE_MARGIN, stroke["end"] + TRACE_MARGIN)
    )
    trace = samples.values[:, first:stop]
    # Most traces are soon replaced, so only long ones are worth thinning at once.
    return _thinned(trace) if stop - first > 4 * TRACE_LENGTH else trace.copy()


def _thinned(trace: Array) -> Array:
    count = trace.shape[1]
    width = math.ceil(count / TRACE_LENGTH)
    groups = trace[:, : count // width * width].reshape(len(trace), -1, width)
    return np.asarray(groups.mean(axis=2))


def _as_records(trace: Array) -> Array:
    return np.asarray(trace.T.copy().view(TRACE)[:, 0])
