"""The three things that a monitor can look at: a recorder, an idle bench, or a replay."""

import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import pairwise
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from analysis.stream.live_strokes import live_strokes
from analysis.stream.pipeline import Pipeline
from analysis.stream.warm_up import warm_up
from daq import units
from daq.arrays import Block
from daq.errors import InputError, located
from daq.recording import folder
from daq.rig.rig_file import load_rig
from daq.runs.recorded_run import RecordedRun
from sealrig.jobs.arguments import not_negative
from sealrig.jobs.progress import Report
from sealrig.recorder import channel
from sealrig.recorder.archive import Labels
from sealrig.recorder.display import Board, readings
from sealrig.recorder.recorder import Plan, Recorder
from sealrig.recorder.tally import Tally

REPLAY_STEP = 0.03
LONGEST_REPLAYED_GAP = 1.0


class Link(Protocol):
    rig: Path
    folder: Path | None
    """Where it is recording to, if it is."""

    def ask(self, request: dict[str, Any]) -> dict[str, Any]: ...

    def close(self) -> None: ...


class Recording:
    """A recorder in its own process, which goes on when this link is closed."""

    def __init__(self, attachment: channel.Attachment) -> None:
        self._attachment = attachment
        self.folder: Path | None = attachment.folder
        self.rig = attachment.folder / folder.RIG

    def ask(self, request: dict[str, Any]) -> dict[str, Any]:
        return self._attachment.ask(request)

    def close(self) -> None:
        self._attachment.close()


def running_recordings() -> list[Recording]:
    return [Recording(attachment) for attachment in channel.running_recorders()]


def millilitres(typed: str) -> float:
    """A leakage reading, in ml unless it has a unit."""
    text = f"{typed} ml" if typed.strip()[-1:].isdigit() else typed
    return not_negative("The leakage reading", text, units.VOLUME) * 1e6


def start_recording(
    rig: Path | None, programme: Path | None, out: Path, labels: Labels, report: Report
) -> Recording:
    """With no `rig`, the recording in `out` is resumed."""
    options = {
        "out": out.resolve(),
        "rig": rig and rig.resolve(),
        "programme": programme and programme.resolve(),
    }
    flags = [
        f"--{name.replace('_', '-')}={value}"
        for name, value in (options | vars(labels)).items()
        if value
    ]
    command = [
        sys.executable,
        "-P",
        "-X",
        "utf8",
        "-m",
        "cli",
        "record",
        *flags,
        *["--resume"] * (rig is None),
    ]
    detached: dict[str, Any] = {"start_new_session": True}
    if sys.platform == "win32":
        detached = {
            "creationflags": subprocess.CREATE_NO_WINDOW | subprocess.CREATE_NEW_PROCESS_GROUP
        }
    with tempfile.TemporaryFile() as log:
        child = subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, **detached
        )
        threading.Thread(target=child.wait, daemon=True).start()
        try:
            while child.returncode is None:
                report("Starting the recorder", 0.0)
                for found in running_recordings():
                    if found.folder == out.resolve() and folder.is_recording(out):
                        return found
                    found.close()
                time.sleep(0.1)
        except BaseException:
            child.terminate()
            raise
        log.seek(0)
        said = log.read().decode(errors="replace").strip()
    raise InputError(said.removeprefix("Error: ") or "The recorder ended at once.")


class Watching:
    """The bench's live values, with nothing driven or recorded."""

    folder: Path | None = None

    def __init__(self, rig: Path) -> None:
        self.rig, bench = rig, load_rig(rig)
        with located(rig):
            self._recorder = Recorder(Plan(bench, watching_only=True))
        warm_up(bench)
        self._open = ExitStack()
        self._open.enter_context(self._recorder.station.opened())
        self._thread = threading.Thread(target=self._recorder.run, daemon=True)
        self._thread.start()

    def ask(self, request: dict[str, Any]) -> dict[str, Any]:
        return self._recorder.answer(request)

    def close(self) -> None:
        self._recorder.end("stopped", "Disconnected.")
        self._thread.join()
        self._open.close()


class Replay:
    """A recorded run through the live path, at `pace` times its own speed."""

    folder: Path | None = None

    def __init__(self, run: Path, rig: Path, pace: float = 1.0) -> None:
        self.rig, self._bench, self._pace = rig, load_rig(rig), pace
        with located(run):
            self._run = RecordedRun(run, self._bench)
        warm_up(self._bench)
        self.board, self._going, self._closed = Board(), threading.Event(), False
        self._going.set()
        threading.Thread(target=self._play, daemon=True).start()

    def ask(self, request: dict[str, Any]) -> dict[str, Any]:
        command = request.get("command")
        if command in ("pause", "resume"):
            (self._going.clear if command == "pause" else self._going.set)()
        elif command == "stop":
            self.close()
        view = self.board.view(request["samples_seen"], request["strokes_seen"])
        return view if self._going.is_set() else view | {"state": "replay paused"}

    def close(self) -> None:
        self._closed = True
        self._going.set()

    def _pieces(self) -> Iterator[Block]:
        for block in self._run.blocks():
            ticks = np.nan_to_num(block["time"]) // (REPLAY_STEP * self._pace)
            edges = [0, *(np.flatnonzero(np.diff(ticks)) + 1), len(ticks)]
            for first, stop in pairwise(edges):
                yield {name: values[first:stop] for name, values in block.items()}

    def _play(self) -> None:
        pipeline, tally, reason = (
            Pipeline(self._bench, keeps=False),
            Tally(self._bench),
            "The replay is over.",
        )
        shown, due = 0.0, time.monotonic()
        try:
            for piece in self._pieces():
                self._going.wait()
                if self._closed:
                    break
                samples, finished = pipeline.feed(piece)
                for stroke in live_strokes(self._bench, finished.strokes, finished.windows):
                    tally.add(stroke)
                    if stroke.sound:
                        tally.points.add_unplanned(stroke)
                    self.board.results = tally.results()
                if len(samples):
                    now = float(samples["time"][-1])
                    due = max(due, time.monotonic() - 0.2) + min(
                        (now - shown) / self._pace, LONGEST_REPLAYED_GAP
                    )
                    time.sleep(max(due - time.monotonic(), 0))
                    shown = now
                    self.board.add_samples(samples)
                    status = {"state": "replaying", "time": now, "simulated": self._run.simulated}
                    self.board.status = status | tally.status(readings(self._bench, samples))
        except (InputError, OSError) as error:
            reason = f"The replay failed: {error}"
        tally.points.finish(fewest=2)
        self.board.results = tally.results() | {"strokes": tally.strokes + 1}
        self.board.status = self.board.status | {"state": "finished", "reason": reason}
