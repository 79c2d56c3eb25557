"""Fluid pressure on the rim's three-node edges, as a load that follows the deformation."""

import numpy as np

from daq.arrays import Array

_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(3)
_SHAPES = np.column_stack(
    [_POINTS * (_POINTS - 1) / 2, 1 - _POINTS**2, _POINTS * (_POINTS + 1) / 2]
)
_SLOPES = np.column_stack([_POINTS - 0.5, -2 * _POINTS, _POINTS + 0.5])
_INWARD = np.array([[0.0, 1.0], [-1.0, 0.0]])
"""Turns a tangent of the clockwise rim into the normal that points into the rubber."""


def edge_nodes(rim: int) -> Array:
    """The three nodes of each edge, on a rim of this many nodes."""
    return np.asarray((np.arange(0, rim, 2)[:, None] + np.arange(3)) % rim)


def _at_points(rim: Array) -> tuple[Array, Array]:
    """y and the unscaled inward normal at each edge's integration points."""
    places = rim[edge_nodes(len(rim))]
    return places[..., 1] @ _SHAPES.T, _SLOPES @ places @ _INWARD.T


def _gathered(by_edge: Array) -> Array:
    """Values by edge and node, summed for each rim node. Neighbouring edges share a corner."""
    by_edge[:, 0] += np.roll(by_edge[:, 2], 1, 0)
    return by_edge[:, :2].reshape(-1, *by_edge.shape[2:])


def fluid_force(rim: Array, pressures: Array) -> Array:
    """The force on each node of the deformed `rim`, from the pressure on each edge."""
    y, inward = _at_points(rim)
    return _gathered(_SHAPES.T @ (inward * (abs(y) * _WEIGHTS * pressures[:, None])[..., None]))


def fluid_stiffness(rim: Array, pressures: Array) -> Array:
    """Minus the force's derivative for each edge, made symmetric.

    What is left out cancels between edges, except where the pressure changes. A wall holds the
    rubber there, so nothing is lost.
    """
    y, inward = _at_points(rim)
    weights = _WEIGHTS * pressures[:, None]
    rate = np.einsum("eq,qa,qb,ij->eaibj", weights * abs(y), _SHAPES, _SLOPES, _INWARD)
    rate[..., 1] += np.einsum("eq,qa,qb,eqi->eaib", weights * np.sign(y), _SHAPES, _SHAPES, inward)
    rate = rate.reshape(-1, 6, 6)
    return np.asarray(-(rate + rate.mT) / 2)


def node_areas(rim: Array) -> Array:
    """The force on each node from a unit pressure on a flat face, in m² per radian."""
    y, inward = _at_points(rim)
    areas = _gathered((np.linalg.norm(inward, axis=-1) * abs(y) * _WEIGHTS) @ _SHAPES)
    # A corner's share vanishes where a middle node has moved far off centre.
    return np.asarray(np.maximum(areas, 0.05 * np.minimum(np.roll(areas, 1), np.roll(areas, -1))))


def node_pressures(pressures: Array) -> Array:
    """The pressure at each rim node, from that on each edge."""
    return np.column_stack([(pressures + np.roll(pressures, 1)) / 2, pressures]).ravel()
