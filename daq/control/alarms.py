"""Watches the limits. This does not replace a hardware safety circuit."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from daq.arrays import Block
from daq.display_units import UNIT_OF
from daq.errors import InputError
from daq.rig.channels import FORCE_ROLES
from daq.rig.control_settings import Delay
from daq.rig.rig_file import Rig

REPEAT_AFTER = 60.0
"""An alarm comes again only once its cause has been gone for this many seconds."""


@dataclass(frozen=True)
class Alarm:
    name: str
    stops: bool
    text: str


class Watch:
    def __init__(self, rig: Rig, ranges: Mapping[str, tuple[float, float]], driven: bool) -> None:
        self._limits, self._ranges, self._least_travel = rig.limits, ranges, rig.analysis.min_travel
        self._measured = [role for role, channel in rig.channels.items() if channel.column]
        for name, roles in (("pressure", {"p1", "p2"}), ("temperature", {"temperature"})):
            if getattr(rig.limits, name) and not roles & set(self._measured):
                raise InputError(f"limits.{name} has no channel to watch. Add one, or remove it.")
        # A bench that sealrig drives must not run on blind.
        blind = 30.0 if driven else None
        stalled = 5.0 if rig.control.reversal == "sealrig" else None
        self._delays = {
            "stall": rig.limits.stall or Delay.model_construct(warn_after=30.0, stop_after=stalled),
            "dead_sensor": rig.limits.dead_sensor
            or Delay.model_construct(warn_after=10.0, stop_after=None),
            "dead_source": rig.limits.dead_source
            or Delay.model_construct(warn_after=2.0, stop_after=blind),
        }
        self._raised: dict[tuple[str, bool], float] = {}
        self._armed: set[tuple[str, bool]] = set()
        self._alive: dict[str, tuple[float, float]] = {}
        self._still_at, self._still_for, self._time = math.nan, 0.0, math.nan
        self.has_moved = False

    def disarm(self) -> None:
        """Lower limits count only once the value has been above them, as after a start."""
        self._armed.clear()

    def levels(self, signals: Block, now: float) -> Iterator[Alarm]:
        pressures = [signals[role] for role in ("p1", "p2") if role in signals]
        watched = {
            "pressure": np.fmax.reduce(pressures) if pressures else None,
            "travel": signals["position"],
        } | {role: signals.get(role) for role in ("temperature", "leakage")}
        for name, values in watched.items():
            if values is not None:
                yield from self.level(name, np.fmin.reduce(values), np.fmax.reduce(values), now)

    def level(self, name: str, low: float, high: float, now: float) -> Iterator[Alarm]:
        """Check a quantity that has lately been between `low` and `high`."""
        band = getattr(self._limits, name)
        for stops, action in ((True, "stop"), (False, "warn")) if band else ():
            for side, value, sign in (("above", high, 1), ("below", low, -1)):
                limit = getattr(band, f"{action}_{side}")
                if limit is None or math.isnan(value):
                    continue
                beyond = sign * (value - limit) > 0
                if side == "below" and not beyond:
                    self._armed.add((name, stops))
                if beyond and (side == "above" or name == "travel" or (name, stops) in self._armed):
                    figures = [UNIT_OF[name].text(each, 4) for each in (value, limit)]
                    text = f"{name.capitalize()} is {figures[0]}, {side} its limit of {figures[1]}."
                    yield from self.once(Alarm(name, stops, text), now)

    def signals(self, block: Block, should_move: bool) -> Iterator[Alarm]:
        """Check for a stall and for dead sensors."""
        now, position = block["time"][-1], block["position"]
        elapsed, self._time = float(np.fmin(now - self._time, now - block["time"][0] + 0.1)), now
        if (abs(position - self._still_at) > 2 * self._least_travel).any() or math.isnan(
            self._still_at
        ):
            self.has_moved |= not math.isnan(self._still_at)
            self._still_at, self._still_for = position[-1], 0.0
        self._still_for += elapsed * should_move
        if should_move:
            yield from self.delay("stall", self._still_for, "The rod has not moved for", now)
        for role in (role for role in self._measured if role in block and role != "time"):
            low, high = self._ranges.get(role, (-math.inf, math.inf))
            # A broken 4–20 mA loop reads a quarter of the range below its start.
            sound = block[role][
                abs(block[role] - np.clip(block[role], low, high)) <= 0.1 * (high - low)
            ]
            last, since = self._alive.get(role, (math.nan, now))
            may_rest = role not in FORCE_ROLES or self._still_for > 1 or not should_move
            if len(sound) and (
                may_rest or (sound != last).any() or (role != "load" and abs(last) < 2e4)
            ):
                last, since = sound[-1], now
            self._alive[role] = last, since
            yield from self.delay(
                "dead_sensor", now - since, f"{role} has been stuck or out of range for", now
            )

    def delay(self, name: str, seconds: float, text: str, now: float) -> Iterator[Alarm]:
        delay = self._delays[name]
        for stops, limit in ((True, delay.stop_after), (False, delay.warn_after)):
            if limit is not None and seconds > limit:
                yield from self.once(
                    Alarm(name.replace("_", "-"), stops, f"{text} {limit:g} s."), now
                )

    def once(self, alarm: Alarm, now: float) -> Iterator[Alarm]:
        key = (alarm.text if alarm.name.startswith("dead") else alarm.name, alarm.stops)
        last, self._raised[key] = self._raised.get(key, -math.inf), now
        if now - last > REPEAT_AFTER:
            yield alarm
