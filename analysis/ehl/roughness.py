"""What Gaussian roughness does to a film of H = h/σ.

Contact follows Greenwood and Williamson; the factors are Patir and Cheng's for isotropic roughness.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import gamma, ndtr, pbdv

from daq.arrays import Array

THINNEST_FITTED = 0.5
"""Patir and Cheng's fits hold above this H."""
THICKEST_STATIC = 4.0
"""The static film H where there is little or no contact pressure."""
_CLOSED = -6.0
"""Below this H no oil passes, to within rounding."""
_CLEAR = 12.0
"""Above this H no asperity touches, to within rounding."""


def contact_integral(film: Array) -> Array:
    """F(H) = ∫ (z − H)^1.5·φ(z) dz from H up, by the parabolic cylinder function."""
    near = np.clip(film, -_CLEAR, _CLEAR)
    exact = gamma(2.5) / np.sqrt(2 * np.pi) * np.exp(-(near**2) / 4) * pbdv(-2.5, near)[0]
    deep = np.maximum(-film, _CLEAR)
    return np.asarray(np.where(film < -_CLEAR, deep**1.5 * (1 + 3 / (8 * deep**2)), exact))


def mean_gap(film: Array) -> Array:
    """H_T, the mean of the gap where it is open."""
    film = np.maximum(film, _CLOSED)
    return np.asarray(film * ndtr(film) + np.exp(-(film**2) / 2) / np.sqrt(2 * np.pi))


def pressure_flow_factor(film: Array) -> Array:
    """φx, the share of a smooth gap's pressure flow that a rough gap passes."""
    return np.asarray(1 - 0.9 * np.exp(-0.56 * film))


def shear_flow_factor(film: Array) -> Array:
    """Φs, by which the resting rough surface holds back the dragged flow."""
    thin = np.minimum(film, 5.0)
    fit = 1.899 * thin**0.98 * np.exp(-0.92 * thin + 0.05 * thin**2)
    return np.where(film <= 5, fit, 1.126 * np.exp(-0.25 * film))


def shear_stress_factor(film: Array) -> Array:
    """φf + Φfs, the factor on the shear stress that sliding causes."""
    z = np.minimum(film, 30.0) / 3
    log = np.log((z + 1) / np.where(z > 1, np.maximum(z - 1, 1e-12), 1 / 300))
    touching = np.polyval([147, 60, -405, -160, 345, 132, -55], z) / 60
    clear = z / 15 * (66 - 80 * z**2 + 30 * z**4)
    mean = 35 / 32 * z * ((1 - z**2) ** 3 * log + np.where(z > 1, clear, touching))
    thin = np.minimum(film, 7.0)
    sliding = np.where(film < 7, 11.1 * thin**2.31 * np.exp(-2.38 * thin + 0.11 * thin**2), 0)
    return np.asarray(np.where(film > 30, 1 + 1 / film**2, mean) + sliding)


def pressure_stress_factor(film: Array) -> Array:
    """φfp, the factor on the shear stress that the pressure gradient causes. Never below zero."""
    return np.asarray(np.maximum(1 - 1.4 * np.exp(-0.66 * np.maximum(film, 0)), 0))


def shear_per_film(film: Array) -> Array:
    """(φf + Φfs)/H. In a film thinner than the fits cover, it keeps its last value."""
    fitted = np.maximum(film, THINNEST_FITTED)
    return np.asarray(shear_stress_factor(fitted) / fitted)


@dataclass(frozen=True)
class RoughnessLaws:
    """Three functions of H, each with its derivative."""

    contact: Array
    """F(H), to which the asperities' pressure is proportional."""
    drag: Array
    """H_T − Φs, to which the dragged flow is proportional."""
    conductance: Array
    """φx·H³, to which the pressure flow is proportional."""
    contact_slope: Array
    drag_slope: Array
    conductance_slope: Array


# The laws are tabulated in even steps of asinh H, for every film from −8e4 to 2e8.
_FIRST = -12.0
_STEP = 0.002
_ROWS = 16000


@cache
def _table() -> tuple[Array, Array, Array]:
    """H, the logarithms of the three laws, and their rise to the next row."""
    film = np.sinh(_FIRST + _STEP * np.arange(_ROWS + 1))
    fitted = np.maximum(film, THINNEST_FITTED)
    # Holding Φs itself below the fits would make the dragged flow run backwards.
    closing = mean_gap(film) / mean_gap(fitted)
    drag = (mean_gap(fitted) - shear_flow_factor(fitted)) * closing
    conductance = pressure_flow_factor(fitted) * (fitted * closing) ** 3
    logs = np.log([contact_integral(film), drag, conductance])
    return film, logs, np.diff(logs)


def laws(film: Array) -> RoughnessLaws:
    """The laws at each film H. They are looked up, since F(H) is slow to work out."""
    _, logs, rises = _table()
    place = (np.arcsinh(film) - _FIRST) / _STEP
    row = np.minimum(np.maximum(place.astype(np.intp), 0), _ROWS - 1)
    rise = rises.take(row, axis=1)
    values = np.exp(logs.take(row, axis=1) + rise * (place - row))
    slopes = values * rise / (_STEP * np.hypot(1, film))
    return RoughnessLaws(*values, *slopes)


@cache
def _inverse_table() -> tuple[Array, Array]:
    film, logs, _ = _table()
    touching = film < _CLEAR
    return logs[0][touching][::-1].copy(), film[touching][::-1].copy()


def film_carrying(contact: Array) -> Array:
    """The H at which F(H) is `contact`."""
    return np.asarray(np.interp(np.log(np.maximum(contact, 1e-300)), *_inverse_table()))
