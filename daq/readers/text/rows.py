"""Turns lines of delimited text into columns: the scanner reads plain lines, Python the rest."""

import threading
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache, partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from daq.arrays import Array
from daq.errors import InputError
from daq.prefetch import ahead
from daq.readers.source import Column, fold
from daq.readers.text.layout import filled_width, is_data, split
from daq.readers.text.numbers import detect_decimal, looks_missing, looks_numeric, to_number
from daq.readers.text.scanner import Scanned, Scanner

_SAMPLED_BYTES = 1 << 14
_LAST_LINES = 20


class RowParser:
    """`example` is a data row, which the others are expected to be like."""

    def __init__(
        self,
        separator: str,
        decimal: str | None,
        columns: Sequence[Column],
        example: Sequence[str],
        decode: Callable[[bytes], str],
    ) -> None:
        self._separator, self._columns, self._decode = separator, columns, decode
        self._example = example
        self._labels = [index for index, cell in enumerate(example) if _is_word(cell)]
        self._scanner = Scanner(separator, len(columns), len(example), self._labels)
        # Headers and remarks come again and again.
        self._cells = lru_cache(64)(self._data_cells)
        self.decimal = decimal
        self.skipped, self._counting = 0, threading.Lock()
        self.torn = False

    def parse(
        self, chunk: bytes, numbers: Sequence[int], texts: Sequence[int] = ()
    ) -> dict[int, Any]:
        """The columns `numbers` as floats, NaN for what is none, and `texts` as Arrow strings."""
        chunk, numbers = self._without_torn_line(chunk), sorted(set(numbers))
        self.decimal = self.decimal or self._likely_decimal(chunk)
        found = self._scanner.scan(chunk, self.decimal, numbers, texts)
        if self.decimal is None and any(self._cells(chunk[a:b]) for _, a, b in found.odd):
            self.decimal = self._decimal_among(self._decode(chunk).split("\n"))
            found = self._scanner.scan(chunk, self.decimal, numbers, texts)
        values = dict(zip(numbers, found.numbers, strict=True))
        strings = {i: _strings(chunk, spans) for i, spans in zip(texts, found.spans, strict=True)}
        if len(found.odd) == 0:
            return values | strings
        return self._with_odd_lines(chunk, found, values, strings)

    def parse_all(
        self, chunks: Iterator[tuple[bytes, float]], numbers: Sequence[int], texts: Sequence[int]
    ) -> Iterator[tuple[dict[int, Any], float]]:
        """Two chunks at a time, once the decimal mark is settled."""

        def parse(chunk: bytes, progress: float) -> tuple[dict[int, Any], float]:
            return self.parse(chunk, numbers, texts), progress

        for chunk in chunks:
            yield parse(*chunk)
            if self.decimal:
                break
        yield from ahead((partial(parse, *chunk) for chunk in chunks), threads=2)

    def _likely_decimal(self, chunk: bytes) -> str | None:
        """From a few lines. If they leave it open, all are looked at when a number needs it."""
        if self._separator == "," and b'"' not in chunk:
            return "."
        try:
            return self._decimal_among(self._decode(chunk[:_SAMPLED_BYTES]).split("\n")[:-1])
        except InputError:
            return None

    def _decimal_among(self, lines: Sequence[str]) -> str | None:
        rows = (split(line, self._separator) for line in lines)
        return detect_decimal((f for row in rows if is_data(row) for f in row), self._separator)

    def _without_torn_line(self, chunk: bytes) -> bytes:
        """A last line cut off inside a number would still read as one, so its length is checked."""
        if chunk.endswith(b"\n"):
            return chunk
        *before, last = chunk.rsplit(b"\n", _LAST_LINES + 1)[-_LAST_LINES - 1 :]
        *rows, ending = (split(self._decode(line), self._separator) for line in (*before, last))
        whole = [row for row in rows if is_data(row)] or [list(self._example)]
        shortest = min((len(row), len(row[-1])) for row in whole)
        if any(ending) and (len(ending), len(ending[-1])) < shortest:
            self.torn = True
            return chunk.removesuffix(last)
        return chunk

    def _data_cells(self, line: bytes) -> list[str] | None:
        """A cell for each column; none for a blank line, and None for one that is no data."""
        fields = split(self._decode(line), self._separator)
        if not any(fields):
            return []
        # Some programs leave off empty cells at the end; between spaces, any could be missing.
        fits = filled_width(fields) <= len(self._columns) and (
            self._separator != " " or len(fields) >= len(self._example)
        )
        if fits and self._is_like_data(fields):
            return fields + [""] * (len(self._columns) - len(fields))
        self._check_header(fields)
        return None

    def _is_like_data(self, fields: Sequence[str]) -> bool:
        column, first = next((i, field) for i, field in enumerate(fields) if field)
        if _is_word(first) and column not in self._labels:
            # A line like "Points: 51" is a remark, but a mark may stand in an empty column.
            is_free = not any(self._example[column : column + 1])
            return (
                is_free and filled_width(fields) >= filled_width(self._example) and is_data(fields)
            )
        unmeasured = all(map(looks_missing, fields)) and first.strip("-") != ""
        return unmeasured or looks_numeric(first) or is_data(fields)

    def _with_odd_lines(
        self, chunk: bytes, found: Scanned, values: dict[int, Array], strings: dict[int, Any]
    ) -> dict[int, Any]:
        """Fills the rows of the odd lines that hold data, and drops the others."""
        lines = [self._cells(chunk[start:end]) for _, start, end in found.odd.tolist()]
        with self._counting:
            self.skipped += lines.count(None)
        rows = [cells for cells in lines if cells]
        is_odd = np.zeros(found.numbers.shape[1], bool)
        is_odd[found.odd[:, 0]] = True
        keep = ~is_odd
        keep[is_odd] = [bool(cells) for cells in lines]
        to_fill = is_odd[keep]
        for i, column in values.items():
            values[i] = column[keep]
            values[i][to_fill] = [to_number(row[i], self.decimal or ".") for row in rows]
        for i, column in strings.items():
            cells = pa.array([row[i] for row in rows], pa.string())
            strings[i] = pc.replace_with_mask(column.filter(keep), to_fill, cells)
        return values | strings

    def _check_header(self, fields: Sequence[str]) -> None:
        """A header may come again, but then the columns must be the same."""
        found = [Column.from_heading(field) for field in fields[: filled_width(fields)]]
        names, known = ([fold(column.name) for column in each] for each in (found, self._columns))
        if len(set(names) & set(known) - {""}) < max(2, len(known) / 2):
            return
        units = zip(found, self._columns, strict=False)
        if names != known[: len(names)] or any(
            new.unit not in ("", old.unit) for new, old in units
        ):
            raise InputError(
                f"the columns change in mid-file, to: {', '.join(fields)}. Split the file there."
            )


def _is_word(cell: str) -> bool:
    return not (looks_missing(cell) or is_data([cell]))


def _strings(chunk: bytes, spans: Array) -> Any:
    """The spans' edges cut the chunk into cells and what lies between, by turns."""
    edges = np.append(spans, np.int32(len(chunk)))
    buffers = [None, pa.py_buffer(edges), pa.py_buffer(chunk)]
    pieces = pa.Array.from_buffers(pa.string(), spans.size, buffers)
    return pieces.take(np.arange(0, spans.size, 2))
