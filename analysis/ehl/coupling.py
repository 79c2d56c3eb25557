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
CAVITY_TOLERANCE, FIRST_REACH = 0.004, 0.15
"""The last and the longest step of a cavity's pressure, as shares of the peak pressure."""
WORST_MISS, WORST_MISS_AT_LIMIT = 0.01, 0.03
"""How far contact and film may then differ on it; and how far where a lip is about to lift."""


@dataclass(frozen=True)
class LubricatedSeal:
    properties: SealProperties
    provider: ContactProvider


def solve(
    seal: LubricatedSeal, point: OperatingPoint, near: FilmState | None = None
) -> tuple[FilmSolution, FilmState | None]:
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
    seal: LubricatedSeal, point: OperatingPoint, near: FilmState | None, supply: float | None
) -> tuple[FilmSolution, FilmState]:
    """Solves contact and film in turn, until their cavity pressures agree."""
    wanted, search = None, None
    for _ in range(MOST_ROUNDS):
        contact = seal.provider.at(point.pressure, wanted)
        with np.errstate(all="ignore"):
            solution, near = solve_contact(
                FilmProblem(seal.properties, contact, point, supply), near
            )
        solution, found = (
            replace(solution, contact_flags=contact.flags),
            np.array(solution.cavities),
        )
        if contact.cavities is None or not len(found):
            return solution, near
        # The structure takes no notice of the slight suction in a cavitated cavity.
        found, peak = np.maximum(found, 0.0), max(lip.pressure.max() for lip in contact.lips)
        miss = abs(found - contact.cavities).max()
        search = search or CavitySearch(CAVITY_TOLERANCE * peak, FIRST_REACH * peak)
        if (step := search.next(contact.cavities, found, solution.friction)) is not None:
            wanted = step.tolist()
        elif miss > peak * (WORST_MISS_AT_LIMIT if search.held else WORST_MISS):
            raise NotConverged(
                "the section jumps between two shapes as its cavities fill and drain"
            )
        else:
            return replace(
                solution, contact_flags=contact.flags + search.held * ("cavity-limit",)
            ), near
    raise NotConverged("the cavity pressures and the static contact do not settle")
