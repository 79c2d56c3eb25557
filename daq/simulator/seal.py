"""The simulated seal. Its numbers are invented, and describe no real product."""

from dataclasses import dataclass

import numpy as np

from daq.arrays import Array

REFERENCE_PRESSURE = 8e6


@dataclass(frozen=True)
class SimulatedSeal:
    """μ = c1 + c2/Z, times factors for direction, break-out and running-in. All SI."""

    width: float = 6e-3
    c1_at_8mpa: float = 0.03
    c2_at_8mpa: float = 0.004
    asymmetry: float = 0.2
    """Motor operation has 1 + asymmetry times the mean friction, pump operation 1 − asymmetry."""
    breakout: float = 0.25
    """The start of a stroke has 1 + breakout times the friction that follows."""
    breakout_length: float = 4e-3
    viscous: float = 0.0
    """Friction is raised by this share for each m/s of speed, which no hyperbola describes."""
    running_in: float = 0.0
    """A new seal has 1 + running_in times its settled friction."""
    running_in_length: float = 12.0
    leakage_film: float = 2e-8
    """Volume lost per swept area."""
    friction_fall: float = 0.0
    """The share by which friction keeps falling, per metre."""
    failure_distance: float = float("inf")
    failure_friction: float = 0.0
    """After failure, friction grows by this share per metre."""
    failure_leakage: float = 0.0
    """After failure, the leakage film grows by this many times itself per metre."""

    def c1(self, pressure: Array | float) -> Array:
        return np.asarray(self.c1_at_8mpa * (pressure / REFERENCE_PRESSURE) ** -0.4)

    def c2(self, pressure: Array | float) -> Array:
        return np.asarray(self.c2_at_8mpa * (pressure / REFERENCE_PRESSURE) ** -0.8)

    def settled_friction(
        self, diameter: float, pressure: Array | float, speed: Array | float, viscosity: float
    ) -> Array:
        """The mean of pump and motor friction in N, well into a stroke of a run-in seal."""
        z = 1e7 * viscosity * speed / (pressure * self.width)
        mu = self.c1(pressure) + self.c2(pressure) / z
        mu = mu * (1 + self.viscous * speed)
        return np.asarray(mu * np.pi * diameter * self.width * pressure)

    def transient_factor(self, into_stroke: Array, distance: Array) -> Array:
        """The factor on settled friction from break-out, running-in, wear and failure."""
        starting = 1 + self.breakout * np.exp(-((into_stroke / self.breakout_length) ** 2))
        wearing = 1 + self.running_in * np.exp(-distance / self.running_in_length)
        wearing += self.failure_friction * self._since_failure(distance)
        return np.asarray(starting * (wearing - self.friction_fall * distance))

    def leaked(self, diameter: float, distance: Array) -> Array:
        """The volume in m³ that has leaked over this sliding distance."""
        extra = self.failure_leakage * self._since_failure(distance) ** 2 / 2
        return np.asarray(self.leakage_film * np.pi * diameter * (distance + extra))

    def _since_failure(self, distance: Array) -> Array:
        return np.asarray(np.maximum(distance - self.failure_distance, 0))
