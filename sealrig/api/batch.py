"""Reprocesses a folder of runs on all cores."""

import json
import os
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor, as_completed
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import pandas as pd

from analysis.results import exclusions
from analysis.results.table_files import write_csv
from daq.errors import InputError, located
from daq.readers.formats import SUFFIXES
from daq.recording.folder import RIG, is_recording, write_json
from daq.rig.rig_file import load_rig
from sealrig.api.analyze import analyze
from sealrig.jobs.arguments import FilePath
from sealrig.jobs.identity import change_stamp
from sealrig.jobs.output import staged
from sealrig.jobs.progress import Report, reporting

INDEX, MEMORY, OUT = "index.csv", "batch.json", "sealrig-results"
BATCH_FORMAT_VERSION = 1
MOST_WORKERS = 60
"""Windows can wait for no more."""
COLUMNS = [
    "run",
    "status",
    "test",
    "strokes",
    "points",
    "fits",
    "warnings",
    "origin",
    "report",
    "error",
]


@dataclass(frozen=True)
class _Job:
    name: str
    run: Path
    rig: Path | None
    out: Path


def batch(
    folder: FilePath,
    rig: FilePath | None = None,
    *,
    out: FilePath | None = None,
    overwrite: bool = False,
    progress: bool | Report = True,
) -> pd.DataFrame:
    """Analyse each run below `folder` by itself, and return the index that is written to `out`.

    Runs that have not changed are skipped, unless `overwrite` is set. It starts processes, so a
    script must call it under `if __name__ == "__main__":`.
    """
    top = Path(folder)
    target = top / OUT if out is None else Path(out)
    if not top.is_dir():
        raise InputError(f"{top}: this is no folder. Name the folder that holds the runs.")
    if rig is not None:
        load_rig(Path(rig))
    jobs = [
        _Job(name := run.relative_to(top).as_posix(), run, _rig_for(run, top, rig), target / name)
        for run in _runs(top, target)
    ]
    if not jobs:
        raise InputError(f"{top}: it holds no runs. They end in {', '.join(SUFFIXES)}.")
    known = _remembered(target, overwrite)
    stamps = {job.name: change_stamp(job.run, job.rig) for job in jobs}
    rows = {
        job.name: known[job.name] | {"status": "unchanged"}
        for job in jobs
        if known.get(job.name, {}).get("stamp") == stamps[job.name]
        and (job.out / "report.html").exists()
    }
    with reporting(progress) as report:
        for job, row in _work([job for job in jobs if job.name not in rows]):
            rows[job.name] = row | {
                "run": job.name,
                "stamp": stamps[job.name] * (row["status"] == "done"),
            }
            with located(target):
                write_json(target / MEMORY, {"format_version": BATCH_FORMAT_VERSION, "runs": rows})
            report(f"{len(rows)} of {len(jobs)} runs", len(rows) / len(jobs))
    index = pd.DataFrame([rows[job.name] for job in jobs], columns=COLUMNS)
    with staged(target, [INDEX], overwrite=True) as work:
        write_csv(index, work / INDEX)
    return index


def _runs(folder: Path, target: Path) -> Iterator[Path]:
    with located(folder):
        entries = sorted(folder.iterdir())
    for path in entries:
        if path.name.startswith((".", "~$")) or path.name.endswith(exclusions.SUFFIX):
            continue
        if is_recording(path) or (path.suffix.lower() in SUFFIXES and path.is_file()):
            yield path
        elif path.is_dir() and not path.is_symlink() and path.resolve() != target.resolve():
            holds_results = any((path / name).exists() for name in (MEMORY, "summary.json"))
            yield from () if holds_results else _runs(path, target)


def _rig_for(run: Path, top: Path, given: FilePath | None) -> Path | None:
    """One named like the run, or else the one given, or else the nearest rig.toml above it."""
    above = [folder / RIG for folder in (run, *run.parents) if folder.is_relative_to(top)]
    choices = [run.with_suffix(".toml"), *([Path(given)] if given else []), *above]
    return next((path for path in choices if path.is_file()), None)


def _remembered(target: Path, overwrite: bool) -> dict[str, Any]:
    with located(target):
        if (target / MEMORY).exists():
            with suppress(ValueError, KeyError):
                return {} if overwrite else dict(json.loads((target / MEMORY).read_bytes())["runs"])
            return {}
        if target.exists() and any(target.iterdir()) and not overwrite:
            raise InputError("it holds other files. Choose another folder, or add --overwrite.")
        target.mkdir(parents=True, exist_ok=True)
        write_json(target / MEMORY, {"format_version": BATCH_FORMAT_VERSION, "runs": {}})
    return {}


def _work(jobs: list[_Job]) -> Iterator[tuple[_Job, dict[str, Any]]]:
    """If a worker dies, the runs left are tried one at a time, to find the one that kills it."""
    crashed = []
    for job, row in _in_processes(jobs):
        if row is None:
            crashed.append(job)
        else:
            yield job, row
    for job in crashed:
        ((_, row),) = _in_processes([job])
        yield job, row or {"status": "failed", "error": "Reading it crashed the process."}


def _in_processes(jobs: list[_Job]) -> Iterator[tuple[_Job, dict[str, Any] | None]]:
    pool = ProcessPoolExecutor(min(os.cpu_count() or 1, MOST_WORKERS), get_context("spawn"))
    try:
        futures = {pool.submit(_analyse, job): job for job in jobs}
        for future in as_completed(futures):
            yield futures[future], None if future.exception() else future.result()
    finally:
        pool.shutdown(cancel_futures=True)


def _analyse(job: _Job) -> dict[str, Any]:
    try:
        summary = analyze(job.run, job.rig, out=job.out, overwrite=True, progress=False).summary
    except InputError as error:
        return {"status": "failed", "error": str(error)}
    except Exception as error:  # One run must not end the batch, whatever is wrong with it.
        return {"status": "failed", "error": f"sealrig failed on it: {error!r}"}
    counts = {name: summary[name] for name in ("test", "strokes", "points", "fits")}
    origin = "simulated" if summary["simulated"] else "measured"
    return counts | {
        "status": "done",
        "warnings": len(summary["warnings"]),
        "origin": origin,
        "report": f"{job.name}/report.html",
    }
