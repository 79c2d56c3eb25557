"""The [fluid] table, and viscosity over temperature."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import PlainValidator, model_validator

from daq import units
from daq.arrays import Array
from daq.errors import InputError
from daq.toml_files import Temperature, TomlTable, positive, signed

CENTISTOKES = 1e-6
THINNEST_FOR_WALTHER = 0.21 * CENTISTOKES


@dataclass(frozen=True)
class Viscosity:
    """A data-sheet value in Pa·s, or in m²/s if kinematic, at a temperature in K if stated."""

    value: float
    kinematic: bool
    temperature: float = float("nan")


def parse_viscosity(text: object, temperature: float = float("nan")) -> Viscosity:
    _, unit = units.split_quantity(text, units.DYNAMIC_VISCOSITY)
    kinematic = units.find_conversion(unit, units.KINEMATIC_VISCOSITY) is not None
    kind = units.KINEMATIC_VISCOSITY if kinematic else units.DYNAMIC_VISCOSITY
    return Viscosity(units.parse_positive(text, kind), kinematic, temperature)


def _viscosities(data: Any) -> tuple[Viscosity, ...]:
    if not isinstance(data, list):
        return (parse_viscosity(data),)
    if len(data) < 2 or not all(isinstance(pair, list) and len(pair) == 2 for pair in data):
        raise InputError(
            'give one value such as "0.0387 Pa*s", or two or more pairs such as '
            '[["40 degC", "46 cSt"], ["100 degC", "6.8 cSt"]].'
        )
    values = [
        parse_viscosity(value, units.parse_positive(at, units.TEMPERATURE)) for at, value in data
    ]
    return tuple(sorted(values, key=lambda value: value.temperature))


class Fluid(TomlTable):
    name: str = ""
    viscosity: Annotated[tuple[Viscosity, ...], PlainValidator(_viscosities)] = ()
    density: Annotated[float, positive(units.DENSITY)] | None = None
    temperature: Temperature | None = None
    pressure_viscosity: Annotated[float, signed(units.PER_PRESSURE)] = 0.0

    @property
    def follows_temperature(self) -> bool:
        """Whether the viscosity is known at several temperatures, and so at any."""
        return len(self.viscosity) > 1

    @model_validator(mode="after")
    def _check(self) -> Self:
        kinematic = any(value.kinematic for value in self.viscosity)
        if self.density is None and (kinematic or self.follows_temperature):
            raise InputError('this viscosity needs a density. Add density = "842 kg/m^3" or so.')
        for cold, warm in pairwise(self.viscosity):
            if cold.temperature == warm.temperature or self._dynamic(warm) >= self._dynamic(cold):
                raise InputError("viscosity must fall as temperature rises. Check the pairs.")
            if self._dynamic(warm) / (self.density or 1.0) < THINNEST_FOR_WALTHER:
                raise InputError("viscosity pairs must be above 0.21 cSt. Check their units.")
        return self

    def _dynamic(self, viscosity: Viscosity) -> float:
        if viscosity.kinematic:
            return viscosity.value * (self.density or np.nan)
        return viscosity.value

    def dynamic_viscosity(self, temperature: ArrayLike) -> Array:
        """Pa·s at ambient pressure and `temperature` in K; NaN where that cannot be told."""
        kelvin = np.asarray(temperature, dtype=float)
        known = np.array([self._dynamic(value) for value in self.viscosity])
        if not self.follows_temperature:
            return np.full(kelvin.shape, known[0] if known.size else np.nan)
        per_centistoke = (self.density or np.nan) * CENTISTOKES
        known_kelvin = np.array([value.temperature for value in self.viscosity])
        return walther(kelvin, known_kelvin, known / per_centistoke) * per_centistoke


def walther(kelvin: Array, known_kelvin: Array, known_cst: Array) -> Array:
    """Kinematic viscosity in cSt by ASTM D341: log log Z is a straight line over log T.

    Z is the viscosity plus 0.7 cSt, and a further term that matters only for thin fluids.
    """
    z = known_cst + 0.7 + np.exp(-1.47 - 1.84 * known_cst - 0.51 * known_cst**2)
    x = np.log10(known_kelvin)
    y = np.log10(np.log10(z))
    # The line goes through the two known points around each temperature, or the nearest two.
    piece = np.clip(np.searchsorted(known_kelvin, kelvin) - 1, 0, len(x) - 2)
    slope = np.diff(y)[piece] / np.diff(x)[piece]
    with np.errstate(all="ignore"):
        w = 10 ** (10 ** (y[piece] + slope * (np.log10(kelvin) - x[piece]))) - 0.7
        return np.asarray(w - np.exp(-0.7487 - 3.295 * w + 0.6119 * w**2 - 0.3193 * w**3))
