"""From runs that have been read to their results."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from analysis.evaluation import evaluate_runs
from analysis.survey import survey
from daq.errors import InputError, nearest
from sealrig._hashes import InputFile, refuse_copies
from sealrig._results import Results
from sealrig._runs import ReadRun


def evaluate(
    runs: Sequence[ReadRun],
    seals: Sequence[str] | None = None,
    leakage_log: Path | None = None,
    exclusions: pd.DataFrame | None = None,
    other_inputs: Sequence[InputFile] = (),
) -> Results:
    refuse_copies([run.inputs[-1] for run in runs])
    names = [run.name for run in runs]
    for name in () if exclusions is None else set(exclusions["run"]) - {"", *names}:
        raise InputError(
            f'the exclusions name a run "{name}". Did you mean "{nearest(name, names)}"?'
        )
    if seals is None and all(run.seal for run in runs):
        seals = [run.seal for run in runs]
    surveyed = [
        survey(r.name, r.rig, r.streamed, r.simulated, r.notes, r.events, exclusions) for r in runs
    ]
    inputs = dict.fromkeys([*(file for run in runs for file in run.inputs), *other_inputs])
    return Results(evaluate_runs(surveyed, seals, leakage_log), list(inputs))
