"""Watches the limits. This does not replace a hardware safety circuit."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from daq.arrays import Array, Block
from daq.display_units import UNIT_OF
from daq.errors import InputError
from daq.rig.channels import FORCE_ROLES
from daq.rig.control_settings import Delay
from daq.rig.rig_file import Rig

REPEAT_AFTER = 60.0
"""An alarm comes again only once its cause has been gone for this many seconds."""
RANGE_MARGIN = 0.1
"""The share of its range by which a sound sensor may read outside it. A broken 4–20 mA loop
reads a quarter of the range below its start."""
VENTED_BELOW = 2e4
"""A pressure below this many Pa may rightly stay the same while the rod moves."""


@dataclass(frozen=True)
class Alarm:
    name: str
    stops: bool
    text: str


class Watch:
    """Checks the readings against the rig's limits, and yields the alarms that are new.

    `ranges` are the sensors' ranges in SI. `driven` says that sealrig sets the bench's outputs.
    """

    def __init__(self, rig: Rig, ranges: Mapping[str, tuple[float, float]], driven: bool) -> None:
        self._limits = rig.limits
        self._ranges = ranges
        self._least_travel = rig.analysis.min_travel
        self._measured = [role for role, channel in rig.channels.items() if channel.column]
        for name, roles in (("pressure", {"p1", "p2"}), ("temperature", {"temperature"})):
            if getattr(rig.limits, name) and not roles & set(self._measured):
                raise InputError(f"limits.{name} has no channel to watch. Add one, or remove it.")
        self._delays = _delays(rig, driven)
        self._last_cause: dict[tuple[str, bool], float] = {}
        """When the cause of each alarm was last seen."""
        self._armed: set[tuple[str, bool]] = set()
        """The lower limits that their value has been above."""
        self._last_alive: dict[str, tuple[float, float]] = {}
        """Each sensor's reading when it last seemed to work, and the time of that."""
        self._time = math.nan
        self._still_at = math.nan
        self._still_for = 0.0
        self.has_moved = False

    def disarm(self) -> None:
        """Let lower limits wait again until the value has been above them, as after a start."""
        self._armed.clear()

    def levels(self, signals: Block, now: float) -> Iterator[Alarm]:
        """Check the pressure, the travel, the temperature and the leakage."""
        pressures = [signals[role] for role in ("p1", "p2") if role in signals]
        watched = {
            "pressure": np.fmax.reduce(pressures) if pressures else None,
            "travel": signals["position"],
            "temperature": signals.get("temperature"),
            "leakage": signals.get("leakage"),
        }
        for name, values in watched.items():
            if values is not None:
                yield from self.level(name, np.fmin.reduce(values), np.fmax.reduce(values), now)

    def level(self, name: str, low: float, high: float, now: float) -> Iterator[Alarm]:
        """Check a quantity that has lately been between `low` and `high`."""
        band = getattr(self._limits, name)
        if band is None:
            return
        for stops, upper, lower in (
            (True, band.stop_above, band.stop_below),
            (False, band.warn_above, band.warn_below),
        ):
            if upper is not None and high > upper:
                yield from self.once(_limit_alarm(name, stops, high, "above", upper), now)
            if lower is None or math.isnan(low):
                continue
            if low >= lower:
                self._armed.add((name, stops))
            elif name == "travel" or (name, stops) in self._armed:
                # Pressure and temperature rightly start low, but the rod is never to be too far in.
                yield from self.once(_limit_alarm(name, stops, low, "below", lower), now)

    def signals(self, block: Block, should_move: bool) -> Iterator[Alarm]:
        """Check for a stall and for dead sensors."""
        now = block["time"][-1]
        self._follow_rod(block, should_move)
        if should_move:
            yield from self.delay("stall", self._still_for, "The rod has not moved for", now)
        for role in self._measured:
            if role in block and role != "time":
                dead_for = self._dead_for(role, block[role], should_move, now)
                text = f"{role} has been stuck or out of range for"
                yield from self.delay("dead_sensor", dead_for, text, now)

    def _follow_rod(self, block: Block, should_move: bool) -> None:
        """Count the seconds for which the rod has stood although it should move."""
        now = block["time"][-1]
        # Nothing is known of the rod during a gap, so at most 0.1 s of one counts.
        elapsed = float(np.fmin(now - self._time, now - block["time"][0] + 0.1))
        self._time = now
        position = block["position"]
        moved = bool((abs(position - self._still_at) > 2 * self._least_travel).any())
        if moved:
            self.has_moved = True
        if moved or math.isnan(self._still_at):
            self._still_at = position[-1]
            self._still_for = 0.0
        if should_move:
            self._still_for += elapsed

    def _dead_for(self, role: str, values: Array, should_move: bool, now: float) -> float:
        """The seconds since a sensor last gave a reading that was in range and not stuck."""
        low, high = self._ranges.get(role, (-math.inf, math.inf))
        in_range = values[abs(values - np.clip(values, low, high)) <= RANGE_MARGIN * (high - low)]
        last, since = self._last_alive.get(role, (math.nan, now))
        # Only the pressures and the load must change, and only while the rod really moves.
        must_change = role in FORCE_ROLES and should_move and self._still_for <= 1
        is_vented = role != "load" and abs(last) < VENTED_BELOW
        is_stuck = must_change and not is_vented and (in_range == last).all()
        if len(in_range) and not is_stuck:
            last = in_range[-1]
            since = now
        self._last_alive[role] = (last, since)
        return now - since

    def delay(self, name: str, seconds: float, text: str, now: float) -> Iterator[Alarm]:
        """Check a trouble that has lasted for `seconds`. The limit is put at the end of `text`."""
        delay = self._delays[name]
        for stops, limit in ((True, delay.stop_after), (False, delay.warn_after)):
            if limit is not None and seconds > limit:
                alarm = Alarm(name.replace("_", "-"), stops, f"{text} {limit:g} s.")
                yield from self.once(alarm, now)

    def once(self, alarm: Alarm, now: float) -> Iterator[Alarm]:
        """Yield the alarm, unless its cause has been seen lately."""
        # Each dead sensor or source is an alarm of its own, and only the text tells them apart.
        cause = alarm.text if alarm.name.startswith("dead") else alarm.name
        last_seen = self._last_cause.get((cause, alarm.stops), -math.inf)
        self._last_cause[cause, alarm.stops] = now
        if now - last_seen > REPEAT_AFTER:
            yield alarm


def _delays(rig: Rig, driven: bool) -> dict[str, Delay]:
    """How long each trouble may last: as the rig file says, or else by default."""
    # A bench that sealrig drives must not run on blind, nor push against its end stop.
    stop_if_silent = 30.0 if driven else None
    stop_if_stalled = 5.0 if rig.control.reversal == "sealrig" else None
    defaults = {
        "stall": Delay.model_construct(warn_after=30.0, stop_after=stop_if_stalled),
        "dead_sensor": Delay.model_construct(warn_after=10.0, stop_after=None),
        "dead_source": Delay.model_construct(warn_after=2.0, stop_after=stop_if_silent),
    }
    return {name: getattr(rig.limits, name) or default for name, default in defaults.items()}


def _limit_alarm(name: str, stops: bool, value: float, side: str, limit: float) -> Alarm:
    unit = UNIT_OF[name]
    text = f"{name.capitalize()} is {unit.text(value, 4)}, {side} its limit of "
    return Alarm(name, stops, f"{text}{unit.text(limit, 4)}.")
