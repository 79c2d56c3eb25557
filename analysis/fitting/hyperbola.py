"""Fits of μ = c1 + c2/Z, written as μ = X·c. With one column in X it is the constant line."""

from itertools import pairwise

import numpy as np

from daq.arrays import Array


def design(z: Array, constant: bool = False) -> Array:
    return np.ones((len(z), 1)) if constant else np.column_stack([np.ones(len(z)), 1 / z])


def least_squares(x: Array, mu: Array, nonnegative: bool = True) -> Array:
    """Unweighted in μ. If a coefficient comes out negative, the best fit has one of them at 0."""
    free = np.linalg.pinv(x) @ mu
    if not nonnegative or (free >= 0).all():
        return np.asarray(free)
    alone = np.diag(np.maximum(mu @ x / (x * x).sum(axis=0), 0))
    return np.asarray(min(alone, key=lambda c: float(np.sum((x @ c - mu) ** 2))))


def envelope(x: Array, mu: Array, nonnegative: bool = True) -> Array:
    """The curve on or above every point with the least Σ(c1 + c2/Zᵢ).

    A linear programme has its optimum at a corner, and with two unknowns the corners are few
    enough to try: each slope c2 of the points' upper hull, c2 = 0 and c1 = 0.
    """
    if x.shape[1] == 1:
        return np.array([max(mu.max(), 0.0)])
    inverse_z = x[:, 1]
    hull = _upper_hull(inverse_z, mu)
    slopes = [(mu[j] - mu[i]) / (inverse_z[j] - inverse_z[i]) for i, j in pairwise(hull)]
    floor = 0.0 if nonnegative else -np.inf
    slopes = [slope for slope in (0.0, *slopes, (mu / inverse_z).max()) if slope >= floor]
    corners = [np.array([max((mu - c2 * inverse_z).max(), floor), c2]) for c2 in slopes]
    return min(corners, key=lambda c: float(x.sum(axis=0) @ c))


def _upper_hull(x: Array, y: Array) -> list[int]:
    hull: list[int] = []
    for k in np.lexsort((-y, x)):
        if hull and x[k] == x[hull[-1]]:
            continue
        while len(hull) > 1:
            i, j = hull[-2:]
            if (y[j] - y[i]) * (x[k] - x[i]) > (y[k] - y[i]) * (x[j] - x[i]):
                break
            hull.pop()
        hull.append(int(k))
    return hull
