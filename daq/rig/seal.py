"""The [seal] table: the seal under test."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PlainValidator, model_validator

from daq import units
from daq.errors import InputError
from daq.toml_files import Length, Pressure, TomlTable, Word, positive

Z_SCALES = {"u-ring": 1e7, "o-ring": 1e7, "o-ring-backup": 1e9}
"""For each kind of seal, the factor that brings the duty parameter Z to a handy size."""


@dataclass(frozen=True)
class LeakageLimit:
    """A volume in m³: per cycle, per m² of swept surface, or in all."""

    volume: float
    per: Literal["cycle", "area", "test"]


def _leakage_limit(text: Any) -> LeakageLimit:
    amount, _, per = str(text).replace(" per ", "/").partition("/")
    per = per.strip().lower()
    if per not in ("", "cycle", "m2", "m^2", "m²"):
        raise InputError('give it like "0.01 ml/cycle", "0.2 ml/m^2", or "50 ml" in all.')
    volume = units.parse_positive(amount, units.VOLUME)
    if not per:
        return LeakageLimit(volume, "test")
    return LeakageLimit(volume, "cycle" if per == "cycle" else "area")


def o_ring_width(cord: float, backup_widths: Sequence[float] = ()) -> float:
    """b = √(π·d2²/4) + b1 + b2: the side of a square of the cord's area, and the back-up rings."""
    return math.sqrt(math.pi * cord**2 / 4) + sum(backup_widths)


_SEAL_SIZES = {
    "u-ring": ("width",),
    "o-ring": ("cord",),
    "o-ring-backup": ("cord", "backup_widths"),
}
_SIZE_EXAMPLES = {"width": '"6 mm"', "cord": '"3.55 mm"', "backup_widths": '["2 mm", "2 mm"]'}


class Seal(TomlTable):
    name: str = ""
    kind: Annotated[Literal["u-ring", "o-ring", "o-ring-backup"], Word]
    position: Annotated[Literal["piston", "rod"], Word] | None = None
    width: Length | None = None
    cord: Length | None = None
    backup_widths: Annotated[list[Length], Field(min_length=1, max_length=2)] | None = None
    count: int = Field(default=1, ge=1)
    preload: Pressure | None = None
    pressure_distribution: str | None = None
    permitted_friction: Annotated[float, positive(units.FORCE)] | None = None
    permitted_leakage: Annotated[LeakageLimit, PlainValidator(_leakage_limit)] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        needed = _SEAL_SIZES[self.kind]
        for key, example in _SIZE_EXAMPLES.items():
            if key in needed and getattr(self, key) is None:
                raise InputError(f'kind "{self.kind}" needs {key}. Add {key} = {example} or so.')
            if key not in needed and getattr(self, key) is not None:
                raise InputError(
                    f'kind "{self.kind}" takes {" and ".join(needed)}, not {key}. '
                    f"Remove {key}, or change the kind."
                )
        if self.preload and self.pressure_distribution:
            raise InputError("preload and pressure_distribution do the same job. Keep one.")
        return self

    @property
    def contact_width(self) -> float:
        """The width b over which the seal touches the sliding surface, in m."""
        if self.width is not None:
            return self.width
        return o_ring_width(self.cord or 0.0, self.backup_widths or ())
