"""Identifies the asperity friction coefficient, and the roughness, from measured friction.

Friction is gain·asperity + viscous, so the gain is a linear fit at each roughness. The fit is on
relative errors.
"""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.stats import f as fisher

from daq.arrays import Array
from daq.errors import InputError

ROUGHNESS_FACTORS = tuple(2.0 ** np.array([0, -2, -1.5, -1, -0.5, 0.5, 1, 1.5, 2]))
FEWEST_CONDITIONS, FEWEST_FOR_ROUGHNESS = 3, 6
LEAST_ASPERITY_SHARE = 0.1
WIDEST_ROUGHNESS_INTERVAL = 2.0


@dataclass(frozen=True)
class FrictionFit:
    gain: float
    """On the friction coefficient."""
    gain_error: float
    factor: float
    """On the roughness."""
    factor_interval: tuple[float, float]
    """95 %"""
    held_out: Array
    """Each point's friction from a fit that left its fold out."""


def fit_friction(measured: Array, asperity: Array, viscous: Array, folds: Array) -> FrictionFit:
    if (asperity / (asperity + viscous)).max() < LEAST_ASPERITY_SHARE:
        raise InputError(
            "the model runs on a full film at every point, so the measurement cannot tell its "
            "asperity friction. Add slower points, or leave out --calibrate."
        )
    fit = _fit(measured, asperity[None], viscous[None], np.ones(1), folds)
    if fit.gain <= 0:
        raise InputError(
            "the model's viscous friction alone is above the measurement, so no asperity friction "
            "fits. Check the viscosity and the profile."
        )
    return fit


def fit_roughness(
    measured: Array, asperity: Array, viscous: Array, folds: Array, plain: FrictionFit
) -> FrictionFit | str:
    """The rows of `asperity` and `viscous` go with ROUGHNESS_FACTORS.

    Returns the reason if the data cannot tell the roughness.
    """
    solved = np.isfinite(asperity).all(axis=1)
    logs = np.log(ROUGHNESS_FACTORS)[solved]
    if len(logs) < 4:
        return "the model has no figures at most other roughnesses"
    order, fine = np.argsort(logs), np.linspace(logs.min(), logs.max(), 801)
    layers = [PchipInterpolator(logs[order], part[solved][order]) for part in (asperity, viscous)]
    fit = _fit(measured, layers[0](fine), layers[1](fine), np.exp(fine), folds)
    low, high = fit.factor_interval
    if low <= np.exp(fine[0]) or high >= np.exp(fine[-1]) or fit.gain <= 0:
        span = f"{np.exp(fine[0]):.2g} to {np.exp(fine[-1]):.2g}"
        return f"the best fit is not clearly within {span} times the model's roughness"
    if high / low > WIDEST_ROUGHNESS_INTERVAL:
        return f"{low:.2g} to {high:.2g} times the model's roughness fit about as well"
    if rms_percent(fit.held_out, measured) >= rms_percent(plain.held_out, measured):
        return "fitting it does not improve the points left out"
    return fit


def rms_percent(values: Array, measured: Array) -> float:
    """The RMS deviation, over the points that have a value."""
    miss = np.asarray(values / measured - 1)
    miss = miss[np.isfinite(miss)]
    return float(100 * np.sqrt(np.mean(miss**2))) if len(miss) else np.nan


def _fit(
    measured: Array, asperity: Array, viscous: Array, factors: Array, folds: Array
) -> FrictionFit:
    x, y = asperity / measured, 1 - viscous / measured

    def regress(used: Array) -> tuple[Array, Array]:
        """The gain and the sum of squares at each roughness."""
        gains = (x * y)[:, used].sum(axis=1) / np.maximum((x * x)[:, used].sum(axis=1), 1e-300)
        return gains, ((y - gains[:, None] * x)[:, used] ** 2).sum(axis=1)

    held_out = np.empty(len(measured))
    for fold in np.unique(folds):
        gains, squares = regress(folds != fold)
        best = squares.argmin()
        held_out[folds == fold] = (gains[best] * asperity[best] + viscous[best])[folds == fold]
    gains, squares = regress(np.ones(len(measured), dtype=bool))
    best, freedom = squares.argmin(), len(measured) - min(len(factors), 2)
    variance = squares[best] / freedom
    plausible = squares <= squares[best] + variance * fisher.ppf(0.95, 1, freedom)
    # The gain moves with the roughness, whose interval is about four standard errors wide.
    error = np.hypot(np.sqrt(variance / (x[best] ** 2).sum()), np.ptp(gains[plausible]) / 4)
    interval = float(factors[plausible].min()), float(factors[plausible].max())
    return FrictionFit(float(gains[best]), float(error), float(factors[best]), interval, held_out)
