"""Ways in which a real bench is less kind than an ideal one. All SI; by default there are none."""

import math
from dataclasses import dataclass

from daq.arrays import Array

DAY = 86_400.0


@dataclass(frozen=True)
class Troubles:
    sag: float = 0.0
    """The share of its pressure that the pump loses for each m/s of speed."""
    retract_pressure_ratio: float = 1.0
    lifts_weight: bool = False
    """A valve drives the cylinder under a dead weight, which a step's pressure would just hold.
    The pressures are then whatever the weight, the friction and the valve make them."""
    valve_drop: float = 2e7
    """The rod side's pressure while it lowers that weight, for each m/s of speed."""
    rod_seal: float = 0.0
    """The friction of a rod seal for each Pa of p2. It is half as much on extension."""
    ringing: float = 0.0
    """After each start the oil column rings, and speed swings by this share."""
    ringing_frequency: float = 7.0
    sweep: float = 1.0
    """Each stroke speeds up steadily, to this many times the step's speed."""
    warming: float = 0.0
    """The oil warms by this many kelvin each second."""
    daily_swing: float = 0.0
    """The oil follows the day by this many kelvin either way."""
    scatter: float = 0.0
    """The standard deviation of friction from one stroke to the next, as a share."""
    after_stop: float = 0.0
    """After a step's pause, friction is raised by this share, which then fades."""
    recovery_time: float = 3600.0

    def oil_temperature(self, set_point: float, time: float) -> float:
        return (
            set_point + self.warming * time + self.daily_swing * math.sin(2 * math.pi * time / DAY)
        )

    def rod_seal_friction(self, p2: Array, sign: int) -> Array:
        return self.rod_seal * p2 * (0.5 if sign > 0 else 1.0)

    def raised_by_stop(self, since_stop: float) -> float:
        return 1 + self.after_stop * math.exp(-since_stop / self.recovery_time)
