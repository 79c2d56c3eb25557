"""The friction that the hyperbolas and the EHL models give at the measured points."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from analysis.comparison.loads import InstalledSeal
from analysis.design.interpolation import interpolate
from analysis.ehl.problem import OperatingPoint
from analysis.ehl.solution import FilmSolution
from analysis.ehl.sweep import sweep
from analysis.ehl.tables import flags
from analysis.points.flags import Flag
from analysis.points.levels import LEVEL_TOLERANCE
from daq.arrays import Array
from daq.errors import InputError

OUTSIDE = "outside-profile"


@dataclass(frozen=True)
class Prediction:
    """Friction in N by roughness factor and by point, and NaN where the model has none."""

    asperity: Array
    viscous: Array
    flags: list[set[str]]
    """Of each point, at the first roughness factor."""
    refusal: str
    """Why the first point outside the model's pressures is so."""


def predict(
    seal: InstalledSeal, factors: Sequence[float], report: Callable[[float], None]
) -> Prediction:
    """`factors` scale the model's roughness."""
    model, refusal = seal.model, ""
    raised: list[set[str]] = [set() for _ in seal.loads]
    asked = []
    for row, loads in enumerate(seal.loads):
        try:
            for load in loads:
                model.seal.provider.check(load.pressure, LEVEL_TOLERANCE)
        except InputError as error:
            raised[row].add(OUTSIDE)
            refusal = refusal or str(error)
            continue
        for load in loads:
            viscosity = model.viscosity(load.temperature)
            for layer, factor in enumerate(factors):
                roughness = factor * model.settings.surface.roughness
                point = OperatingPoint(load.pressure, load.speed, roughness, viscosity)
                asked.append((layer, row, load.share * seal.count, point))
    parts = np.zeros((2, len(factors), len(seal.loads)))
    parts[:, :, [bool(labels) for labels in raised]] = np.nan
    model.prepare(max((point.pressure for *_, point in asked), default=0.0), report)
    outcomes = sweep(model.seal, [point for *_, point in asked], report)
    for (layer, row, share, _), outcome in zip(asked, outcomes, strict=True):
        if isinstance(outcome, FilmSolution) and not outcome.blown_open:
            parts[:, layer, row] += share * np.array(
                [outcome.asperity_friction, outcome.viscous_friction]
            )
        else:
            parts[:, layer, row] = np.nan
        if layer == 0:
            raised[row].update(flags(outcome))
    return Prediction(parts[0], parts[1], raised, refusal)


def calculated(points: pd.DataFrame, table: pd.DataFrame) -> Array:
    """μ = c1 + c2/Z from the rows of each point's own direction and operation, as a force.

    That is `calc`'s Fc times the number of seals. It is NaN outside the table's levels and age.
    """
    series = dict(list(table.groupby(["direction", "operation"])))
    forces = np.full(len(points), np.nan)
    for index, row in enumerate(points.itertuples()):
        own = series.get((row.direction, row.operation or "mixed"))
        if own is not None and row.mu and not row.flags & Flag.OTHER_AGE:
            with suppress(InputError):
                kelvin = None if np.isnan(row.temperature) else row.temperature
                found = interpolate(own, row.pressure, kelvin)
                mu = found["c1"] + (found["c2"] / row.z if found["c2"] else 0.0)
                forces[index] = np.nan if found.outside else mu * row.friction / row.mu
    return forces
