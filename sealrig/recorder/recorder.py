"""The recorder's loop: analyse what has arrived, watch the limits, and follow the programme."""

import math
import queue
import time
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from analysis.stream.live_strokes import COLUMNS, LiveStroke, as_lines, live_strokes
from analysis.stream.pipeline import Pipeline
from analysis.stream.strokes import Finished
from daq.control.alarms import Alarm, Watch
from daq.control.drive import Drive
from daq.control.feed import Batch
from daq.control.health import SourceHealth
from daq.control.station import MAIN, Station
from daq.errors import InputError
from daq.recording.folder import STROKES
from daq.recording.writer import LOOK_BACK, RESERVE, Writer
from daq.rig.control_settings import SET_POINTS, Outputs
from daq.rig.programme import Programme, Step
from daq.rig.rig_file import Rig
from sealrig.recorder import archive
from sealrig.recorder.conductor import Conductor, Done
from sealrig.recorder.display import READINGS, Board, readings
from sealrig.recorder.tally import Tally

TICK = 0.02
PUBLISH_INTERVAL = 0.05
OLDEST_FILTERED = 0.25
"""Seconds by which filtered samples may trail the raw ones, and still be what limits watch."""
COMMANDS = ("pause", "resume", "stop", "marker", "leakage", "acknowledge")
QUIET_EVENTS = ("steady", "unsteady", "gap")


@dataclass(frozen=True)
class Ending:
    """`outcome` is "finished", "stopped" by the user, or "alarm"."""

    outcome: str
    reason: str


@dataclass
class Plan:
    rig: Rig
    programme: Programme | None = None
    duration: float | None = None
    keep_one_cycle_in: int = 1
    start: float = 0.0
    done: Done = field(default_factory=Done)
    interrupted: float = 0.0
    """Where the data stopped, if the test is being resumed at `start`."""
    watching_only: bool = False
    """Nothing is driven, stopped or recorded, as while the operator zeroes the sensors."""


class Recorder:
    def __init__(self, plan: Plan) -> None:
        rig = plan.rig
        self._plan = plan
        self.station, self.board, self.tally = Station(rig, plan.start), Board(), Tally(rig)
        outputs = Outputs() if plan.watching_only else rig.outputs
        control = (
            rig.control.model_copy(update={"reversal": "bench"})
            if plan.watching_only
            else rig.control
        )
        self._drive = Drive(outputs, control, self.station.feeds[MAIN])
        ranges = {
            r: w.calibration.limits for r, w in self.station.wiring.items() if w.calibration.limits
        }
        self._watch = Watch(rig, ranges, driven=bool(self._drive.drives))
        self._pipeline = Pipeline(rig, origin=0.0, keeps=False)
        self.stroke_columns = COLUMNS
        self.conductor: Conductor | None = None
        if plan.programme:
            self.conductor = Conductor(
                plan.programme,
                rig.analysis,
                self._drive.drives,
                self.tally.points,
                self._log,
                plan.done,
            )
        running = [(each := getattr(outputs, name)) and each.running for name in SET_POINTS]
        self._unplanned = Step("endurance", *running) if any(running) else None
        for step in plan.programme.steps if plan.programme else filter(None, [self._unplanned]):
            self._drive.check(step)
        self._writer: Writer | None = None
        self._batches: queue.SimpleQueue[Batch] = queue.SimpleQueue()
        self._commands: queue.SimpleQueue[dict[str, Any]] = queue.SimpleQueue()
        self._alarms: list[dict[str, Any]] = []
        self._readings: dict[str, float] = {}
        self.time, self._alarmed_until = plan.start, -math.inf
        self._paused = self.watched = False
        self.ending: Ending | None = None

    def answer(self, request: dict[str, Any]) -> dict[str, Any]:
        """For monitors, in any thread. It waits for nothing."""
        self.watched = True
        if request.get("command") in COMMANDS:
            self._commands.put(request)
        return self.board.view(int(request.get("samples_seen", 0)), request.get("strokes_seen", -1))

    def end(self, outcome: str, reason: str) -> None:
        if self.ending is None or (outcome == "alarm" != self.ending.outcome):
            self.ending = Ending(outcome, reason)

    def run(self, writer: Writer | None = None) -> None:
        """The sources must be open. However it ends, the outputs are left safe."""
        self._writer, self._health = writer, SourceHealth(self.station, self._watch, self._plan.rig)
        try:
            began = "Connected." if self._plan.watching_only else "Started."
            self._log("start", text="Resumed." if self._plan.start else began)
            if self._plan.start:
                gap = {"length_s": self._plan.start - self._plan.interrupted, "samples": None}
                self._log("gap", time=self._plan.interrupted, stream=MAIN, exact=False, **gap)
            self._keep_raw(self._plan.start)
            for feed in self.station.feeds.values():
                feed.begin(self._deliver, self._log)
            self._go()
            published = 0.0
            while self.ending is None:
                self._tick()
                if time.monotonic() > published + PUBLISH_INTERVAL:
                    published = time.monotonic()
                    self._publish()
        except BaseException as error:
            self.end("alarm", f"sealrig failed: {error!r}")
            raise
        finally:
            self._wind_up()

    def _wind_up(self) -> None:
        if unsafe := self._drive.make_safe():
            text = (
                f"The safe values of {', '.join(unsafe)} could NOT be written. "
                "Make the bench safe by hand."
            )
            self._raise([Alarm("outputs", True, text)])
        for feed in self.station.feeds.values():
            feed.stop()
        if self.conductor:
            self.conductor.interrupt()
        try:
            while not self._batches.empty():
                self._analyse(self._batches.get())
            self._take_strokes(self._pipeline.flush())
        finally:
            ending = self.ending or Ending("alarm", "")
            self._log("stop", outcome=ending.outcome, text=ending.reason)
            self._publish()

    def _deliver(self, batch: Batch) -> None:
        """In a source's thread: raw data goes to the disk without waiting for the analysis."""
        if self._writer:
            self._writer.add(batch)
        self._batches.put(batch)

    def _log(self, kind: str, **details: Any) -> None:
        event = {"kind": kind, "time": self.time, "clock": archive.timestamp()} | details
        if self._writer:
            self._writer.event(event)
        if kind not in QUIET_EVENTS:
            self.board.add_event(event)

    def _go(self) -> None:
        self._watch.disarm()
        if self.conductor:
            self.conductor.begin(self.time)
        self._apply_step()

    def _apply_step(self) -> None:
        step = self.conductor.step if self.conductor else self._unplanned
        if step is not None:
            self._drive.set(step)
        elif self.conductor:
            self.end("finished", "The programme is finished.")

    def _tick(self) -> None:
        with suppress(queue.Empty):
            self._analyse(self._batches.get(timeout=TICK))
            for _ in range(self._batches.qsize()):
                self._analyse(self._batches.get())
        while not self._commands.empty():
            self._obey(self._commands.get())
        self._raise(self._health.alarms(self.time - self._plan.start, self._plan.duration))
        if self._writer and self._writer.failure and self.ending is None:
            self._raise([Alarm("disk", True, self._writer.failure)])
        try:
            if self.ending is None:
                self._drive.tick()
        except InputError as error:
            self._raise([Alarm("outputs", True, f"The outputs failed: {error}")])
        if (
            self._plan.duration
            and self.station.clock.now() - self._plan.start > self._plan.duration
        ):
            self.end("finished", "The time is up.")

    def _obey(self, request: dict[str, Any]) -> None:
        match request["command"]:
            case "stop":
                self.end("stopped", "Stopped by the operator.")
            case "pause" if not self._paused:
                self._paused = True
                self._drive.halt()
                self._watch.disarm()
                if self.conductor:
                    self.conductor.interrupt()
                self._log("pause", text="Paused.")
            case "resume" if self._paused:
                self._paused = False
                self._log("resume", text="Resumed.")
                self._go()
            case "marker":
                self._log("marker", text=str(request.get("text", "")))
            case "leakage" if isinstance(volume := request.get("volume_ml"), int | float):
                self._log("leakage", volume_ml=volume, text=f"Leakage reading: {volume:g} ml")
                self.tally.note_leakage(volume * 1e-6)
                self._raise(self._watch.level("leakage", volume * 1e-6, volume * 1e-6, self.time))
            case "acknowledge" if self._alarms:
                self._alarms = []
                self._log("acknowledge", text="Alarms acknowledged.")

    def _analyse(self, batch: Batch) -> None:
        block = self.station.block(batch)
        if block is None:
            return
        self.time = float(block["time"][-1])
        samples, finished = self._pipeline.feed(block)
        self._drive.steer(self.time, float(block["position"][-1]))
        told = self._drive.moving if "speed" in self._drive.drives else self._watch.has_moved
        self._raise(self._watch.signals(block, should_move=told and not self._paused))
        # Filtered samples keep one noisy reading from ending a test; a dead sensor leaves none.
        # Nor may a limit wait while the analysis waits for a late or a held channel.
        current = len(samples) > 0 and self.time - samples["time"][-1] < OLDEST_FILTERED
        signals = {name: samples[name] for name in READINGS} if current else block
        self._raise(self._watch.levels(signals, self.time))
        if len(samples):
            self.board.add_samples(samples)
            self._readings = readings(self._plan.rig, samples)
        self._take_strokes(finished)

    def _take_strokes(self, finished: Finished) -> None:
        if len(finished.strokes) == 0:
            return
        if self._writer:
            self._writer.append(
                STROKES, as_lines(finished.strokes, finished.windows, self.stroke_columns)
            )
        for stroke in live_strokes(self._plan.rig, finished.strokes, finished.windows):
            self.tally.add(stroke)
            self._keep_raw(stroke.end)
            if not self._paused and self.ending is None:
                self._act_on(stroke)
        self.board.results = self.tally.results()
        if self._writer:
            done = self.conductor.saved() if self.conductor else {}
            self._writer.save_state({"done": done, "points": self.tally.points.rows})

    def _act_on(self, stroke: LiveStroke) -> None:
        if stroke.sound:
            self._raise(
                self._watch.level("friction", abs(stroke.friction), abs(stroke.friction), self.time)
            )
        if self.conductor is None:
            if stroke.sound:
                self.tally.points.add_unplanned(stroke)
        elif self.conductor.take(stroke, self.time):
            self._apply_step()

    def _keep_raw(self, since: float) -> None:
        """Tell the writer whether the cycle that has just begun is one to keep."""
        if self._writer and self._plan.keep_one_cycle_in > 1:
            kept = self.tally.strokes // 2 % self._plan.keep_one_cycle_in == 0
            until = math.inf if kept else self._alarmed_until
            self._writer.keep(MAIN, since if self.time > self._alarmed_until else -math.inf, until)

    def _raise(self, alarms: Iterable[Alarm]) -> None:
        for alarm in alarms:
            self._log("alarm", name=alarm.name, stops=alarm.stops, text=alarm.text)
            self._alarms = [*self._alarms[-19:], {"time": self.time} | vars(alarm)]
            self._alarmed_until = self.time + LOOK_BACK
            self._keep_raw(-math.inf)
            if alarm.stops and not self._plan.watching_only:
                self.end("alarm", alarm.text)

    def _publish(self) -> None:
        main = self.station.feeds[MAIN]
        usage = archive.bytes_per_second(self.station, self._plan.keep_one_cycle_in)
        state = (
            "paused" if self._paused else "watching" if self._plan.watching_only else "recording"
        )
        self.board.status = {
            "state": self.ending.outcome if self.ending else state,
            "reason": self.ending.reason if self.ending else "",
            "simulated": self._plan.rig.simulated or main.source.simulated,
            "time": self.time,
            "silent_for": time.monotonic() - main.heard,
            **self.tally.status(self._readings),
            "lost": sum(feed.lost for feed in self.station.feeds.values()),
            "disk_seconds": (self._writer.free - RESERVE) / usage if self._writer else None,
            "step": self.conductor.status(self._readings) if self.conductor else {},
            "alarms": self._alarms,
        }
