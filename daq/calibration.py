"""From a column's raw values to SI and gauge pressure."""

from dataclasses import dataclass

import numpy as np

from daq import units
from daq.arrays import Array
from daq.errors import InputError
from daq.readers.source import Column
from daq.rig.channels import ROLES, Channel, parse_reading, quantity_kind
from daq.rig.rig_file import Rig


@dataclass(frozen=True)
class Calibration:
    """SI = raw · scale + shift. `unit` is that of the channel's own gain and offset."""

    scale: float
    shift: float
    unit: str
    limits: tuple[float, float] | None = None
    """The sensor's range in SI, where the rig file gives it."""
    doubt: str | None = None
    """A warning, where the file and the rig file disagree on the unit."""

    def __call__(self, raw: Array) -> Array:
        values = np.multiply(raw, self.scale, dtype=np.float64)
        if self.shift:
            values += self.shift
        return np.asarray(values)


def calibration(rig: Rig, role: str, column: Column, channel: Channel | None = None) -> Calibration:
    """The calibration of a column in this role. `channel` stands in for the rig file's own."""
    channel = channel or rig.channels[role]
    if column.is_clock and role == "time":
        return Calibration(1.0, 0.0, "s")
    unit, doubt = _unit(role, channel, column)
    kind = quantity_kind(role, unit)
    to_si = units.conversion(unit, kind)
    absolute = channel.absolute or (kind is units.PRESSURE and units.is_absolute_pressure(unit))
    ambient = rig.bench.ambient_pressure if absolute else 0.0
    scale = to_si.scale
    if kind is units.MASS:
        if rig.fluid.density is None:
            raise InputError("leakage by mass needs the fluid's density. Add it under [fluid].")
        scale /= rig.fluid.density
    limits = channel.limits(role)
    if limits is not None:
        limits = (limits[0] - ambient, limits[1] - ambient)
    return Calibration(
        scale=(channel.gain or 1.0) * scale,
        shift=channel.offset * scale + to_si.shift - ambient,
        unit=unit,
        limits=limits,
        doubt=doubt,
    )


def fixed_readings(rig: Rig) -> dict[str, float]:
    """The SI value of each gauge that is read by eye, and typed into the rig file."""
    return {
        role: parse_reading(role, channel.value)
        for role, channel in rig.channels.items()
        if role in ROLES and channel.value is not None
    }


def _unit(role: str, channel: Channel, column: Column) -> tuple[str, str | None]:
    """The unit of the channel's values, and a warning if it is in doubt."""
    stated = units.find_conversion(column.unit, quantity_kind(role, column.unit))
    if channel.unit is None:
        if stated is None:
            found = f'gives "{column.unit}"' if column.unit else "gives no unit"
            raise InputError(
                f"the file {found} for this column, and a {ROLES[role].name} is needed. Add "
                f'unit = "{ROLES[role].example_unit}" or so, with a gain if it is a raw signal.'
            )
        return column.unit, None
    typed = units.conversion(channel.unit, quantity_kind(role, channel.unit))
    if stated and stated.agrees_with(typed):
        # "bara" agrees with "bar" in size, and also tells that the pressure is absolute.
        if units.is_absolute_pressure(column.unit):
            return column.unit, None
        return channel.unit, None
    clash = f'the rig file says "{channel.unit}" but the file says "{column.unit}"'
    if channel.gain is None and (stated or units.is_unit(column.unit)):
        raise InputError(f"{clash}. Correct unit, or give the gain that converts the column.")
    if stated and abs(channel.gain or 1) == 1:
        return channel.unit, f"For {role}, {clash}, and its gain converts nothing. Check both."
    return channel.unit, None
