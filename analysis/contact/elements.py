"""Seven-node triangles with a discontinuous linear mean stress (Crouzeix and Raviart).

An element's nodes are its corners, the middles of its sides 01, 12 and 20, and a bubble. Its
unknowns are ordered node by node, x before y.
"""

from dataclasses import dataclass
from itertools import permutations

import numpy as np

from analysis.contact.rubber import Rubber
from daq.arrays import Array

# Dunavant's twelve-point rule of degree six: a weight, and two barycentric coordinates.
_ORBITS = (
    (0.116786275726379, 0.249286745170910, 0.249286745170910),
    (0.050844906370207, 0.063089014491502, 0.063089014491502),
    (0.082851075618374, 0.310352451033784, 0.053145049844817),
)
_RULE = np.array(
    [
        (weight / 2, *point)
        for weight, first, second in _ORBITS
        for point in sorted(set(permutations((first, second, 1 - first - second))))
    ]
)
WEIGHTS, POINTS = _RULE[:, 0], _RULE[:, 1:]


def _shapes(points: Array) -> Array:
    """The seven shape functions at points given in barycentric coordinates."""
    following = np.roll(points, -1, 1)
    bubble = 27 * points.prod(1, keepdims=True)
    return np.hstack([points * (2 * points - 1), 4 * points * following, bubble])


SHAPES = _shapes(POINTS)
# A complex step differentiates a polynomial to rounding.
_SLOPES = np.stack(
    [_shapes(POINTS + 1e-30j * np.array(way)).imag * 1e30 for way in ((-1, 1, 0), (-1, 0, 1))], 1
)


@dataclass(frozen=True)
class Elements:
    """Arrays by element and integration point."""

    slopes: Array
    """The seven shape functions' derivatives by x and by y."""
    hoop: Array
    """The shape functions over y: the hoop strain of a unit radial displacement."""
    volume: Array
    """In m³ per radian."""
    basis: Array
    """Three linear functions for the mean stress, orthonormal over the element's volume."""


def elements_at(places: Array, bubbles: Array | None = None) -> Elements:
    """The elements with these six node positions each, and these bubbles if they are deformed."""
    bubbles = np.zeros((len(places), 2)) if bubbles is None else bubbles
    places = np.concatenate([places, bubbles[:, None]], 1)
    jacobian = _SLOPES @ places[:, None]
    y = places[..., 1] @ SHAPES.T
    volume = np.linalg.det(jacobian) * abs(y) * WEIGHTS
    mass = (POINTS.T * abs(volume)[:, None]) @ POINTS
    basis = POINTS @ np.linalg.inv(np.linalg.cholesky(mass)).mT
    return Elements(np.linalg.inv(jacobian) @ _SLOPES, SHAPES / y[..., None], volume, basis)


def deformation(elements: Elements, moved: Array) -> tuple[Array, Array]:
    """The transposed in-plane deformation gradient, and the invariants (s, a, λ) of `rubber`.

    `moved` holds each element's seven displacements. The results are by element and integration
    point.
    """
    count = len(moved)
    gradient = (elements.slopes.reshape(count, -1, 7) @ moved).reshape(count, -1, 2, 2) + np.eye(2)
    xx, yx, xy, yy = np.moveaxis(gradient.reshape(count, -1, 4), -1, 0)
    hoop = 1 + (elements.hoop @ moved[..., 1:])[..., 0]
    return gradient, np.stack([xx**2 + yx**2 + xy**2 + yy**2, xx * yy - xy * yx, hoop], -1)


def swelling(elements: Elements, invariants: Array) -> Array:
    """J − 1 in the elements' linear basis."""
    change = (invariants[..., 1] * invariants[..., 2] - 1) * elements.volume
    return np.asarray((change[:, None] @ elements.basis)[:, 0])


def at_points(elements: Elements, coefficients: Array) -> Array:
    """The values at the integration points of a field given in the elements' linear basis."""
    return np.asarray((elements.basis @ coefficients[..., None])[..., 0])


@dataclass(frozen=True)
class ElementEquations:
    """Each element's equations, with the mean stress eliminated."""

    force: Array
    stiffness: Array
    swelling: Array
    swelling_rate: Array


def linearise(
    elements: Elements, rubber: Rubber, moved: Array, mean_stress: Array
) -> ElementEquations:
    """Each element's internal force and tangent stiffness at these displacements.

    The mean stress is an unknown of its own, which lets Newton's method take long steps.
    """
    count = len(moved)
    volume = elements.volume
    gradient, invariants = deformation(elements, moved)
    first, second = rubber.derivatives(invariants, at_points(elements, mean_stress))
    first *= volume[..., None]
    second *= volume[..., None, None]

    # The derivatives of s, a and λ by the element's 14 displacements.
    by_x, by_y = elements.slopes[:, :, 0], elements.slopes[:, :, 1]
    rates = np.zeros((*volume.shape, 3, 7, 2))
    across = elements.slopes.mT
    rates[:, :, 0] = across @ (2 * gradient)
    rates[:, :, 1] = across @ (gradient[..., ::-1, ::-1] * [[1, -1], [-1, 1]])
    rates[:, :, 2, :, 1] = elements.hoop
    rates = rates.reshape(*volume.shape, 3, 14)
    flat = rates.reshape(count, -1, 14)

    # The material's stiffness, and then the part from the second derivatives of s and a.
    stiffness = flat.mT @ (second @ rates).reshape(count, -1, 14)
    stretching = laplacian(elements, 2 * first[..., 0])
    turning = (by_x * first[..., 1:2]).mT @ by_y
    turning = turning - turning.mT
    stiffness[:, ::2, ::2] += stretching
    stiffness[:, 1::2, 1::2] += stretching
    stiffness[:, ::2, 1::2] += turning
    stiffness[:, 1::2, ::2] -= turning

    # The change of volume J = a·λ, through which the mean stress is eliminated.
    volume_rate = invariants[..., 2:] * rates[:, :, 1] + invariants[..., 1:2] * rates[:, :, 2]
    rate = (elements.basis * volume[..., None]).mT @ volume_rate
    swollen = swelling(elements, invariants)
    force = first.reshape(count, 1, -1) @ flat
    force += (rubber.mixed_bulk * swollen - mean_stress)[:, None] @ rate
    stiffness += (rubber.mixed_bulk * rate).mT @ rate
    return ElementEquations(force[:, 0], stiffness, swollen, rate)


def laplacian(elements: Elements, weights: Array) -> Array:
    """Σ weight·∇Ni·∇Nj over each element's points."""
    slopes = elements.slopes.reshape(len(weights), -1, 7)
    return np.asarray((slopes * np.repeat(weights, 2, 1)[..., None]).mT @ slopes)
