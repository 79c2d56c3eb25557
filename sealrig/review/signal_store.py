"""A run's signals on the disk, laid out so that any span can be drawn at once."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from daq.arrays import Array

COARSE = 256
"""Samples to each least and greatest value of the coarse layer."""


class TrackWriter:
    def __init__(self, stem: Path, names: tuple[str, ...]) -> None:
        self._names = names
        self._files = {
            part: stem.with_suffix(f".{part}").open("wb") for part in ("time", "values", "coarse")
        }
        self._rest = np.empty((len(names), 0), np.float32)

    def add(self, signals: Mapping[str, Array]) -> None:
        time = signals["time"]
        values = np.array(
            [signals.get(name, np.zeros(len(time))) for name in self._names], np.float32
        )
        if not (timed := np.isfinite(time)).all():
            time, values = time[timed], values[:, timed]
        self._files["time"].write(np.ascontiguousarray(time, np.float64).data)
        self._files["values"].write(np.ascontiguousarray(values.T).data)
        values = np.hstack([self._rest, values])
        whole = values.shape[1] // COARSE * COARSE
        bins, self._rest = values[:, :whole].reshape(len(values), -1, COARSE), values[:, whole:]
        self._write_coarse(bins)

    def _write_coarse(self, bins: Array) -> None:
        extremes = np.stack(
            [np.fmin.reduce(bins, axis=2).T, np.fmax.reduce(bins, axis=2).T], axis=1
        )
        self._files["coarse"].write(extremes.tobytes())

    def close(self) -> None:
        if self._rest.size:
            self._write_coarse(self._rest[:, None, :])
        for file in self._files.values():
            file.close()


class Track:
    """Time counts from `origin`, or else from the first sample."""

    def __init__(self, stem: Path, names: tuple[str, ...], origin: float | None = None) -> None:
        self._names = names
        self._time = np.memmap(stem.with_suffix(".time"), np.float64, "r")
        self._values = np.memmap(stem.with_suffix(".values"), np.float32, "r").reshape(
            -1, len(names)
        )
        self._coarse = np.fromfile(stem.with_suffix(".coarse"), np.float32).reshape(
            -1, 2, len(names)
        )
        self._origin = float(self._time[0]) if origin is None else origin

    def view(self, start: float, end: float, columns: int) -> dict[str, Array]:
        """The samples themselves if they are few, or else the extremes in each of `columns`."""
        first, stop = np.searchsorted(self._time, (start + self._origin, end + self._origin))
        first, stop = max(first - 1, 0), min(stop + 1, len(self._time))
        width = (stop - first) // columns
        if width < 2:
            time, values = self._time[first:stop], self._values[first:stop]
        else:
            unit = COARSE if width >= COARSE else 1
            part, edges = (
                slice(first // unit, -(-stop // unit)),
                np.arange(0, (stop - first) // unit, width // unit),
            )
            lows, highs = (
                self._coarse[part, side] if unit > 1 else self._values[part] for side in (0, 1)
            )
            extremes = (np.fmin.reduceat(lows, edges), np.fmax.reduceat(highs, edges))
            values = np.stack(extremes, axis=1).reshape(-1, len(self._names))
            time = np.repeat(self._time[(part.start + edges) * unit], 2)
        time = time - self._origin
        # A line is not drawn across a gap.
        steps = np.diff(time, append=time[-1:])
        joined = steps <= max(10 * np.median(steps[steps > 0]), 0.02) if steps.any() else steps == 0
        return {"time": time, "joined": joined} | dict(
            zip(self._names, np.asarray(values).T, strict=True)
        )
