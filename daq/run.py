"""A recorded file seen through a rig file: calibrated blocks in SI units and gauge pressure."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from daq import units
from daq.arrays import Block
from daq.channels import ROLES, Channel, parse_reading, quantity_kind
from daq.errors import InputError, located
from daq.readers.formats import open_source
from daq.readers.source import Column
from daq.rig import Rig


class RecordedRun:
    def __init__(self, path: Path, rig: Rig) -> None:
        self._rig = rig
        self._source = open_source(path, rig.file)
        self._notes: list[str] = []
        self._indices: dict[str, int] = {}
        self._calibrations: dict[str, units.Conversion] = {}
        self.progress = 0.0
        self.limits: dict[str, tuple[float, float]] = {}
        """Each sensor's range in SI and gauge pressure, where the rig file gives it."""
        # Position comes first, as its time base is the run's.
        for role in sorted(rig.channels, key=lambda role: role != "position"):
            channel = rig.channels[role]
            if channel.column is not None:
                with located(f"channels.{role}"):
                    self._connect(role, channel, self._source.find(channel.column))
        self.empty_roles = list(self._indices)
        """The roles in whose columns no number has been met."""

    @property
    def simulated(self) -> bool:
        return self._source.simulated or self._rig.simulated

    @property
    def notes(self) -> list[str]:
        return self._notes + self._source.notes

    def _connect(self, role: str, channel: Channel, index: int) -> None:
        if role not in ROLES:
            return
        unit = self._unit(role, channel, self._source.columns[index])
        kind = quantity_kind(role, unit)
        to_si = units.conversion(unit, kind)
        absolute = channel.absolute or (kind is units.PRESSURE and units.is_absolute_pressure(unit))
        ambient = self._rig.bench.ambient_pressure if absolute else 0.0
        scale = to_si.scale
        if kind is units.MASS:
            if self._rig.fluid.density is None:
                raise InputError("leakage by mass needs the fluid's density. Add it under [fluid].")
            scale /= self._rig.fluid.density
        self._indices[role] = index
        self._calibrations[role] = units.Conversion(
            (channel.gain or 1.0) * scale, channel.offset * scale + to_si.shift - ambient
        )
        if limits := channel.limits(role):
            self.limits[role] = (limits[0] - ambient, limits[1] - ambient)

    def _unit(self, role: str, channel: Channel, column: Column) -> str:
        stated = units.find_conversion(column.unit, quantity_kind(role, column.unit))
        if channel.unit is None:
            if stated is None:
                found = f'gives "{column.unit}"' if column.unit else "gives no unit"
                raise InputError(
                    f"the file {found} for this column, and a {ROLES[role].name} is needed. Add "
                    f'unit = "{ROLES[role].example_unit}" or so, with a gain if it is a raw signal.'
                )
            return column.unit
        typed = units.conversion(channel.unit, quantity_kind(role, channel.unit))
        if stated and stated.agrees_with(typed):
            return column.unit if units.is_absolute_pressure(column.unit) else channel.unit
        clash = f'the rig file says "{channel.unit}" but the file says "{column.unit}"'
        if channel.gain is None and (stated or units.is_unit(column.unit)):
            raise InputError(f"{clash}. Correct unit, or give the gain that converts the column.")
        if stated and abs(channel.gain or 1) == 1:
            self._notes.append(
                f"For {role}, {clash}, and its gain converts nothing. The rig file's unit was used."
            )
        return channel.unit

    def blocks(self) -> Iterator[Block]:
        fixed = {
            role: parse_reading(role, channel.value)
            for role, channel in self._rig.channels.items()
            if role in ROLES and channel.value is not None
        }
        rate = self._rig.channels["time"].rate if "time" in self._rig.channels else None
        done = 0
        for rows in self._source.read(list(self._indices.values())):
            block = {
                role: raw * calibration.scale + calibration.shift
                for (role, calibration), raw in zip(
                    self._calibrations.items(), rows.values, strict=True
                )
            }
            self.empty_roles = [role for role in self.empty_roles if np.isnan(block[role]).all()]
            length = len(block["position"])
            block |= {role: np.full(length, value) for role, value in fixed.items()}
            if rate is not None:
                block["time"] = np.arange(done, done + length) / rate
            elif "time" not in block:
                if rows.time is None:
                    raise InputError(
                        "the file has no time base of its own. Under [channels], add "
                        'time = { column = "t", unit = "s" } or time = { rate = "1 kHz" }.'
                    )
                block["time"] = rows.time
            done += length
            self.progress = rows.progress
            yield block
