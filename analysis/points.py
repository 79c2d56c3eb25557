"""Operating points: a run's steady windows, grouped by pressure, speed and temperature."""

import numpy as np
import pandas as pd

from analysis import uncertainty
from analysis.flags import UNUSABLE, Flag, has, mark, union
from analysis.levels import temperature_levels
from analysis.pairing import with_both
from analysis.stream.measure import PARTS
from analysis.survey import Run, conditions

DIRECTIONS = {1.0: "extend", -1.0: "retract"}
DRIFT = 0.05
_MEANS = ["pressure", "speed", "temperature", "friction", "peak", "p1", "p2", "load"]
_INHERITED = int(Flag.RUNNING_IN | Flag.FAILED | Flag.STICK_SLIP)


def find_points(run: Run, step_strokes: int | None) -> pd.DataFrame:
    """Gives each window that is `used` its `point`. `step_strokes` is the usual length of a
    characteristic step, where the test has any."""
    planned = [name for name in ("set_pressure", "set_speed") if name in run.strokes]
    windows = run.windows.join(
        run.strokes[["flags", "test", "stretch", "peak", *planned]], on="stroke"
    )
    windows = windows[~has(windows, UNUSABLE) & windows["settled"]].copy()
    windows["peak"] = windows["peak"].where(windows["main"])
    tolerance = run.rig.analysis.level_tolerance
    keys = [conditions(windows, tolerance), temperature_levels(windows["temperature"]), "operation"]
    windows["point"] = windows.groupby(keys).ngroup()
    windows = _representative(windows, step_strokes)
    run.windows["used"] = run.windows.index.isin(windows.index)

    run.windows["point"] = windows["point"]

    groups = windows.groupby("point")
    points = groups[_MEANS].mean().join(groups[["sign", "operation", *planned]].first())
    points["point"] = points["partner"] = points.index
    points["direction"] = points["sign"].map(DIRECTIONS)
    points["strokes"] = groups["stroke"].nunique()
    points["flags"] = groups["flags"].agg(union).astype(int) & _INHERITED
    count = groups.size()
    # One window has no scatter between strokes, so the scatter within it stands in.
    points["scatter"] = groups["friction"].sem().where(count > 1, groups["friction_noise"].first())
    points["freedom"] = (count - 1.0).where(count > 1, PARTS - 1)
    mark(points, [_drifts(group["friction"]) for _, group in groups], Flag.DRIFTING)
    points = points.join(uncertainty.sensor_effects(points, run.rig))
    return with_both(points.reset_index(drop=True), tolerance).assign(run=run.name)


def _representative(windows: pd.DataFrame, step_strokes: int | None) -> pd.DataFrame:
    """Leave out running-in and failure wherever the condition has other strokes."""
    transient = pd.Series(has(windows, Flag.RUNNING_IN | Flag.FAILED), index=windows.index)
    spoilt = transient.groupby(windows["stretch"]).transform("all")
    windows = windows[~transient | spoilt]
    if step_strokes is None:
        return windows
    # Beside characteristic steps, an endurance stretch counts as one more step at most.
    endurance = windows["test"] == "endurance"
    stepped = (~endurance).groupby(windows["point"]).transform("any")
    latest = windows.groupby("point").cumcount(ascending=False) < step_strokes
    return windows[~endurance | (latest & ~stepped)]


def _drifts(friction: pd.Series) -> bool:
    if len(friction) < 6:
        return False
    (change, _), covariance = np.polyfit(np.linspace(0, 1, len(friction)), friction, 1, cov=True)
    return bool(abs(change) > max(DRIFT * abs(friction.mean()), 4 * np.sqrt(covariance[0, 0])))


def finish_points(points: pd.DataFrame) -> pd.DataFrame:
    """Add what follows from a point's own figures, and put the points in order."""
    points = uncertainty.combine(points)
    points["flags"] &= ~int(Flag.DRIVES_MOTION | Flag.UNCERTAIN)
    mark(points, points["friction"].fillna(points["mu"]) < 0, Flag.DRIVES_MOTION)
    doubtful = abs(points["friction"]) < uncertainty.CLEARLY_ABOVE * points["friction_u"]
    mark(points, doubtful, Flag.UNCERTAIN)
    points["c3"] = (points["peak"] / points["friction"]).where(points["friction"] > 0)
    return points
