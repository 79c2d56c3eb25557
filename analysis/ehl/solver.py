"""Solves one contact on finer and finer grids, until the results no longer change."""

from dataclasses import replace

import numpy as np

from analysis.ehl import grid
from analysis.ehl.film import Chain, FilmState, needed_upwinding
from analysis.ehl.first_solution import first_solution
from analysis.ehl.newton import newton
from analysis.ehl.problem import FilmProblem
from analysis.ehl.solution import FilmSolution, evaluate
from analysis.ehl.static_contact import NotConverged
from daq.arrays import Array

# The cells on each lip: of the first grid, and the fewest and the most that a result may have.
FIRST_CELLS = 12
FEWEST_CELLS = 96
MOST_CELLS = 3072
MOST_DENSE_CELLS = 2400
"""The most cells on all lips together, if the compliance is a matrix."""
MOST_PATIENT_NODES = 400
"""With a matrix over more nodes than this, starting afresh could take minutes, and is not tried."""
ACCURACY = 0.005
"""Refining stops once friction changes by less than this, and flow and cavities by twice this."""
WORST_ACCURACY = 0.02
"""A point that changes by more than this on the finest grid has not converged."""
FASTEST_GAIN = 6.0
"""Doubling the grid divides the change by about 4. A faster fall than this is taken as luck."""
NEXT_TO_NO_FRICTION = 1e-3
"""A change of friction is judged against at least this share of the normal force."""
MOST_REGRIDS = 4
SETTLED = 0.7
"""A grid still fits its film if asinh H has moved by less than this since the grid was made."""
TOLERANCE = 1e-6
"""The relative size of the last Newton step."""
FLOW_TOLERANCE = 1e-6
"""The lips' flows may differ by this share."""


def solve_contact(
    problem: FilmProblem, near: FilmState | None = None, accuracy: float = ACCURACY
) -> tuple[FilmSolution, FilmState]:
    """The solution, and its coarsest form, which can serve as `near` for a similar problem.

    Only the coarsest grid starts from `near`, so the result does not depend on it.
    """
    grids = grid.first_grids(problem, FIRST_CELLS)
    chain = problem.chain(grids)
    if near is not None and len(near.film) != len(chain.static_film):
        near = None  # The neighbour has another number of lips.
    coarsest = first_solution(chain, near)
    if coarsest is None:
        raise NotConverged("no film was found on the first grid")
    most = MOST_CELLS if chain.is_local else MOST_DENSE_CELLS // len(grids)
    state = coarsest
    cells = FIRST_CELLS
    solution = None
    change = 0.0
    while cells < FEWEST_CELLS or 2 * cells <= most:
        cells *= 2
        tolerance = TOLERANCE if cells >= FEWEST_CELLS else 1e-2
        grids, chain, state = _regridded(problem, grids, state, cells, tolerance)
        last = solution
        solution = evaluate(problem, grids, chain, state)
        if last:
            # Two grids can agree by chance, so the change before this one counts too.
            earlier = change
            change = _change(last, solution, problem)
            solution = replace(solution, grid_error=max(change, earlier / FASTEST_GAIN))
        if cells >= FEWEST_CELLS and solution.grid_error <= accuracy and _is_trusted(chain):
            break
    if solution is None or not (solution.grid_error <= WORST_ACCURACY and _is_trusted(chain)):
        raise NotConverged("the results still change on the finest grid")
    _check_flows(solution)
    return solution, coarsest


def _check_flows(solution: FilmSolution) -> None:
    allowed = FLOW_TOLERANCE / 2 * max(abs(solution.flow), 1e-3 * solution.dragged_flow)
    if not all(abs(lip.flow - solution.flow) <= allowed for lip in solution.lips):
        raise NotConverged("the lips do not pass the same flow")


def _is_trusted(chain: Chain) -> bool:
    """With a compliance matrix, full upwinding can hold a lip shut that should snap open."""
    return bool(chain.is_local or chain.upwinding.min() < 1)


def _regridded(
    problem: FilmProblem, grids: list[Array], state: FilmState, cells: int, tolerance: float
) -> tuple[list[Array], Chain, FilmState]:
    """Solve on a grid fitted to the last film; and again, while the film moves away from it."""
    for _ in range(MOST_REGRIDS if cells <= FEWEST_CELLS else 1):
        fitted = grid.adapted_grids(problem, grids, state, cells)
        guess = grid.carry_over(problem, grids, state, fitted)
        grids = fitted
        chain, state = _refined(problem.chain(grids), guess, tolerance)
        moved = abs(np.arcsinh(state.film) - np.arcsinh(guess.film)).max()
        if moved < SETTLED and chain.upwinding.min() < 1:
            break
    return grids, chain, state


def _refined(monotone: Chain, guess: FilmState, tolerance: float) -> tuple[Chain, FilmState]:
    """Solve with as little upwinding as will do.

    If that fails, `monotone`, which has full upwinding, is solved first and gives a better start.
    """
    chain = replace(monotone, upwinding=needed_upwinding(monotone, guess))
    if state := newton(chain, guess, tolerance, most=30):
        return chain, state
    dense = not monotone.is_local
    hurried = dense and len(guess.film) > MOST_PATIENT_NODES
    if hurried:
        safe = newton(monotone, guess, tolerance, most=40)
    else:
        safe = newton(monotone, guess, tolerance, most=80 + len(guess.film) // 4)
        if safe is None:
            safe = first_solution(monotone)
    if safe is None:
        raise NotConverged("no film was found on a finer grid")
    chain = replace(monotone, upwinding=needed_upwinding(monotone, safe))
    # A lip that snaps open takes many short steps.
    state = newton(chain, safe, tolerance, most=150 if dense and not hurried else 30)
    return (chain, state) if state else (monotone, safe)


def _change(coarse: FilmSolution, fine: FilmSolution, problem: FilmProblem) -> float:
    """Friction's relative change, or half that of the flow or of a cavity's pressure."""
    line_load = sum(np.trapezoid(lip.pressure, lip.x) for lip in problem.contact.lips)
    least_friction = NEXT_TO_NO_FRICTION * np.pi * problem.properties.diameter * line_load
    lips = zip(fine.lips, coarse.lips, strict=True)
    friction_difference = sum(abs(new.friction - old.friction) for new, old in lips)
    friction_change = friction_difference / max(fine.friction, least_friction)

    flow_change = abs(fine.flow - coarse.flow) / max(abs(fine.flow), 0.1 * fine.dragged_flow)

    least_pressure = 0.1 * max(lip.pressure.max() for lip in problem.contact.lips)
    cavities = np.array(fine.cavities)
    cavity_changes = abs(cavities - coarse.cavities) / np.maximum(cavities, least_pressure)
    return max(friction_change, flow_change / 2, float(cavity_changes.max(initial=0)) / 2)
