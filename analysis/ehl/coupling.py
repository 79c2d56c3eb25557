"""One operating point of a seal: the film, with the static contact that goes with it."""

from dataclasses import dataclass, replace

import numpy as np

from analysis.ehl.cavities import CavitySearch
from analysis.ehl.film import FilmState
from analysis.ehl.problem import FilmProblem, OperatingPoint, SealProperties
from analysis.ehl.solution import FilmSolution
from analysis.ehl.solver import solve_contact
from analysis.ehl.static_contact import ContactProvider, NotConverged

MOST_ROUNDS = 40
# The rest are cavity pressures, as shares of the peak contact pressure.
CAVITY_TOLERANCE = 0.004
"""A step smaller than this ends the search."""
FIRST_REACH = 0.15
"""The longest step."""
WORST_MISS = 0.01
"""How far contact and film may differ when the search has ended."""
WORST_MISS_AT_LIMIT = 0.03
"""The same where a lip is about to lift."""


@dataclass(frozen=True)
class LubricatedSeal:
    """All that the film solver needs to know about a seal, at any operating point."""

    properties: SealProperties
    provider: ContactProvider


def solve(
    seal: LubricatedSeal, point: OperatingPoint, near: FilmState | None = None
) -> tuple[FilmSolution, FilmState | None]:
    """The solution, and a state that can serve as `near` for a neighbouring point.

    `near` only speeds the solve up. Raises NotConverged if there is no solution.
    """
    solution, start = _coupled(seal, point, near, None)
    if seal.properties.starved and solution.flow < 0:
        # A motor stroke can bring back only the oil that the pump stroke carried out.
        pump_stroke, _ = _coupled(seal, point.reversed(), None, None)
        carried_out = pump_stroke.flow
        if 0 < carried_out < -solution.flow:
            supply = carried_out / (np.pi * seal.properties.diameter)
            solution, _ = _coupled(seal, point, None, supply)
    if not solution.blown_open:
        return solution, start
    # A seal can be stable both shut and blown open, and a neighbour must not make that choice.
    if near is not None:
        return solve(seal, point)
    return solution, None


def _coupled(
    seal: LubricatedSeal, point: OperatingPoint, near: FilmState | None, supply: float | None
) -> tuple[FilmSolution, FilmState]:
    """Solves contact and film in turn, until their cavity pressures agree."""
    wanted = None
    search = None
    for _ in range(MOST_ROUNDS):
        contact = seal.provider.at(point.pressure, wanted)
        problem = FilmProblem(seal.properties, contact, point, supply)
        with np.errstate(all="ignore"):
            solution, near = solve_contact(problem, near)
        solution = replace(solution, contact_flags=contact.flags)
        found = np.array(solution.cavities)
        if contact.cavities is None or not len(found):
            return solution, near
        # The slight suction in a cavitated cavity does not deform the section.
        found = np.maximum(found, 0.0)
        peak = max(lip.pressure.max() for lip in contact.lips)
        if search is None:
            search = CavitySearch(CAVITY_TOLERANCE * peak, FIRST_REACH * peak)
        proposed = search.next(contact.cavities, found, solution.friction)
        if proposed is not None:
            wanted = proposed.tolist()
            continue
        miss = abs(found - contact.cavities).max()
        if miss > peak * (WORST_MISS_AT_LIMIT if search.held else WORST_MISS):
            raise NotConverged(
                "the section jumps between two shapes as its cavities fill and drain"
            )
        if search.held:
            solution = replace(solution, contact_flags=(*contact.flags, "cavity-limit"))
        return solution, near
    raise NotConverged("the cavity pressures and the static contact do not settle")
