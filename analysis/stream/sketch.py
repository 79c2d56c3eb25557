"""What the report draws of the signals, in a size that does not grow with the run."""

from typing import Any

import numpy as np

from analysis.stream.records import SAMPLE, joined
from analysis.stream.strokes import Finished
from daq.arrays import Array
from daq.compiled import compiled

SIGNALS = ("time", "position", "speed", "p1", "p2", "load", "friction")
OUTLINE_COLUMNS = 1600
OPENING_STROKES = 4
MOST_TRACES = 400
TRACE_LENGTH = 500
TRACE_MARGIN = 0.3


class Outline:
    """The least and greatest value of each signal, in columns that widen as the run grows."""

    def __init__(self) -> None:
        self._low = np.full((OUTLINE_COLUMNS, len(SIGNALS)), np.inf)
        self._high = -self._low
        self._per_column, self._count = 1, 0

    def feed(self, samples: Array) -> None:
        while self._count + len(samples) > OUTLINE_COLUMNS * self._per_column:
            for table, merge, empty in (
                (self._low, np.minimum, np.inf),
                (self._high, np.maximum, -np.inf),
            ):
                table[: OUTLINE_COLUMNS // 2] = merge(table[0::2], table[1::2])
                table[OUTLINE_COLUMNS // 2 :] = empty
            self._per_column *= 2
        _widen(self._low, self._high, samples, self._count, self._per_column)
        self._count += len(samples)

    def extremes(self, signal: str) -> tuple[Array, Array]:
        filled, index = -(-self._count // self._per_column), SIGNALS.index(signal)
        return self._low[:filled, index], self._high[:filled, index]


@compiled
def _widen(low: Array, high: Array, samples: Any, done: int, per_column: int) -> None:
    column, filled = done // per_column, done % per_column
    for s in samples:
        values = (s.time, s.position, s.speed, s.p1, s.p2, s.load, s.friction)
        for k in range(len(values)):
            low[column, k] = min(low[column, k], values[k])
            high[column, k] = max(high[column, k], values[k])
        filled += 1
        if filled == per_column:
            column, filled = column + 1, 0


class Traces:
    """The samples of the first strokes, and of the latest whole stroke of each condition."""

    def __init__(self) -> None:
        self._kept: dict[complex, tuple[int, Array]] = {}

    @property
    def by_stroke(self) -> dict[int, Array]:
        return {number: _thinned(trace) for number, trace in self._kept.values()}

    def feed(self, finished: Finished) -> None:
        strokes, main = finished.strokes, finished.windows[finished.windows["main"] == 1]
        speed = np.round(np.log(np.fmax(main["speed"], 1e-6)) / 0.15)
        pressure = np.round(np.arcsinh(np.nan_to_num(main["p1"] + main["p2"]) / 1e5) / 0.1)
        keys = strokes["sign"] * (1000 + speed) + 1j * pressure
        opening = main["stroke"] < OPENING_STROKES
        whole = ~opening & (strokes["has_gap"] + strokes["open_end"] + strokes["unsteady"] == 0)
        latest = dict(zip(keys[whole].tolist(), np.flatnonzero(whole).tolist(), strict=True))
        for index in np.flatnonzero(opening).tolist():
            latest[complex(main["stroke"][index])] = index
        for key, index in latest.items():
            number = int(main["stroke"][index])
            if key in self._kept or len(self._kept) < MOST_TRACES or opening[index]:
                self._kept[key] = (number, _trace(finished.samples, strokes[index]))


def _trace(samples: Array, stroke: Any) -> Array:
    samples = samples[int(stroke["first"]) : int(stroke["last"]) + 1]
    first, stop = np.searchsorted(
        samples["time"], (stroke["start"] - TRACE_MARGIN, stroke["end"] + TRACE_MARGIN)
    )
    trace = samples[first:stop]
    # Most traces are soon replaced, so only long ones are worth thinning at once.
    return _thinned(trace) if len(trace) > 4 * TRACE_LENGTH else joined(trace, trace[:0])


def _thinned(trace: Array) -> Array:
    table = trace.view(np.float64).reshape(len(trace), -1)
    width = -(-len(table) // TRACE_LENGTH)
    means = table[: len(table) // width * width].reshape(-1, width, table.shape[1]).mean(axis=1)
    return np.asarray(means.view(SAMPLE)[:, 0])
