"""MATLAB files. Version 7.3 is streamed; SciPy loads older ones whole."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from scipy.io import loadmat

from daq.arrays import Array
from daq.errors import InputError
from daq.readers.source import BLOCK_ROWS, Column, Rows, Source, check_column_count

DEEPEST_STRUCT = 6
_NOT_SIGNALS = (b"char", b"cell", b"datetime", b"duration", b"string", b"table", b"timetable")

Signal = tuple[Column, Any, int]
"""A column, the vector or matrix that holds it, and its place in a matrix."""


class MatSource(Source):
    def __init__(self, path: Path) -> None:
        super().__init__("MATLAB")
        self._path, self._loaded = path, None
        with self._open() as variables:
            self.simulated = "simulated" in variables and bool(np.any(variables["simulated"]))
            signals = list(_signals(variables))
            self._lengths: list[int] = [max(values.shape) for _, values, _ in signals]
        if not signals:
            raise InputError(
                "the file holds no numeric vectors. Save each signal as a vector, not in a table."
            )
        self.columns = [column for column, _, _ in signals]

    @contextmanager
    def _open(self) -> Iterator[Mapping[str, Any]]:
        try:
            if h5py.is_hdf5(self._path):
                with h5py.File(self._path, "r") as file:
                    yield file
            else:
                self._loaded = self._loaded or loadmat(self._path, simplify_cells=True)
                yield self._loaded or {}
        except InputError:
            raise
        except Exception as error:  # SciPy raises many kinds of error on a damaged file.
            raise InputError(f"this MAT file is damaged ({error}). Save it again.") from None

    def time_base(self, index: int) -> Hashable:
        return self._lengths[index]

    def read(self, indices: Sequence[int]) -> Iterator[Rows]:
        length = self._lengths[indices[0]]
        with self._open() as variables:
            signals = list(_signals(variables))
            for start in range(0, length, BLOCK_ROWS):
                rows = slice(start, min(start + BLOCK_ROWS, length))
                yield Rows([_part(signals[i], rows) for i in indices], None, rows.stop / length)


def _part(signal: Signal, rows: slice) -> Array:
    _, values, place = signal
    if values.ndim == 1:
        return np.asarray(values[rows], dtype=float)
    tall = values.shape[0] >= values.shape[1]
    return np.asarray(values[rows, place] if tall else values[place, rows], dtype=float)


def _signals(variables: Mapping[str, Any], path: tuple[str, ...] = ()) -> Iterator[Signal]:
    """Vectors by their names, matrix columns as "name:2", and struct fields as "struct/name"."""
    for name in variables:
        # An HDF5 link or dataset may point into other files, which are not ours to open.
        if isinstance(variables, h5py.Group) and (
            name.startswith("#") or not isinstance(variables.get(name, getlink=True), h5py.HardLink)
        ):
            continue
        value = variables[name]
        if isinstance(value, Mapping) and len(path) < DEEPEST_STRUCT:
            yield from _signals(value, (*path, name))
        elif _is_numeric(value):
            count = min(value.shape) if value.ndim == 2 else 1
            check_column_count(count)
            for place in range(count):
                label = f"{name}:{place + 1}" if count > 1 else name
                yield Column(label, group="/".join(path)), value, place


def _is_numeric(value: Any) -> bool:
    if isinstance(value, h5py.Dataset):
        if value.external or value.is_virtual or value.attrs.get("MATLAB_class") in _NOT_SIGNALS:
            return False
    elif not isinstance(value, np.ndarray):
        return False
    return bool(value.dtype.kind in "biuf" and value.size > 1 and value.ndim <= 2)
