"""Runs opened for a close look: read once and kept on the disk, then evaluated again at will."""

import hashlib
import os
import pickle
import shlex
import shutil
import subprocess
import uuid
from collections.abc import Sequence
from contextlib import ExitStack, closing, suppress
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd

import analysis
import daq
from analysis.points.doubts import in_words
from analysis.points.flags import BY_LABEL
from analysis.results import exclusions
from analysis.stream.records import Signals
from daq.arrays import Block
from daq.errors import located
from daq.rig.rig_file import load_rig
from daq.user_folders import cache_folder
from sealrig.jobs.evaluate import evaluate, input_files
from sealrig.jobs.hashes import InputFile, hashing, identify
from sealrig.jobs.identity import change_stamp, run_names
from sealrig.jobs.output import RESULT_FILES, staged
from sealrig.jobs.progress import Report
from sealrig.jobs.results import Results
from sealrig.jobs.runs import ReadRun, Tap, read_run, rig_path
from sealrig.review.signal_store import Track, TrackWriter

RAW, DERIVED = ("position", "p1", "p2", "load"), ("speed", "friction")
CACHE_LIMIT = 10e9
EXCLUSIONS_FILE = "exclusions.csv"


def flags_in_words(cell: str) -> str:
    """A line for each flag in a cell of a `flags` column."""
    flags = sum(BY_LABEL.get(label, 0) for label in cell.split(";"))
    return "\n".join(in_words(flags).values())


def _cache() -> Path:
    path = cache_folder() / "runs"
    path.mkdir(mode=0o700, parents=True, exist_ok=True)
    return path


def _key(file: Path, rig: Path) -> str:
    sources = (
        path
        for package in (analysis, daq)
        for path in sorted(Path(package.__path__[0]).rglob("*.py"))
    )
    code = [
        version("sealrig"),
        np.__version__,
        pd.__version__,
        *(path.stat().st_mtime_ns for path in sources),
    ]
    return hashlib.sha256(
        repr([str(file.resolve()), change_stamp(file, rig), code]).encode()
    ).hexdigest()[:24]


def _cached(name: str, file: Path, rig: Path, report: Report) -> tuple[ReadRun, InputFile, Path]:
    bench = load_rig(rig)
    place = _cache() / _key(file, rig)
    with suppress(OSError, pickle.PickleError, EOFError):
        # Only this user can write here, and only this same code reads it back.
        kept, identity = pickle.loads((place / "run.pickle").read_bytes())
        os.utime(place)
        return ReadRun(**kept | {"name": name, "rig": bench}), identity, place
    work = _cache() / f"unfinished-{uuid.uuid4().hex}"
    try:
        with located(f"{_cache()} (where runs are kept for zooming)"):
            work.mkdir()
        with ExitStack() as writers, hashing([file]) as (hashed,):

            def new_tap() -> Tap:
                writers.close()
                raw = writers.enter_context(closing(TrackWriter(work / "raw", RAW)))
                derived = writers.enter_context(closing(TrackWriter(work / "derived", DERIVED)))

                def tap(block: Block, samples: Signals) -> None:
                    raw.add(block)
                    derived.add({name: samples[name] for name in ("time", *DERIVED)})

                return tap

            run = read_run(name, file, rig, report, new_tap)
            identity = hashed.result()
        (work / "run.pickle").write_bytes(pickle.dumps((vars(run) | {"rig": None}, identity)))
        shutil.rmtree(place, ignore_errors=True)
        work.rename(place)
    finally:
        shutil.rmtree(work, ignore_errors=True)
    _trim()
    return run, identity, place


def _trim() -> None:
    """Forget the runs that were opened longest ago."""
    with suppress(OSError):
        total = 0
        for number, place in enumerate(
            sorted(_cache().iterdir(), key=os.path.getmtime, reverse=True)
        ):
            total += sum(file.stat().st_size for file in place.iterdir())
            if total > CACHE_LIMIT and number:
                shutil.rmtree(place, ignore_errors=True)


class Review:
    def __init__(self, files: Sequence[Path], rig: Path | None, report: Report) -> None:
        self.files, self.rig = [file.resolve() for file in files], rig
        self.rigs = [rig_path(file, rig) for file in files]
        self._runs, self._identities, self._tracks = [], [], []
        for name, file, own_rig in zip(run_names(files), files, self.rigs, strict=True):
            run, identity, place = _cached(name, file, own_rig, report)
            self._identities.append(identity)
            self._runs.append(run)
            raw = Track(place / "raw", RAW, 0.0 if file.is_dir() else None)
            self._tracks.append((raw, Track(place / "derived", DERIVED, 0.0)))
        self.names = [run.name for run in self._runs]
        self.exclusions_file = self.files[0].with_name(self.files[0].name + exclusions.SUFFIX)
        self._all_exclusions = pd.DataFrame(columns=exclusions.COLUMNS)
        if self.exclusions_file.exists():
            self._all_exclusions = exclusions.read_exclusions(self.exclusions_file)
        report("Fitting", 1.0)
        self._evaluate()

    @property
    def exclusions(self) -> pd.DataFrame:
        """The file may also name runs that were pooled with this one at another time."""
        return self._all_exclusions[self._all_exclusions["run"].isin(["", *self.names])]

    def _evaluate(self) -> None:
        inputs = input_files(self._runs, self._identities)
        inputs += [identify("exclusions", self.exclusions_file)] if len(self.exclusions) else []
        self.results = Results(evaluate(self._runs, exclusions=self.exclusions), inputs)

    def leave_out(self, spans: Sequence[tuple[str, float, float]], reason: str) -> None:
        added = pd.DataFrame([(*span, reason) for span in spans], columns=exclusions.COLUMNS)
        self._keep(pd.concat([part for part in (self._all_exclusions, added) if len(part)]))

    def put_back(self, rows: list[int]) -> None:
        self._keep(self._all_exclusions.drop(self.exclusions.index[rows]))

    def spans_of(self, rows: list[int]) -> list[tuple[str, float, float]]:
        """The run and times of these rows of the strokes table, neighbours joined in one span."""
        strokes = self.results.strokes.iloc[rows]
        # A span must not touch the strokes beside it, which may end as these begin.
        margin = (strokes["end_s"] - strokes["start_s"]) / 10
        strokes = strokes.assign(
            start_s=strokes["start_s"] + margin, end_s=strokes["end_s"] - margin
        )
        together = strokes.groupby(["run", strokes.index - np.arange(len(rows))], sort=False)
        return [(run, part["start_s"].min(), part["end_s"].max()) for (run, _), part in together]

    def _keep(self, spans: pd.DataFrame) -> None:
        """Saved at once, and read back, so that the figures are those that the file will give."""
        target = self.exclusions_file
        with staged(target.parent, [target.name], overwrite=True) as work:
            exclusions.write_exclusions(spans, work / target.name)
        self._all_exclusions = exclusions.read_exclusions(target)
        self._evaluate()

    def duration(self, run: int) -> float:
        return self._runs[run].streamed.duration

    def signals(self, run: int, start: float, end: float, columns: int) -> list[Block]:
        """The raw channels, and the speed and friction derived from them."""
        return [track.view(start, end, columns) for track in self._tracks[run]]

    def windows(self, run: int, start: float, end: float, most: int) -> pd.DataFrame:
        """The steady windows in a span, with `signed` friction; thinned if there are many."""
        windows = self.results._evaluation.runs[run].windows
        seen = windows.loc[
            (windows["end"] > start) & (windows["start"] < end),
            ["start", "end", "used", "sign", "friction"],
        ]
        seen = seen[:: len(seen) // most // 2 * 2 + 1]
        return seen.assign(signed=seen["sign"] * seen["friction"])

    def strokes_of(self, point: int) -> list[int]:
        """The rows of the strokes table that went into a row of the points table."""
        evaluation = self.results._evaluation
        row = evaluation.points.loc[point]
        run = self.names.index(row["run"])
        windows, before = (
            evaluation.runs[run].windows,
            sum(len(each.strokes) for each in evaluation.runs[:run]),
        )
        return sorted(
            set(windows["stroke"][windows["point"].isin([row["point"], row["partner"]])] + before)
        )

    def export(self, out: Path, overwrite: bool = False) -> str:
        """Write the results, and return the command that gives them again."""
        command = [
            "sealrig",
            "analyze",
            *self.files,
            *(["--rig", self.rig.resolve()] if self.rig else []),
        ]
        with staged(out, (*RESULT_FILES, EXCLUSIONS_FILE), overwrite) as work:
            self.results._write(work)
            if len(self.exclusions):
                exclusions.write_exclusions(self.exclusions, work / EXCLUSIONS_FILE)
                command += ["--exclusions", out.resolve() / EXCLUSIONS_FILE]
        words = [*map(str, command), "--out", "again"]
        return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
