"""The simulated cylinder bench: a drive moves the piston, and the load cell takes the balance."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from daq.arrays import Array, Block
from daq.simulator.motion import CrankStroke, RampedStroke
from daq.simulator.seal import SimulatedSeal
from daq.simulator.sensors import Sensors

TANK_PRESSURE = 2e5
PRESSURE_LAG = 0.05
"""The time constant in s with which a chamber follows its set-point."""
SETTLING_TIME = 0.6
ZERO_CELSIUS = 273.15


@dataclass(frozen=True)
class Step:
    """One condition: the pressure across the piston in Pa, speed in m/s, temperature in K."""

    pressure: float
    speed: float
    cycles: int
    temperature: float = ZERO_CELSIUS + 40


def grid(pressures: Iterable[float], speeds: Iterable[float], cycles: int) -> list[Step]:
    speeds = list(speeds)
    return [Step(pressure, speed, cycles) for pressure in pressures for speed in speeds]


def oil_viscosity(temperature: float) -> float:
    """Pa·s of an ISO VG 46 oil (46 cSt at 40 °C, 6.8 cSt at 100 °C, 842 kg/m³)."""
    cold, hot = (math.log(math.log(cst + 0.7)) for cst in (46.0, 6.8))
    share = math.log(temperature / 313.15) / math.log(373.15 / 313.15)
    return (math.exp(math.exp(cold + share * (hot - cold))) - 0.7) * 842e-6


@dataclass(frozen=True)
class SimulatedBench:
    """A differential cylinder with one piston seal. All SI."""

    bore: float = 0.063
    rod: float = 0.036
    mass: float = 12.5
    stroke: float = 0.2
    dwell: float = 0.3
    crank: bool = False
    double_acting: bool = False
    """Pressure drives both strokes. Otherwise the cap side stays under pressure throughout."""
    retract_speed_ratio: float = 1.0
    wander: float = 0.005
    """Each step misses its pressure and speed by up to this share."""
    ripple: float = 0.01
    ripple_frequency: float = 37.0
    vessel: float = 2.5e-4
    """The leakage vessel is emptied when it holds this volume."""
    sample_rate: float = 500.0
    seal: SimulatedSeal = field(default_factory=SimulatedSeal)
    sensors: Sensors = field(default_factory=Sensors)
    seed: int = 0

    def run(self, steps: Iterable[Step]) -> Iterator[Block]:
        """Yield the sensors' readings, a stroke at a time and as fast as they can be made."""
        random = np.random.default_rng(self.seed)
        clock, strokes, chambers = 0.0, 0, (TANK_PRESSURE, TANK_PRESSURE)
        for step in steps:
            pressure, speed = np.array([step.pressure, step.speed]) * (
                1 + random.uniform(-self.wander, self.wander, 2)
            )
            for index in range(2 * step.cycles):
                sign = -1 if index % 2 else 1
                drive = (CrankStroke if self.crank else RampedStroke)(
                    self.stroke, speed * (self.retract_speed_ratio if sign < 0 else 1)
                )
                lead = self.dwell / 2 + (SETTLING_TIME if index == 0 else 0)
                end = clock + lead + drive.duration + self.dwell / 2
                samples = (math.ceil(moment * self.sample_rate) for moment in (clock, end))
                time = np.arange(*samples) / self.sample_rate
                targets = (TANK_PRESSURE + pressure, TANK_PRESSURE)
                if self.double_acting and sign < 0:
                    targets = targets[::-1]
                p1, p2 = (
                    self.chamber(time, clock, start, target)
                    for start, target in zip(chambers, targets, strict=True)
                )
                travel, pace, acceleration = drive.state(time - clock - lead)
                distance = strokes * self.stroke + travel
                # The hyperbola has no limit at rest, so the film is taken to outlast the slow ends.
                film_speed = np.maximum(pace, (0.8 if self.crank else 1.0) * drive.speed)
                friction = self.friction(
                    p1 - p2,
                    sign * pace,
                    drive.speed,
                    film_speed,
                    travel,
                    distance,
                    step.temperature,
                )
                position = travel if sign > 0 else self.stroke - travel
                truth = self.signals(p1, p2, position, sign * acceleration, friction, distance)
                truth["temperature"] = np.full(len(time), step.temperature)
                yield self.measured(time, truth, random)
                clock, strokes, chambers = end, strokes + 1, targets

    def chamber(self, time: Array, since: float, start: float, target: float) -> Array:
        mean = target + (start - target) * np.exp((since - time) / PRESSURE_LAG)
        return np.asarray(mean * self.pulsation(time))

    def pulsation(self, time: Any) -> Any:
        return 1 + self.ripple * np.sin(2 * np.pi * self.ripple_frequency * time)

    def friction(
        self,
        across: Array,
        velocity: Array,
        cruise: Array | float,
        film_speed: Array,
        into_stroke: Array,
        distance: Array,
        temperature: float,
    ) -> Array:
        """Positive where it resists extension. `across` is p1 − p2."""
        friction = self.seal.settled_friction(
            self.bore, np.maximum(abs(across), 1e3), film_speed, oil_viscosity(temperature)
        )
        friction *= 1 + self.seal.asymmetry * np.sign(across * velocity)
        friction *= self.seal.transient_factor(into_stroke, distance)
        return np.asarray(friction * np.tanh(velocity / (0.02 * cruise)))

    def signals(
        self,
        p1: Array,
        p2: Array,
        position: Array,
        acceleration: Array,
        friction: Array,
        distance: Array,
    ) -> Block:
        piston_area, rod_area = np.pi / 4 * self.bore**2, np.pi / 4 * self.rod**2
        thrust = p1 * piston_area - p2 * (piston_area - rod_area)
        return {
            "p1": p1,
            "p2": p2,
            "position": position,
            "load": thrust - friction - self.mass * acceleration,
            "leakage": self.seal.leaked(self.bore, distance) % self.vessel,
        }

    def measured(self, time: Array, truth: Block, random: np.random.Generator) -> Block:
        sensors = vars(self.sensors).items()
        return {"time": time} | {
            role: each.measure(truth[role], time, random) for role, each in sensors
        }
