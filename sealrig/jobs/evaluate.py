"""From runs that have been read to what is reported of them."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from analysis.points.run import build_run
from analysis.results.evaluation import Evaluation, evaluate_runs
from daq.errors import InputError, nearest
from sealrig.jobs.hashes import InputFile, refuse_copies
from sealrig.jobs.runs import ReadRun


def evaluate(
    runs: Sequence[ReadRun],
    seals: Sequence[str] | None = None,
    leakage_log: Path | None = None,
    exclusions: pd.DataFrame | None = None,
) -> Evaluation:
    names = [run.name for run in runs]
    for name in () if exclusions is None else set(exclusions["run"]) - {"", *names}:
        raise InputError(
            f'the exclusions name a run "{name}". Did you mean "{nearest(name, names)}"?'
        )
    if seals is None and all(run.seal for run in runs):
        seals = [run.seal for run in runs]
    surveyed = []
    for read in runs:
        run = build_run(
            read.name, read.rig, read.streamed, read.simulated, read.notes, read.events, exclusions
        )
        run.unit_in_doubt = read.unit_in_doubt
        surveyed.append(run)
    return evaluate_runs(surveyed, seals, leakage_log)


def input_files(runs: Sequence[ReadRun], identities: Sequence[InputFile]) -> list[InputFile]:
    refuse_copies(identities)
    each = ([*run.settings, own] for run, own in zip(runs, identities, strict=True))
    return list(dict.fromkeys(file for files in each for file in files))
