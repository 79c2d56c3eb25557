"""Closed outlines, as arrays of points whose last is joined to the first."""

import numpy as np

from daq.arrays import Array

ARC_STEP = np.radians(0.5)
"""Arcs are drawn with this angle between points, far finer than any mesh."""

GENTLE_TURN = np.radians(23)
"""Points that turn by less, several in a row, are samples of a curve and not corners."""


def cross(first: Array, second: Array) -> Array:
    return np.asarray(first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0])


def sides(points: Array) -> Array:
    """The vector from each point to the next."""
    return np.asarray(np.roll(points, -1, 0) - points)


def lengths(points: Array) -> Array:
    return np.asarray(np.hypot(*sides(points).T))


def turns(points: Array) -> Array:
    """The angle by which the outline turns left at each point."""
    after = sides(points)
    before = np.roll(after, 1, 0)
    return np.asarray(np.arctan2(cross(before, after), (before * after).sum(1)))


def area(points: Array) -> float:
    """Positive where the outline runs anticlockwise."""
    return float(cross(points - points[0], sides(points)).sum() / 2)


def ring_volume(points: Array) -> float:
    """Of the ring that the outline sweeps about y = 0, per radian."""
    y = points[:, 1]
    step = sides(points)
    return abs(float((step[:, 0] * (y**2 + y * step[:, 1] + step[:, 1] ** 2 / 3)).sum() / 2))


def stations(points: Array) -> Array:
    """The distance along the outline to each point, and last the whole way round."""
    return np.concatenate([[0.0], np.cumsum(lengths(points))])


def along(points: Array, distances: Array) -> Array:
    """The points at these distances along the outline."""
    known = stations(points)
    return np.column_stack(
        [np.interp(distances, known[:-1], values, period=known[-1]) for values in points.T]
    )


def contains(outline: Array, points: Array) -> Array:
    """Which points lie inside the outline, by counting the sides that a ray from each crosses."""
    inside = np.zeros(len(points), bool)
    x, y = points.T
    for (x0, y0), (x1, y1) in zip(outline, np.roll(outline, -1, 0), strict=True):
        if y0 != y1:
            inside ^= ((y0 > y) != (y1 > y)) & (x < x0 + (y - y0) * (x1 - x0) / (y1 - y0))
    return inside


def crossing(points: Array) -> tuple[int, int] | None:
    """Two sides that cross, touch or run back over each other; each named by its first point."""
    count = len(points)
    step = sides(points)
    reversals = np.flatnonzero(abs(turns(points)) > np.pi - 1e-6)
    if len(reversals):
        point = int(reversals[0])
        return (point - 1) % count, point
    tiny = 1e-9 * np.ptp(points, axis=0).max()
    ends = np.stack([points, points + step])
    low, high = ends.min(0) - tiny, ends.max(0) + tiny
    size = lengths(points)
    for one in range(count - 2):
        # A side always touches its neighbours, and the last side is a neighbour of the first.
        others = np.arange(one + 2, count - 1 if one == 0 else count)
        others = others[((low[others] <= high[one]) & (high[others] >= low[one])).all(1)]
        theirs = cross(step[one], ends[:, others] - points[one]) / size[one]
        ours = cross(step[others], ends[:, [one]] - points[others]) / size[others]
        # Two sides meet if each has its ends on both sides of the other's line.
        straddles = [(away.min(0) <= tiny) & (away.max(0) >= -tiny) for away in (theirs, ours)]
        met = others[straddles[0] & straddles[1]]
        if len(met):
            return one, int(met[0])
    return None


def _arc(start: Array, end: Array, angle: float) -> Array:
    """From `start` to `end`, both included, turning left by `angle` on the way."""
    shares = np.linspace(0, 1, max(2, int(abs(angle) / ARC_STEP) + 2))
    way = np.expm1(1j * angle * shares) / np.expm1(1j * angle) * complex(*(end - start))
    return np.asarray(start + np.column_stack([way.real, way.imag]))


def without_repeats(points: Array) -> Array:
    """The points without those that coincide with the next. Columns after x and y are kept."""
    return np.asarray(points[lengths(points[:, :2]) > 1e-7 * np.ptp(points[:, :2], axis=0).max()])


def curve_angles(points: Array) -> Array:
    """For each side that is the chord of a sampled curve, the angle of its arc; else zero."""
    turn = turns(points)
    size = lengths(points)
    before, after = np.roll(size, 1), np.roll(size, -1)
    next_turn = np.roll(turn, -1)
    gentle = (np.maximum(abs(turn), abs(next_turn)) < GENTLE_TURN) & (turn * next_turn > 0)
    at_start, at_end = 2 * turn * size / (size + before), 2 * next_turn * size / (size + after)
    # The lesser, since a straight run beside a curve takes no share of the turn between them.
    angle = np.sign(turn) * np.minimum(abs(at_start), abs(at_end))
    short = (size < 2.5 * np.minimum(before, after)) & (size < 0.07 * size.sum())
    return np.where(gentle & short & (abs(angle) > ARC_STEP), angle, 0.0)


def rounded(points: Array, radii: Array, curves: Array | None = None) -> Array:
    """The outline with its corners rounded, each by less than its radius where that won't fit.

    `curves` bends sides into arcs, whose ends are then no corners.
    """
    curves = np.zeros(len(points)) if curves is None else curves
    turn = turns(points)
    size = lengths(points)
    heading = sides(points) / size[:, None]
    is_corner = (curves == 0) & (np.roll(curves, 1) == 0) & (abs(turn) > 1e-6)
    reach = np.where(is_corner, radii * np.tan(abs(turn) / 2), 0.0)
    fits = size / np.maximum(reach + np.roll(reach, -1), size)
    reach *= np.minimum(fits, np.roll(fits, 1))
    pieces = []
    for index, point in enumerate(points):
        if curves[index]:
            pieces.append(_arc(point, points[(index + 1) % len(points)], curves[index]))
        elif reach[index]:
            start = point - reach[index] * heading[index - 1]
            pieces.append(_arc(start, point + reach[index] * heading[index], turn[index]))
        else:
            pieces.append(point[None])
    return without_repeats(np.vstack(pieces))
