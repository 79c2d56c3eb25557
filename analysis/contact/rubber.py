"""Nearly incompressible Mooney–Rivlin rubber.

W = c10·(Ī1 − 3) + c01·(Ī2 − 3) + (κ/2)·(J − 1)². In axisymmetry it depends on three numbers: the
sum of squares s and the determinant a of the in-plane deformation gradient, and the hoop stretch
λ. With J = a·λ, I1 = s + λ² and I2 = a² + λ²·s, each term is a product of their powers.
"""

from dataclasses import dataclass

import numpy as np

from daq.arrays import Array

POINTWISE_BULK = 4.0
"""This many shear moduli of κ act at each point, and the rest on an element's linear part of J.

The share is too small to lock, and keeps a crushed element from trading volume within itself.
"""

# The powers of s, a and λ in each term of the energy.
_POWERS = np.array(
    [
        [1, -2 / 3, -2 / 3],  # c10·Ī1
        [0, -2 / 3, 4 / 3],
        [0, 2 / 3, -4 / 3],  # c01·Ī2
        [1, -4 / 3, 2 / 3],
        [0, 2, 2],  # (J − 1/J)²/8, which is (J − 1)²/2 near J = 1
        [0, -2, -2],
        [0, 1, 1],  # mean stress·J
    ]
)
_SECOND_POWERS = np.array([np.outer(row, row) - np.diag(row) for row in _POWERS]).reshape(-1, 9)


@dataclass(frozen=True)
class Rubber:
    """The Mooney–Rivlin constants and the bulk modulus κ, in Pa."""

    c10: float
    c01: float
    bulk: float

    @property
    def shear(self) -> float:
        return 2 * (self.c10 + self.c01)

    @property
    def pointwise_bulk(self) -> float:
        """The part of κ that acts at each integration point."""
        return min(POINTWISE_BULK * self.shear, self.bulk / 2)

    @property
    def mixed_bulk(self) -> float:
        """The rest of κ, which acts through an element's mean stress."""
        return self.bulk - self.pointwise_bulk

    def _terms(self, invariants: Array, mean_stress: Array) -> Array:
        barrier = self.pointwise_bulk / 8
        terms = np.exp(np.log(invariants) @ _POWERS.T)
        terms *= (self.c10, self.c10, self.c01, self.c01, barrier, barrier, 1.0)
        terms[..., -1] *= mean_stress
        return np.asarray(terms)

    def energy(self, invariants: Array, mean_stress: Array) -> Array:
        """Energy density up to a constant. `invariants` ends in (s, a, λ); tension is positive."""
        return np.asarray(self._terms(invariants, mean_stress).sum(-1))

    def derivatives(self, invariants: Array, mean_stress: Array) -> tuple[Array, Array]:
        """The energy density's gradient and Hessian by (s, a, λ)."""
        terms = self._terms(invariants, mean_stress)
        inverse = 1 / invariants
        second = (terms @ _SECOND_POWERS).reshape(*invariants.shape, 3)
        second *= inverse[..., None]
        second *= inverse[..., None, :]
        return terms @ _POWERS * inverse, second

    def von_mises(self, invariants: Array) -> Array:
        """The von Mises equivalent of the Cauchy stress, in Pa."""
        squares, area, hoop = np.moveaxis(invariants, -1, 0)
        spread = np.sqrt(np.maximum(squares**2 / 4 - area**2, 0))
        volume = area * hoop
        stretches = np.stack([squares / 2 + spread, area**2 / (squares / 2 + spread), hoop**2])
        stretches /= volume ** (2 / 3)
        principal = 2 * (self.c10 * stretches - self.c01 / stretches) / volume
        return np.asarray(np.sqrt(((principal - np.roll(principal, 1, 0)) ** 2).sum(0) / 2))
