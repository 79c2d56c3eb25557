"""Puts a signal with a time base of its own onto another's instants."""

from collections.abc import Iterator

import numpy as np

from daq.arrays import Array

GAP_IN_STEPS = 4.5
"""Samples that are this many of their usual steps apart have a gap between them."""


class Resampler:
    """Interpolates linearly, and gives NaN in the signal's gaps and beyond its ends.

    `pieces` yields the signal's times and values. It is read only as far as is needed, and what
    has been passed is forgotten, so each call of `at` must ask for later instants than the last.
    """

    def __init__(self, pieces: Iterator[tuple[Array, Array]]) -> None:
        self._pieces = pieces
        self._time = np.empty(0)
        self._values = np.empty(0)
        self._step = np.nan

    def at(self, instants: Array) -> Array:
        end = np.fmax.reduce(instants, initial=-np.inf)
        self._read_up_to(end)
        if len(self._time) == 0:
            return np.full(len(instants), np.nan)
        if len(self._time) == 1:
            return np.full(len(instants), self._values[0])
        if np.isnan(self._step):
            self._step = np.median(np.diff(self._time[:50]))
        values = np.interp(instants, self._time, self._values)
        is_covered = self._covers(instants)
        self._forget_before(end)
        return np.where(is_covered, values, np.nan)

    def _read_up_to(self, end: float) -> None:
        while len(self._time) < 2 or self._time[-1] < end:
            piece = next(self._pieces, None)
            if piece is None:
                return
            time, values = piece
            known = np.isfinite(time + values)
            self._time = np.append(self._time, time[known])
            self._values = np.append(self._values, values[known])

    def _covers(self, instants: Array) -> Array:
        """Whether each instant lies in no gap, or at least within one step of a sample."""
        padded = np.concatenate([[-np.inf], self._time, [np.inf]])
        after = np.searchsorted(self._time, np.nan_to_num(instants)) + 1
        since_last = instants - padded[after - 1]
        until_next = padded[after] - instants
        in_no_gap = since_last + until_next < GAP_IN_STEPS * self._step
        is_near_a_sample = np.minimum(since_last, until_next) <= self._step
        return np.asarray(in_no_gap | is_near_a_sample)

    def _forget_before(self, end: float) -> None:
        """The last sample before `end` is kept for the next instants, and never fewer than two."""
        last_before = int(np.searchsorted(self._time, end)) - 1
        first_kept = max(min(last_before, len(self._time) - 2), 0)
        self._time = self._time[first_kept:]
        self._values = self._values[first_kept:]


def is_sparse(values: Array) -> bool:
    """Whether a column has a value in only every so many rows, as a slower channel has."""
    steps = np.diff(np.flatnonzero(np.isfinite(values)))
    return len(steps) >= 3 and bool(np.mean(steps > 1) > 0.3)
