"""What sensors and their converter make of a true signal."""

from dataclasses import dataclass

import numpy as np

from daq.arrays import Array


@dataclass(frozen=True)
class Sensor:
    """A sensor and its converter, which spans `low` to `high`. All in the signal's SI unit."""

    low: float
    high: float
    noise: float = 0.0
    zero_error: float = 0.0
    gain_error: float = 0.0
    drift_per_hour: float = 0.0
    bits: int = 16
    full_scale: float = 1.0
    bow: float = 0.0
    """The error at half of `full_scale`. It is gone at zero and at full scale."""

    def measure(self, truth: Array, time: Array, random: np.random.Generator) -> Array:
        reading = truth * (1 + self.gain_error) + self.zero_error
        if self.bow:
            reading += self.bow * np.sin(np.pi * truth / self.full_scale)
        reading += self.drift_per_hour * time / 3600 + random.normal(0, self.noise, len(truth))
        step = (self.high - self.low) / 2**self.bits
        return np.asarray(np.clip(np.round(reading / step) * step, self.low, self.high))


@dataclass(frozen=True)
class Sensors:
    p1: Sensor = Sensor(-1e6, 25e6, noise=3e3, drift_per_hour=500.0)
    p2: Sensor = Sensor(-1e6, 25e6, noise=3e3)
    position: Sensor = Sensor(-0.05, 0.45, noise=1e-5)
    load: Sensor = Sensor(-1e5, 1e5, noise=6.0, zero_error=25.0, drift_per_hour=5.0)
    temperature: Sensor = Sensor(223.15, 423.15, noise=0.03)
    leakage: Sensor = Sensor(-1e-5, 1e-3, noise=1e-8)
