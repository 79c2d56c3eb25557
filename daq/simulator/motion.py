"""One stroke of each kind of drive, as exact functions of time."""

from dataclasses import dataclass

import numpy as np

from daq.arrays import Array


@dataclass(frozen=True)
class RampedStroke:
    """Constant speed between two half-cosine ramps, each over at most a tenth of the travel."""

    length: float
    speed: float

    @property
    def ramp(self) -> float:
        return min(0.12, 0.2 * self.length / self.speed)

    @property
    def duration(self) -> float:
        return self.length / self.speed + self.ramp

    def state(self, time: Array) -> tuple[Array, Array, Array]:
        """Travel, speed and acceleration; at rest outside the stroke."""
        rising = self._start(time)
        falling = self._start(time - self.duration + self.ramp)
        return rising[0] - falling[0], rising[1] - falling[1], rising[2] - falling[2]

    def _start(self, time: Array) -> tuple[Array, Array, Array]:
        rate = np.pi / self.ramp
        ramping = np.clip(time, 0, self.ramp)
        half = self.speed / 2
        travel = half * (ramping - np.sin(rate * ramping) / rate)
        travel += self.speed * np.maximum(time - self.ramp, 0)
        return travel, half * (1 - np.cos(rate * ramping)), half * rate * np.sin(rate * ramping)


@dataclass(frozen=True)
class CrankStroke:
    """Half a turn of a crank; `speed` is the peak."""

    length: float
    speed: float

    @property
    def duration(self) -> float:
        return float(np.pi * self.length / 2 / self.speed)

    def state(self, time: Array) -> tuple[Array, Array, Array]:
        rate = np.pi / self.duration
        angle = np.clip(rate * time, 0, np.pi)
        turning = (time >= 0) & (time < self.duration)
        return (
            self.length / 2 * (1 - np.cos(angle)),
            self.speed * np.sin(angle),
            self.speed * rate * np.cos(angle) * turning,
        )
