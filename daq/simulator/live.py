"""The simulated bench, following set-points that may change at any moment."""

import math
from dataclasses import replace

import numpy as np

from daq.arrays import Array, Block
from daq.simulator.bench import TANK_PRESSURE, ZERO_CELSIUS, SimulatedBench

RAMP = 0.08
"""Seconds that the drive takes for any change of speed."""
OVERTRAVEL = 0.03
TEMPERATURE_LAG = 5.0


class LiveBench:
    """If it `reciprocates`, its own controller reverses it; if not, speed has a sign."""

    def __init__(self, bench: SimulatedBench, reciprocates: bool = True) -> None:
        self.bench, self._reciprocates = bench, reciprocates
        self.pressure, self.speed, self.temperature = 0.0, 0.0, ZERO_CELSIUS + 40
        self.samples = 0
        self._random = np.random.default_rng(bench.seed)
        self._chambers, self._oil = (0.0, 0.0), self.temperature
        self._position = self._velocity = self._target = self._ramp_left = self._dwell_left = 0.0
        self._sign, self._cruise, self._turned_at, self._distance = 1.0, 0.1, 0.0, 0.0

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
        bench, now = self.bench, self.time
        time = (self.samples + np.arange(count + 1)) / bench.sample_rate
        position, velocity, acceleration, cruise, into_stroke = self._move(time - now)
        distance = self._distance + np.append(0, np.cumsum(abs(np.diff(position))))
        tank = min(TANK_PRESSURE, self.pressure)
        targets = (self.pressure + tank, tank)
        p1, p2 = (
            bench.chamber(time, now, *ends) for ends in zip(self._chambers, targets, strict=True)
        )
        oil = self.temperature + (self._oil - self.temperature) * np.exp(
            (now - time) / TEMPERATURE_LAG
        )
        friction = bench.friction(
            p1 - p2, velocity, cruise, cruise, into_stroke, distance, float(oil[0])
        )
        truth = bench.signals(p1, p2, position, acceleration, friction, distance) | {
            "temperature": oil
        }
        self.samples += count
        self._distance, self._oil = distance[-1], oil[-1]
        self._chambers = (p1[-1] / bench.pulsation(time[-1]), p2[-1] / bench.pulsation(time[-1]))
        return bench.measured(
            time[:-1], {role: values[:-1] for role, values in truth.items()}, self._random
        )

    def _move(self, time: Array) -> Array:
        """Piece by piece of constant acceleration, up to the last of the times."""
        motion, start = np.empty((5, len(time))), 0.0
        while start < time[-1]:
            length = min(self._plan(), time[-1] - start)
            acceleration = (
                (self._target - self._velocity) / self._ramp_left if self._ramp_left else 0.0
            )
            part = slice(np.searchsorted(time, start), None)
            elapsed = time[part] - start
            motion[0, part] = (
                self._position + self._velocity * elapsed + acceleration * elapsed**2 / 2
            )
            motion[1, part] = self._velocity + acceleration * elapsed
            motion[2, part], motion[3, part] = acceleration, self._cruise
            motion[4, part] = abs(motion[0, part] - self._turned_at)
            self._position += self._velocity * length + acceleration * length**2 / 2
            self._ramp_left = max(self._ramp_left - length, 0.0)
            self._dwell_left = max(self._dwell_left - length, 0.0)
            self._velocity = (
                self._velocity + acceleration * length if self._ramp_left else self._target
            )
            start = time[-1] if length == time[-1] - start else start + length
        return motion

    def _plan(self) -> float:
        """Choose the speed to head for, and return for how long that choice holds."""
        if self._ramp_left or self._dwell_left:
            return self._ramp_left or self._dwell_left
        if not self._reciprocates and self.speed:
            self._sign = math.copysign(1, self.speed)
        margin = 0.0 if self._reciprocates else OVERTRAVEL
        end = self.bench.stroke + margin if self._sign > 0 else -margin
        room = self._sign * (end - self._position) - abs(self._velocity) * RAMP / 2
        wanted = self._sign * abs(self.speed) if room > 1e-9 else 0.0
        if room <= 1e-9 and self._reciprocates:
            self._sign, self._dwell_left = -self._sign, RAMP + self.bench.dwell
        if wanted != self._target:
            if wanted * self._target <= 0 and wanted:
                self._turned_at = self._position
            self._target, self._ramp_left, self._cruise = wanted, RAMP, abs(wanted) or self._cruise
        return self._ramp_left or self._dwell_left or (room / abs(wanted) if wanted else math.inf)
