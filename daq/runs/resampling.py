"""Puts a signal with a time base of its own onto another's instants."""

from collections.abc import Iterator

import numpy as np

from daq.arrays import Array

GAP_IN_STEPS = 4.5


class Follower:
    """Interpolates linearly, and gives NaN in the signal's gaps and beyond its ends."""

    def __init__(self, pieces: Iterator[tuple[Array, Array]]) -> None:
        self._pieces = pieces
        self._time, self._values = np.empty(0), np.empty(0)
        self._step = np.nan

    def at(self, instants: Array) -> Array:
        end = np.fmax.reduce(instants, initial=-np.inf)
        while len(self._time) < 2 or self._time[-1] < end:
            piece = next(self._pieces, None)
            if piece is None:
                break
            known = np.isfinite(piece[0] + piece[1])
            self._time = np.append(self._time, piece[0][known])
            self._values = np.append(self._values, piece[1][known])
        time, values = self._time, self._values
        if len(time) < 2:
            return np.full(len(instants), values[0] if len(values) else np.nan)
        if np.isnan(self._step):
            self._step = np.median(np.diff(time[:50]))
        padded = np.concatenate([[-np.inf], time, [np.inf]])
        after = np.searchsorted(time, np.nan_to_num(instants)) + 1
        since, until = instants - padded[after - 1], padded[after] - instants
        covered = (since + until < GAP_IN_STEPS * self._step) | (
            np.minimum(since, until) <= self._step
        )
        keep = max(min(int(np.searchsorted(time, end)) - 1, len(time) - 2), 0)
        self._time, self._values = time[keep:], values[keep:]
        return np.where(covered, np.interp(instants, time, values), np.nan)


def is_sparse(values: Array) -> bool:
    """Whether a column has a value in only every so many rows, as a slower channel has."""
    steps = np.diff(np.flatnonzero(np.isfinite(values)))
    return len(steps) >= 3 and bool(np.mean(steps > 1) > 0.3)
