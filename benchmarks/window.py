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

RATE = 10_000
MARKS = (60, 36_000)
WATCHED = 15.0


class Hurried(sealrig.LiveSource):
    """Runs flat out up to each mark, and in real time from there until it is told to go on."""

    columns, rate, simulated, real_time = dict.fromkeys(NAMES, ""), RATE, True, False

    def __init__(self, stage, seen):
        self._stage, self._seen, self._cycle, self._sent = stage, seen, one_cycle(RATE), 0

    def open(self):
        self._due = time.monotonic()

    def close(self):
        pass

    def keep_alive(self):
        self._seen.value = self._sent

    def read(self):
        hurry = self._sent < MARKS[self._stage.value] * RATE
        if hurry and self._sent > self._seen.value + 20 * RATE:
            time.sleep(0.001)
            return []
        count = 5 * RATE if hurry else RATE // 50
        self._due = time.monotonic() if hurry else self._due + count / RATE
        time.sleep(max(self._due - time.monotonic(), 0))
        self._sent += count
        return [
            sealrig.Samples(
                self._cycle[:, np.arange(self._sent - count, self._sent) % self._cycle.shape[1]]
            )
        ]


def recorder(folder, stage):
    from daq.control import station

    station.make_source = lambda table: Hurried(stage, multiprocessing.Value("q", 0))
    Path(folder, "rig.toml").write_text(rig('kind = "hurried"'))
    sealrig.record(Path(folder, "rig.toml"), Path(folder, "run"), keep_one_cycle_in=1000)


def spin(application, until):
    from PySide6.QtCore import QEventLoop

    while not until():
        application.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)


def live(application, folder):
    from PySide6.QtCore import QEvent, QObject

    from gui.window import Window
    from sealrig.recorder import channel

    stage = multiprocessing.get_context("spawn").Value("i", 0)
    child = multiprocessing.get_context("spawn").Process(target=recorder, args=(folder, stage))
    child.start()
    while not (channel.running_recorders() and Path(folder, "run", "recording.json").exists()):
        time.sleep(0.2)
    window, frames = Window(), []
    window.show()

    class Counter(QObject):
        def eventFilter(self, watched, event):
            frames.extend([time.perf_counter()] * (event.type() == QEvent.Type.Paint))
            return False

    window.live.strips.viewport().installEventFilter(counter := Counter())
    for stage.value, mark in enumerate(MARKS):
        spin(
            application,
            lambda mark=mark: (
                window.live.monitor
                and window.live.monitor.snapshot.status.get("time", 0) > mark + 3
            ),
        )
        frames.clear()
        start, used = time.perf_counter(), time.thread_time()
        spin(application, lambda start=start: time.perf_counter() > start + WATCHED)
        gc.collect()
        memory = [psutil.Process(pid).memory_info().rss / 1e6 for pid in (os.getpid(), child.pid)]
        print(
            f"after {mark:>5} s: {len(frames) / WATCHED:.1f} frames a second, "
            f"{(time.thread_time() - used) / len(frames) * 1e3:.1f} ms of work each; "
            f"window {memory[0]:.0f} MB, recorder {memory[1]:.0f} MB"
        )
    del counter
    window.live.monitor.send({"command": "stop"})
    spin(application, lambda: not child.is_alive())
    window.close()


def review(application, folder):
    from gui.window import Window

    for label in ("first opening, with the analysis", "opening it again"):
        window = Window()
        window.show()
        window.review.rig.path, start = folder / "rig.toml", time.perf_counter()
        window.open_runs([folder / "run-24h.tdms"])
        spin(application, lambda view=window.review: not view.tasks.busy)
        window.repaint()
        print(f"{label}: {time.perf_counter() - start:.2f} s")
    delays = []
    for span in np.geomspace(86_400, 0.02, 40):
        start = time.perf_counter()
        window.review.signals.zoom(43_200 - span / 2, 43_200 + span / 2)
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
            live(QApplication([]), scratch)
        else:
            review(QApplication([]), Path(sys.argv[2]))
