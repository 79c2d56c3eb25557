"""The window's frame rate and memory, live; and opening and zooming a long run in Review.

python benchmarks/window.py live            8 channels at 10 kS/s, after a minute and ten hours
python benchmarks/window.py review FOLDER   the 24-hour run that long_run.py has put in FOLDER

It needs a screen; on Linux, `xvfb-run -s "-screen 0 1366x768x24"` gives one.
"""

import gc
import multiprocessing
import os
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
from acquisition import NAMES, one_cycle, rig

import sealrig

# Qt is imported inside functions. The recorder's process imports this file too, and Qt would add
# to the memory that is measured for it.

RATE = 10_000
MEASURE_AT = (60, 36_000)
"""The times in the recording, in seconds, at which the window is measured."""
MEASURE_FOR = 15.0
LONGEST_LEAD = 20
"""Seconds of samples by which the source may run ahead of the recorder."""
DAY = 86_400


class FastForwardSource(sealrig.LiveSource):
    """Runs flat out up to `MEASURE_AT[stage]`, and then in real time until the stage changes."""

    columns = dict.fromkeys(NAMES, "")
    rate = RATE
    simulated = True
    real_time = False

    def __init__(self, stage):
        self._stage = stage
        self._cycle = one_cycle(RATE)
        self._sent = 0
        self._seen_by_recorder = 0

    def open(self):
        self._due = time.monotonic()

    def close(self):
        pass

    def keep_alive(self):
        self._seen_by_recorder = self._sent

    def read(self):
        if self._sent >= MEASURE_AT[self._stage.value] * RATE:
            count = RATE // 50
            self._due += count / RATE
            time.sleep(max(self._due - time.monotonic(), 0))
        elif self._sent > self._seen_by_recorder + LONGEST_LEAD * RATE:
            time.sleep(0.001)
            return []
        else:
            count = 5 * RATE
            self._due = time.monotonic()
        places = np.arange(self._sent, self._sent + count) % self._cycle.shape[1]
        self._sent += count
        return [sealrig.Samples(self._cycle[:, places])]


def record(folder, stage):
    from daq.control import station

    station.make_source = lambda table: FastForwardSource(stage)
    (folder / "rig.toml").write_text(rig('kind = "fast-forward"'))
    sealrig.record(folder / "rig.toml", folder / "run", keep_one_cycle_in=1000)


def run_until(application, condition):
    from PySide6.QtCore import QEventLoop

    while not condition():
        application.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)


def count_frames(widget):
    """Returns an object whose `frames` goes up each time that the widget is painted."""
    from PySide6.QtCore import QEvent, QObject

    class FrameCounter(QObject):
        frames = 0

        def eventFilter(self, watched, event):
            if event.type() == QEvent.Type.Paint:
                self.frames += 1
            return False

    counter = FrameCounter(widget)
    widget.installEventFilter(counter)
    return counter


def megabytes(process_id):
    return psutil.Process(process_id).memory_info().rss / 1e6


def measure_live(application, view, counter, seconds, recorder):
    def has_arrived():
        return view.monitor and view.monitor.snapshot.status.get("time", 0) > seconds + 3

    run_until(application, has_arrived)
    counter.frames = 0
    end = time.perf_counter() + MEASURE_FOR
    cpu_before = time.thread_time()
    run_until(application, lambda: time.perf_counter() > end)
    gc.collect()
    cpu_per_frame = (time.thread_time() - cpu_before) / counter.frames
    print(
        f"after {seconds:>5} s: {counter.frames / MEASURE_FOR:.1f} frames a second, "
        f"{cpu_per_frame * 1e3:.1f} ms of work each; "
        f"window {megabytes(os.getpid()):.0f} MB, recorder {megabytes(recorder.pid):.0f} MB"
    )


def live(application, folder):
    from gui.window import Window
    from sealrig.recorder import channel

    context = multiprocessing.get_context("spawn")
    stage = context.Value("i", 0)
    recorder = context.Process(target=record, args=(folder, stage))
    recorder.start()
    while not (channel.running_recorders() and (folder / "run" / "recording.json").exists()):
        time.sleep(0.2)
    window = Window()
    window.show()
    counter = count_frames(window.live.strips.viewport())
    for number, seconds in enumerate(MEASURE_AT):
        stage.value = number
        measure_live(application, window.live, counter, seconds, recorder)
    window.live.monitor.send({"command": "stop"})
    run_until(application, lambda: not recorder.is_alive())
    window.close()


def open_long_run(application, folder, label):
    from gui.window import Window

    window = Window()
    window.show()
    window.review.rig.path = folder / "rig.toml"
    start = time.perf_counter()
    window.open_runs([folder / "run-24h.tdms"])
    run_until(application, lambda: not window.review.tasks.busy)
    window.repaint()
    print(f"{label}: {time.perf_counter() - start:.2f} s")
    return window


def review(application, folder):
    open_long_run(application, folder, "first opening, with the analysis")
    window = open_long_run(application, folder, "opening it again")
    delays = []
    for span in np.geomspace(DAY, 0.02, 40):
        start = time.perf_counter()
        window.review.signals.zoom((DAY - span) / 2, (DAY + span) / 2)
        window.review.signals.viewport().repaint()
        delays.append(time.perf_counter() - start)
    print(
        f"zooming from 24 h to 20 samples: {np.median(delays) * 1e3:.0f} ms a step, "
        f"{max(delays) * 1e3:.0f} ms at worst"
    )


if __name__ == "__main__":
    from PySide6.QtWidgets import QApplication

    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        os.environ["SEALRIG_STATE_DIR"] = scratch
        if sys.argv[1] == "live":
            live(QApplication([]), Path(scratch))
        else:
            review(QApplication([]), Path(sys.argv[2]))
