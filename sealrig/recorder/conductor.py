"""Takes a test through its programme, stroke by stroke."""

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import asdict, dataclass
from typing import Any

from analysis.endurance import allowances, trend
from analysis.points.levels import TEMPERATURE_TOLERANCE
from analysis.stream.live_strokes import LiveStroke
from daq.display_units import UNIT_OF
from daq.rig.programme import Programme, Step
from daq.rig.rig_file import Settings
from sealrig.recorder.live_results import Course, LivePoints

JUDGE_EVERY = 1.05
"""Running-in is judged each time that the distance has grown by this factor."""


@dataclass
class Done:
    """How far the programme has come; `step` counts from 0."""

    step: int = 0
    strokes: int = 0
    distance: float = 0.0
    seconds: float = 0.0


def describe(name: str, value: float) -> str:
    return UNIT_OF[name].text(value, 3)


def condition(step: Step) -> dict[str, float]:
    wanted = {"pressure": step.pressure, "speed": step.speed, "temperature": step.temperature}
    return {name: value for name, value in wanted.items() if value is not None}


class Conductor:
    """`driven` names the set-points that have an output; the operator sets the others."""

    def __init__(
        self,
        programme: Programme,
        settings: Settings,
        driven: Collection[str],
        points: LivePoints,
        log: Callable[..., None],
        done: Done,
    ) -> None:
        self._programme, self._settings, self._driven = programme, settings, driven
        self._points, self._log, self.done = points, log, done
        self.course = Course()
        self._judged = 0.0
        self._steady, self._extension_speed = False, math.nan
        self._began, self._to_settle, self._last_end = math.inf, 0, 0.0
        self._latest: LiveStroke | None = None
        self._off: list[str] = []

    @property
    def step(self) -> Step | None:
        steps = self._programme.steps
        return steps[self.done.step] if self.done.step < len(steps) else None

    def begin(self, now: float) -> None:
        """Start the current step, or take it up again after a pause."""
        if self.step is not None:
            self._began, self._to_settle = now, self.step.settle_strokes
            self._off = [name for name in condition(self.step) if name not in self._driven]
            number, values = self.done.step + 1, condition(self.step)
            text = f"Step {number} of {len(self._programme.steps)}: {self._condition_text()}"
            self._log("step", time=now, number=number, test=self.step.test, text=text, **values)

    def interrupt(self) -> None:
        self._leave_steady()
        self._began = math.inf

    def _leave_steady(self) -> None:
        if self._steady:
            self._log("unsteady", time=self._last_end)
        self._steady = False

    def take(self, stroke: LiveStroke, now: float) -> bool:
        """Count a stroke if it is settled and in tolerance. True if that finishes the step."""
        step, self._latest = self.step, stroke
        self._extension_speed = stroke.speed if stroke.sign > 0 else self._extension_speed
        if step is None or stroke.end < self._began:
            return False
        self._off = self._out_of_tolerance(step, stroke)
        if self._off:
            self._leave_steady()
            self._to_settle = step.settle_strokes
            return False
        self._to_settle = max(self._to_settle - 1, -1)
        if self._to_settle >= 0 or stroke.start < self._began + step.settle:
            return False
        if not self._steady:
            self._log("steady", time=stroke.start)
            self._steady, self._last_end = True, stroke.start
        self._count(step, stroke)
        if not self._is_over(step):
            return False
        self._warn_of_misses(step, stroke)
        self._leave_steady()
        self._points.finish()
        self.done, self.course, self._judged = Done(self.done.step + 1), Course(), 0.0
        self.begin(now)
        return True

    def _count(self, step: Step, stroke: LiveStroke) -> None:
        # A grid point needs its strokes whole; an endurance step wears the seal either way.
        self.done.strokes += stroke.sound or step.test == "endurance"
        self.done.distance += stroke.travel
        self.done.seconds += stroke.end - self._last_end
        self._last_end = stroke.end
        if stroke.sound:
            self._points.add(stroke)
            self.course.add(self.done.distance, stroke.friction, stroke.temperature)

    def _misses(self, step: Step, stroke: LiveStroke) -> list[str]:
        tolerance = self._programme.tolerance
        allowed = {"pressure": 2e4, "speed": 0.0, "temperature": TEMPERATURE_TOLERANCE}
        return [
            name
            for name, wanted in condition(step).items()
            if abs(getattr(stroke, name) - wanted)
            > max(allowed[name], tolerance * wanted * (name != "temperature"))
        ]

    def _out_of_tolerance(self, step: Step, stroke: LiveStroke) -> list[str]:
        """A driven pressure or speed is not waited for: a valve's small error would never end."""
        off = [
            name
            for name in self._misses(step, stroke)
            if name not in self._driven or name == "temperature"
        ]
        # One valve setting gives the two directions different speeds, so extension sets it.
        if stroke.sign < 0 and "speed" not in self._driven:
            off = [name for name in off if name != "speed"] + ["speed"] * ("speed" in self._off)
        return off

    def _warn_of_misses(self, step: Step, stroke: LiveStroke) -> None:
        for name in self._misses(step, stroke):
            if name == "pressure" or (name == "speed" and stroke.sign > 0):
                got, wanted = (describe(name, getattr(each, name)) for each in (stroke, step))
                self._log("note", text=f"Step {self.done.step + 1} ran at {got}, not at {wanted}.")

    def _is_over(self, step: Step) -> bool:
        if step.until_run_in and self.done.distance > JUDGE_EVERY * self._judged:
            self._judged = self.done.distance
            if self._has_run_in():
                return True
        return self._share(step, self.done) >= 1

    def _has_run_in(self) -> bool:
        distance, friction, temperature = self.course.table.T
        if len(distance) <= trend.FEWEST_CYCLES:
            return False
        factor = allowances.temperature_factor(distance, friction, temperature)
        curve = trend.binned(distance, friction if factor is None else friction / factor)
        return trend.judge(*curve, self._settings.running_in_tolerance).running_in is not None

    @staticmethod
    def _share(step: Step, done: Done) -> float:
        aims = (
            (done.strokes, step.strokes),
            (done.distance, step.distance),
            (done.seconds, step.duration),
        )
        return max((reached / aim for reached, aim in aims if aim), default=0.0)

    def _condition_text(self) -> str:
        return (
            ", ".join(describe(*item) for item in condition(self.step).items()) if self.step else ""
        )

    def status(self, readings: Mapping[str, float]) -> dict[str, Any]:
        if self.step is None:
            return {}
        guidance = []
        for name in self._off:
            request = f"Waiting for {name} to reach" if name in self._driven else f"Set {name} to"
            # Speed is told by the last stroke, as the present one is zero at each end.
            now = readings.get(name, math.nan) if name != "speed" else self._extension_speed
            reading = "" if math.isnan(now) else f" (now {describe(name, now)})"
            guidance.append(f"{request} {describe(name, getattr(self.step, name))}{reading}.")
        return {
            "number": self.done.step + 1,
            "count": len(self._programme.steps),
            "text": f"{self.step.test.capitalize()}, {self._condition_text()}",
            "share": self._share(self.step, self.done),
            "counting": self._steady,
            "guidance": " ".join(guidance),
            "seconds_left": self._seconds_left(),
        }

    def _seconds_left(self) -> float | None:
        """Of the whole programme; unknown before a stroke, or with only running-in to go by."""
        if self._latest is None:
            return None
        left = [
            seconds_needed(step, self._latest.travel)
            for step in self._programme.steps[self.done.step :]
        ]
        left[0] *= 1 - self._share(self._programme.steps[self.done.step], self.done)
        return sum(left) if math.isfinite(sum(left)) else None

    def saved(self) -> dict[str, Any]:
        return asdict(self.done)


def seconds_needed(step: Step, travel: float) -> float:
    """An estimate for strokes of this length, with 0.4 s for each reversal."""
    per_stroke = travel / (step.speed or math.nan) + 0.4
    aims = (
        step.duration,
        step.strokes and step.strokes * per_stroke,
        step.distance and step.distance / travel * per_stroke,
    )
    return min((aim for aim in aims if aim), default=math.inf) + max(
        step.settle, step.settle_strokes * per_stroke
    )
