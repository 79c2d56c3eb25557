"""Graded meshes of six-node triangles, from Delaunay triangulations."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import Delaunay, KDTree

from analysis.contact import outline as outlines
from analysis.contact.elements import elements_at
from daq.arrays import Array
from daq.errors import InputError

MOST_ELEMENTS = 40_000
MOST_EDGES = 1_500
GROWTH = 0.4
"""Element size rises by this much for each unit of distance, at the usual density."""

_SMOOTHINGS = 6


@dataclass(frozen=True)
class Mesh:
    nodes: Array
    """In m. The first `rim` of them run round the outline: corner, middle, corner and so on."""
    triangles: Array
    """Each element's three corners, and then the middles of its sides."""
    stations: Array
    """Each rim node's distance along the outline."""

    @property
    def rim(self) -> int:
        """The number of nodes on the outline."""
        return len(self.stations)


@dataclass(frozen=True)
class ElementSizes:
    """The wanted length of element sides at distances along an outline, in m."""

    stations: Array
    sizes: Array
    largest: float
    growth: float


def _refuse_if(too_many: bool) -> None:
    if too_many:
        raise InputError(
            f"the mesh would have more than {MOST_ELEMENTS} elements, or {MOST_EDGES} along the "
            "outline. Lower mesh_density, or leave the smallest details out of the section."
        )


def _rim_stations(wanted: ElementSizes) -> Array:
    """The distances along the outline at which elements have their corners."""
    steps = np.diff(wanted.stations) * 2 / (wanted.sizes[1:] + wanted.sizes[:-1])
    counted = np.concatenate([[0.0], np.cumsum(steps)])
    _refuse_if(counted[-1] > MOST_EDGES)
    marks = np.linspace(0, counted[-1], int(counted[-1]) + 2)
    return np.asarray(np.interp(marks, counted, wanted.stations))


def _size_at(points: Array, rim: Array, wanted: ElementSizes) -> Array:
    """The wanted size at each point, which grows with its distance from the rim."""
    sizes = np.full(len(points), wanted.largest)
    for middle, size in zip(rim + outlines.sides(rim) / 2, outlines.lengths(rim), strict=True):
        distance = np.hypot(*(points - middle).T)
        np.minimum(sizes, size + wanted.growth * np.maximum(distance - size, 0), out=sizes)
    return sizes


def _inner_points(rim: Array, wanted: ElementSizes) -> Array:
    """Points inside the rim, about as far apart as is wanted: the centres of a quadtree's cells."""
    cell = float(np.ptp(rim, axis=0).max())
    cell = wanted.largest * 2 ** np.ceil(np.log2(cell / wanted.largest))
    centres = (rim.min(0) + rim.max(0))[None] / 2
    found = []
    quarters = np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]]) / 4
    tree = KDTree(rim)
    while len(centres):
        inside = outlines.contains(rim, centres)
        fine = cell < 1.3 * _size_at(centres, rim, wanted)
        found.append(centres[fine & inside])
        _refuse_if(2 * sum(map(len, found)) > MOST_ELEMENTS)
        split = ~fine & (inside | (tree.query(centres)[0] < 2 * cell))
        centres = (centres[split, None] + cell * quarters).reshape(-1, 2)
        cell /= 2
    return np.vstack(found)


def _clear_of(rim: Array, points: Array) -> Array:
    """The points that lie inside the rim, and not too close to it.

    A side of the rim is sure to be in the triangulation if the circle on it holds no other point.
    """
    middles = rim + outlines.sides(rim) / 2
    reach = 0.56 * outlines.lengths(rim)
    clear = outlines.contains(rim, points)
    for near in KDTree(points).query_ball_point(middles, reach):
        clear[near] = False
    return np.asarray(points[clear])


def _triangulate(rim: Array, inner: Array) -> Array:
    points = np.vstack([rim, inner])
    points = (points - rim.mean(0)) / np.ptp(rim, axis=0).max()
    # Far corners keep straight runs of the rim off the hull, where they would give slivers.
    frame = 3.0 * np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]])
    triangles = Delaunay(np.vstack([points, frame])).simplices
    triangles = triangles[triangles.max(1) < len(points)]
    return np.asarray(triangles[outlines.contains(points[: len(rim)], points[triangles].mean(1))])


def _smoothed(rim: Array, inner: Array) -> Array:
    """Each inner point moved to the mean of its triangles' centres."""
    triangles = _triangulate(rim, inner)
    points = np.vstack([rim, inner])
    corners = triangles.ravel()
    counts = np.maximum(np.bincount(corners, minlength=len(points)), 1)
    centres = np.repeat(points[triangles].mean(1), 3, 0)
    sums = np.column_stack([np.bincount(corners, values, len(points)) for values in centres.T])
    return _clear_of(rim, (sums / counts[:, None])[len(rim) :])


def mesh_outline(outline: Array, wanted: ElementSizes) -> Mesh:
    """Mesh the inside of an outline. Raises InputError if that takes too many elements."""
    marks = _rim_stations(wanted)
    rim = outlines.along(outline, marks[:-1])
    inner = _clear_of(rim, _inner_points(rim, wanted))
    for _ in range(_SMOOTHINGS):
        inner = _smoothed(rim, inner)
    # Halve each side of the rim that the triangulation lacks, until it has them all.
    while True:
        triangles = _triangulate(rim, inner).astype(np.int64)
        count = len(rim) + len(inner)
        corners = np.arange(len(rim))
        ends = np.sort(np.stack([triangles, np.roll(triangles, -1, 1)]), 0)
        # A side's key is one number made from those of its two ends.
        keys, side_of = np.unique(ends[0] * count + ends[1], return_inverse=True)
        rim_ends = np.sort([corners, np.roll(corners, -1)], 0)
        rim_keys = rim_ends[0] * count + rim_ends[1]
        middles = (marks[1:] + marks[:-1]) / 2
        lacking = ~np.isin(rim_keys, keys)
        if not lacking.any():
            break
        marks = np.sort(np.concatenate([marks, middles[lacking]]))
        _refuse_if(len(marks) > MOST_EDGES)
        rim = outlines.along(outline, marks[:-1])

    # Add a node in the middle of each side. On the rim, it lies on the curved outline.
    points = np.vstack([rim, inner])
    nodes = np.vstack([points, (points[keys // count] + points[keys % count]) / 2])
    rim_middles = count + np.searchsorted(keys, rim_keys)
    triangles = np.hstack([triangles, count + side_of.reshape(-1, 3)])
    straight = nodes.copy()
    nodes[rim_middles] = outlines.along(outline, middles)
    # A side that follows a detail smaller than itself can turn its element over.
    shares = elements_at(nodes[triangles]).volume / elements_at(straight[triangles]).volume
    spoiled = triangles[shares.min(1) < 0.2]
    nodes[spoiled] = straight[spoiled]
    # Renumber the nodes so that the rim's come first, in their order round the outline.
    first = np.column_stack([corners, rim_middles]).ravel()
    order = np.concatenate([first, np.setdiff1d(triangles, first)])
    renumbered = np.zeros(len(nodes), np.int64)
    renumbered[order] = np.arange(len(order))
    return Mesh(nodes[order], renumbered[triangles], np.column_stack([marks[:-1], middles]).ravel())
