"""From operating points to a coefficient table."""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from analysis.results import typed_points
from analysis.results.evaluation import evaluate_points
from analysis.results.table_files import read_points
from daq.errors import InputError, located
from daq.rig.rig_file import load_rig
from sealrig.jobs.arguments import NO_FILE, FilePath, paths
from sealrig.jobs.hashes import identify, refuse_copies
from sealrig.jobs.identity import run_names, settings_files
from sealrig.jobs.output import check_results_folder
from sealrig.jobs.results import Results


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
    files = [file for item in given if not isinstance(item, pd.DataFrame) for file in paths(item)]
    if not (files or frames):
        raise InputError(NO_FILE)
    if out is not None:
        check_results_folder(Path(out), files, overwrite)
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
