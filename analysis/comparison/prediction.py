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
    """Each point's flags, at the first roughness factor."""
    refusal: str
    """The message about the first point that lies outside the model's pressures, if any does."""


@dataclass(frozen=True)
class _Request:
    """An operating point to solve, and where its friction goes in a `Prediction`."""

    point: OperatingPoint
    factor_index: int
    row: int
    weight: float


def predict(
    seal: InstalledSeal, factors: Sequence[float], report: Callable[[float], None]
) -> Prediction:
    """The seal's friction at each measured point, with its roughness times each of `factors`."""
    model = seal.model
    asperity = np.zeros((len(factors), len(seal.loads)))
    viscous = np.zeros_like(asperity)
    raised: list[set[str]] = [set() for _ in seal.loads]
    refusal = ""
    requests = []
    for row, loads in enumerate(seal.loads):
        try:
            for load in loads:
                model.seal.provider.check(load.pressure, LEVEL_TOLERANCE)
        except InputError as error:
            asperity[:, row] = viscous[:, row] = np.nan
            raised[row].add(OUTSIDE)
            if not refusal:
                refusal = str(error)
            continue
        for load in loads:
            viscosity = model.viscosity(load.temperature)
            for index, factor in enumerate(factors):
                roughness = factor * model.settings.surface.roughness
                point = OperatingPoint(load.pressure, load.speed, roughness, viscosity)
                requests.append(_Request(point, index, row, load.share * seal.count))

    points = [request.point for request in requests]
    model.prepare(max((point.pressure for point in points), default=0.0), report)
    for request, outcome in zip(requests, sweep(model.seal, points, report), strict=True):
        place = (request.factor_index, request.row)
        if isinstance(outcome, FilmSolution) and not outcome.blown_open:
            asperity[place] += request.weight * outcome.asperity_friction
            viscous[place] += request.weight * outcome.viscous_friction
        else:
            asperity[place] = viscous[place] = np.nan
        if request.factor_index == 0:
            raised[request.row].update(flags(outcome))
    return Prediction(asperity, viscous, raised, refusal)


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
