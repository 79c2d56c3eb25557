"""The strain and stress in a solved ring."""

import numpy as np

from analysis.contact import elements as element
from analysis.contact.body import Body, RingState
from daq.arrays import Array

_NODES = np.vstack([np.eye(3), (np.eye(3) + np.roll(np.eye(3), 1, 1)) / 2])
"""The barycentric coordinates of an element's corners and of the middles of its sides."""
_TO_NODES = _NODES @ np.linalg.pinv(element.POINTS)
"""Fits a plane to values at the integration points, and gives its values at the nodes."""


def invariants(body: Body, state: RingState) -> Array:
    """The invariants (s, a, λ) of `rubber`, by element and integration point."""
    return element.deformation(body.elements, body.by_element(state.moved, state.bubbles))[1]


def von_mises(body: Body, state: RingState) -> Array:
    """The von Mises stress in Pa at each node, averaged over the elements that meet there."""
    at_points = body.ring.rubber.von_mises(invariants(body, state))
    fitted = np.clip(at_points @ _TO_NODES.T, 0, at_points.max())
    nodes = body.mesh.triangles.ravel()
    return np.asarray(np.bincount(nodes, fitted.ravel()) / np.bincount(nodes))
