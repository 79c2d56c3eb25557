"""Equilibrium under given walls and pressures, by Newton steps that lower the energy."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from analysis.contact import elements as element
from analysis.contact import fluid_load
from analysis.contact.active_set import contact_step
from analysis.contact.body import Body, RingState
from analysis.contact.obstacles import Gaps, contact_energy, find_gaps, fold_stiffness, pair_forces
from daq.arrays import Array

# Tolerances, as the root-mean-square strain of the last step.
EXACT = 2e-5
"""For a result."""
ROUGH = 3e-3
"""For a state on the way to a result."""

_MOST_STEPS = 120
# Damping is stiffness added to an unstable matrix, in shear moduli. It shortens the steps, and
# does not change the equilibrium that they lead to.
_LEAST_DAMPING = 2e-3
_MOST_DAMPING = 300.0
_MERIT_BULK = 10.0
"""The line search weighs errors of volume by this many shear moduli. All of κ would stall it."""


def condense(
    body: Body, stiffness: Array, damping: float = 0.0
) -> tuple[Array, Array, Array] | None:
    """Eliminate the bubbles from the elements' matrices. None if a bubble is unstable.

    Returns the 12 × 12 matrices, the inverse of each bubble's own stiffness, and its coupling to
    the nodes.
    """
    own = stiffness[:, 12:, 12:]
    determinant = own[:, 0, 0] * own[:, 1, 1] - own[:, 0, 1] ** 2
    if not ((own[:, 0, 0] > 0) & (determinant > 0)).all():
        return None
    inverse = own[:, ::-1, ::-1] * [[1, -1], [-1, 1]] / determinant[:, None, None]
    coupling = inverse @ stiffness[:, 12:, :12]
    condensed = stiffness[:, :12, :12] - stiffness[:, :12, 12:] @ coupling
    # Nothing holds a ring along its groove until the fluid pushes it to the wall.
    hold = (
        (1e-6 + 1e-3 * damping)
        * body.ring.rubber.shear
        * body.elements.volume.sum(1)
        / body.ring.depth**2
    )
    condensed[:, range(12), range(12)] += hold[:, None]
    return condensed, inverse, coupling


@dataclass(frozen=True)
class _NewtonStep:
    nodes: Array
    """The changes of the displacements, by equation number."""
    bubbles: Array
    mean_stress: Array
    touching: Array
    work: float
    """Twice the energy that the full step should release."""


def _direction(
    body: Body,
    linear: element.ElementEquations,
    fluid: tuple[Array, Array],
    folding: sparse.csc_array,
    gaps: Gaps,
    touching: Array,
    damping: float,
) -> _NewtonStep | None:
    """The full Newton step, or None if the matrix is unstable with this damping.

    `fluid` holds the fluid's force and its stiffness, and `touching` is a guess at the contacts.
    """
    rubber = body.ring.rubber
    stiffness = linear.stiffness
    if damping:
        extra = element.laplacian(body.elements, damping * rubber.shear * body.elements.volume)
        stiffness = stiffness.copy()
        stiffness[:, ::2, ::2] += extra
        stiffness[:, 1::2, 1::2] += extra
    if (parts := condense(body, stiffness, damping)) is None:
        return None
    condensed, inverse, coupling = parts
    on_bubbles = linear.force[:, 12:, None]
    force = -body.vector(linear.force[:, :12] - (coupling.mT @ on_bubbles)[..., 0])
    fluid_force, fluid_stiffness = fluid
    force[body.numbers[: body.mesh.rim]] += fluid_force
    matrix = body.matrix(condensed, fluid_stiffness)
    if folding.nnz:
        matrix = matrix + folding
    if (found := contact_step(matrix, force, gaps, touching, 1e-11 * body.ring.depth)) is None:
        return None
    nodes, touching = found
    local = nodes[body.element_numbers][..., None]
    relaxed = inverse @ on_bubbles
    bubbles = -relaxed - coupling @ local
    swollen = linear.swelling + (linear.swelling_rate @ np.hstack([local, bubbles]))[..., 0]
    work = abs(nodes @ (matrix @ nodes)) + (relaxed * on_bubbles).sum()
    return _NewtonStep(nodes, bubbles[..., 0], rubber.mixed_bulk * swollen, touching, work)


def _merit(body: Body, state: RingState, step: _NewtonStep, share: float) -> float:
    """The augmented Lagrangian after a share of the step. Infinite if an element turns over."""
    rubber = body.ring.rubber
    elements = body.elements
    shift = share * step.nodes[body.numbers]
    moved = body.by_element(state.moved + shift, state.bubbles + share * step.bubbles)
    invariants = element.deformation(elements, moved)[1]
    if not invariants.min() > 1e-3:
        return np.inf
    density = rubber.energy(invariants, element.at_points(elements, step.mean_stress))
    error = element.swelling(elements, invariants) - step.mean_stress / rubber.mixed_bulk
    weight = min(_MERIT_BULK * rubber.shear, rubber.mixed_bulk)
    stored = (density * elements.volume).sum() + weight / 2 * (error**2).sum()
    # The force is quadratic in the displacement, so Simpson's rule gives its work exactly.
    rim = body.rim(state)
    shift = shift[: body.mesh.rim]
    work = sum(
        part * (fluid_load.fluid_force(rim + way * shift, state.pressures) * shift).sum()
        for way, part in ((0, 1 / 6), (0.5, 4 / 6), (1, 1 / 6))
    )
    pairs = body.folds.pairs(rim + shift)
    if pairs is None:
        return np.inf
    return float(stored - work + contact_energy(body, rim + shift, state.walls, pairs))


def _share_to_take(body: Body, state: RingState, step: _NewtonStep, noise: float) -> float:
    """The largest of 1, ½, ¼ … of the step that lowers the energy, or 0 if none does."""
    before = _merit(body, state, step, 0.0)
    for share in 0.5 ** np.arange(7):
        if _merit(body, state, step, share) < before + noise:
            return float(share)
    return 0.0


def equilibrium(
    body: Body, start: RingState, walls: Array, pressures: Array, tolerance: float
) -> tuple[RingState, int] | None:
    """The state, and the number of steps that it took. None if none was found."""
    rubber = body.ring.rubber
    small = tolerance**2 * rubber.shear * body.elements.volume.sum()
    state = replace(start, walls=walls, pressures=pressures)
    damping = 0.0
    for count in range(1, _MOST_STEPS + 1):
        rim = body.rim(state)
        if (pairs := body.folds.pairs(rim)) is None:
            return None
        gaps = find_gaps(body, rim, walls, pairs)
        forces = pair_forces(state, pairs)
        folding = fold_stiffness(body, pairs, forces)
        touching = np.append(state.reactions, forces) > 0
        if not touching.any():
            touching = gaps.gaps <= 0
        moved = body.by_element(state.moved, state.bubbles)
        linear = element.linearise(body.elements, rubber, moved, state.mean_stress)
        # At first the stresses still belong to the old pressures, and so must the stiffness.
        stiffening = fluid_load.fluid_stiffness(rim, pressures if count > 1 else start.pressures)
        fluid = fluid_load.fluid_force(rim, pressures), stiffening
        while True:
            step = _direction(body, linear, fluid, folding, gaps, touching, damping)
            share = _share_to_take(body, state, step, small) if step else 0.0
            if step and share:
                break
            damping = max(4 * damping, 5 * _LEAST_DAMPING)
            if damping > _MOST_DAMPING:
                return None
        left = np.minimum(gaps.gaps + gaps.rates @ step.nodes, 0)
        on_walls, forces = np.split(-gaps.springs * left * step.touching, [4 * len(rim)])
        state = replace(
            state,
            moved=state.moved + share * step.nodes[body.numbers],
            bubbles=state.bubbles + share * step.bubbles,
            mean_stress=state.mean_stress + share * (step.mean_stress - state.mean_stress),
            reactions=on_walls.reshape(4, -1),
            fold_keys=pairs.keys[forces > 0],
            fold_forces=forces[forces > 0],
        )
        if share == 1 and step.work * (1 + damping / _LEAST_DAMPING) < small:
            return state, count
        if share < 0.25:
            damping = max(2 * damping, 5 * _LEAST_DAMPING)
        elif share == 1:
            damping = damping / 3 if damping > _LEAST_DAMPING else 0.0
    return None
