"""Records a test, or takes up one that was interrupted."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from analysis.stream.live_strokes import stored_columns
from analysis.stream.records import PAUSE
from analysis.stream.warm_up import warm_up
from daq import units
from daq.errors import InputError, located
from daq.recording import folder
from daq.recording.reader import RecordingSource
from daq.rig.programme import load_programme
from daq.rig.rig_file import Rig, load_rig
from sealrig.jobs import arguments
from sealrig.jobs.arguments import FilePath
from sealrig.recorder import archive, channel
from sealrig.recorder.conductor import Done, seconds_needed
from sealrig.recorder.recorder import Plan, Recorder

LAST_WORD = 0.3
"""Seconds for which a monitor can still ask how the test ended."""
USUAL_STROKE = 0.2
STOP_SIGNALS = ("SIGINT", "SIGTERM", "SIGBREAK", "SIGHUP")

Listener = Callable[[dict[str, Any]], None]


@dataclass(frozen=True)
class Recording:
    folder: Path
    outcome: str
    """It is "finished", "stopped" by the operator or a signal, or "alarm"."""
    reason: str
    duration_s: float
    strokes: int
    distance_km: float
    lost_samples: int
    simulated: bool


def record(
    rig: FilePath | None,
    out: FilePath,
    *,
    programme: FilePath | None = None,
    duration: str | None = None,
    seal: str = "",
    operator: str = "",
    notes: str = "",
    keep_one_cycle_in: int = 1,
    resume: bool = False,
    _on_status: Listener | None = None,
) -> Recording:
    """Record until the programme or `duration` is over, a limit stops it, or it is interrupted.

    `resume` carries on the recording in `out`, with its own programme and labels.
    """
    path, seconds = Path(out), arguments.optional("duration", duration, units.TIME)
    arguments.factor("keep one cycle in", keep_one_cycle_in)
    labels = archive.Labels(seal, operator, notes, keep_one_cycle_in)
    if resume:
        if programme is not None or labels != archive.Labels():
            raise InputError("a resumed test keeps its programme and labels. Leave them out.")
        plan = _resumed_plan(path, rig, seconds)
    elif rig is None:
        raise InputError("a new recording needs a rig file. Give one with --rig.")
    else:
        steps = None if programme is None else load_programme(Path(programme))
        plan = Plan(load_rig(Path(rig)), steps, seconds, keep_one_cycle_in)
        with located(path):
            archive.check_unused(path)
    with located(rig or path / folder.RIG):
        _check_programme(plan)
        recorder = Recorder(plan)
    with located(path):
        usage = archive.bytes_per_second(recorder.station, plan.keep_one_cycle_in)
        archive.check_room(path, usage * _expected_seconds(plan))
        if resume:
            archive.check_same_columns(folder.Folder(path).manifest(), recorder.station)
            _take_up(path, recorder)
    warm_up(plan.rig)
    with (
        _stopped_by_signals(recorder),
        _reporting(recorder, _on_status),
        recorder.station.opened(),
        located(path),
        archive.locked(path),
        channel.serving(path, recorder.answer),
    ):
        if not resume:
            archive.create(path, plan.rig, plan.programme, recorder.station, labels)
        _run(path, plan.rig, recorder)
    status = recorder.board.status
    totals = (
        status["time"],
        status["strokes"],
        status["distance"] / 1e3,
        status["lost"],
        status["simulated"],
    )
    return Recording(path, status["state"], status["reason"], *totals)


def _run(path: Path, rig: Rig, recorder: Recorder) -> None:
    writer = archive.open_writer(path, rig, recorder.station)
    writer.start()
    try:
        recorder.run(writer)
    finally:
        writer.close()
    if writer.failure:
        recorder.board.status = recorder.board.status | {"state": "alarm", "reason": writer.failure}
    if recorder.watched:
        time.sleep(LAST_WORD)


def _check_programme(plan: Plan) -> None:
    if plan.programme is None:
        return
    measured = [role for role, each in plan.rig.channels.items() if each.column]
    steps = plan.programme.steps
    if not {"p1", "p2"} & set(measured) and len({step.pressure for step in steps}) > 1:
        raise InputError("the programme changes the pressure, but no channel measures it. Add p1.")
    if "temperature" not in measured and any(step.temperature for step in steps):
        raise InputError("the programme sets a temperature, but no channel measures it. Add one.")


def _expected_seconds(plan: Plan) -> float:
    steps = plan.programme.steps[plan.done.step :] if plan.programme else ()
    needed = [seconds_needed(step, USUAL_STROKE) for step in steps] or [math.inf]
    known = sum(each if math.isfinite(each) else archive.UNPLANNED_SECONDS for each in needed)
    return min(known, plan.duration or math.inf) if steps else plan.duration or known


def _resumed_plan(path: Path, rig: FilePath | None, seconds: float | None) -> Plan:
    place = folder.Folder(path)
    with located(path):
        manifest = place.manifest()
        with archive.locked(path):
            has_data = bool(place.files(next(iter(manifest["streams"]))))
            last = max(
                [
                    RecordingSource(path).last_time() if has_data else 0.0,
                    *(e["time"] for e in place.events()),
                ]
            )
    bench = load_rig(path / folder.RIG)
    if rig is not None:
        given = load_rig(Path(rig))
        if (given.bench, given.channels) != (bench.bench, bench.channels):
            raise InputError(
                f"{rig}: its bench or channels differ from the recording's. Leave --rig out."
            )
        bench = given
    steps = load_programme(path / folder.PROGRAMME) if (path / folder.PROGRAMME).exists() else None
    done = Done(**place.state().get("done", {}))
    if steps and done.step >= len(steps.steps):
        raise InputError(f"{path}: its programme is finished. Start a new recording.")
    since_start = (
        datetime.now().astimezone() - datetime.fromisoformat(manifest["started"])
    ).total_seconds()
    # The break must be long enough for the analysis to start afresh after it, as the recorder does.
    start = float(math.ceil(max(since_start, last + PAUSE + 1)))
    return Plan(bench, steps, seconds, manifest["keep_one_cycle_in"], start, done, last)


def _take_up(path: Path, recorder: Recorder) -> None:
    earlier = recorder.tally.take_up(path, folder.Folder(path).state())
    recorder.stroke_columns = stored_columns(path / folder.STROKES)
    recorder.board.results = recorder.tally.results()
    if conductor := recorder.conductor:
        distance = 0.0
        for stroke in earlier[len(earlier) - conductor.done.strokes :]:
            distance += stroke.travel
            conductor.course.add(distance, stroke.friction, stroke.temperature)


@contextmanager
def _stopped_by_signals(recorder: Recorder) -> Iterator[None]:
    """A signal asks the loop to end, so that it cannot cut short the writing of safe values."""
    numbers = [getattr(signal, name) for name in STOP_SIGNALS if hasattr(signal, name)]
    if threading.current_thread() is not threading.main_thread():
        numbers = []

    def stop(number: int, frame: object) -> None:
        recorder.end("stopped", f"Stopped by {signal.Signals(number).name}.")

    # Under nohup, a closed terminal is meant to be ignored.
    hang_up = getattr(signal, "SIGHUP", None)
    numbers = [n for n in numbers if n != hang_up or signal.getsignal(n) != signal.SIG_IGN]
    earlier = {number: signal.signal(number, stop) for number in numbers}
    try:
        yield
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)


@contextmanager
def _reporting(recorder: Recorder, listener: Listener | None) -> Iterator[None]:
    """In a thread, as a terminal can block: on Windows, for as long as text in it is selected."""
    over = threading.Event()

    def report(listener: Listener) -> None:
        ended = False
        while not ended:
            ended = over.wait(0.5)
            if (status := recorder.board.status)["state"] != "starting":
                listener(status | {"events": recorder.board.events})

    thread = threading.Thread(target=report, args=(listener,), daemon=True)
    if listener:
        thread.start()
    try:
        yield
    finally:
        over.set()
        if listener:
            thread.join(2)
