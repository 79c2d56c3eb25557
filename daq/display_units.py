"""The units in which people are shown values. Inside the program, all values are in SI."""

from dataclasses import dataclass
from typing import TypeVar

from daq import units
from daq.arrays import Array

_Values = TypeVar("_Values", float, Array)


@dataclass(frozen=True)
class DisplayUnit:
    symbol: str
    kind: units.Kind
    size: float = 1.0
    """One of this unit, in SI."""
    zero: float = 0.0
    """The value in SI at which this unit reads 0."""

    def from_si(self, values: _Values) -> _Values:
        return (values - self.zero) / self.size

    def text(self, value: float, digits: int) -> str:
        """A value in SI as text such as "8.25 MPa", with so many significant digits."""
        return f"{self.from_si(value):.{digits}g} {self.symbol}"


SECOND = DisplayUnit("s", units.TIME)
MILLIMETRE = DisplayUnit("mm", units.LENGTH, 1e-3)
KILOMETRE = DisplayUnit("km", units.LENGTH, 1e3)
METRE_PER_SECOND = DisplayUnit("m/s", units.SPEED)
MEGAPASCAL = DisplayUnit("MPa", units.PRESSURE, 1e6)
CELSIUS = DisplayUnit("°C", units.TEMPERATURE, zero=units.ZERO_CELSIUS)
NEWTON = DisplayUnit("N", units.FORCE)
KILONEWTON = DisplayUnit("kN", units.FORCE, 1e3)
MILLILITRE = DisplayUnit("ml", units.VOLUME, 1e-6)
PASCAL_SECOND = DisplayUnit("Pa s", units.DYNAMIC_VISCOSITY)

UNIT_OF = {
    "time": SECOND,
    "position": MILLIMETRE,
    "travel": MILLIMETRE,
    "speed": METRE_PER_SECOND,
    "p1": MEGAPASCAL,
    "p2": MEGAPASCAL,
    "pressure": MEGAPASCAL,
    "load": NEWTON,
    "friction": NEWTON,
    "temperature": CELSIUS,
    "leakage": MILLILITRE,
}
"""The usual unit of each quantity of a test."""
