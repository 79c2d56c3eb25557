"""Contact of the rim with itself, where a valley or a slot closes.

Each node keeps a small clearance from each side of the rim's polygon, by a spring on their plain
distance. That needs no normals and no choice of a partner, so the energy stays smooth in the tip
of a crease, where the usual nearest-side rule makes Newton's method hop for ever.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial.distance import cdist

from analysis.contact import outline as outlines
from daq.arrays import Array

CLEARANCE = 0.6
"""A node's clearance from a side, as a share of the distance between neighbouring nodes."""
_NEIGHBOURS_CLEARANCE = 0.25
"""The clearance is at most this share of the distance that node and side had in the free ring."""
_STIFFNESS = 50.0
"""The spring between a node and a side, in shear moduli times the node's radius."""
_WATCHED = 5.0
"""Pairs are watched from this many node spacings apart."""


@dataclass(frozen=True)
class FoldPairs:
    """Nodes near sides. The nearest point of each side lies `shares` of the way along it."""

    keys: Array
    """A number for each pair, by which it is found again in the next step."""
    trios: Array
    """The node, and the side's two ends."""
    shares: Array
    apart: Array
    """The vector from the side's nearest point to the node."""
    sides: Array
    clearances: Array
    springs: Array
    """In shear moduli."""

    @cached_property
    def distances(self) -> Array:
        return np.asarray(np.hypot(*self.apart.T))

    @property
    def gaps(self) -> Array:
        return np.asarray(self.distances - self.clearances)

    def _spread(self, weights: Array, directions: Array) -> Array:
        return np.asarray((weights[..., None] * directions[:, None]).reshape(-1, 6))

    @cached_property
    def _weights(self) -> Array:
        return np.column_stack([np.ones(len(self.keys)), self.shares - 1, -self.shares])

    @property
    def rates(self) -> Array:
        """The distance's derivatives by the trio's six displacements."""
        return self._spread(self._weights, self.apart / self.distances[:, None])

    @property
    def curvatures(self) -> Array:
        """The distance's second derivatives by the trio's six displacements."""
        distances = self.distances[:, None, None]
        normals = self.apart / distances[:, 0]
        tangents = normals[:, ::-1] * [-1, 1]
        sliding = self._spread(self._weights, tangents)[:, None]
        tilting = self._spread(np.array([[0.0, -1.0, 1.0]]), normals)[:, None]
        within = (self.shares > 0) & (self.shares < 1)
        tilting /= np.where(within, (self.sides * tangents).sum(1), 1.0)[:, None, None]
        mixed = sliding.mT @ tilting
        on_side = -mixed - mixed.mT - distances * (tilting.mT @ tilting)
        return np.asarray(
            np.where(within[:, None, None], on_side, sliding.mT @ sliding / distances)
        )


def _nearest(rim: Array, nodes: Array, starts: Array) -> tuple[Array, Array, Array]:
    """For each node and side: the nearest point's share of the side, its offset, and the side."""
    sides = outlines.sides(rim)[starts]
    offsets = rim[nodes] - rim[starts]
    shares = np.clip((offsets * sides).sum(1) / (sides**2).sum(1), 0, 1)
    return shares, offsets - shares[:, None] * sides, sides


@dataclass(frozen=True)
class Folds:
    """Finds the parts of the deformed rim that have come close to each other."""

    free: Array
    """The free ring's rim."""

    @cached_property
    def _reach(self) -> Array:
        """The squared distance within which each node watches each side. It ignores its own two."""
        spacing = outlines.lengths(self.free)
        reach = (_WATCHED * np.maximum(spacing[:, None], spacing)) ** 2
        own = np.arange(len(spacing))
        reach[own, own] = reach[own, own - 1] = -1.0
        return np.asarray(reach)

    def pairs(self, rim: Array) -> FoldPairs | None:
        """The nodes and sides that may touch, or None if the rim has passed through itself."""
        count = len(rim)
        sides = outlines.sides(rim)
        nodes, starts = np.nonzero(cdist(rim, rim + sides / 2, "sqeuclidean") < self._reach)
        ours, theirs = sides[nodes], sides[starts]
        offsets = rim[nodes] - rim[starts]
        cross = outlines.cross
        crossed = cross(theirs, offsets) * cross(theirs, offsets + ours) < 0
        crossed &= cross(ours, offsets) * cross(ours, offsets - theirs) < 0
        # Sides in one straight line seem to cross by rounding.
        crossed &= abs(cross(ours, theirs)) > 1e-6 * (ours**2).sum(1)
        if (crossed & ((nodes + 1) % count != starts)).any():
            return None
        shares, apart, sides = _nearest(rim, nodes, starts)
        at_first = np.hypot(*_nearest(self.free, nodes, starts)[1].T)
        # Neighbours along the rim are always close, so only pairs that have closed in count.
        kept = np.hypot(*apart.T) < 0.6 * at_first
        nodes, starts = nodes[kept], starts[kept]
        spacing = outlines.lengths(self.free)
        finer = np.minimum(spacing[nodes], spacing[starts])
        return FoldPairs(
            keys=nodes * count + starts,
            trios=np.column_stack([nodes, starts, (starts + 1) % count]),
            shares=shares[kept],
            apart=apart[kept],
            sides=sides[kept],
            clearances=np.minimum(CLEARANCE * finer, _NEIGHBOURS_CLEARANCE * at_first[kept]),
            springs=_STIFFNESS * abs(self.free[nodes, 1]),
        )
