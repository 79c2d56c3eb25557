"""Reads a whole file, to count its rows and find the range of each column."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from daq.arrays import Array
from daq.readers.source import Source


@dataclass
class Extent:
    """How many numbers a column has, and the least and the greatest. Both are NaN if none."""

    count: int = 0
    low: float = np.nan
    high: float = np.nan

    def include(self, values: Array) -> None:
        numbers = values[np.isfinite(values)].astype(float)
        self.count += len(numbers)
        self.low = float(np.fmin.reduce(numbers, initial=self.low))
        self.high = float(np.fmax.reduce(numbers, initial=self.high))


@dataclass(frozen=True)
class Contents:
    rows: int
    """Where columns differ in length, this is the longest."""
    extents: list[Extent]
    own_duration: float | None
    """The seconds that those rows span by the file's own time base, if it has one."""


def read_contents(source: Source) -> Contents:
    by_time_base: dict[Hashable, list[int]] = {}
    for index in range(len(source.columns)):
        by_time_base.setdefault(source.time_base(index), []).append(index)
    extents = [Extent() for _ in source.columns]
    spans = []
    for indices in by_time_base.values():
        length = 0
        time = Extent()
        for rows in source.read(indices):
            length += len(rows.values[0])
            if rows.time is not None:
                time.include(rows.time)
            for index, values in zip(indices, rows.values, strict=True):
                extents[index].include(values)
        spans.append((length, time.high - time.low))
    longest, duration = max(spans)
    return Contents(longest, extents, duration if np.isfinite(duration) else None)
