"""Whole jobs: from recorded runs, or from operating points, to a coefficient table."""

import hashlib
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

from analysis import typed_points
from analysis.evaluation import evaluate_points, evaluate_runs
from analysis.stream.pipeline import Pipeline, Streamed
from analysis.summary import InputFile
from analysis.survey import Run, survey
from analysis.table_files import read_points
from daq.errors import InputError, located
from daq.rig import Rig, load_rig
from daq.run import RecordedRun
from sealrig._arguments import FilePath, paths
from sealrig._output import check_free
from sealrig._progress import Report, reporting
from sealrig._results import RESULT_FILES, Results


def analyze(
    runs: FilePath | Iterable[FilePath],
    rig: FilePath | None = None,
    *,
    out: FilePath | None = None,
    overwrite: bool = False,
    seals: Sequence[str] | None = None,
    leakage_log: FilePath | None = None,
    progress: bool | Report = True,
) -> Results:
    """Find the strokes and operating points of recorded runs, and fit them as one table.

    Files are written only if `out` names a folder. `seals` names the seal in each run.
    """
    files = _inputs(runs, out, overwrite)
    if rig is None:
        raise InputError(f"{files[0]}: a rig file must describe its columns. Give one with --rig.")
    if seals is not None and (isinstance(seals, str) or len(seals) != len(files)):
        raise InputError(f"there are {len(files)} runs. Name one seal for each, in their order.")
    bench, log = load_rig(Path(rig)), None if leakage_log is None else Path(leakage_log)
    inputs = _settings_files(Path(rig), bench) + ([_identify("leakage log", log)] if log else [])
    with reporting(progress) as report, ThreadPoolExecutor(1) as hasher:
        surveyed = []
        for name, file in zip(_run_names(files), files, strict=True):
            identity = hasher.submit(_identify, "run", file)
            surveyed.append(_survey_file(name, file, bench, report))
            inputs.append(identity.result())
        _refuse_copies(inputs)
        report("Fitting", 0.0)
        results = Results(evaluate_runs(surveyed, seals, log), inputs)
        if out is not None:
            report("Writing the report", 0.5)
            results.save(out, overwrite=overwrite)
    return results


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
    inputs = [] if rig is None or bench is None else _settings_files(Path(rig), bench)
    inputs += [_identify("points", file) for file in files]
    _refuse_copies(inputs)
    sources = dict(zip(_run_names(files), files, strict=True))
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


def _run_names(files: Sequence[Path]) -> list[str]:
    """The shortest names that tell the files apart."""
    for name in (
        lambda f: f.stem,
        lambda f: f.name,
        lambda f: f"{f.resolve().parent.name}/{f.stem}",
    ):
        names = [name(file) for file in files]
        if len(set(names)) == len(names):
            return names
    return [f"{file.stem} ({number})" for number, file in enumerate(files, start=1)]


def _identify(role: str, path: Path) -> InputFile:
    with located(path), path.open("rb") as file:
        return InputFile(role, path.name, hashlib.file_digest(file, "sha256").hexdigest())


def _settings_files(path: Path, rig: Rig) -> list[InputFile]:
    files = [_identify("rig", path)]
    if rig.seal and rig.seal.pressure_distribution:
        files.append(
            _identify("pressure distribution", rig.resolve(rig.seal.pressure_distribution))
        )
    return files


def _refuse_copies(inputs: Sequence[InputFile]) -> None:
    seen: dict[str, InputFile] = {}
    for file in inputs:
        if (first := seen.setdefault(file.sha256, file)) is not file:
            raise InputError(
                f"{first.name} and {file.name} hold the same data, which would count twice. "
                "Leave one out."
            )


def _survey_file(name: str, file: Path, rig: Rig, report: Report) -> Run:
    with located(file):
        recorded = RecordedRun(file, rig)
        pipeline = Pipeline(rig, recorded.limits)
        report(f"Reading {file.name}", 0.0)
        for block in recorded.blocks():
            pipeline.feed(block)
            report(f"Reading {file.name}", recorded.progress)
        streamed = pipeline.finish()
        _refuse_without_strokes(streamed, recorded)
    return survey(name, rig, streamed, recorded.simulated, recorded.source.notes)


def _refuse_without_strokes(streamed: Streamed, recorded: RecordedRun) -> None:
    if streamed.rows == streamed.dropped_rows:
        empty = " or ".join(recorded.empty_roles) if streamed.rows else ""
        raise InputError(
            f"no row has a number for {empty or 'every channel'}. Check the rig file's columns, "
            "and decimal under [file]."
        )
    if streamed.strokes.empty:
        low, high = streamed.outline.extremes("position")
        span = np.ptp(np.append(low, high)) if len(low) else 0.0
        raise InputError(
            f"the rod never moves: no stroke is found in {streamed.duration:.3g} s, in which the "
            f"position spans {span * 1e3:.3g} mm. Check the columns and units of position and "
            'time. For strokes of a few mm, set min_travel = "0.2 mm" under [analysis].'
        )
