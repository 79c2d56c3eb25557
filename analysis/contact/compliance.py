"""How far the lips of a solved ring yield to more pressure."""

from collections.abc import Sequence

import numpy as np

from analysis.contact import elements as element
from analysis.contact.active_set import with_springs
from analysis.contact.body import Body, RingState, factorise
from analysis.contact.lips import LipProfile
from analysis.contact.newton import condense
from analysis.contact.obstacles import find_gaps, pair_forces
from analysis.contact.ring import SLIDING
from daq.arrays import Array

_SAMPLES = (np.arange(8) + 0.5) / 8


def _cell_means(rim: Array, lip: LipProfile) -> tuple[Array, Array]:
    """Each rim shape function's mean over each profile point's share of the lip, and its width."""
    bounds = np.concatenate([lip.x[:1], (lip.x[1:] + lip.x[:-1]) / 2, lip.x[-1:]])
    nodes = np.arange(lip.nodes[0] - 1, lip.nodes[-1] + 2)
    samples = bounds[:-1, None] + np.diff(bounds)[:, None] * _SAMPLES
    places = np.interp(samples, np.maximum.accumulate(rim[nodes, 0]), nodes)
    first = 2 * (places // 2).astype(int)
    local = places - first - 1
    means = np.zeros((len(lip.x), len(rim)))
    shapes = (local * (local - 1) / 2, 1 - local**2, local * (local + 1) / 2)
    for offset, shape in enumerate(shapes):
        np.add.at(means, (np.arange(len(lip.x))[:, None], (first + offset) % len(rim)), shape)
    return means / len(_SAMPLES), np.diff(bounds)


def compliance_matrix(body: Body, state: RingState, lips: Sequence[LipProfile]) -> Array:
    """K[i, j] in m/Pa: how far profile point i gives way, per pressure on point j's share.

    The sliding surface is taken away and every other contact is kept. The rubber is taken as
    free of stress in its deformed shape, since the true tangent is unstable without that surface.
    """
    rim = body.rim(state)
    count = len(body.mesh.triangles)
    shape = element.elements_at((body.mesh.nodes + state.moved)[body.mesh.triangles], state.bubbles)
    linear = element.linearise(
        shape, body.ring.rubber, np.zeros((count, 7, 2)), np.zeros((count, 3))
    )
    parts = condense(body, linear.stiffness)
    pairs = body.folds.pairs(rim)
    assert parts is not None and pairs is not None  # Both hold for every solved state.
    held = state.reactions > 0
    held[SLIDING] = False
    held = np.append(held, pair_forces(state, pairs) > 0)
    matrix = with_springs(body.matrix(parts[0]), find_gaps(body, rim, state.walls, pairs), held)

    by_lip = [_cell_means(rim, lip) for lip in lips]
    means = np.concatenate([means for means, _ in by_lip])
    widths = np.concatenate([widths for _, widths in by_lip])
    loaded = np.flatnonzero(means.any(0))
    equations = body.numbers[loaded, 1]
    unit_loads = np.zeros((body.size, len(loaded)), order="F")
    unit_loads[equations, range(len(loaded))] = 1.0
    flexibility = factorise(matrix).solve(unit_loads)[equations]
    means = means[:, loaded]
    return np.asarray(means @ flexibility @ means.T * widths * abs(body.ring.sliding))
