"""Keeps the runs that have been read in the user's cache folder, so that they open quickly."""

import hashlib
import os
import pickle
import shutil
import uuid
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd

import analysis
import daq
from analysis.stream.records import Signals
from daq.arrays import Block
from daq.errors import located
from daq.rig.rig_file import Rig, load_rig
from daq.user_folders import cache_folder
from sealrig.jobs.hashes import InputFile, hashing
from sealrig.jobs.identity import change_stamp
from sealrig.jobs.progress import Report
from sealrig.jobs.runs import ReadRun, Tap, read_run
from sealrig.review.signal_store import Track, TrackWriter

RAW = ("position", "p1", "p2", "load")
DERIVED = ("speed", "friction")
CACHE_LIMIT = 10e9
"""Bytes."""


@dataclass(frozen=True)
class CachedRun:
    run: ReadRun
    identity: InputFile
    raw: Track
    """The samples as they were logged."""
    derived: Track
    """The filtered speed and friction."""


def cached_run(name: str, file: Path, rig: Path, report: Report) -> CachedRun:
    """A run from the cache. It is read first, unless it is there already."""
    bench = load_rig(rig)
    place = _cache() / _key(file, rig)
    try:
        run, identity = _load(place, name, bench)
    except (OSError, pickle.PickleError, EOFError):
        run, identity = _read_into(place, name, file, rig, report)
        _trim()
    # A recording's time counts from zero, and a logger's file from its first sample.
    raw = Track(place / "raw", RAW, origin=0.0 if file.is_dir() else None)
    return CachedRun(run, identity, raw, Track(place / "derived", DERIVED, origin=0.0))


def _cache() -> Path:
    path = cache_folder() / "runs"
    path.mkdir(mode=0o700, parents=True, exist_ok=True)
    return path


def _key(file: Path, rig: Path) -> str:
    """A name that changes with the run, with its rig file, and with the code that reads them."""
    code: list[object] = [version("sealrig"), np.__version__, pd.__version__]
    for package in (analysis, daq):
        sources = sorted(Path(package.__path__[0]).rglob("*.py"))
        code += [path.stat().st_mtime_ns for path in sources]
    description = repr([str(file.resolve()), change_stamp(file, rig), code])
    return hashlib.sha256(description.encode()).hexdigest()[:24]


def _load(place: Path, name: str, rig: Rig) -> tuple[ReadRun, InputFile]:
    # A pickle is safe here: only this user can write it, and only this same code reads it back.
    fields, identity = pickle.loads((place / "run.pickle").read_bytes())
    # The folder's date tells `_trim` when the run was last opened.
    os.utime(place)
    return ReadRun(**fields | {"name": name, "rig": rig}), identity


def _read_into(
    place: Path, name: str, file: Path, rig: Path, report: Report
) -> tuple[ReadRun, InputFile]:
    """The folder gets its name only when it is whole, so a cancelled read leaves nothing."""
    work = _cache() / f"unfinished-{uuid.uuid4().hex}"
    try:
        with located(f"{_cache()} (where runs are kept for zooming)"):
            work.mkdir()
        with ExitStack() as writers, hashing([file]) as (hashed,):
            run = read_run(name, file, rig, report, lambda: _new_tap(work, writers))
            identity = hashed.result()
        (work / "run.pickle").write_bytes(pickle.dumps((vars(run) | {"rig": None}, identity)))
        shutil.rmtree(place, ignore_errors=True)
        work.rename(place)
    finally:
        shutil.rmtree(work, ignore_errors=True)
    return run, identity


def _new_tap(folder: Path, writers: ExitStack) -> Tap:
    """What stores the signals as they stream by. If the run is read again, it starts afresh."""
    writers.close()
    raw = writers.enter_context(closing(TrackWriter(folder / "raw", RAW)))
    derived = writers.enter_context(closing(TrackWriter(folder / "derived", DERIVED)))

    def tap(block: Block, samples: Signals) -> None:
        raw.add(block)
        derived.add({name: samples[name] for name in ("time", *DERIVED)})

    return tap


def _trim() -> None:
    """Forget the runs that were opened longest ago. The latest stays, however large it is."""
    with suppress(OSError):
        latest_first = sorted(_cache().iterdir(), key=os.path.getmtime, reverse=True)
        total = 0
        for place in latest_first:
            total += sum(file.stat().st_size for file in place.iterdir())
            if total > CACHE_LIMIT and place != latest_first[0]:
                shutil.rmtree(place, ignore_errors=True)
