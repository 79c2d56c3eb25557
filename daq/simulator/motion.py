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
        # Stopping is a second start, in the other direction, that is added to the first.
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


@dataclass(frozen=True)
class RingingStroke:
    """A ramped stroke whose speed swings by `share` about its course, and fades in `fading` s."""

    plain: RampedStroke
    share: float
    frequency: float
    fading: float = 0.5

    @property
    def duration(self) -> float:
        return self.plain.duration + self.share / (np.pi * self.frequency)

    def state(self, time: Array) -> tuple[Array, Array, Array]:
        # The imaginary part of exp(root · t) is a fading sine, and is easy to integrate.
        root = complex(-1 / self.fading, 2 * np.pi * self.frequency)
        swing = self.share * np.exp(root * np.maximum(time, 0))
        clock = time + ((swing - self.share) / root).imag
        return _on_another_clock(self.plain, clock, 1 + swing.imag, (root * swing).imag)


@dataclass(frozen=True)
class SweptStroke:
    """A ramped stroke that speeds up steadily, to `ratio` times its first speed."""

    plain: RampedStroke
    ratio: float

    @property
    def duration(self) -> float:
        return 2 * self.plain.duration / (1 + self.ratio)

    def state(self, time: Array) -> tuple[Array, Array, Array]:
        growth = (self.ratio - 1) / self.duration
        moving = np.maximum(time, 0)
        clock = time + growth * moving**2 / 2
        return _on_another_clock(self.plain, clock, 1 + growth * moving, growth)


def _on_another_clock(
    stroke: RampedStroke, clock: Array, rate: Array, rate_change: Array | float
) -> tuple[Array, Array, Array]:
    """The stroke as timed by a clock that runs at a changing rate, by the chain rule."""
    travel, speed, acceleration = stroke.state(clock)
    return travel, speed * rate, acceleration * rate**2 + speed * rate_change


Stroke = RampedStroke | CrankStroke | RingingStroke | SweptStroke
