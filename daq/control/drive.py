"""Writes set-points to the outputs, and reverses the rod where the bench does not."""

import math
import time

from daq import units
from daq.control.feed import Feed
from daq.errors import InputError
from daq.rig.control_settings import SET_POINTS, Control, Outputs
from daq.rig.programme import Step
from daq.sources.base import LiveSource, OutputLine

SAFE_PATIENCE = 2.0
BLIND_AFTER = 0.5
"""With no position for this many seconds, a rod that sealrig reverses is halted."""


class Drive:
    def __init__(self, outputs: Outputs, control: Control, feed: Feed) -> None:
        self._outputs, self._control, self._feed = outputs, control, feed
        self._safe = {name: each.safe for name in SET_POINTS if (each := getattr(outputs, name))}
        self._safe |= {name: False for name in ("retract", "enable") if getattr(outputs, name)}
        feed.source.outputs = [
            OutputLine(getattr(outputs, name).line, self._raw(name, safe), name not in SET_POINTS)
            for name, safe in self._safe.items()
        ]
        if self._safe and type(feed.source).write is LiveSource.write:
            raise InputError("this kind of source has no outputs. Remove [outputs].")
        self._wanted: dict[str, float] = {}
        self._written: dict[str, float] = {}
        self._openings, self._speed = 0, 0.0
        self._sign, self._resting_until, self._seen = 1.0, 0.0, 0.0

    @property
    def drives(self) -> list[str]:
        return list(self._safe)

    @property
    def moving(self) -> bool:
        """Whether the rod has been told to move."""
        return bool(self._wanted.get("speed"))

    def check(self, step: Step) -> None:
        for name in SET_POINTS:
            output, value = getattr(self._outputs, name), getattr(step, name)
            if output and value is not None and output.max is not None and value > output.max:
                raise InputError(f"a step's {name} is above outputs.{name}.max. Lower it.")

    def _raw(self, name: str, value: float) -> float:
        output = getattr(self._outputs, name)
        if name not in SET_POINTS:
            return float(bool(value) != output.inverted)
        to_si = units.conversion(output.unit, SET_POINTS[name])
        return float(((value - to_si.shift) / to_si.scale - output.offset) / output.gain)

    def set(self, step: Step) -> None:
        wanted = {name: getattr(step, name) for name in SET_POINTS} | {"enable": True}
        self._speed = step.speed or 0.0
        if self._control.reversal == "sealrig":
            wanted["speed"] = 0.0 if not self.moving else None
        self._wanted |= {n: v for n, v in wanted.items() if n in self._safe and v is not None}

    def halt(self) -> None:
        self._wanted, self._speed = dict(self._safe), 0.0

    def steer(self, now: float, position: float) -> None:
        """Take the latest position. `now` is the recording's time."""
        if (
            self._control.reversal != "sealrig"
            or not self._control.positions
            or math.isnan(position)
        ):
            return
        self._seen, (low, high) = time.monotonic(), self._control.positions
        if position >= high if self._sign > 0 else position <= low:
            self._sign, self._resting_until = -self._sign, now + self._control.dwell
        speed = self._speed if now >= self._resting_until else 0.0
        if "retract" in self._safe:
            self._wanted |= {"retract": self._sign < 0 and self._speed > 0, "speed": speed}
        else:
            self._wanted["speed"] = self._sign * speed + 0.0

    def tick(self) -> None:
        """Write what has changed, and all of it to a device that has been away."""
        if self._control.reversal == "sealrig" and time.monotonic() > self._seen + BLIND_AFTER:
            self._wanted["speed"] = 0.0
        if self._openings != self._feed.openings:
            self._openings, self._written = self._feed.openings, {}
        # The direction is set before the speed, so that the rod never starts the wrong way.
        for name in sorted(self._wanted, key=lambda name: name != "retract"):
            if self._written.get(name) != self._wanted[name] and self._write(
                name, self._wanted[name]
            ):
                self._written[name] = self._wanted[name]
        if self._safe or not self._feed.source.real_time:
            self._feed.call(lambda source: source.keep_alive())

    def _write(self, name: str, value: float) -> bool:
        line, raw = getattr(self._outputs, name).line, self._raw(name, value)
        return self._feed.call(lambda source: source.write(line, raw))

    def make_safe(self) -> list[str]:
        """Write every safe value, motion first. Returns the outputs that could not be written."""
        self.halt()
        left = sorted(self._safe, key=lambda name: name not in ("speed", "enable"))
        # A device that is away may be back in a moment.
        deadline = time.monotonic() + SAFE_PATIENCE
        while (
            left := [n for n in left if not self._write_safe(n)]
        ) and time.monotonic() < deadline:
            time.sleep(0.1)
        return left

    def _write_safe(self, name: str) -> bool:
        try:
            return self._write(name, self._safe[name])
        except Exception:  # One output's failure must not keep the others from being safe.
            return False
