"""Whole jobs: from recorded runs, or from operating points, to a coefficient table."""

import threading
from collections.abc import Iterable, Sequence
from functools import cache
from importlib import import_module
from pathlib import Path

import pandas as pd

from analysis import typed_points
from analysis.evaluation import evaluate_points
from analysis.exclusions import read_exclusions
from analysis.table_files import read_points
from daq.errors import InputError, located
from daq.rig import load_rig
from sealrig._arguments import FilePath, paths
from sealrig._identity import identify, refuse_copies, run_names, settings_files
from sealrig._output import check_free
from sealrig._progress import Report, reporting
from sealrig._results import RESULT_FILES, Results
from sealrig._runs import evaluate, read_runs


def analyze(
    runs: FilePath | Iterable[FilePath],
    rig: FilePath | None = None,
    *,
    out: FilePath | None = None,
    overwrite: bool = False,
    seals: Sequence[str] | None = None,
    leakage_log: FilePath | None = None,
    exclusions: FilePath | None = None,
    progress: bool | Report = True,
) -> Results:
    """Find the strokes and operating points of recorded runs, and fit them as one table.

    Files are written only if `out` names a folder. `seals` names the seal in each run.
    A recording holds its own rig file, which `rig` would replace.
    """
    files = _inputs(runs, out, overwrite)
    if seals is not None and (isinstance(seals, str) or len(seals) != len(files)):
        raise InputError(f"there are {len(files)} runs. Name one seal for each, in their order.")
    log = None if leakage_log is None else Path(leakage_log)
    left_out = None if exclusions is None else read_exclusions(Path(exclusions))
    named = (("leakage log", leakage_log), ("exclusions", exclusions))
    others = [identify(role, Path(file)) for role, file in named if file is not None]
    tap = None if out is None else lambda *_: _load_plotting()
    with reporting(progress) as report:
        read = read_runs(files, None if rig is None else Path(rig), report, tap)
        report("Fitting", 0.0)
        results = evaluate(read, seals, log, left_out, others)
        if out is not None:
            report("Writing the report", 0.5)
            results.save(out, overwrite=overwrite)
    return results


@cache
def _load_plotting() -> None:
    """In the background, once the compiled loops are busy and leave Python idle."""
    threading.Thread(target=import_module, args=("analysis.report.page",)).start()


def fit(
    points: FilePath | pd.DataFrame | Iterable[FilePath | pd.DataFrame],
    rig: FilePath | None = None,
    *,
    out: FilePath | None = None,
    overwrite: bool = False,
) -> Results:
    """Fit coefficients to operating points: those of `analyze`, or typed ones."""
    given = list(points) if isinstance(points, list | tuple) else [points]
    frames = [table for table in given if isinstance(table, pd.DataFrame)]
    named = [file for item in given if not isinstance(item, pd.DataFrame) for file in paths(item)]
    files = _inputs(named, out, overwrite, required=not frames)
    bench = None if rig is None else load_rig(Path(rig))
    inputs = [] if rig is None or bench is None else settings_files(Path(rig), bench)
    inputs += [identify("points", file) for file in files]
    refuse_copies(inputs)
    sources = dict(zip(run_names(files), files, strict=True))
    sources |= {f"table {number}": frame for number, frame in enumerate(frames, start=1)}
    tables, notes = [], []
    for name, source in sources.items():
        with located(source if isinstance(source, Path) else name):
            table = read_points(source, bench.file.decimal if bench else None)
            table, assumed = typed_points.complete(table, name, bench)
        tables.append(table)
        notes += [note for note in assumed if note not in notes]
    pooled = typed_points.pool(dict(zip(sources, tables, strict=True)))
    simulated = bool((pooled["origin"] == "simulated").any())
    results = Results(evaluate_points(pooled, bench, notes, simulated), inputs)
    if out is not None:
        if overwrite and (Path(out) / "strokes.csv").exists():
            raise InputError(f"{out}: it holds an analysis that a fit would spoil. Choose another.")
        results.save(out, overwrite=overwrite)
    return results


def _inputs(
    given: FilePath | Iterable[FilePath],
    out: FilePath | None,
    overwrite: bool,
    required: bool = True,
) -> list[Path]:
    files = paths(given)
    if required and not files:
        raise InputError("no file was given. Name at least one.")
    if out is not None:
        targets = {(Path(out) / name).resolve() for name in RESULT_FILES}
        for file in files:
            if file.resolve() in targets:
                raise InputError(f"{file}: the results would replace it. Choose another folder.")
        check_free(Path(out), RESULT_FILES, overwrite)
    return files
