"""From surveyed runs, or from a table of points, to everything that is reported."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd

from analysis import checks, stretches
from analysis.coefficients import fit_table
from analysis.endurance.history import History, find_histories
from analysis.levels import LEVEL_TOLERANCE, levels_of, temperature_levels
from analysis.points import DIRECTIONS, find_points, finish_points
from analysis.shapes import Shape, find_shapes
from analysis.stribeck import with_stribeck
from analysis.survey import Run
from daq.errors import InputError
from daq.rig import Rig

SIMULATED_WARNING = "SIMULATED data: these results describe no real seal."


@dataclass(frozen=True)
class Evaluation:
    rig: Rig | None
    points: pd.DataFrame
    coefficients: pd.DataFrame
    shapes: list[Shape]
    warnings: list[str]
    simulated: bool
    tolerance: float
    test: str = "characteristic"
    runs: Sequence[Run] = ()
    histories: list[History] = field(default_factory=list)

    @property
    def strokes(self) -> pd.DataFrame:
        tables = [
            run.strokes.assign(run=run.name, stroke=run.strokes.index + 1, origin=_origin(run))
            for run in self.runs
        ]
        if not tables:
            return pd.DataFrame()
        strokes = pd.concat(tables, ignore_index=True)
        return strokes.assign(direction=strokes["sign"].map(DIRECTIONS))


def _origin(run: Run) -> str:
    return "simulated" if run.simulated else "measured"


def evaluate_runs(
    runs: Sequence[Run], seals: Sequence[str] | None = None, leakage_log: Path | None = None
) -> Evaluation:
    """Pool runs into one table. `seals` names the seal that each run tested."""
    test = stretches.classify(runs)
    histories = find_histories(runs, seals, leakage_log)
    if leakage_log is not None and not histories:
        raise InputError(f"{leakage_log}: the runs hold no endurance stretch. Leave the log out.")
    step_strokes = _step_strokes(runs) if test == "mixed" else None
    notes = list(dict.fromkeys(note for run in runs for note in checks.about_rig(run.rig)))
    tables, urgent = [], []
    for number, run in enumerate(runs):
        points = with_stribeck(find_points(run, step_strokes), run.rig)
        seal = seals[number] if seals else run.name
        tables.append(finish_points(points).assign(origin=_origin(run), seal=seal))
        prefix = f"{run.name}: " if len(runs) > 1 else ""
        urgent += [prefix + note for note in checks.about_signs(run, tables[-1])]
        urgent += [prefix + note for note in checks.about_signals(run)]
    for history in histories:
        prefix = f"{history.run_names[0]}: " if len(histories) > 1 else ""
        urgent += [prefix + note for note in checks.about_history(history)]
    simulated = any(run.simulated for run in runs)
    evaluation = evaluate_points(pd.concat(tables), runs[0].rig, urgent, simulated)
    warnings = evaluation.warnings + notes
    return replace(evaluation, warnings=warnings, test=test, runs=runs, histories=histories)


def _step_strokes(runs: Sequence[Run]) -> int:
    steps = [run.usable.query("test == 'characteristic'").groupby("stretch").size() for run in runs]
    return max(int(pd.concat(steps).median()), 2)


def evaluate_points(
    points: pd.DataFrame, rig: Rig | None, notes: Sequence[str], simulated: bool
) -> Evaluation:
    tolerance = rig.analysis.level_tolerance if rig else LEVEL_TOLERANCE
    order = np.lexsort(
        (
            points["speed"],
            levels_of(points, "pressure", tolerance),
            temperature_levels(points["temperature"]),
            pd.factorize(points["direction"], sort=True)[0],
            pd.factorize(points["run"])[0],
        )
    )
    points = points.iloc[order].reset_index(drop=True)
    coefficients, refusals = fit_table(points, tolerance)
    warnings = [
        *[SIMULATED_WARNING] * simulated,
        *notes,
        *checks.about_missing_fit(points, rig),
        *refusals,
        *checks.about_fits(coefficients),
        *checks.about_points(points),
    ]
    shapes = find_shapes(points, tolerance)
    return Evaluation(rig, points, coefficients, shapes, warnings, simulated, tolerance)
