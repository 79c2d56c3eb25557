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
"""The multiples of the model's roughness that are solved. The model's own comes first."""
FEWEST_CONDITIONS = 3
"""The distinct operating points that a fit of the friction coefficient needs."""
FEWEST_FOR_ROUGHNESS = 6
"""Those that a fit of the roughness needs."""
LEAST_ASPERITY_SHARE = 0.1
"""At one point at least, the asperities must cause this share of the friction."""
WIDEST_ROUGHNESS_INTERVAL = 2.0
"""A fitted roughness is used only if its 95 % interval spans no more than this factor."""


@dataclass(frozen=True)
class FrictionFit:
    gain: float
    """The factor on the model's friction coefficient."""
    gain_error: float
    """The standard error of `gain`."""
    factor: float
    """The factor on the model's roughness."""
    factor_interval: tuple[float, float]
    """The 95 % interval of `factor`."""
    held_out: Array
    """Each point's friction in N, from a fit that left its fold out."""


def fit_friction(measured: Array, asperity: Array, viscous: Array, folds: Array) -> FrictionFit:
    """Fit the gain at the model's own roughness.

    The forces are in N, one for each point. Points with the same number in `folds` are left out
    together.
    """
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
    """Fit the gain and the roughness, or return the reason why the data cannot tell the roughness.

    `asperity` and `viscous` have a row for each of ROUGHNESS_FACTORS. `plain` is the fit of the
    gain alone.
    """
    solved = np.isfinite(asperity).all(axis=1)
    logs = np.log(ROUGHNESS_FACTORS)[solved]
    if len(logs) < 4:
        return "the model has no figures at most other roughnesses"
    order = np.argsort(logs)
    fine = np.linspace(logs.min(), logs.max(), 801)
    fine_asperity = PchipInterpolator(logs[order], asperity[solved][order])(fine)
    fine_viscous = PchipInterpolator(logs[order], viscous[solved][order])(fine)
    fit = _fit(measured, fine_asperity, fine_viscous, np.exp(fine), folds)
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
    """The best fit over the roughnesses in `factors`. The arrays have a row for each."""
    # Divided by the measurement, measured = gain·asperity + viscous becomes y = gain·x.
    x = asperity / measured
    y = 1 - viscous / measured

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
    best = squares.argmin()
    unknowns = 1 if len(factors) == 1 else 2
    freedom = len(measured) - unknowns
    variance = squares[best] / freedom
    plausible = squares <= squares[best] + variance * fisher.ppf(0.95, 1, freedom)
    # The gain moves with the roughness, whose interval is about four standard errors wide.
    error = np.hypot(np.sqrt(variance / (x[best] ** 2).sum()), np.ptp(gains[plausible]) / 4)
    interval = float(factors[plausible].min()), float(factors[plausible].max())
    return FrictionFit(float(gains[best]), float(error), float(factors[best]), interval, held_out)
