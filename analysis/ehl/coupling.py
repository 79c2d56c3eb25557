"""One operating point of a seal: the film, with the static contact that goes with it."""

from dataclasses import dataclass, replace

import numpy as np

from analysis.ehl.film import State
from analysis.ehl.problem import Point, Problem, Properties
from analysis.ehl.solution import Solution
from analysis.ehl.solver import solve_contact
from analysis.ehl.static import ContactProvider, NotConverged

MOST_ROUNDS = 30
CAVITY_TOLERANCE = 0.003
"""How far the cavity pressures of contact and film may differ, as a share of the peak pressure."""


@dataclass(frozen=True)
class Seal:
    properties: Properties
    provider: ContactProvider


def solve(seal: Seal, point: Point, near: State | None = None) -> tuple[Solution, State | None]:
    """The solution, and a start for a neighbouring point. Raises NotConverged."""
    solution, start = _coupled(seal, point, near, None)
    if seal.properties.starved and solution.flow < 0:
        carried_out = _coupled(seal, replace(point, speed=-point.speed), None, None)[0].flow
        if 0 < carried_out < -solution.flow:
            supply = carried_out / (np.pi * seal.properties.diameter)
            solution, _ = _coupled(seal, point, None, supply)
    # A seal can be stable both shut and blown open, and a neighbour must not make that choice.
    if near is not None and solution.blown_open:
        return solve(seal, point)
    return solution, None if solution.blown_open else start


def _coupled(
    seal: Seal, point: Point, near: State | None, supply: float | None
) -> tuple[Solution, State]:
    """Feeds the cavity pressures back to the contact, with Aitken's relaxation."""
    assumed, last_miss, relaxation = None, None, 1.0
    for _ in range(MOST_ROUNDS):
        contact = seal.provider.at(point.pressure, None if assumed is None else assumed.tolist())
        with np.errstate(all="ignore"):
            solution, near = solve_contact(Problem(seal.properties, contact, point, supply), near)
        found = np.array(solution.cavities)
        if not (seal.provider.follows_cavities and len(found)):
            return solution, near
        if assumed is None or len(assumed) != len(found):
            assumed, last_miss = found, None
            continue
        miss = found - assumed
        if abs(miss).max() <= CAVITY_TOLERANCE * max(lip.pressure.max() for lip in contact.lips):
            return solution, near
        if last_miss is not None and (change := miss - last_miss).any():
            relaxation *= -float(last_miss @ change / (change @ change))
            relaxation = min(max(relaxation, 0.05), 2.0) if relaxation > 0 else 1.0
        assumed = np.maximum(assumed + relaxation * miss, seal.properties.cavitation)
        last_miss = miss
    raise NotConverged("the cavity pressures and the static contact do not settle")
