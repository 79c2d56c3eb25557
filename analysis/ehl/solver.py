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

FIRST_CELLS, FEWEST_CELLS, MOST_CELLS = 12, 96, 3072
"""On each lip."""
MOST_DENSE_CELLS = 2400
"""On all lips together, with a full matrix."""
MOST_PATIENT_NODES = 400
"""With a full matrix over more nodes, starting afresh could take minutes."""
ACCURACY = 0.005
"""The change on doubling the grid that is accepted: in friction, and twice it in the rest."""
WORST_ACCURACY = 0.02
FASTEST_GAIN = 6.0
"""Doubling the grid of a second-order scheme divides the change by about 4."""
NEXT_TO_NO_FRICTION = 1e-3
"""Of the normal force. A change in less friction than this is judged against this."""
MOST_REGRIDS, SETTLED = 4, 0.7
TOLERANCE = 1e-6
FLOW_TOLERANCE = 1e-6


def solve_contact(
    problem: FilmProblem, near: FilmState | None = None, accuracy: float = ACCURACY
) -> tuple[FilmSolution, FilmState]:
    """The solution, and its coarsest form, which can serve as `near` for a similar problem.

    Only the coarsest grid starts from `near`, so the result does not depend on it.
    """
    grids = grid.first_grids(problem, FIRST_CELLS)
    chain = problem.chain(grids)
    usable = near is not None and len(near.film) == len(chain.static_film)
    state = coarsest = first_solution(chain, near if usable else None)
    if state is None or coarsest is None:
        raise NotConverged("no film was found on the first grid")
    most = MOST_CELLS if chain.compliance.ndim == 1 else MOST_DENSE_CELLS // len(grids)
    cells, solution, change = FIRST_CELLS, None, 0.0
    while cells < FEWEST_CELLS or 2 * cells <= most:
        cells *= 2
        tolerance = TOLERANCE if cells >= FEWEST_CELLS else 1e-2
        grids, chain, state = _regridded(problem, grids, state, cells, tolerance)
        last, solution = solution, evaluate(problem, grids, chain, state)
        if last:
            # Two grids can agree by chance, so the change before this one counts too.
            earlier, change = change, _change(last, solution, problem)
            solution = replace(solution, grid_error=max(change, earlier / FASTEST_GAIN))
        if cells >= FEWEST_CELLS and solution.grid_error <= accuracy and _is_trusted(chain):
            break
    if solution is None or not (solution.grid_error <= WORST_ACCURACY and _is_trusted(chain)):
        raise NotConverged("the results still change on the finest grid")
    scale = max(abs(solution.flow), 1e-3 * solution.dragged_flow)
    if not all(
        abs(lip.flow - solution.flow) <= FLOW_TOLERANCE / 2 * scale for lip in solution.lips
    ):
        raise NotConverged("the lips do not pass the same flow")
    return solution, coarsest


def _is_trusted(chain: Chain) -> bool:
    """Under a full matrix, the monotone scheme can hold a lip shut that should snap open."""
    return bool(chain.compliance.ndim == 1 or chain.upwinding.min() < 1)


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
    """Solve with as little upwinding as will do; if that fails, by way of the monotone scheme."""
    chain = replace(monotone, upwinding=needed_upwinding(monotone, guess))
    if state := newton(chain, guess, tolerance, most=30):
        return chain, state
    dense = monotone.compliance.ndim == 2
    hurried = dense and len(guess.film) > MOST_PATIENT_NODES
    if hurried:
        safe = newton(monotone, guess, tolerance, most=40)
    else:
        safe = newton(monotone, guess, tolerance, most=80 + len(guess.film) // 4)
        safe = safe or first_solution(monotone)
    if safe is None:
        raise NotConverged("no film was found on a finer grid")
    chain = replace(monotone, upwinding=needed_upwinding(monotone, safe))
    # A lip that snaps open takes many short steps.
    state = newton(chain, safe, tolerance, most=150 if dense and not hurried else 30)
    return (chain, state) if state else (monotone, safe)


def _change(coarse: FilmSolution, fine: FilmSolution, problem: FilmProblem) -> float:
    """Friction's relative change, or half that of the flow or of a cavity's pressure."""
    line_load = sum(np.trapezoid(lip.pressure, lip.x) for lip in problem.contact.lips)
    friction = max(
        fine.friction, NEXT_TO_NO_FRICTION * np.pi * problem.properties.diameter * line_load
    )
    flow = max(abs(fine.flow), 0.1 * fine.dragged_flow)
    floor = 0.1 * max(lip.pressure.max() for lip in problem.contact.lips)
    cavities = np.array(fine.cavities)
    return max(
        sum(abs(a.friction - b.friction) for a, b in zip(fine.lips, coarse.lips, strict=True))
        / friction,
        abs(fine.flow - coarse.flow) / flow / 2,
        float((abs(cavities - coarse.cavities) / np.maximum(cavities, floor)).max(initial=0)) / 2,
    )
