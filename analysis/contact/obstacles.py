"""What a rim node can run into: four rigid frictionless walls, and the rim itself."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from analysis.contact import fluid_load
from analysis.contact.body import Body, RingState
from analysis.contact.folds import FoldPairs
from daq.arrays import Array

WALL_STIFFNESS = 1e6
"""Under a pressure of one shear modulus, a node sinks into a wall by the groove's depth/this."""


@dataclass(frozen=True)
class Gaps:
    """The gap of every possible contact after a step, in m: `gaps` + `rates` @ step.

    There is a row for each wall and rim node, and then one for each fold pair. A negative gap is
    pushed back by its spring.
    """

    gaps: Array
    rates: sparse.csr_array
    springs: Array


def _gaps_and_springs(
    body: Body, rim: Array, walls: Array, pairs: FoldPairs
) -> tuple[Array, Array]:
    gaps = np.concatenate([(rim - walls[:2]).T, (walls[2:] - rim).T, pairs.gaps], axis=None)
    on_walls = fluid_load.node_areas(body.folds.free) * WALL_STIFFNESS / body.ring.depth
    return gaps, body.ring.rubber.shear * np.concatenate([np.tile(on_walls, 4), pairs.springs])


def contact_energy(body: Body, rim: Array, walls: Array, pairs: FoldPairs) -> float:
    gaps, springs = _gaps_and_springs(body, rim, walls, pairs)
    return float(springs @ np.minimum(gaps, 0) ** 2 / 2)


def find_gaps(body: Body, rim: Array, walls: Array, pairs: FoldPairs) -> Gaps:
    count = len(rim)
    numbers = body.numbers
    gaps, springs = _gaps_and_springs(body, rim, walls, pairs)
    values = (np.repeat([1.0, -1.0], 2 * count), pairs.rates)
    rows = (np.arange(4 * count), np.arange(4 * count, len(gaps)).repeat(6))
    columns = (np.tile(numbers[:count].T, (2, 1)), numbers[pairs.trios])
    value, row, column = (np.concatenate(parts, axis=None) for parts in (values, rows, columns))
    return Gaps(gaps, sparse.csr_array((value, (row, column)), (len(gaps), body.size)), springs)


def pair_forces(state: RingState, pairs: FoldPairs) -> Array:
    """The state's forces on these pairs, of which some may be new."""
    forces = np.zeros(len(pairs.keys))
    _, now, before = np.intersect1d(pairs.keys, state.fold_keys, return_indices=True)
    forces[now] = state.fold_forces[before]
    return forces


def fold_stiffness(body: Body, pairs: FoldPairs, forces: Array) -> sparse.csc_array:
    """The stiffness that arises because the forces in a fold turn with the rim."""
    pressed = forces > 0
    numbers = body.numbers[pairs.trios[pressed]].reshape(-1, 6)
    values = -forces[pressed, None, None] * pairs.curvatures[pressed]
    places = (numbers.repeat(6, 1).ravel(), np.tile(numbers, 6).ravel())
    return sparse.csc_array((values.ravel(), places), (body.size, body.size))
