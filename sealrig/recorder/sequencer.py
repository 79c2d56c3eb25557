"""Takes a test through its programme, stroke by stroke."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from analysis.endurance import allowances, trend
from analysis.points.levels import TEMPERATURE_TOLERANCE
from analysis.stream.live_strokes import LiveStroke
from daq.display_units import UNIT_OF
from daq.rig.programme import Programme, Step
from daq.rig.rig_file import Settings
from sealrig.recorder.live_results import PRESSURE_RESOLUTION, FrictionHistory, LivePoints
from sealrig.recorder.messages import EventDetails, LogEvent, StepStatus

JUDGE_EVERY = 1.05
"""Running-in is judged each time that the distance has grown by this factor."""
REVERSAL_SECONDS = 0.4
"""What a reversal is taken to last, in estimates of the time that a step needs."""

SetPointName = Literal["pressure", "speed", "temperature"]


@dataclass
class ProgrammeProgress:
    """The present step, counted from 0, and what has been counted toward it.

    The names of the fields are keys in a recording's state.json.
    """

    step: int = 0
    strokes: int = 0
    distance: float = 0.0
    seconds: float = 0.0


class Sequencer:
    """Decides which strokes count toward a step, and when the step is over.

    `driven` names the set-points that have an output. The operator sets the others by hand.
    """

    def __init__(
        self,
        programme: Programme,
        settings: Settings,
        driven: Collection[str],
        points: LivePoints,
        log: LogEvent,
        progress: ProgrammeProgress,
    ) -> None:
        self.progress = progress
        self._programme = programme
        self._settings = settings
        self._driven = driven
        self._points = points
        self._log = log
        self._history = FrictionHistory()
        self._judged_at_distance = 0.0
        self._step_began = math.inf
        self._strokes_to_settle = 0
        self._waiting_for: list[SetPointName] = []
        self._counting = False
        self._counted_until = 0.0
        self._last_stroke: LiveStroke | None = None
        self._extension_speed = math.nan

    @property
    def step(self) -> Step | None:
        """The present step, or None once the programme is finished."""
        steps = self._programme.steps
        return steps[self.progress.step] if self.progress.step < len(steps) else None

    def restore(self, earlier_strokes: Sequence[LiveStroke]) -> None:
        """Recall the friction of a resumed step's strokes, by which running-in is judged."""
        distance = 0.0
        for stroke in earlier_strokes[len(earlier_strokes) - self.progress.strokes :]:
            distance += stroke.travel
            self._history.add(distance, stroke.friction, stroke.temperature)

    def begin(self, now: float) -> None:
        """Start the present step, or take it up again after a pause."""
        step = self.step
        if step is None:
            return
        self._step_began = now
        self._strokes_to_settle = step.settle_strokes
        self._waiting_for = [name for name in _set_points(step) if name not in self._driven]
        number = self.progress.step + 1
        details: EventDetails = {
            "time": now,
            "number": number,
            "test": step.test,
            "text": f"Step {number} of {len(self._programme.steps)}: {_condition_text(step)}",
        }
        for name, value in _set_points(step).items():
            details[name] = value
        self._log("step", **details)

    def interrupt(self) -> None:
        """Count no more strokes until `begin` is called again."""
        self._stop_counting()
        self._step_began = math.inf

    def _stop_counting(self) -> None:
        if self._counting:
            self._log("unsteady", time=self._counted_until)
        self._counting = False

    def take(self, stroke: LiveStroke, now: float) -> bool:
        """Count a stroke if it is settled and in tolerance. True if that finishes the step."""
        self._last_stroke = stroke
        if stroke.sign > 0:
            self._extension_speed = stroke.speed
        step = self.step
        if step is None or stroke.end < self._step_began:
            return False
        self._waiting_for = self._to_wait_for(step, stroke)
        if self._waiting_for:
            self._stop_counting()
            self._strokes_to_settle = step.settle_strokes
            return False
        if self._strokes_to_settle > 0:
            self._strokes_to_settle -= 1
            return False
        if stroke.start < self._step_began + step.settle:
            return False
        self._count(step, stroke)
        if not self._is_over(step):
            return False
        self._note_missed_set_points(step, stroke)
        self._next_step(now)
        return True

    def _next_step(self, now: float) -> None:
        self._stop_counting()
        self._points.finish()
        self.progress = ProgrammeProgress(self.progress.step + 1)
        self._history = FrictionHistory()
        self._judged_at_distance = 0.0
        self.begin(now)

    def _count(self, step: Step, stroke: LiveStroke) -> None:
        if not self._counting:
            self._log("steady", time=stroke.start)
            self._counting = True
            self._counted_until = stroke.start
        # A grid point needs its strokes whole, but any stroke of an endurance step wears the seal.
        if stroke.sound or step.test == "endurance":
            self.progress.strokes += 1
        self.progress.distance += stroke.travel
        self.progress.seconds += stroke.end - self._counted_until
        self._counted_until = stroke.end
        if stroke.sound:
            self._points.add(stroke)
            self._history.add(self.progress.distance, stroke.friction, stroke.temperature)

    def _allowed_error(self, name: SetPointName, wanted: float) -> float:
        if name == "temperature":
            return TEMPERATURE_TOLERANCE
        least = PRESSURE_RESOLUTION if name == "pressure" else 0.0
        return max(least, self._programme.tolerance * wanted)

    def _missed_set_points(self, step: Step, stroke: LiveStroke) -> list[SetPointName]:
        return [
            name
            for name, wanted in _set_points(step).items()
            if abs(getattr(stroke, name) - wanted) > self._allowed_error(name, wanted)
        ]

    def _to_wait_for(self, step: Step, stroke: LiveStroke) -> list[SetPointName]:
        """The missed set-points that keep a stroke from counting.

        A driven pressure or speed is not waited for, as a valve's small error would never go away.
        """
        names = [
            name
            for name in self._missed_set_points(step, stroke)
            if name not in self._driven or name == "temperature"
        ]
        # One setting of a hand valve gives the two directions different speeds. So a retraction's
        # speed is not judged, and what was found for the last extension still holds.
        if stroke.sign < 0 and "speed" not in self._driven:
            names = [name for name in names if name != "speed"]
            if "speed" in self._waiting_for:
                names.append("speed")
        return names

    def _note_missed_set_points(self, step: Step, stroke: LiveStroke) -> None:
        for name in self._missed_set_points(step, stroke):
            if name == "pressure" or (name == "speed" and stroke.sign > 0):
                reached = _value_text(name, getattr(stroke, name))
                wanted = _value_text(name, getattr(step, name))
                number = self.progress.step + 1
                self._log("note", text=f"Step {number} ran at {reached}, not at {wanted}.")

    def _is_over(self, step: Step) -> bool:
        if step.until_run_in and self.progress.distance > JUDGE_EVERY * self._judged_at_distance:
            self._judged_at_distance = self.progress.distance
            if self._has_run_in():
                return True
        return self._share_done(step) >= 1

    def _has_run_in(self) -> bool:
        distance, friction, temperature = self._history.table.T
        if len(distance) <= trend.FEWEST_CYCLES:
            return False
        factor = allowances.temperature_factor(distance, friction, temperature)
        curve = trend.binned(distance, friction if factor is None else friction / factor)
        return trend.judge(*curve, self._settings.running_in_tolerance).running_in is not None

    def _share_done(self, step: Step) -> float:
        """The share reached of the step's nearest aim, since the first aim reached ends it."""
        reached_and_aims = (
            (self.progress.strokes, step.strokes),
            (self.progress.distance, step.distance),
            (self.progress.seconds, step.duration),
        )
        return max((reached / aim for reached, aim in reached_and_aims if aim), default=0.0)

    def status(self, readings: Mapping[str, float]) -> StepStatus:
        step = self.step
        if step is None:
            return {}
        guidance = [self._guidance(step, name, readings) for name in self._waiting_for]
        return {
            "number": self.progress.step + 1,
            "count": len(self._programme.steps),
            "text": f"{step.test.capitalize()}, {_condition_text(step)}",
            "share": self._share_done(step),
            "counting": self._counting,
            "guidance": " ".join(guidance),
            "seconds_left": self._seconds_left(step),
        }

    def _guidance(self, step: Step, name: SetPointName, readings: Mapping[str, float]) -> str:
        request = f"Waiting for {name} to reach" if name in self._driven else f"Set {name} to"
        wanted = _value_text(name, getattr(step, name))
        # The present speed is zero at each end of the stroke, so the last extension's is shown.
        present = self._extension_speed if name == "speed" else readings.get(name, math.nan)
        if math.isnan(present):
            return f"{request} {wanted}."
        return f"{request} {wanted} (now {_value_text(name, present)})."

    def _seconds_left(self, step: Step) -> float | None:
        """For the whole programme. None before a stroke, or if only running-in ends a step."""
        if self._last_stroke is None:
            return None
        steps_left = self._programme.steps[self.progress.step :]
        seconds = [seconds_needed(each, self._last_stroke.travel) for each in steps_left]
        seconds[0] *= 1 - self._share_done(step)
        total = sum(seconds)
        return total if math.isfinite(total) else None


def seconds_needed(step: Step, travel: float) -> float:
    """An estimate for strokes of `travel` metres. It is infinite if only running-in ends it."""
    per_stroke = travel / (step.speed or math.nan) + REVERSAL_SECONDS
    endings = []
    if step.duration:
        endings.append(step.duration)
    if step.strokes:
        endings.append(step.strokes * per_stroke)
    if step.distance:
        endings.append(step.distance / travel * per_stroke)
    settling = max(step.settle, step.settle_strokes * per_stroke)
    return settling + min(endings, default=math.inf)


def _set_points(step: Step) -> dict[SetPointName, float]:
    wanted: dict[SetPointName, float | None] = {
        "pressure": step.pressure,
        "speed": step.speed,
        "temperature": step.temperature,
    }
    return {name: value for name, value in wanted.items() if value is not None}


def _value_text(name: SetPointName, value: float) -> str:
    return UNIT_OF[name].text(value, 3)


def _condition_text(step: Step) -> str:
    return ", ".join(_value_text(name, value) for name, value in _set_points(step).items())
