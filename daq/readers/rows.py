"""Turns lines of delimited text into columns: Arrow reads regular lines, and Python the rest."""

import re
from collections.abc import Callable, Collection, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import csv as arrow_csv

from daq.errors import InputError
from daq.readers.layout import filled_width, is_data, split
from daq.readers.numbers import detect_decimal, looks_missing, looks_numeric, to_number
from daq.readers.source import Column, fold

_TEXT_LINE = re.compile(rb'(?mi)^[ \t"]*(?!nan|-?inf|#n/a|#\w+[!?])[^-+.,;|(\d\s"\xe2].*\n?')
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
        self._example, self._field_count = example, len(example)
        self._leads_with_text = not (looks_missing(example[0]) or is_data(example[:1]))
        self.decimal = decimal
        self.skipped = 0
        self.torn = False

    def parse(
        self, chunk: bytes, indices: Sequence[int], as_text: Collection[int] = ()
    ) -> list[Any]:
        """Floats with NaN for what is no number, or Arrow strings for the columns `as_text`."""
        chunk = self._without_torn_line(chunk)
        self.decimal = self.decimal or self._find_decimal(chunk)
        if self._separator == " ":
            chunk = b"\n".join(b" ".join(line.split()) for line in chunk.splitlines())
        columns = self._regular(chunk, indices, as_text)
        if columns is None and not self._leads_with_text:
            for line in set(text_lines := _TEXT_LINE.findall(chunk)):
                self._check_header(split(self._decode(line), self._separator))
            self.skipped += len(text_lines)
            chunk = _TEXT_LINE.sub(b"", chunk)
            columns = self._regular(chunk, indices, as_text)
        return columns or self._ragged(chunk, indices, as_text)

    def _find_decimal(self, chunk: bytes) -> str | None:
        if self._separator == "," and b'"' not in chunk:
            return "."
        if b"." not in chunk and b"," not in chunk:
            return None
        lines = self._decode(chunk).split("\n")

        def among(sample: list[str]) -> str | None:
            rows = (split(line, self._separator) for line in sample)
            return detect_decimal((f for row in rows if is_data(row) for f in row), self._separator)

        try:
            found = among(lines[:: len(lines) // 300 + 1])
        except InputError:
            found = None
        return found or among(lines)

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

    def _regular(
        self, chunk: bytes, indices: Sequence[int], as_text: Collection[int]
    ) -> list[Any] | None:
        types = {str(i): pa.string() if i in as_text else pa.float64() for i in indices}
        try:
            table = arrow_csv.read_csv(
                pa.BufferReader(chunk),
                arrow_csv.ReadOptions(column_names=list(map(str, range(self._field_count)))),
                arrow_csv.ParseOptions(delimiter=self._separator),
                arrow_csv.ConvertOptions(
                    column_types=types,
                    include_columns=list(types),
                    decimal_point=self.decimal or ".",
                ),
            )
        except (pa.ArrowInvalid, pa.ArrowKeyError):
            return None
        # Arrow takes a row of bare separators for missing values; it is a blank line.
        if all(table[str(i)].null_count for i in indices if i not in as_text) and re.search(
            rb"(?m)^[%s]+\r?$" % self._separator.encode(), chunk
        ):
            return None
        return [
            table[str(i)].combine_chunks() if i in as_text else table[str(i)].to_numpy()
            for i in indices
        ]

    def _ragged(self, chunk: bytes, indices: Sequence[int], as_text: Collection[int]) -> list[Any]:
        rows = []
        for line in self._decode(chunk).split("\n"):
            fields = split(line, self._separator)
            if not any(fields):
                continue
            # Some programs leave off empty cells at the end; between spaces, any could be missing.
            fits = filled_width(fields) <= len(self._columns) and (
                self._separator != " " or len(fields) >= self._field_count
            )
            if fits and (is_data(fields) or looks_numeric(fields[0])):
                rows.append(fields + [""] * (len(self._columns) - len(fields)))
            else:
                self._check_header(fields)
                self.skipped += 1
        return [
            pa.array([row[i] for row in rows], pa.string())
            if i in as_text
            else np.array([to_number(row[i], self.decimal or ".") for row in rows], dtype=float)
            for i in indices
        ]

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
