"""The conditions of a sweep, and the solution of a seal model at every combination of them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import product

from analysis.ehl.model_file import SealModel
from analysis.ehl.problem import OperatingPoint
from analysis.ehl.sweep import Outcome, sweep


@dataclass(frozen=True)
class SweepConditions:
    """The values of each condition, in SI."""

    operation: list[float]
    """The sign of the speed: 1 for pump operation, and −1 for motor operation."""
    temperature: list[float]
    """NaN if the model has one viscosity and names no temperature."""
    roughness: list[float]
    pressure: list[float]
    speed: list[float]


@dataclass(frozen=True)
class SolvedPoint:
    """One row of a sweep: an operating point and what the solver made of it."""

    point: OperatingPoint
    temperature: float
    """In K, or NaN if it is not known."""
    outcome: Outcome
    way_back: Outcome | None = None
    """The same point in the other operation, if that was solved."""


def solve_conditions(
    model: SealModel, conditions: SweepConditions, report: Callable[[str, float], None]
) -> list[SolvedPoint]:
    """Solve every combination. The speed varies fastest, and the operation slowest."""
    viscosities = {kelvin: model.viscosity(kelvin) for kelvin in conditions.temperature}
    combinations = product(
        conditions.operation,
        conditions.temperature,
        conditions.roughness,
        conditions.pressure,
        conditions.speed,
    )
    asked = [
        (OperatingPoint(pressure, sign * speed, roughness, viscosities[kelvin]), kelvin)
        for sign, kelvin, roughness, pressure, speed in combinations
    ]
    points = [point for point, _ in asked]
    if len(points) == 1 and model.settings.stroke:
        # The net leakage of a cycle needs the stroke back as well.
        points.append(points[0].reversed())
    model.prepare(max(conditions.pressure), partial(report, "Solving the section"))
    outcomes = sweep(model.seal, points, partial(report, "Solving the film"))
    solved = dict(zip(points, outcomes, strict=True))
    return [
        SolvedPoint(point, kelvin, solved[point], solved.get(point.reversed()))
        for point, kelvin in asked
    ]
