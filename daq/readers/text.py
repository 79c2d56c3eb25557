"""Delimited text, streamed: Arrow reads the regular stretches and Python the rest."""

import io
import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import csv as arrow_csv

from daq.arrays import Array
from daq.encoding import detect_encoding
from daq.errors import InputError
from daq.readers.layout import filled_width, find_layout, is_data, split
from daq.readers.numbers import detect_decimal, to_number
from daq.readers.source import SIMULATED_MARK, Rows, Source, TextOptions

HEAD_SIZE = 1 << 17
CHUNK_SIZE = 1 << 22


class TextSource(Source):
    def __init__(self, path: Path, options: TextOptions) -> None:
        super().__init__()
        self._path = path
        with path.open("rb") as file:
            self._encoding = options.encoding or detect_encoding(file.read(HEAD_SIZE))
        with self._open() as file:
            head = file.read(HEAD_SIZE)
        lines = head.lstrip("\ufeff").split("\n")[: -1 if len(head) == HEAD_SIZE else None]
        self._layout = find_layout(lines, options.separator)
        self.columns = self._layout.columns
        first = self._layout.first_data_line
        self.simulated = any(SIMULATED_MARK in line for line in lines[:first])
        self._decimal: str | None = options.decimal
        self._field_count = len(split(lines[first], self._layout.separator))
        self._skipped = 0

    def _open(self) -> io.TextIOWrapper:
        return self._path.open(encoding=self._encoding, errors="replace")

    def read(self, indices: Sequence[int]) -> Iterator[Rows]:
        size = self._path.stat().st_size
        self._skipped = 0
        with self._open() as file:
            for _ in range(self._layout.first_data_line):
                file.readline()
            while chunk := file.read(CHUNK_SIZE) + file.readline():
                chunk = self._without_torn_line(chunk)
                self._decimal = self._decimal or self._find_decimal(chunk)
                values = self._read_regular(chunk, indices) or self._read_ragged(chunk, indices)
                yield Rows(values, None, os.lseek(file.fileno(), 0, os.SEEK_CUR) / size)
        if self._skipped:
            self.notes.append(
                f"{self._skipped} lines among the data were left out, because they are text or "
                "have too many or too few fields."
            )

    def _find_decimal(self, chunk: str) -> str | None:
        separator = self._layout.separator
        if separator == "," and '"' not in chunk:
            return "."
        marked = re.findall(r"(?m)^.*\d[.,]\d.*$", chunk)
        rows = (split(line, separator) for line in marked[:: len(marked) // 500 + 1])
        return detect_decimal((field for row in rows if is_data(row) for field in row), separator)

    def _without_torn_line(self, chunk: str) -> str:
        """A last line cut off inside a number would still read as one, so its length is checked."""
        if chunk.endswith("\n"):
            return chunk
        chunk = chunk.rstrip("\0\x1a")
        *before, last = chunk.rsplit("\n", 21)
        lengths = [len(split(line, self._layout.separator)[-1]) for line in before[1:]]
        fields = split(last, self._layout.separator)
        if is_data(fields) and len(fields[-1]) < min(lengths, default=0):
            self.notes.append("The last line is cut short and was left out.")
            return chunk.removesuffix(last)
        return chunk

    def _read_regular(self, chunk: str, indices: Sequence[int]) -> list[Array] | None:
        names = [str(index) for index in range(self._field_count)]
        wanted = [str(index) for index in sorted(set(indices))]
        try:
            table = arrow_csv.read_csv(
                pa.BufferReader(chunk.encode()),
                arrow_csv.ReadOptions(column_names=names),
                arrow_csv.ParseOptions(delimiter=self._layout.separator),
                arrow_csv.ConvertOptions(
                    column_types=dict.fromkeys(wanted, pa.float64()),
                    include_columns=wanted,
                    decimal_point=self._decimal or ".",
                ),
            )
        except (pa.ArrowInvalid, pa.ArrowKeyError):
            return None
        values = [table[str(index)].to_numpy() for index in indices]
        # Arrow takes a row of bare separators for missing values; it is a blank line.
        return None if np.isnan(values).all(axis=0).any() else values

    def _read_ragged(self, chunk: str, indices: Sequence[int]) -> list[Array]:
        decimal, needed = self._decimal or ".", max(indices) + 1
        rows = []
        for line in chunk.split("\n"):
            fields = split(line, self._layout.separator)
            if not any(fields):
                continue
            if needed <= len(fields) and filled_width(fields) <= len(self.columns):
                row = [to_number(fields[index], decimal) for index in indices]
                if not np.isnan(row).any() or is_data(fields):
                    rows.append(row)
                    continue
            self._skipped += 1
        if not rows and needed > self._field_count:
            raise InputError(f"the data rows end before column {needed}. Check the rig's columns.")
        return list(np.array(rows, dtype=float).reshape(-1, len(indices)).T)
