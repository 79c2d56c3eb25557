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
"""Seconds for which safe values are tried again, as a device that is away may soon be back."""
BLIND_AFTER = 0.5
"""With no position for this many seconds, a rod that sealrig reverses is halted."""
SWITCHES = ("retract", "enable")


class Drive:
    """Holds the value that each output should have. `tick` writes them to the device."""

    def __init__(self, outputs: Outputs, control: Control, feed: Feed) -> None:
        self._outputs = outputs
        self._control = control
        self._feed = feed
        self._reverses = control.reversal == "sealrig"
        self._safe = _safe_values(outputs)
        feed.source.outputs = [
            OutputLine(getattr(outputs, name).line, self._raw(name, safe), name in SWITCHES)
            for name, safe in self._safe.items()
        ]
        if self._safe and type(feed.source).write is LiveSource.write:
            raise InputError("this kind of source has no outputs. Remove [outputs].")
        self._wanted: dict[str, float] = {}
        self._written: dict[str, float] = {}
        self._openings = 0
        self._step_speed = 0.0
        self._direction = 1.0
        """1 while the rod extends, and −1 while it retracts."""
        self._resting_until = 0.0
        """The recording's time at which the dwell at an end is over."""
        self._position_seen = 0.0
        """The computer's time at the latest position."""

    @property
    def drives(self) -> list[str]:
        """The names of the rig's outputs."""
        return list(self._safe)

    @property
    def moving(self) -> bool:
        """Whether the rod has been told to move."""
        return bool(self._wanted.get("speed"))

    def check(self, step: Step) -> None:
        """Refuse a step that asks more of an output than its `max`."""
        for name in SET_POINTS:
            output = getattr(self._outputs, name)
            value = getattr(step, name)
            if output and value is not None and output.max is not None and value > output.max:
                raise InputError(f"a step's {name} is above outputs.{name}.max. Lower it.")

    def _raw(self, name: str, value: float) -> float:
        """A value in SI, or a switch's state, in the device's own unit."""
        output = getattr(self._outputs, name)
        if name in SWITCHES:
            return float(bool(value) != output.inverted)
        to_si = units.conversion(output.unit, SET_POINTS[name])
        return float(((value - to_si.shift) / to_si.scale - output.offset) / output.gain)

    def set(self, step: Step) -> None:
        """Head for a step's set-points. One that the step leaves out stays as it is."""
        wanted = {name: getattr(step, name) for name in SET_POINTS} | {"enable": True}
        self._step_speed = step.speed or 0.0
        if self._reverses:
            # The speed is left to `steer`, which knows the direction.
            wanted["speed"] = None if self.moving else 0.0
        for name, value in wanted.items():
            if name in self._safe and value is not None:
                self._wanted[name] = value

    def halt(self) -> None:
        """Head for the safe values."""
        self._wanted = dict(self._safe)
        self._step_speed = 0.0

    def steer(self, now: float, position: float) -> None:
        """Reverse the rod if its latest position is at an end. `now` is the recording's time."""
        if not self._reverses or not self._control.positions or math.isnan(position):
            return
        self._position_seen = time.monotonic()
        low, high = self._control.positions
        at_end = position >= high if self._direction > 0 else position <= low
        if at_end:
            self._direction = -self._direction
            self._resting_until = now + self._control.dwell
        speed = self._step_speed if now >= self._resting_until else 0.0
        if "retract" in self._safe:
            self._wanted["retract"] = self._direction < 0 and self._step_speed > 0
            self._wanted["speed"] = speed
        else:
            # Adding zero turns −0.0 into 0.0, so that no device is sent "-0".
            self._wanted["speed"] = self._direction * speed + 0.0

    def tick(self) -> None:
        """Write what has changed, and everything to a device that has been away."""
        if self._reverses and time.monotonic() > self._position_seen + BLIND_AFTER:
            self._wanted["speed"] = 0.0
        if self._openings != self._feed.openings:
            self._openings = self._feed.openings
            self._written = {}
        # The direction is set before the speed, so that the rod never starts the wrong way.
        for name in sorted(self._wanted, key=lambda name: name != "retract"):
            value = self._wanted[name]
            if self._written.get(name) != value and self._write(name, value):
                self._written[name] = value
        # A simulation that is not in real time waits for this call before it runs on.
        if self._safe or not self._feed.source.real_time:
            self._feed.call(lambda source: source.keep_alive())

    def _write(self, name: str, value: float) -> bool:
        line = getattr(self._outputs, name).line
        raw = self._raw(name, value)
        return self._feed.call(lambda source: source.write(line, raw))

    def make_safe(self) -> list[str]:
        """Write every safe value, motion first. Returns the outputs that could not be written."""
        self.halt()
        unwritten = sorted(self._safe, key=lambda name: name not in ("speed", "enable"))
        deadline = time.monotonic() + SAFE_PATIENCE
        while True:
            unwritten = [name for name in unwritten if not self._write_safe(name)]
            if not unwritten or time.monotonic() >= deadline:
                return unwritten
            time.sleep(0.1)

    def _write_safe(self, name: str) -> bool:
        try:
            return self._write(name, self._safe[name])
        except Exception:  # One output's failure must not keep the others from being safe.
            return False


def _safe_values(outputs: Outputs) -> dict[str, float]:
    """The safe value of each output that the rig has. A switch is safe when it is off."""
    safe = {}
    for name in (*SET_POINTS, *SWITCHES):
        if output := getattr(outputs, name):
            safe[name] = False if name in SWITCHES else output.safe
    return safe
