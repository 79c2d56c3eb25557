"""LabVIEW measurement files: a header, then segments that may each have a header of their own."""

import math
import re
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import BinaryIO

import numpy as np
import pyarrow as pa

from daq.arrays import Array
from daq.errors import InputError
from daq.readers.clock import Clock
from daq.readers.source import Column, Rows, Source, check_column_count
from daq.readers.text.chunks import Lines
from daq.readers.text.delimited import report_parsing
from daq.readers.text.layout import filled_width, split
from daq.readers.text.numbers import to_number
from daq.readers.text.rows import RowParser
from daq.rig.file_options import FileOptions

_HEADER_LINES = re.compile(rb"(?:(?!NaN|Inf)[A-Za-z*].*\n?)+")
Header = dict[str, list[str]]


class LvmSource(Source):
    def __init__(self, opener: Callable[[], BinaryIO], options: FileOptions) -> None:
        super().__init__("LabVIEW LVM")
        self._lines = Lines(opener, options.encoding)
        head = self._lines.head()
        self._separator = "," if re.search(r"(?m)^Separator.Comma", "\n".join(head)) else "\t"
        self._start = next((i for i, line in enumerate(head) if line.startswith("X_Value")), 0)
        self._header = self._parse_header(head[: self._start + 1])
        rows = [split(line, self._separator) for line in head[self._start + 1 :] if line.strip()]
        if not self._start or not rows:
            raise InputError("this LVM file has no rows of data. Check that it was saved whole.")
        names = ["X_Value", *self._header["X_Value"]]
        names = names[: filled_width(names)]
        check_column_count(len(names))
        self._example = rows[0]
        self._decimal = options.decimal or self._header.get("Decimal_Separator", [""])[0] or None
        self._x_columns = self._header.get("X_Columns", ["One"])[0]
        self._time_columns = [index for index, name in enumerate(names) if name == "X_Value"]
        self.columns = [
            Column.from_heading(
                name, "s" if name == "X_Value" else _cell(self._header, "Y_Unit_Label", i)
            )
            for i, name in enumerate(names)
        ]
        self.details |= {"encoding": self._lines.file_encoding}

    def _parse_header(self, lines: Sequence[str]) -> Header:
        return {key: cells for key, *cells in (split(line, self._separator) for line in lines)}

    def _x_column(self, index: int) -> int:
        return max(column for column in self._time_columns if column <= index)

    def has_own_time(self, index: int) -> bool:
        return True

    def time_base(self, index: int) -> Hashable:
        if self._x_columns == "No":
            return _cell(self._header, "Delta_X", index)
        # With one X column, a slower channel's samples are packed at the top of each segment.
        own_step = _cell(self._header, "Delta_X", index + (index in self._time_columns))
        return self._x_column(index), own_step

    def read(self, indices: Sequence[int]) -> Iterator[Rows]:
        lead = next((i for i in indices if i not in self._time_columns), indices[0] + 1)
        x_column = self._x_column(lead)
        counted = self._x_columns == "No" or self.time_base(lead) != self.time_base(x_column)
        parser = RowParser(
            self._separator, self._decimal, self.columns, self._example, self._lines.decode
        )
        timer = _SegmentTimer(lead)
        for parts, progress in self._parts():
            pieces = []
            for part in timer.through(parts):
                parsed = parser.parse(part, [x_column, *indices])
                x, values = parsed[x_column], np.array([parsed[i] for i in indices])
                filled = ~np.isnan(values).all(axis=0) | (not counted and ~np.isnan(x))
                if filled.any():
                    time = timer.times(None if counted else x[filled], int(filled.sum()))
                    pieces.append((time, values if filled.all() else values[:, filled]))
            if pieces:
                time, values = (np.hstack(each) for each in zip(*pieces, strict=True))
                columns = zip(indices, values, strict=True)
                yield Rows([time if i == x_column else v for i, v in columns], time, progress)
        report_parsing(self, parser)

    def _parts(self) -> Iterator[tuple[list[Header | bytes], float]]:
        """For each chunk, its lines of data and the whole header of each segment that begins."""
        header = self._header
        parts: list[Header | bytes] = [header]
        for chunk, progress in self._lines.chunks(self._start + 1):
            for rows, lines in _cut_at_headers(chunk):
                parts += [rows] if rows and not rows.isspace() else []
                found = self._parse_header(self._lines.decode(lines).split("\n"))
                header = header | found
                if "X_Value" in found:
                    if header["X_Value"] != self._header["X_Value"]:
                        raise InputError(
                            "the channels change between segments. Split the file there."
                        )
                    parts.append(header)
            yield parts, progress
            parts = []


def _cut_at_headers(chunk: bytes) -> Iterator[tuple[bytes, bytes]]:
    """Lines of data, and the header lines that follow them. Either may be empty."""
    data, done = np.frombuffer(chunk, np.uint8), 0
    starts = np.append(0, np.flatnonzero(data[:-1] == ord("\n")) + 1)
    # The pattern would take longer to pass over the lines of numbers than they take to read.
    for start in starts[(data[starts] >= ord("A")) | (data[starts] == ord("*"))].tolist():
        if start >= done and (lines := _HEADER_LINES.match(chunk, start)):
            yield chunk[done:start], lines[0]
            done = lines.end()
    yield chunk[done:], b""


def _cell(header: Header, key: str, column: int) -> str:
    """A header row's entry for the channel in this column."""
    cells = ["", *header.get(key, []), *[""] * (column + 1)]
    return cells[column] if column else ""


class _SegmentTimer:
    """Time across segments, whose X values may run on or start again from zero."""

    def __init__(self, column: int) -> None:
        self._column, self._clock = column, Clock()
        self._first_clock = self._last = math.nan

    def through(self, parts: Sequence[Header | bytes]) -> Iterator[bytes]:
        """The lines of data among `parts`. A segment begins at each header that is passed."""
        stamps = [
            " ".join(_cell(part, key, self._column) for key in ("Date", "Time"))
            for part in parts
            if isinstance(part, dict)
        ]
        clocks = iter(self._clock.seconds(pa.array(stamps, pa.string())))
        for part in parts:
            if isinstance(part, dict):
                self._begin(part, next(clocks))
            else:
                yield part

    def _begin(self, header: Header, clock: float) -> None:
        x0, step = (_cell(header, key, self._column).replace(",", ".") for key in ("X0", "Delta_X"))
        self._x0, self._step = np.nan_to_num(to_number(x0, ".")), to_number(step, ".")
        self._first_clock = clock if math.isnan(self._first_clock) else self._first_clock
        self._by_clock, self._count, self._shift = clock - self._first_clock, 0, 0.0

    def times(self, x: Array | None, count: int) -> Array:
        if x is None:
            if not self._step > 0:
                raise InputError(
                    "this LVM file has neither X values nor a Delta_X. Save it with one."
                )
            x = self._x0 + (self._count + np.arange(count)) * self._step
        if self._count == 0 and x[0] <= self._last:
            # The segments' clock times jitter, so they only count where they show a real pause.
            onward = self._last + self._step
            self._shift = (self._by_clock if self._by_clock > onward + 0.02 else onward) - x[0]
        self._count, self._last = self._count + count, x[-1] + self._shift
        return np.asarray(x + self._shift)
