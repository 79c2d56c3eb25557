"""One recording from start to end: checks what it needs, opens everything, and runs the loop."""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from analysis.stream.warm_up import warm_up
from daq.errors import located
from daq.recording import folder
from sealrig.recorder import archive, channel, disk_space
from sealrig.recorder.messages import Status
from sealrig.recorder.plan import RecordingPlan
from sealrig.recorder.recorder import Recorder

LINGER_SECONDS = 0.3
"""For so long after the end, a monitor can still ask how the test ended."""
REPORT_INTERVAL = 0.5
STOP_SIGNALS = ("SIGINT", "SIGTERM", "SIGBREAK", "SIGHUP")
"""No operating system has all of these."""

StatusListener = Callable[[Status], None]


def record_test(
    plan: RecordingPlan,
    path: Path,
    rig_file: Path,
    labels: archive.Labels,
    listener: StatusListener | None,
) -> Status:
    """Record into the folder `path`, and return the last status. Errors name the `rig_file`."""
    recorder = _prepared_recorder(plan, path, rig_file)
    with (
        _stopped_by_signals(recorder),
        _reporting(recorder, listener),
        recorder.station.opened(),
        located(path),
        archive.locked(path),
        channel.serving(path, recorder.answer),
    ):
        if not plan.resumes:
            archive.create(path, plan.rig, plan.programme, recorder.station, labels)
        _run(plan, path, recorder)
    return recorder.live_data.status


def _prepared_recorder(plan: RecordingPlan, path: Path, rig_file: Path) -> Recorder:
    """Do all that can refuse the test or take long, before a device is opened or a file made."""
    if not plan.resumes:
        with located(path):
            archive.check_unused(path)
    with located(rig_file):
        plan.check_programme()
        recorder = Recorder(plan)
    with located(path):
        usage = disk_space.bytes_per_second(recorder.station, plan.keep_one_cycle_in)
        disk_space.check_room(path, usage * plan.expected_seconds())
        if plan.resumes:
            recording = folder.Folder(path)
            archive.check_same_columns(recording.manifest(), recorder.station)
            recorder.restore(recording)
    warm_up(plan.rig)
    return recorder


def _run(plan: RecordingPlan, path: Path, recorder: Recorder) -> None:
    writer = archive.open_writer(path, plan.rig, recorder.station)
    writer.start()
    try:
        recorder.run(writer)
    finally:
        writer.close()
    # The last writes come after the loop has ended, and they can fail too.
    if writer.failure:
        live_data = recorder.live_data
        live_data.status = {**live_data.status, "state": "alarm", "reason": writer.failure}
    if recorder.has_had_a_monitor:
        time.sleep(LINGER_SECONDS)


@contextmanager
def _stopped_by_signals(recorder: Recorder) -> Iterator[None]:
    """A signal only asks the loop to end, so it cannot cut short the writing of safe values."""

    def stop(number: int, frame: object) -> None:
        recorder.end("stopped", f"Stopped by {signal.Signals(number).name}.")

    earlier_handlers = {number: signal.signal(number, stop) for number in _signals_to_catch()}
    try:
        yield
    finally:
        for number, handler in earlier_handlers.items():
            signal.signal(number, handler)


def _signals_to_catch() -> list[signal.Signals]:
    # Python lets only the main thread handle signals.
    if threading.current_thread() is not threading.main_thread():
        return []
    numbers = []
    for name in STOP_SIGNALS:
        if not hasattr(signal, name):
            continue
        number = getattr(signal, name)
        # Under nohup, the test is meant to go on when its terminal is closed.
        if name == "SIGHUP" and signal.getsignal(number) == signal.SIG_IGN:
            continue
        numbers.append(number)
    return numbers


@contextmanager
def _reporting(recorder: Recorder, listener: StatusListener | None) -> Iterator[None]:
    """Tell the listener the status at intervals, and once more at the end.

    It has its own thread because printing can block: on Windows, while text is selected.
    """
    if listener is None:
        yield
        return
    over = threading.Event()

    def report() -> None:
        ended = False
        while not ended:
            ended = over.wait(REPORT_INTERVAL)
            status = recorder.live_data.status_with_events()
            if status["state"] != "starting":
                listener(status)

    thread = threading.Thread(target=report, daemon=True)
    thread.start()
    try:
        yield
    finally:
        over.set()
        thread.join(2)
