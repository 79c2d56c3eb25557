"""The simulated bench, following set-points that may change at any moment."""

import math
from dataclasses import replace

import numpy as np

from daq.arrays import Array, Block
from daq.simulator.bench import TANK_PRESSURE, ZERO_CELSIUS, SimulatedBench

RAMP = 0.08
"""Seconds that the drive takes for any change of speed."""
OVERTRAVEL = 0.03
"""Metres beyond each end of the stroke at which the rod stops if the host does not reverse it."""
TEMPERATURE_LAG = 5.0
"""The time constant in s with which the oil follows its set-point."""


class LiveBench:
    """The set-points are `pressure`, `speed` and `temperature`, in SI.

    A bench that `reciprocates` reverses by itself. On any other, the speed's sign is the direction.
    """

    def __init__(self, bench: SimulatedBench, reciprocates: bool = True) -> None:
        self.bench = bench
        self._reciprocates = reciprocates
        self.pressure = 0.0
        self.speed = 0.0
        self.temperature = ZERO_CELSIUS + 40
        self.samples = 0
        self._random = np.random.default_rng(bench.seed)
        self._chambers = (0.0, 0.0)
        """p1 and p2, without the pump's ripple."""
        self._oil_temperature = self.temperature
        self._position = 0.0
        self._velocity = 0.0
        self._target_velocity = 0.0
        self._ramp_left = 0.0
        self._dwell_left = 0.0
        self._direction = 1.0
        self._cruise = 0.1
        """The latest set speed that was not zero, which the seal's film follows."""
        self._turned_at = 0.0
        self._distance = 0.0

    @property
    def time(self) -> float:
        return self.samples / self.bench.sample_rate

    def fail(self) -> None:
        """From now on friction and leakage run away."""
        seal = replace(
            self.bench.seal,
            failure_distance=self._distance,
            failure_friction=0.2,
            failure_leakage=500.0,
        )
        self.bench = replace(self.bench, seal=seal)

    def advance(self, count: int) -> Block:
        """The sensors' readings for the next `count` samples."""
        bench = self.bench
        now = self.time
        # The one instant more is where the next call will start.
        time = (self.samples + np.arange(count + 1)) / bench.sample_rate
        position, velocity, acceleration, cruise, into_stroke = self._move(time - now)
        distance = self._distance + np.append(0, np.cumsum(abs(np.diff(position))))
        tank = min(TANK_PRESSURE, self.pressure)
        p1 = bench.chamber(time, now, self._chambers[0], self.pressure + tank)
        p2 = bench.chamber(time, now, self._chambers[1], tank)
        fading = np.exp((now - time) / TEMPERATURE_LAG)
        oil = self.temperature + (self._oil_temperature - self.temperature) * fading
        friction = bench.friction(
            p1 - p2, velocity, cruise, cruise, into_stroke, distance, float(oil[0])
        )
        truth = bench.signals(p1, p2, position, acceleration, friction, distance)
        truth["temperature"] = oil
        self.samples += count
        self._distance = distance[-1]
        self._oil_temperature = oil[-1]
        ripple = bench.pulsation(time[-1])
        self._chambers = (p1[-1] / ripple, p2[-1] / ripple)
        return bench.measured(
            time[:-1], {role: values[:-1] for role, values in truth.items()}, self._random
        )

    def _move(self, time: Array) -> tuple[Array, Array, Array, Array, Array]:
        """Move the rod in pieces of constant acceleration, up to the last of the times.

        Returns its position, velocity, acceleration, set speed, and travel since it turned.
        """
        position, velocity, accelerations, cruise, into_stroke = np.empty((5, len(time)))
        start = 0.0
        while start < time[-1]:
            length = min(self._plan(), time[-1] - start)
            acceleration = 0.0
            if self._ramp_left:
                acceleration = (self._target_velocity - self._velocity) / self._ramp_left
            # Each piece fills the arrays to their end, and the next overwrites its own part.
            part = slice(np.searchsorted(time, start), None)
            elapsed = time[part] - start
            position[part] = (
                self._position + self._velocity * elapsed + acceleration * elapsed**2 / 2
            )
            velocity[part] = self._velocity + acceleration * elapsed
            accelerations[part] = acceleration
            cruise[part] = self._cruise
            into_stroke[part] = abs(position[part] - self._turned_at)
            self._end_piece(length, acceleration)
            # A sum could fall short of the end by a rounding error.
            start = time[-1] if length == time[-1] - start else start + length
        return position, velocity, accelerations, cruise, into_stroke

    def _end_piece(self, length: float, acceleration: float) -> None:
        self._position += self._velocity * length + acceleration * length**2 / 2
        self._ramp_left = max(self._ramp_left - length, 0.0)
        self._dwell_left = max(self._dwell_left - length, 0.0)
        if self._ramp_left:
            self._velocity += acceleration * length
        else:
            self._velocity = self._target_velocity

    def _plan(self) -> float:
        """Choose the velocity to head for, and return for how many seconds that choice holds."""
        if self._ramp_left or self._dwell_left:
            return self._ramp_left or self._dwell_left
        if not self._reciprocates and self.speed:
            self._direction = math.copysign(1, self.speed)
        room = self._room_before_braking()
        at_end = room <= 1e-9
        wanted = 0.0 if at_end else self._direction * abs(self.speed)
        if at_end and self._reciprocates:
            self._direction = -self._direction
            self._dwell_left = RAMP + self.bench.dwell
        if wanted != self._target_velocity:
            self._start_ramp(wanted)
        if self._ramp_left or self._dwell_left:
            return self._ramp_left or self._dwell_left
        return room / abs(wanted) if wanted else math.inf

    def _room_before_braking(self) -> float:
        margin = 0.0 if self._reciprocates else OVERTRAVEL
        end = self.bench.stroke + margin if self._direction > 0 else -margin
        return self._direction * (end - self._position) - abs(self._velocity) * RAMP / 2

    def _start_ramp(self, velocity: float) -> None:
        if velocity:
            self._cruise = abs(velocity)
            starts_a_stroke = velocity * self._target_velocity <= 0
            if starts_a_stroke:
                self._turned_at = self._position
        self._target_velocity = velocity
        self._ramp_left = RAMP
