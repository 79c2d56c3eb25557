"""The scatter between strokes. Two strokes say little about it, so a run's points share theirs."""

import numpy as np

from analysis.stream.measure import PARTS
from daq.arrays import Array

MOST_BORROWED = 12
"""The degrees of freedom that a point takes from the others. With many strokes, its own count."""
FEW_DEGREES = 6
UNLIKE_THE_OTHERS = 7.0
"""A point whose variance is this many times the usual has a trouble of its own, and keeps it."""


def pooled_scatter(
    variance: Array, count: Array, noise: Array, friction: Array, steady: Array
) -> tuple[Array, Array]:
    """The standard error of each point's mean friction, and its degrees of freedom.

    A point has `count` windows, with this `variance` between them. `noise` is the standard error
    within one window, and `friction` the size of the point's friction without any offset. Only the
    points that are `steady` lend their scatter to others.
    """
    freedom = count - 1.0
    variance = np.where(freedom > 0, variance, 0.0)
    weight = np.minimum(freedom, MOST_BORROWED) * steady
    if not weight.any():
        # With no repeats to go by, the scatter within a window stands in.
        own = freedom > 0
        return np.sqrt(np.where(own, variance, noise**2) / count), np.where(own, freedom, PARTS - 1)

    # Scatter is partly the sensors' noise, and partly a share of the friction itself.
    share = max(weight @ (variance - noise**2), 0.0) / (weight @ friction**2 + 1e-30)
    expected = noise**2 + (share + 1e-12) * friction**2 + 1e-30
    usual = expected * (weight @ (variance / expected)) / weight.sum()
    if weight.sum() < FEW_DEGREES:
        # So few strokes may agree by luck, but not more closely than their own noise allows.
        usual = np.maximum(usual, noise**2)
    borrowed = np.clip(weight.sum() - weight, 1, MOST_BORROWED)
    pooled = (freedom * variance + borrowed * usual) / (freedom + borrowed)
    pooled = np.where(variance > UNLIKE_THE_OTHERS * usual, variance, pooled)
    return np.sqrt(pooled / count), freedom + borrowed
