"""The linear system of one Newton step.

`held` marks the cavitated cells: their equation gives their fill, and their pressure stays put.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dgesv, dgtsv

from analysis.ehl.film import Chain, FilmEquations
from daq.arrays import Array


@dataclass(frozen=True)
class FilmStep:
    pressure: Array
    film: Array
    flow: float
    stable: bool = True
    """False beyond a fold, where the step heads for a film that could not last."""


def banded_step(chain: Chain, system: FilmEquations, held: Array) -> FilmStep | None:
    """With the film eliminated and a copy of the flow in each cell, the system is tridiagonal."""
    give = 1 / (1 - chain.compliance * system.asperity_slope)
    yielding, offset = chain.compliance * give, -system.misfit * give
    (film_1, film_2), (pressure_1, pressure_2) = system.by_film, system.by_pressure
    first = np.where(held, 1.0, pressure_1 + film_1 * yielding[:-1])
    second = pressure_2 + film_2 * yielding[1:]
    total = system.resistance.sum()
    free = ~held / (abs(first) + abs(second))
    size = 2 * len(held) + 1
    lower, upper = np.zeros(size - 1), np.zeros(size - 1)
    middle, right = np.zeros(size), np.zeros(size)
    lower[0::2], upper[1::2] = first * free + held, second * free
    middle[1::2] = system.resistance * free / -total
    right[1::2] = -(system.imbalance + film_1 * offset[:-1] + film_2 * offset[1:]) * free
    lower[1:-1:2], upper[2::2] = 1.0, -1.0
    middle[-1] = 1.0
    (middle if chain.supply is None else upper)[0] = 1.0
    *_, solution, failed = dgtsv(lower, middle, upper, right, True, True, True, True)
    if failed:
        return None
    pressure = solution[0::2]
    return FilmStep(pressure, yielding * pressure + offset, solution[1] / total)


def dense_step(chain: Chain, system: FilmEquations, held: Array) -> FilmStep | None:
    """The unknowns are each node's change of load, which gives its film and its pressure."""
    compliance, slope, count = chain.compliance, system.asperity_slope, len(system.misfit)
    pressure_1 = np.where(held, 1.0, system.by_pressure[0])
    pressure_2 = system.by_pressure[1] * ~held
    first = system.by_film[0] * ~held - pressure_1 * slope[:-1]
    second = system.by_film[1] * ~held - pressure_2 * slope[1:]
    total, cells = system.resistance.sum(), np.arange(count - 1)
    matrix, right = np.zeros((count + 1, count + 1)), np.zeros(count + 1)
    np.multiply(first[:, None], compliance[:-1], out=matrix[:-2, :-1])
    matrix[:-2, :-1] += second[:, None] * compliance[1:]
    matrix[cells, cells] += pressure_1
    matrix[cells, cells + 1] += pressure_2
    matrix[:-2, -1] = system.resistance * ~held / -total
    right[:-2] = first * system.misfit[:-1] + second * system.misfit[1:] - system.imbalance * ~held
    for row, node in ((-2, count - 1), (-1, 0)):
        matrix[row, :-1] = -slope[node] * compliance[node]
        matrix[row, node] += 1
        right[row] = -slope[node] * system.misfit[node]
    if chain.supply is not None:
        matrix[-1], matrix[-1, -1], right[-1] = 0.0, 1.0, 0.0
    scale = 1 / abs(matrix).max(axis=1)
    matrix *= scale[:, None]
    factors, pivots, solution, failed = dgesv(matrix, right * scale, True, True)
    if failed:
        return None
    film = compliance @ solution[:-1] - system.misfit
    # The determinant is positive for a rigid seal, and changes sign at each fold.
    flips = np.sum(np.diag(factors) < 0) + np.sum(pivots != np.arange(count + 1))
    return FilmStep(solution[:-1] - slope * film, film, solution[-1] / total, flips % 2 == 0)
