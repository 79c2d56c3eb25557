"""A seal at an operating point, and its discrete form on a grid."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from analysis.ehl.film import Chain
from analysis.ehl.roughness import THICKEST_STATIC, film_carrying
from analysis.ehl.static import Contact
from daq.arrays import Array


@dataclass(frozen=True)
class Properties:
    """What holds at every operating point, in SI."""

    diameter: float
    modulus: float
    """E/(1 − ν²)"""
    asperity_radius: float
    asperity_density: float
    friction: float
    """The asperities' friction coefficient."""
    pressure_viscosity: float = 0.0
    cavitation: float = 0.0
    """The gauge pressure at which the film ruptures."""
    starved: bool = False
    """Whether motor operation brings back no more oil than pump operation took out."""


@dataclass(frozen=True)
class Point:
    """In SI. The speed is positive in pump operation: away from the sealed side."""

    pressure: float
    speed: float
    roughness: float
    viscosity: float


@dataclass(frozen=True)
class Problem:
    properties: Properties
    contact: Contact
    point: Point
    supply: float | None = None
    """The flow in m²/s at a starved inlet."""

    @property
    def along(self) -> slice:
        """Turns nodes counted from the sealed side into the direction of sliding, and back."""
        return slice(None, None, 1 if self.point.speed > 0 else -1)

    @cached_property
    def asperity_modulus(self) -> float:
        """p_c/F(H) = (4/3)·E′·σ^1.5·R^0.5·η, after Greenwood and Williamson."""
        seal = self.properties
        summits = seal.asperity_density * seal.asperity_radius**0.5 * self.point.roughness**1.5
        return float(4 / 3 * seal.modulus * summits)

    def chain(self, grids: Sequence[Array]) -> Chain:
        """The monotone scheme on the nodes x/L of each lip."""
        lips, point, along = self.contact.lips, self.point, self.along
        pairs = list(zip(lips, grids, strict=True))
        widths = np.concatenate([np.append(np.diff(grid) * lip.length, 0) for lip, grid in pairs])
        static = np.concatenate([np.interp(grid, lip.share, lip.pressure) for lip, grid in pairs])
        film = np.minimum(film_carrying(static / self.asperity_modulus), THICKEST_STATIC)
        compliance = self.contact.compliance.on(grids, [lip.length for lip in lips])
        inlet, outlet = (point.pressure, 0.0)[along]
        return Chain(
            widths=widths[:-1][along],
            static_pressure=static[along],
            static_film=film[along],
            compliance=compliance[(along,) * compliance.ndim] / point.roughness,
            upwinding=np.ones(len(widths) - 1),
            roughness=point.roughness,
            asperity_modulus=self.asperity_modulus,
            speed=abs(point.speed),
            viscosity=point.viscosity,
            pressure_viscosity=self.properties.pressure_viscosity,
            inlet=inlet,
            outlet=outlet,
            cavitation=self.properties.cavitation,
            supply=self.supply,
        )
