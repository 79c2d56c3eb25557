"""Measurement uncertainty by the GUM.

Each error of the bench is one unknown number for the whole test, so its effect on every point is
kept with its sign. Effects then add or cancel, between directions and in a fit, as the errors do.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from daq.arrays import Array

SENSOR_ERRORS = ("zero", "gain", "accuracy", "nonlinearity", "hysteresis")
"""`accuracy` is that part of a plain stated accuracy which differs between the directions. The part
that they share is counted with `zero`."""
PRESSURE_SOURCES = tuple(f"{role}_{kind}" for role in ("p1", "p2") for kind in SENSOR_ERRORS)
AREA_SOURCES = ("bore_and_rod", "swelling")
FORCE_SOURCES = (*PRESSURE_SOURCES, *(f"load_{kind}" for kind in SENSOR_ERRORS), *AREA_SOURCES)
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


def source_in_words(source: str) -> str:
    others = {
        "scatter": "the scatter between strokes",
        "bore_and_rod": "the tolerance of the bore and the rod",
        "swelling": "the swelling of the tube",
    }
    if source in others:
        return others[source]
    role, _, kind = source.partition("_")
    error = {"accuracy": "stated accuracy", "gain": "span error", "zero": "zero error"}
    return f"the {error.get(kind, kind)} of {'the load cell' if role == 'load' else role}"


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
    return np.asarray(stdtrit(np.clip(np.nan_to_num(freedom, nan=1e6), 1, 1e6), 0.975))


def effective_freedom(variances: Array, freedoms: Array, total: Array | float) -> Array:
    """Welch–Satterthwaite, over the last axis of the random variances."""
    with np.errstate(all="ignore"):
        return np.asarray(total**2 / np.nansum(variances**2 / freedoms, axis=-1))


def residual_effects(points: pd.DataFrame, c2: float) -> Mapping[str, Array]:
    """By source, how far one standard uncertainty moves each point off μ = c1 + c2/Z."""
    columns = dict(zip(EFFECTS, points[EFFECTS].to_numpy(float).T, strict=True))
    mu, z, force, pressure = (
        points[name].to_numpy(float) for name in ("mu", "z", "normal_force", "sealing_pressure")
    )
    film = c2 / z if c2 else np.zeros(len(z))
    effects = {source: film * columns[f"z_share_by_{source}"] for source in Z_SOURCES}
    for source in FORCE_SOURCES:
        effects[source] = np.nan_to_num(columns[f"friction_by_{source}"] / force)
        if source in PRESSURE_SOURCES:
            effects[source] -= (mu + film) * columns[f"pressure_by_{source}"] / pressure
    if "mu_by_moving" in points:
        effects["moving"] = points["mu_by_moving"].to_numpy()
    return {source: np.nan_to_num(effect) for source, effect in effects.items()}
