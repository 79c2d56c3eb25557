"""Carries the points' uncertainty into c1 and c2."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import chdtri

from analysis.fitting import hyperbola
from analysis.points.uncertainty import coverage_factor, effective_freedom, residual_effects
from daq.arrays import Array

SIGNIFICANCE = 0.01
"""Misses that scatter would give less often than this are taken as real."""


def coefficient_errors(parts: Sequence[pd.DataFrame], constant: bool) -> dict[str, float]:
    """The uncertainty columns of a row of the table.

    They are those of the mean of the least-squares fits to the `parts`: one set of points, or the
    two directions. With `constant`, μ has no c2.
    """
    size = 1 if constant else 2
    from_residuals = np.zeros((size, size))
    covariance = np.zeros((size, size))
    shifts: dict[str, Array] = {}
    variances = []
    freedoms = []
    for points in parts:
        x = hyperbola.design(points["z"].to_numpy(), constant)
        mu = points["mu"].to_numpy()
        inverse = np.linalg.pinv(x)
        sensitivity = inverse / len(parts)
        fitted = hyperbola.least_squares(x, mu, nonnegative=False)
        residuals = mu - x @ fitted
        spare = len(mu) - size
        residual_variance = residuals @ residuals / spare if spare else np.nan
        from_residuals += residual_variance * sensitivity @ sensitivity.T

        scatter = (points["scatter"] / points["normal_force"]).to_numpy()
        expected = np.sum((1 - np.diag(x @ inverse)) * scatter**2)
        # Where the points miss the curve by more than their scatter explains, the misses count.
        if spare == 0 or residuals @ residuals <= expected * chdtri(spare, SIGNIFICANCE) / spare:
            covariance += (sensitivity * scatter**2) @ sensitivity.T
            variances.append((sensitivity * scatter) ** 2)
            freedoms.append(points["freedom"].to_numpy())
        else:
            covariance += residual_variance * sensitivity @ sensitivity.T
            variances.append(residual_variance * (sensitivity**2).sum(axis=1, keepdims=True))
            freedoms.append(np.array([spare]))
        for source, effect in residual_effects(points, 0.0 if constant else fitted[1]).items():
            shifts[source] = shifts.get(source, 0.0) + sensitivity @ effect

    covariance += sum(np.outer(shift, shift) for shift in shifts.values())
    freedom = effective_freedom(np.hstack(variances), np.concatenate(freedoms), np.diag(covariance))
    standard = np.sqrt(np.diag(covariance))
    columns = {"se": np.sqrt(np.diag(from_residuals)), "u": standard}
    columns["u95"] = standard * coverage_factor(freedom)
    errors = {
        f"{name}_{suffix}": float(value)
        for suffix, values in columns.items()
        for name, value in zip(("c1", "c2"), [*values, 0.0], strict=False)
    }
    correlated = not constant and standard.prod() > 0
    return errors | {"correlation": covariance[0, 1] / standard.prod() if correlated else 0.0}
