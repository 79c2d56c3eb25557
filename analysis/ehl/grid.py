"""Grids of x/L that put their nodes where the film changes.

A "measure" rises along a lip, and fastest where the most nodes are needed. A grid divides it
evenly.
"""

from collections.abc import Sequence
from itertools import accumulate, pairwise

import numpy as np

from analysis.ehl.film import FilmState
from analysis.ehl.problem import FilmProblem
from analysis.ehl.static_contact import Lip
from daq.arrays import Array

FILM_WEIGHT = 2.0
LIFTED = 10.0
"""A film this many times the usual one builds no pressure, and needs few nodes."""
_EVEN = np.linspace(0, 1, 257)
_CLUSTERED = (1 - np.cos(np.pi * _EVEN)) / 2


def lip_slices(grids: Sequence[Array]) -> list[slice]:
    """Where each lip's nodes lie among the nodes of all lips."""
    ends = list(accumulate(map(len, grids), initial=0))
    return [slice(start, end) for start, end in pairwise(ends)]


def first_grids(problem: FilmProblem, cells: int) -> list[Array]:
    """Grids of `cells` cells that are finer at the edges, and where the static pressure changes."""
    return [_spread(*_static_measure(lip, _CLUSTERED), cells) for lip in problem.contact.lips]


def adapted_grids(
    problem: FilmProblem, grids: Sequence[Array], state: FilmState, cells: int
) -> list[Array]:
    """Grids that are also finer where the film or its pressure changes, except on a lifted lip."""
    film = state.film[problem.along]
    pressure = state.pressure[problem.along]
    # A smooth max(H, 0), since H is negative where the asperities are pressed flat.
    gap = np.logaddexp(0, 2 * film) / 2
    nearness = np.log(1 / (gap + 0.02) + 1 / (LIFTED * np.sort(gap)[len(gap) // 10] + 1))
    adapted = []
    for lip, grid, nodes in zip(problem.contact.lips, grids, lip_slices(grids), strict=True):
        places, measure = _static_measure(lip, np.concatenate([_CLUSTERED, grid]))
        change = FILM_WEIGHT * _variation(nearness[nodes], 3.0)
        change += 0.5 * _variation(pressure[nodes], lip.pressure.max())
        # Spreading each cell's share to its neighbours lets a front move a little.
        change = np.convolve(
            np.concatenate([change[:1], change, change[-1:]]), [0.25, 0.5, 0.25], "valid"
        )
        measure = measure + np.interp(places, grid, np.append(0, np.cumsum(change)))
        adapted.append(_on_kinks(_spread(places, measure, cells), lip))
    return adapted


def carry_over(
    problem: FilmProblem, old: Sequence[Array], state: FilmState, new: Sequence[Array]
) -> FilmState:
    """Interpolate a state from the `old` grids to the `new` ones."""

    def laid_out(grids: Sequence[Array]) -> Array:
        """All lips on one axis, with room between them."""
        return np.concatenate([grid + 2 * number for number, grid in enumerate(grids)])

    known = laid_out(old)
    wanted = laid_out(new)
    along = problem.along

    def moved(values: Array) -> Array:
        return np.asarray(np.interp(wanted, known, values[along])[along])

    pressure = moved(state.pressure)
    fill = np.where(pressure > problem.properties.cavitation, 1.0, moved(state.fill))
    return FilmState(pressure, fill, np.sinh(moved(np.arcsinh(state.film))), state.flow)


def _static_measure(lip: Lip, places: Array) -> tuple[Array, Array]:
    """`places` with the profile's nodes added, and the static contact's measure there."""
    places = np.sort(np.concatenate([places, lip.share]))
    static = np.interp(places, lip.share, lip.pressure)
    change = np.append(0, np.cumsum(_variation(static, static.max())))
    return places, np.arccos(1 - 2 * places) / np.pi + 0.4 * change


def _on_kinks(grid: Array, lip: Lip) -> Array:
    """Move the nearest node onto each node of a profile that is coarser than the grid.

    A thick film follows the profile's slope, so a short steep piece must not be stepped over.
    """
    if len(lip.x) < len(grid):
        nearest = np.searchsorted((grid[1:] + grid[:-1]) / 2, lip.share)
        inner = (nearest > 0) & (nearest < len(grid) - 1)
        grid[nearest[inner]] = lip.share[inner]
    return grid


def _variation(values: Array, least: float) -> Array:
    """Each cell's share of the whole change, or of `least` if the change is smaller."""
    change = abs(np.diff(values))
    return np.asarray(change / max(change.sum(), least, 1e-300))


def _spread(places: Array, measure: Array, cells: int) -> Array:
    """The grid whose cells each take an equal part of the measure."""
    return np.asarray(np.interp(np.linspace(0, measure[-1], cells + 1), measure, places))
