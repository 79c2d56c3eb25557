"""A recorded file seen through a rig file: calibrated blocks in SI units and gauge pressure."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from daq.arrays import Array, Block
from daq.calibration import Calibration, calibration, fixed_readings
from daq.errors import InputError, located
from daq.rig.channels import FORCE_ROLES, ROLES, Channel
from daq.rig.rig_file import Rig
from daq.runs.opening import open_source
from daq.runs.resampling import Follower, is_sparse


class RecordedRun:
    def __init__(self, path: Path, rig: Rig, with_extras: bool = False) -> None:
        self._rig, self._with_extras = rig, with_extras
        self.source = source = open_source(path, rig.file)
        self._indices: dict[str, int] = {}
        self._time_columns: dict[str, tuple[int, Calibration]] = {}
        self.calibrations: dict[str, Calibration] = {}
        self.progress = 0.0
        for role, channel in rig.channels.items():
            if channel.column is not None and role != "time":
                with located(f"channels.{role}"):
                    self._connect(role, channel, source.find(channel.column))
        clock = rig.channels.get("time")
        self._rate = clock.rate if clock and not source.keeps_time else None
        for role in self._indices if not source.keeps_time else ():
            column = rig.channels[role].time or (clock and clock.column)
            if column:
                with located("channels.time"):
                    self._connect_time(role, column, clock)
        self.empty_roles = list(self._indices)
        """The roles in whose columns no number has been met."""

    @property
    def simulated(self) -> bool:
        return self.source.simulated or self._rig.simulated

    def _connect(self, role: str, channel: Channel, index: int) -> None:
        if role in ROLES:
            self._indices[role] = index
            self.calibrations[role] = found = calibration(
                self._rig, role, self.source.columns[index]
            )
            if found.doubt:
                self.source.note(found.doubt)
        elif self._with_extras:
            unit = channel.unit or self.source.columns[index].unit
            self._indices[role] = index
            self.calibrations[role] = Calibration(channel.gain or 1.0, channel.offset, unit)

    def _connect_time(self, role: str, column: int | str, clock: Channel | None) -> None:
        source = self.source
        try:
            index = source.find(column)
        except InputError:
            # One rig file may serve logs with a time column, and logs that keep their own time.
            if source.has_own_time(self._indices[role]):
                return
            raise
        if source.time_base(index) == source.time_base(self._indices[role]):
            channel = clock if clock and clock.column else Channel(column=index + 1)
            self._time_columns[role] = (
                index,
                calibration(self._rig, "time", source.columns[index], channel),
            )

    def blocks(self) -> Iterator[Block]:
        return map(self.calibrated, self.raw_blocks())

    def calibrated(self, block: Block) -> Block:
        return block | {role: to_si(block[role]) for role, to_si in self.calibrations.items()}

    def raw_blocks(self) -> Iterator[Block]:
        """Blocks on the position's time base; other channels are interpolated onto it."""
        sparse = self._sparse_roles()
        together = [
            role
            for role in self._indices
            if role == "position"
            or (role not in sparse and self._base(role) == self._base("position"))
        ]
        followers = {role: self._follow(role) for role in self._indices if role not in together}
        fixed = fixed_readings(self._rig)
        for block, progress in self._read(together):
            self.progress = progress
            if "position" in sparse:
                sampled = np.isfinite(block["position"])
                block = {role: values[sampled] for role, values in block.items()}
            block |= {role: follower.at(block["time"]) for role, follower in followers.items()}
            block |= {role: np.full(len(block["time"]), value) for role, value in fixed.items()}
            self.empty_roles = [role for role in self.empty_roles if np.isnan(block[role]).all()]
            yield block

    def _base(self, role: str) -> object:
        return self.source.time_base(self._indices[role]), self._time_columns.get(role, [None])[0]

    def _sparse_roles(self) -> list[str]:
        """Temperature and leakage need no looking at, as their last value is simply held."""
        roles = [r for r in ("position", *FORCE_ROLES) if r in self._indices]
        roles = [role for role in roles if self._base(role) == self._base("position")]
        first, _ = next(self._read(roles), (Block(), 0.0))
        return [role for role in roles if role in first and is_sparse(first[role])]

    def _follow(self, role: str) -> Follower:
        return Follower((block["time"], block[role]) for block, _ in self._read([role]))

    def _read(self, roles: Sequence[str]) -> Iterator[tuple[Block, float]]:
        clock = self._time_columns.get(roles[0])
        indices = [self._indices[role] for role in roles] + ([clock[0]] if clock else [])
        done = 0
        for rows in self.source.read(indices):
            block = dict(zip(roles, rows.values, strict=False))
            count = len(rows.values[0])
            block["time"] = (
                clock[1](rows.values[-1]) if clock else self._time(roles[0], rows.time, done, count)
            )
            done += count
            yield block, rows.progress

    def _time(self, role: str, own: Array | None, done: int, count: int) -> Array:
        if self._rate and self._base(role) == self._base("position"):
            return np.arange(done, done + count) / self._rate
        if own is not None:
            return own
        if "time" in self._rig.channels:
            raise InputError(
                f"{role} has another number of samples than time or position. Name its own time "
                f'column, as in {role} = {{ column = "...", time = "..." }}.'
            )
        raise InputError(
            "the file has no time base of its own. Under [channels], add "
            'time = { column = "t", unit = "s" } or time = { rate = "1 kHz" }.'
        )
