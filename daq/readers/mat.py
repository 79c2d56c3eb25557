"""MATLAB files up to version 7. SciPy loads them whole."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import loadmat

from daq.arrays import Array
from daq.errors import InputError
from daq.readers.source import Column, Rows, Source

BLOCK_ROWS = 1 << 18


class MatSource(Source):
    def __init__(self, path: Path) -> None:
        super().__init__()
        try:
            variables = loadmat(path, simplify_cells=True)
        except NotImplementedError:
            raise InputError(
                "MAT files of version 7.3 cannot be read. In MATLAB, save it with '-v7'."
            ) from None
        except Exception as error:  # SciPy raises many kinds of error on a damaged file.
            raise InputError(f"this MAT file is damaged ({error}). Save it again.") from None
        self.simulated = bool(np.any(variables.get("simulated", False)))
        signals = list(_signals(variables, ""))
        if not signals:
            raise InputError("the file holds no numeric vectors. Save each signal as a vector.")
        self.columns = [column for column, _ in signals]
        self._values = [values for _, values in signals]

    def read(self, indices: Sequence[int]) -> Iterator[Rows]:
        length = len(self._values[indices[0]])
        for index in indices:
            if len(self._values[index]) != length:
                raise InputError(
                    f'"{self.columns[index].name}" has {len(self._values[index])} samples and '
                    f'"{self.columns[indices[0]].name}" has {length}. Save them at one rate.'
                )
        for start in range(0, length, BLOCK_ROWS):
            values = [self._values[i][start : start + BLOCK_ROWS].astype(float) for i in indices]
            yield Rows(values, None, min(1.0, (start + BLOCK_ROWS) / length))


def _signals(variables: dict[str, Any], group: str) -> Iterator[tuple[Column, Array]]:
    """Vectors by their names, matrix columns as "name:2", and struct fields as "struct/name"."""
    for name, value in variables.items():
        if isinstance(value, dict):
            yield from _signals(value, f"{group}/{name}" if group else name)
        elif isinstance(value, np.ndarray) and value.dtype.kind in "biuf" and value.size > 1:
            if value.ndim == 1:
                yield Column(name, group=group), value
            elif value.ndim == 2:
                series = value.T if value.shape[0] >= value.shape[1] else value
                for number, values in enumerate(series, start=1):
                    yield Column(f"{name}:{number}", group=group), values
