"""The compliance K: how far the gap opens under added pressure.

Each kind follows the `Compliance` protocol, so it can be laid on any grid.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import block_diag
from scipy.special import xlogy

from analysis.ehl.static_contact import Compliance, Lip
from daq.arrays import Array

HELD_AT = 2.0
"""A half-space under a line load sinks without bound, so it is fixed this many lip lengths away."""


@dataclass(frozen=True)
class LocalCompliance:
    """Each point yields to its own pressure alone, by `value` in m/Pa."""

    value: float

    def on(self, grids: Sequence[Array], lengths: Sequence[float]) -> Array:
        return np.full(sum(map(len, grids)), self.value)


@dataclass(frozen=True)
class HalfSpace:
    """Flamant's line load on each lip by itself. `modulus` is E/(1 − ν²) in Pa."""

    modulus: float

    def on(self, grids: Sequence[Array], lengths: Sequence[float]) -> Array:
        blocks = []
        for grid, length in zip(grids, lengths, strict=True):
            distance = _cell_edges(grid) - grid[:, None]
            integral = distance - xlogy(distance, abs(distance) / HELD_AT)
            blocks.append(2 * length / (np.pi * self.modulus) * np.diff(integral))
        return np.asarray(block_diag(*blocks))


@dataclass(frozen=True)
class MatrixCompliance:
    """`values[i, j]` in m/Pa: the opening at node i per pressure on node j's share of its lip.

    The nodes are those of `lips`, lip after lip.
    """

    lips: tuple[Lip, ...]
    values: Array

    @cached_property
    def _parts(self) -> tuple[Array, Array]:
        """The peak on the diagonal, and the smooth rest per width of x/L.

        Interpolating the whole would leave the seal rigid between its nodes, so the peak stays
        local. A diagonal matrix is then the same as a local compliance.
        """
        widths = np.concatenate([np.diff(_cell_edges(lip.share)) for lip in self.lips])
        kernel = self.values / widths
        # Two nodes in a row are neighbours only if they lie on the same lip.
        joined = np.concatenate([np.arange(len(lip.x)) > 0 for lip in self.lips])[1:]
        before = np.append(0, np.diag(kernel, -1) * joined)
        after = np.append(np.diag(kernel, 1) * joined, 0)
        beside = before + after
        neighbours = np.append(0, joined) + np.append(joined, 0)
        peak = np.maximum(np.diag(kernel) - beside / neighbours, 0)
        return peak * widths, kernel - np.diag(peak)

    def on(self, grids: Sequence[Array], lengths: Sequence[float]) -> Array:
        peak, smooth = self._parts
        spread = block_diag(
            *(_interpolation(lip.share, grid) for lip, grid in zip(self.lips, grids, strict=True))
        )
        widths = np.concatenate([np.diff(_cell_edges(grid)) for grid in grids])
        return np.asarray(spread @ smooth @ (spread.T * widths) + np.diag(spread @ peak))


@dataclass(frozen=True)
class BlendedCompliance:
    """`share` of the way from one compliance to another of the same kind."""

    first: Compliance
    second: Compliance
    share: float

    def on(self, grids: Sequence[Array], lengths: Sequence[float]) -> Array:
        first, second = self.first.on(grids, lengths), self.second.on(grids, lengths)
        return np.asarray(first + self.share * (second - first))


def _cell_edges(grid: Array) -> Array:
    """The ends of each node's share of a lip, which reaches halfway to its neighbours."""
    return np.concatenate([grid[:1], (grid[1:] + grid[:-1]) / 2, grid[-1:]])


def _interpolation(known: Array, wanted: Array) -> Array:
    """The matrix that interpolates values linearly from the `known` places to the `wanted` ones."""
    left = np.clip(np.searchsorted(known, wanted) - 1, 0, len(known) - 2)
    share = (wanted - known[left]) / (known[left + 1] - known[left])
    weights = np.zeros((len(wanted), len(known)))
    rows = np.arange(len(wanted))
    weights[rows, left] = 1 - share
    weights[rows, left + 1] = share
    return weights
