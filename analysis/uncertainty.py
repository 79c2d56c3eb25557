"""Measurement uncertainty by the GUM.

Each sensor error is one unknown number for the whole test, so its effect on every point is kept
with its sign. Effects then add or cancel, between directions and in a fit, as the errors do.
"""

from collections.abc import Mapping
from statistics import NormalDist

import numpy as np
import pandas as pd

from analysis.survey import seal_pressure
from daq.accuracy import Accuracy
from daq.arrays import Array
from daq.rig import Rig
from daq.units import ZERO_CELSIUS

PRESSURE_SOURCES = ("p1_zero", "p1_gain", "p2_zero", "p2_gain")
FORCE_SOURCES = (*PRESSURE_SOURCES, "load_zero", "load_gain")
Z_SOURCES = ("position_gain", "temperature_zero")

FRICTION_EFFECTS = [f"friction_by_{source}" for source in FORCE_SOURCES]
EFFECTS = [
    *FRICTION_EFFECTS,
    *(f"pressure_by_{source}" for source in PRESSURE_SOURCES),
    *(f"z_share_by_{source}" for source in Z_SOURCES),
]
"""Columns of points: the change that one standard uncertainty of a source makes."""

CLEARLY_ABOVE = 5.0
"""Friction is clearly above its uncertainty from this many standard uncertainties."""


def _accuracy(rig: Rig, role: str) -> Accuracy:
    return rig.channels[role].uncertainty(role) if role in rig.channels else Accuracy()


def sensor_effects(points: pd.DataFrame, rig: Rig) -> pd.DataFrame:
    """The EFFECTS of one-direction points with `sign`, `p1`, `p2`, `load` and `temperature`."""
    effects = pd.DataFrame(index=points.index)
    across = seal_pressure(rig, points["p1"], points["p2"])
    shares = {"p1": np.array([1.0, 0.0]), "p2": np.array([0.0, 1.0])}
    for role, lever in (
        ("p1", rig.bench.area("p1")),
        ("p2", -rig.bench.area("p2")),
        ("load", -1.0),
    ):
        accuracy = _accuracy(rig, role)
        for term, error in (("zero", accuracy.zero), ("gain", accuracy.gain * points[role])):
            effects[f"friction_by_{role}_{term}"] = points["sign"] * lever * error
            if role in shares:
                share = seal_pressure(rig, *shares[role])
                effects[f"pressure_by_{role}_{term}"] = np.sign(across) * share * error
    effects["z_share_by_position_gain"] = _accuracy(rig, "position").gain
    sensor, temperature = _accuracy(rig, "temperature"), points["temperature"].to_numpy()
    error = np.hypot(sensor.zero, sensor.gain * np.nan_to_num(temperature - ZERO_CELSIUS))
    warmer, colder = (rig.fluid.dynamic_viscosity(temperature + s * error) for s in (1, -1))
    effects["z_share_by_temperature_zero"] = np.nan_to_num(np.log(warmer / colder) / 2)
    return effects[EFFECTS]


def friction_budget(points: pd.DataFrame) -> pd.DataFrame:
    """Each source's part of the friction's standard uncertainty, in N."""
    budget = points[["scatter", *FRICTION_EFFECTS]].abs()
    return budget.set_axis(["scatter", *FORCE_SOURCES], axis="columns")


def combine(points: pd.DataFrame) -> pd.DataFrame:
    """Add the standard and the 95 % uncertainty of friction, and the source that dominates."""
    budget = friction_budget(points)
    combined = np.sqrt((budget**2).sum(axis="columns", skipna=False))
    with np.errstate(all="ignore"):
        freedom = points["freedom"] * (combined / points["scatter"]) ** 4
    return points.assign(
        friction_u=combined,
        friction_u95=combined * coverage_factor(freedom.to_numpy()),
        dominant=budget.fillna(0).idxmax(axis="columns").where(combined > 0, ""),
    )


def coverage_factor(freedom: Array) -> Array:
    """Student's factor for 95 %. Unknown degrees of freedom count as many."""
    freedom = np.clip(np.nan_to_num(freedom, nan=1e6), 1, 1e6)
    if np.all(freedom >= 1000):
        # Fisher's series is exact to ten digits here, and spares a long run the loading of SciPy.
        z = NormalDist().inv_cdf(0.975)
        terms = (
            (3 * z**7 + 19 * z**5 + 17 * z**3 - 15 * z) / 384,
            (5 * z**5 + 16 * z**3 + 3 * z) / 96,
            (z**3 + z) / 4,
            z,
        )
        return np.asarray(np.polyval(terms, 1 / freedom))
    from scipy.special import stdtrit

    return np.asarray(stdtrit(freedom, 0.975))


def effective_freedom(variances: Array, freedoms: Array, total: Array | float) -> Array:
    """Welch–Satterthwaite, over the last axis of the random variances."""
    with np.errstate(all="ignore"):
        return np.asarray(total**2 / np.nansum(variances**2 / freedoms, axis=-1))


def residual_effects(points: pd.DataFrame, c2: float) -> Mapping[str, Array]:
    """By source, how far one standard uncertainty moves each point off μ = c1 + c2/Z."""
    film = c2 / points["z"]
    effects = {source: film * points[f"z_share_by_{source}"] for source in Z_SOURCES}
    for source in FORCE_SOURCES:
        effects[source] = points[f"friction_by_{source}"] / points["normal_force"]
        if source in PRESSURE_SOURCES:
            share = points[f"pressure_by_{source}"] / points["sealing_pressure"]
            effects[source] -= (points["mu"] + film) * share
    return {source: np.nan_to_num(effect.to_numpy()) for source, effect in effects.items()}
