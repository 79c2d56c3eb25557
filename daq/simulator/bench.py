"""The simulated cylinder bench: a drive moves the piston, and the load cell takes the balance."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from daq.arrays import Array, Block
from daq.simulator.motion import CrankStroke, RampedStroke, RingingStroke, Stroke, SweptStroke
from daq.simulator.seal import SimulatedSeal
from daq.simulator.sensors import Sensors
from daq.simulator.troubles import Troubles

TANK_PRESSURE = 2e5
PRESSURE_LAG = 0.05
"""The time constant in s with which a chamber follows its set-point."""
SETTLING_TIME = 0.6
"""Seconds for which the rod waits at the start of a step, while the pressure settles."""
ZERO_CELSIUS = 273.15


@dataclass(frozen=True)
class SimulatedStep:
    """One condition: the pressure across the piston in Pa, speed in m/s, temperature in K."""

    pressure: float
    speed: float
    cycles: int
    temperature: float = ZERO_CELSIUS + 40
    pause: float = 0.0
    """Seconds for which the bench and its logger are off before this step."""


@dataclass(frozen=True)
class _Motion:
    """One stroke: its direction and set speed, and then its course, counted in that direction."""

    sign: int
    cruise: float
    travel: Array
    speed: Array
    acceleration: Array
    distance_before: float


def grid(pressures: Iterable[float], speeds: Iterable[float], cycles: int) -> list[SimulatedStep]:
    speeds = list(speeds)
    return [SimulatedStep(pressure, speed, cycles) for pressure in pressures for speed in speeds]


def oil_viscosity(temperature: float) -> float:
    """Pa·s of an ISO VG 46 oil (46 cSt at 40 °C, 6.8 cSt at 100 °C, 842 kg/m³)."""
    cold, hot = (math.log(math.log(cst + 0.7)) for cst in (46.0, 6.8))
    share = math.log(temperature / 313.15) / math.log(373.15 / 313.15)
    return (math.exp(math.exp(cold + share * (hot - cold))) - 0.7) * 842e-6


@dataclass(frozen=True)
class SimulatedBench:
    """A differential cylinder with one piston seal, or a housing with one rod seal. All SI."""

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
    housing: bool = False
    troubles: Troubles = field(default_factory=Troubles)

    def run(self, steps: Iterable[SimulatedStep]) -> Iterator[Block]:
        """Yield the sensors' readings, a stroke at a time and as fast as they can be made."""
        random = np.random.default_rng(self.seed)
        troubles = self.troubles
        clock = 0.0
        restarted = -math.inf
        strokes = 0
        chambers = (TANK_PRESSURE, TANK_PRESSURE)
        for step in steps:
            misses = random.uniform(-self.wander, self.wander, 2)
            pressure = step.pressure * (1 + misses[0])
            speed = step.speed * (1 + misses[1])
            if step.pause:
                clock += step.pause
                restarted = clock
            for index in range(2 * step.cycles):
                sign = -1 if index % 2 else 1
                cruise = speed * (self.retract_speed_ratio if sign < 0 else 1)
                drive = self._drive(cruise)
                lead = self.dwell / 2 + (SETTLING_TIME if index == 0 else 0)
                end = clock + lead + drive.duration + self.dwell / 2
                time = self._sample_times(clock, end)
                targets = self._set_points(pressure, cruise, sign)
                p1 = self.chamber(time, clock, chambers[0], targets[0])
                p2 = self.chamber(time, clock, chambers[1], targets[1])
                travel, pace, acceleration = drive.state(time - clock - lead)
                factor = troubles.raised_by_stop(clock - restarted)
                if troubles.scatter:
                    factor *= 1 + random.normal(0, troubles.scatter)
                motion = _Motion(sign, cruise, travel, pace, acceleration, strokes * self.stroke)
                oil = troubles.oil_temperature(step.temperature, clock)
                truth = self._truth(motion, p1, p2, pressure, oil, factor)
                yield self.measured(time, truth, random)
                clock = end
                strokes += 1
                chambers = targets

    def _sample_times(self, start: float, end: float) -> Array:
        rate = self.sample_rate
        return np.arange(math.ceil(start * rate), math.ceil(end * rate)) / rate

    def _drive(self, speed: float) -> Stroke:
        if self.crank:
            return CrankStroke(self.stroke, speed)
        plain = RampedStroke(self.stroke, speed)
        troubles = self.troubles
        if troubles.ringing:
            return RingingStroke(plain, troubles.ringing, troubles.ringing_frequency)
        return plain if troubles.sweep == 1 else SweptStroke(plain, troubles.sweep)

    def _set_points(self, pressure: float, speed: float, sign: int) -> tuple[float, float]:
        """What p1 and p2 head for."""
        troubles = self.troubles
        pressure *= 1 - troubles.sag * speed
        if sign < 0:
            pressure *= troubles.retract_pressure_ratio
        if self.housing:
            return pressure, 0.0
        if troubles.lifts_weight:
            return pressure, TANK_PRESSURE + (troubles.valve_drop * speed if sign < 0 else 0.0)
        if self.double_acting and sign < 0:
            return TANK_PRESSURE, TANK_PRESSURE + pressure
        return TANK_PRESSURE + pressure, TANK_PRESSURE

    def _truth(
        self, motion: _Motion, p1: Array, p2: Array, pressure: float, oil: float, factor: float
    ) -> Block:
        """The signals of one stroke. The seal has `factor` times its usual friction."""
        sign = motion.sign
        travel = motion.travel
        distance = motion.distance_before + travel
        # The hyperbola has no limit at rest, so the film is taken to outlast the slow ends.
        slowest = 0.8 if self.crank else 1 - self.troubles.ringing
        film_speed = np.maximum(motion.speed, slowest * motion.cruise)

        def friction_at(across: Array) -> Array:
            velocity = sign * motion.speed
            seal = self.friction(across, velocity, motion.cruise, film_speed, travel, distance, oil)
            sliding = np.tanh(velocity / (0.02 * motion.cruise))
            return np.asarray(factor * seal + self.troubles.rod_seal_friction(p2, sign) * sliding)

        if self.troubles.ringing:
            # It is the swinging pressure that drives the swinging speed.
            swing = motion.acceleration / (2 * np.pi * self.troubles.ringing_frequency)
            p1 = p1 * (1 + 0.2 * np.clip(swing / motion.cruise, -1, 1))
        if self.troubles.lifts_weight:
            piston_area, annulus_area = self.areas
            carried = (
                pressure * piston_area + p2 * annulus_area + self.mass * sign * motion.acceleration
            )
            # Friction depends on p1 in turn, but so weakly that four rounds settle both.
            for _ in range(4):
                p1 = (carried + friction_at(p1 - p2)) / piston_area
        position = travel if sign > 0 else self.stroke - travel
        friction = friction_at(p1 - p2)
        truth = self.signals(p1, p2, position, sign * motion.acceleration, friction, distance)
        return truth | {"temperature": np.full(len(travel), oil)}

    @property
    def areas(self) -> tuple[float, float]:
        """The areas in m² on which p1 and p2 push the rod."""
        if self.housing:
            return 0.0, 0.0
        piston_area = np.pi / 4 * self.bore**2
        return piston_area, piston_area - np.pi / 4 * self.rod**2

    @property
    def sliding_diameter(self) -> float:
        return self.rod if self.housing else self.bore

    def chamber(self, time: Array, since: float, start: float, target: float) -> Array:
        """A chamber's pressure, which was `start` at the time `since` and heads for `target`."""
        mean = target + (start - target) * np.exp((since - time) / PRESSURE_LAG)
        return np.asarray(mean * self.pulsation(time))

    def pulsation(self, time: Any) -> Any:
        """The factor by which the pump's ripple changes a pressure, at one time or at many."""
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
        """The seal's friction, positive where it resists extension. `across` is p1 − p2."""
        friction = self.seal.settled_friction(
            self.sliding_diameter,
            np.maximum(abs(across), 1e3),
            film_speed,
            oil_viscosity(temperature),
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
        """The true signals. The load is what is left of the pressures' thrust."""
        piston_area, annulus_area = self.areas
        thrust = p1 * piston_area - p2 * annulus_area
        return {
            "p1": p1,
            "p2": p2,
            "position": position,
            "load": thrust - friction - self.mass * acceleration,
            "leakage": self.seal.leaked(self.sliding_diameter, distance) % self.vessel,
        }

    def measured(self, time: Array, truth: Block, random: np.random.Generator) -> Block:
        """What the sensors make of the true signals."""
        sensors = vars(self.sensors).items()
        return {"time": time} | {
            role: each.measure(truth[role], time, random) for role, each in sensors
        }
