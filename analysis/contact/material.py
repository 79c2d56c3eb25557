"""The model file's [material] table."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from analysis.contact.rubber import Rubber
from analysis.design.oring import gent_modulus
from daq import units
from daq.errors import InputError
from daq.toml_files import Pressure, TomlTable, signed

MOST_BULK = 5000.0
"""The highest bulk modulus, in shear moduli. Such rubber behaves as if it were incompressible."""
MODULI = (1e5, 1e10)
"""A Young's modulus outside this range in Pa means that its unit is wrong."""
AGREEMENT = 1.25
"""A warning is given if the modulus and the Mooney–Rivlin constants differ by this factor."""


class MooneyRivlin(TomlTable):
    c10: Pressure
    c01: Annotated[float, signed(units.PRESSURE)] = 0.0
    d: Annotated[float, signed(units.PER_PRESSURE)] | None = None

    @property
    def shear(self) -> float:
        return 2 * (self.c10 + self.c01)

    @model_validator(mode="after")
    def _is_a_solid(self) -> Self:
        if self.shear <= 0:
            raise InputError("c10 + c01 must be above zero. Check their signs.")
        if self.d is not None and not 0 <= self.d * self.shear <= 0.2:
            raise InputError(
                "d gives no rubber, whose bulk modulus 2/d is far above its shear modulus. "
                'Check its unit, as in d = "0.00085 1/MPa", or leave it out.'
            )
        return self


class Material(TomlTable):
    modulus: Pressure | None = None
    hardness: Annotated[float, Field(ge=20, le=95)] | None = None
    poisson: float = Field(default=0.499, ge=0, le=0.5)
    mooney_rivlin: MooneyRivlin | None = None

    @model_validator(mode="after")
    def _gives_one_stiffness(self) -> Self:
        if self.modulus and self.hardness:
            raise InputError("modulus and hardness do the same job. Keep one.")
        if not (self.modulus or self.hardness or self.mooney_rivlin):
            raise InputError(
                'modulus is missing. Add modulus = "14 MPa", or hardness = 70 (Shore A), '
                "or mooney_rivlin."
            )
        for modulus in (self.young, self._of_constants or self.young):
            if not MODULI[0] <= modulus <= MODULI[1]:
                raise InputError(
                    f"a modulus of {modulus / 1e6:.3g} MPa is no seal's. Check its unit."
                )
        return self

    @property
    def _of_constants(self) -> float:
        """The Young's modulus that the Mooney–Rivlin constants amount to, or 0 without them."""
        return 2 * self.mooney_rivlin.shear * (1 + self.poisson) if self.mooney_rivlin else 0.0

    @property
    def young(self) -> float:
        """The modulus at small strains, in Pa."""
        if self.modulus:
            return self.modulus
        if self.hardness:
            return gent_modulus(self.hardness)
        return self._of_constants

    @property
    def rubber(self) -> Rubber:
        """Without constants of its own, the rubber has the usual ratio c01 = c10/4."""
        given = self.mooney_rivlin
        shear = given.shear if given else self.young / (2 * (1 + self.poisson))
        softness = 3 * (1 - 2 * self.poisson) / (2 * shear * (1 + self.poisson))
        if given and given.d is not None:
            softness = given.d / 2
        bulk = 1 / max(softness, 1 / (MOST_BULK * shear))
        if given:
            return Rubber(given.c10, given.c01, bulk)
        return Rubber(0.4 * shear, 0.1 * shear, bulk)

    @property
    def warnings(self) -> list[str]:
        if not self.mooney_rivlin or 1 / AGREEMENT < self._of_constants / self.young < AGREEMENT:
            return []
        return [
            f"mooney_rivlin amounts to a modulus of {self._of_constants / 1e6:.3g} MPa, and "
            f"{'modulus' if self.modulus else 'hardness'} gives {self.young / 1e6:.3g} MPa. The "
            "section is solved with the first, and its asperities with the second. Check both."
        ]
