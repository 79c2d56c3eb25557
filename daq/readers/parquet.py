"""Parquet files, streamed."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from daq.arrays import Array
from daq.errors import InputError
from daq.readers.clock import Clock, is_stamp
from daq.readers.source import BLOCK_ROWS, Column, Rows, Source, check_column_count
from daq.readers.text.numbers import detect_decimal, to_number
from daq.readers.text.stamps import seconds
from daq.rig.file_options import FileOptions

_TICKS_PER_SECOND = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}


class ParquetSource(Source):
    def __init__(self, path: Path, options: FileOptions) -> None:
        super().__init__("Parquet")
        self._path = path
        self._options = options
        with self._open() as file:
            schema = file.schema_arrow
            check_column_count(len(schema))
            first = next(file.iter_batches(1), None)
        if first is None:
            raise InputError("the file has no rows. Check that the recording was saved.")
        self._names = schema.names
        self.simulated = b"simulated" in (schema.metadata or {})
        self.columns = [_column(field, first[field.name][0]) for field in schema]

    @contextmanager
    def _open(self) -> Iterator[Any]:
        try:
            with pq.ParquetFile(self._path, buffer_size=1 << 20, pre_buffer=False) as file:
                yield file
        except pa.ArrowException as error:
            raise InputError(f"this Parquet file is damaged ({error}). Export it again.") from None

    def read(self, indices: Sequence[int]) -> Iterator[Rows]:
        names = [self._names[index] for index in indices]
        clocks = {i: Clock(self._options.date_order) for i in indices if self.columns[i].is_clock}
        origins: dict[str, int] = {}
        done = 0
        with self._open() as file:
            for batch in file.iter_batches(BLOCK_ROWS, columns=list(dict.fromkeys(names))):
                done += len(batch)
                values = [
                    self._numbers(batch[self._names[i]], clocks.get(i), origins) for i in indices
                ]
                yield Rows(values, None, done / file.metadata.num_rows)

    def _numbers(self, column: Any, clock: Clock | None, origins: dict[str, int]) -> Array:
        """`origins` keeps the first time stamp in each unit, from which later blocks count too."""
        kind = column.type
        if pa.types.is_timestamp(kind) or pa.types.is_duration(kind):
            # Nanoseconds since 1970 are too many for a float to hold exactly.
            ticks = column.cast(pa.int64())
            origin = origins.setdefault(kind.unit, ticks[0].as_py() or 0)
            elapsed = (ticks.fill_null(origin).to_numpy() - origin) / _TICKS_PER_SECOND[kind.unit]
            return np.where(np.asarray(ticks.is_valid()), elapsed, np.nan)
        if clock is not None:
            return seconds(clock, column.cast(pa.string()))
        if pa.types.is_string(kind) or pa.types.is_large_string(kind):
            cells = [(cell or "").strip() for cell in column.to_pylist()]
            decimal = self._options.decimal or detect_decimal(cells, "\t") or "."
            return np.array([to_number(cell, decimal) for cell in cells])
        try:
            return np.asarray(column.cast(pa.float64(), safe=False))
        except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
            return np.full(len(column), np.nan)


def _column(field: Any, example: Any) -> Column:
    column = Column.from_heading(field.name, (field.metadata or {}).get(b"unit", b"").decode())
    if pa.types.is_temporal(field.type) or is_stamp(str(example)):
        return Column(column.name, "s", is_clock=True)
    return column
