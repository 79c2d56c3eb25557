"""Plays a recorded run to a monitor, through the same analysis as a live test."""

import threading
import time
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import numpy as np

from analysis.stream.live_strokes import live_strokes
from analysis.stream.pipeline import Pipeline
from analysis.stream.records import Signals
from analysis.stream.strokes import Finished
from analysis.stream.warm_up import warm_up
from daq.arrays import Block
from daq.errors import InputError, located
from daq.rig.rig_file import load_rig
from daq.runs.recorded_run import RecordedRun
from sealrig.recorder.live_data import LiveData, readings
from sealrig.recorder.messages import Reply, Request
from sealrig.recorder.totals import RunningTotals

PIECE_SECONDS = 0.03
"""The viewer's time between two pieces of the run, which is about one frame of the window."""
LONGEST_WAIT = 1.0
"""A gap in the data keeps the viewer waiting for at most so many seconds."""
LONGEST_CATCH_UP = 0.2
"""After a pause or a hold-up, the replay hurries to make up at most so many seconds."""


class ReplayLink:
    """A recorded run at `pace` times its own speed."""

    folder: Path | None = None

    def __init__(self, run: Path, rig: Path, pace: float = 1.0) -> None:
        self.rig = rig
        self._loaded_rig = load_rig(rig)
        self._pace = pace
        with located(run):
            self._run = RecordedRun(run, self._loaded_rig)
        warm_up(self._loaded_rig)
        self._live_data = LiveData()
        self._totals = RunningTotals(self._loaded_rig)
        self._shown_until = 0.0
        self._due = time.monotonic()
        self._closed = False
        self._playing = threading.Event()
        self._playing.set()
        threading.Thread(target=self._play, daemon=True).start()

    def ask(self, request: Request) -> Reply:
        match request.get("command"):
            case "pause":
                self._playing.clear()
            case "resume":
                self._playing.set()
            case "stop":
                self.close()
        reply = self._live_data.reply(request)
        if not self._playing.is_set():
            reply["state"] = "replay paused"
        return reply

    def close(self) -> None:
        self._closed = True
        self._playing.set()  # A paused replay must wake up to end.

    def _pieces(self) -> Iterator[Block]:
        for block in self._run.blocks():
            piece_numbers = np.nan_to_num(block["time"]) // (PIECE_SECONDS * self._pace)
            edges = [0, *(np.flatnonzero(np.diff(piece_numbers)) + 1), len(piece_numbers)]
            for first, stop in pairwise(edges):
                yield {name: values[first:stop] for name, values in block.items()}

    def _play(self) -> None:
        pipeline = Pipeline(self._loaded_rig, keeps=False)
        reason = "The replay is over."
        try:
            for piece in self._pieces():
                self._playing.wait()
                if self._closed:
                    break
                samples, finished = pipeline.feed(piece)
                self._take_strokes(finished)
                if len(samples):
                    self._show_when_due(samples)
        except (InputError, OSError) as error:
            reason = f"The replay failed: {error}"
        self._totals.points.finish(fewest_strokes=2)
        results = self._totals.results()
        # A monitor is sent results only if their count has changed, and there is a new point.
        results["strokes"] += 1
        self._live_data.results = results
        self._live_data.status = {**self._live_data.status, "state": "finished", "reason": reason}

    def _take_strokes(self, finished: Finished) -> None:
        for stroke in live_strokes(self._loaded_rig, finished.strokes, finished.windows):
            self._totals.add(stroke)
            if stroke.sound:
                self._totals.points.add_unplanned(stroke)
            self._live_data.results = self._totals.results()

    def _show_when_due(self, samples: Signals) -> None:
        run_time = float(samples["time"][-1])
        wait = min((run_time - self._shown_until) / self._pace, LONGEST_WAIT)
        self._due = max(self._due, time.monotonic() - LONGEST_CATCH_UP) + wait
        time.sleep(max(self._due - time.monotonic(), 0))
        self._shown_until = run_time
        self._live_data.add_samples(samples)
        self._live_data.status = {
            "state": "replaying",
            "time": run_time,
            "simulated": self._run.simulated,
            **self._totals.status(readings(self._loaded_rig, samples)),
        }
