"""MATLAB files. Version 7.3 is streamed; SciPy loads older ones whole."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import h5py
import numpy as np
from scipy.io import loadmat

from daq.arrays import Array
from daq.errors import InputError
from daq.readers.source import BLOCK_ROWS, Column, Rows, Source, check_column_count

DEEPEST_STRUCT = 6
_NOT_SIGNALS = (b"char", b"cell", b"datetime", b"duration", b"string", b"table", b"timetable")


class _MatColumn(NamedTuple):
    column: Column
    variable: Any
    """The vector or matrix that holds it, as a numpy array or an HDF5 dataset."""
    place: int
    """Which of a matrix's signals it is. They run along the matrix's longer side."""

    def values(self, rows: slice) -> Array:
        if self.variable.ndim == 1:
            values = self.variable[rows]
        elif self.variable.shape[0] >= self.variable.shape[1]:
            values = self.variable[rows, self.place]
        else:
            values = self.variable[self.place, rows]
        return np.asarray(values, dtype=float)


class MatSource(Source):
    def __init__(self, path: Path) -> None:
        super().__init__("MATLAB")
        self._path = path
        self._loaded: dict[str, Any] | None = None
        with self._open() as variables:
            self.simulated = "simulated" in variables and bool(np.any(variables["simulated"]))
            signals = list(_signals(variables))
            self._lengths: list[int] = [max(signal.variable.shape) for signal in signals]
        if not signals:
            raise InputError(
                "the file holds no numeric vectors. Save each signal as a vector, not in a table."
            )
        self.columns = [signal.column for signal in signals]

    @contextmanager
    def _open(self) -> Iterator[Mapping[str, Any]]:
        try:
            if h5py.is_hdf5(self._path):
                with h5py.File(self._path, "r") as file:
                    yield file
            else:
                if self._loaded is None:
                    self._loaded = dict(loadmat(self._path, simplify_cells=True))
                yield self._loaded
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
                yield Rows([signals[i].values(rows) for i in indices], None, rows.stop / length)


def _signals(variables: Mapping[str, Any], path: tuple[str, ...] = ()) -> Iterator[_MatColumn]:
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
                yield _MatColumn(Column(label, group="/".join(path)), value, place)


def _is_numeric(value: Any) -> bool:
    if isinstance(value, h5py.Dataset):
        if value.external or value.is_virtual or value.attrs.get("MATLAB_class") in _NOT_SIGNALS:
            return False
    elif not isinstance(value, np.ndarray):
        return False
    return bool(value.dtype.kind in "biuf" and value.size > 1 and value.ndim <= 2)
