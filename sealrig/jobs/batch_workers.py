"""Analyses the runs of a batch in processes of their own, so that no run can end the batch."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor, as_completed
from dataclasses import dataclass
from multiprocessing import get_context
from pathlib import Path
from typing import Any

from daq.errors import InputError
from sealrig.jobs.results import Results

MOST_WORKERS = 60
"""Windows can wait for no more processes at once."""

Analyze = Callable[..., Results]
"""`sealrig.analyze`. It is handed down, as the jobs import no public function."""
IndexRow = dict[str, Any]


@dataclass(frozen=True)
class BatchRun:
    name: str
    """Its path within the batch's folder."""
    path: Path
    rig: Path | None
    out: Path


def analyse_all(runs: list[BatchRun], analyze: Analyze) -> Iterator[tuple[BatchRun, IndexRow]]:
    """Each run with its row of the index, in the order in which they finish.

    A worker that dies takes all unfinished runs with it. They are then tried one at a time, to
    find the one that kills it.
    """
    crashed = []
    for run, row in _in_processes(runs, analyze):
        if row is None:
            crashed.append(run)
        else:
            yield run, row
    for run in crashed:
        ((_, row),) = _in_processes([run], analyze)
        if row is None:
            row = {"status": "failed", "error": "Reading it crashed the process."}
        yield run, row


def _in_processes(
    runs: list[BatchRun], analyze: Analyze
) -> Iterator[tuple[BatchRun, IndexRow | None]]:
    """The row is None for a run that was lost with a worker."""
    pool = ProcessPoolExecutor(min(os.cpu_count() or 1, MOST_WORKERS), get_context("spawn"))
    try:
        futures = {pool.submit(_analyse_one, run, analyze): run for run in runs}
        for future in as_completed(futures):
            yield futures[future], None if future.exception() else future.result()
    finally:
        pool.shutdown(cancel_futures=True)


def _analyse_one(run: BatchRun, analyze: Analyze) -> IndexRow:
    try:
        summary = analyze(run.path, run.rig, out=run.out, overwrite=True, progress=False).summary
    except InputError as error:
        return {"status": "failed", "error": str(error)}
    except Exception as error:  # One run must not end the batch, whatever is wrong with it.
        return {"status": "failed", "error": f"sealrig failed on it: {error!r}"}
    return {
        "test": summary["test"],
        "strokes": summary["strokes"],
        "points": summary["points"],
        "fits": summary["fits"],
        "status": "done",
        "warnings": len(summary["warnings"]),
        "origin": "simulated" if summary["simulated"] else "measured",
        "report": f"{run.name}/report.html",
    }
