"""Tells whether a hyperbola describes the points that it was fitted to."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import chdtri

from analysis.fitting import hyperbola
from analysis.fitting.curves import speed_level
from analysis.fitting.fit_uncertainty import SIGNIFICANCE
from analysis.points.flags import Flag
from daq.arrays import Array

POOR_FIT = 0.025
"""The share of μ by which the points must miss the curve, as an RMS, and clear of their scatter."""
RISE = 0.03
POOR_WITH_UNKNOWN_SCATTER = 0.05


def judge_fit(parts: Sequence[pd.DataFrame], fitted: Array, tolerance: float) -> tuple[float, int]:
    """The RMS miss in μ that scatter does not explain, and the flags that the fit deserves.

    `fitted` are the least-squares coefficients: of the one part, or the mean of two directions'.
    The mean at each speed is judged, so that differences between seals do not count.
    """
    designs = [hyperbola.design(part["z"].to_numpy(), len(fitted) == 1) for part in parts]
    mus = [part["mu"].to_numpy() for part in parts]
    own = [
        hyperbola.least_squares(*each, nonnegative=False) for each in zip(designs, mus, strict=True)
    ]
    typical = np.mean([mu.mean() for mu in mus])
    misses = []
    variances = []
    rises = []
    for part, design, mu, coefficients in zip(parts, designs, mus, own, strict=True):
        speed = speed_level(part, tolerance).clip(0)
        count = np.bincount(speed)
        miss = mu - design @ (coefficients + fitted - np.mean(own, axis=0))
        scatter = (part["scatter"] / part["normal_force"]).to_numpy(float)
        misses.append(np.bincount(speed, miss) / count)
        variances.append(np.bincount(speed, scatter**2) / count**2)
        means = np.bincount(speed, mu) / count
        rises.append(means[-1] - means.min())

    squares = np.concatenate(misses) ** 2
    variance = np.concatenate(variances).mean()
    spare = len(squares) - len(parts) * len(fitted)
    if np.isnan(variance):
        poor_from = rise_from = POOR_WITH_UNKNOWN_SCATTER * typical
    else:
        poor_from = max(POOR_FIT * typical, 2.5 * np.sqrt(variance))
        rise_from = max(RISE * typical, 5 * np.sqrt(variance))
    flags = Flag(0)
    if np.mean(rises) > rise_from:
        flags |= Flag.RISES_WITH_SPEED
    if np.sqrt(squares.mean()) > poor_from:
        flags |= Flag.POOR_FIT
    if spare > 0 and squares.sum() > variance * chdtri(spare, SIGNIFICANCE):
        return float(np.sqrt(max(squares.mean() - variance, 0.0))), int(flags)
    return 0.0, int(flags)
