"""Operating points: a run's steady windows, grouped by pressure, speed and temperature."""

import numpy as np
import pandas as pd

from analysis.points import uncertainty
from analysis.points.doubts import ABOUT_PEAKS
from analysis.points.error_effects import one_way_effects, paired_effects
from analysis.points.flags import UNUSABLE, Flag, has, mark, union
from analysis.points.levels import refined, temperature_levels
from analysis.points.pairing import pairs_in_cycles, with_both
from analysis.points.run import Run, conditions
from analysis.points.scatter import pooled_scatter
from analysis.points.settling import still_changing, too_short
from daq.arrays import Array
from daq.rig.channels import FORCE_ROLES
from daq.rig.rig_file import Rig

DIRECTIONS = {1.0: "extend", -1.0: "retract"}
DRIFT = 0.05
MOST_MU = 1.5
MOST_MU_FROM = 1e6
"""Below this pressure in Pa, the seal's own pre-load can give any μ."""

_MEANS = ["pressure", "speed", "temperature", "distance", "friction", "peak", *FORCE_ROLES]
_TRANSIENT = Flag.RUNNING_IN | Flag.FAILED | Flag.FAILURE_SUSPECTED | Flag.AFTER_STOP
_INHERITED = _TRANSIENT | Flag.STICK_SLIP | Flag.RINGING | Flag.SWEPT


def find_points(run: Run, step_strokes: int | None) -> pd.DataFrame:
    """Gives each window that is `used` its `point`. `step_strokes` is the usual length of a
    characteristic step, where the test has any."""
    windows = _grouped_windows(run, step_strokes)
    run.windows["used"] = run.windows.index.isin(windows.index)
    run.windows["point"] = windows["point"]
    points = _means(windows)
    pairs = pairs_in_cycles(points, windows, run.rig.analysis.level_tolerance)
    # A point with no partner stands in for one itself.
    partner = np.arange(len(points))
    partner[pairs[:, 0]] = pairs[:, 1]
    partner[pairs[:, 1]] = pairs[:, 0]
    opposite = points.loc[partner]
    mark(points, partner == points.index, Flag.UNPAIRED)

    without_offset = abs(points["friction"].to_numpy() + opposite["friction"].to_numpy()) / 2
    _add_scatter(points, windows, without_offset)
    loaded = _carry_unmeasured_load(run.rig, points, opposite)
    mark(points, loaded, Flag.UNMEASURED_LOAD)
    _explain_driving_strokes(run, windows, points["point"][loaded])
    # An unmeasured load may change along the stroke, which is no fault of the friction.
    changing = still_changing(windows, partner, without_offset) & ~loaded
    mark(points, changing | too_short(windows, run.rig), Flag.NOT_STEADY)

    largest = points[list(FORCE_ROLES)].abs().max()
    points = points.join(one_way_effects(run.rig, points, opposite, largest))
    one_way_count = len(points)
    # A point in several pairs errs against each partner in another way, so no mean would do.
    effects = paired_effects(run.rig, points.loc[pairs[:, 0]], points.loc[pairs[:, 1]], largest)
    points = with_both(points, pairs).assign(run=run.name)
    points.loc[one_way_count:, effects.columns] = effects.to_numpy()
    unmeasured = has(points, Flag.UNMEASURED_LOAD)
    points["unmeasured_load"] = points["offset"].where(unmeasured)
    points["c4_motor"] = points["c4_motor"].mask(unmeasured)
    return points


def _carry_unmeasured_load(rig: Rig, points: pd.DataFrame, opposite: pd.DataFrame) -> Array:
    """The points at which no load is logged, and the offset is larger than the friction."""
    if rig.bench.kind == "housing" or rig.measures("load"):
        return np.zeros(len(points), dtype=bool)
    own = points["friction"].to_numpy()
    other = opposite["friction"].to_numpy()
    loaded = (own + other > 0) & (np.minimum(own, other) < 0)
    if loaded.any():
        # A point with no partner cannot show its load, but it was on the same bench.
        loaded |= has(points, Flag.UNPAIRED)
    return np.asarray(loaded)


def _grouped_windows(run: Run, step_strokes: int | None) -> pd.DataFrame:
    planned = [name for name in ("set_pressure", "set_speed") if name in run.strokes]
    of_strokes = ["flags", "test", "stretch", "age", "distance", "travel", "peak", "peak_left_out"]
    windows = run.windows.join(run.strokes[[*of_strokes, *planned]], on="stroke")
    windows = windows[~has(windows, UNUSABLE) & windows["settled"]].copy()
    windows["peak"] = windows["peak"].where(windows["main"])
    windows["peak_left_out"] = windows["peak_left_out"].where(windows["main"], 0)
    condition = conditions(windows, run.rig.analysis.level_tolerance)
    alike = windows.groupby([condition, "age", "operation"]).ngroup().to_numpy()
    windows["point"] = refined(alike, windows["temperature"].to_numpy(), temperature_levels)
    windows = _representative(windows, step_strokes)
    return windows.assign(point=np.unique(windows["point"], return_inverse=True)[1])


def _representative(windows: pd.DataFrame, step_strokes: int | None) -> pd.DataFrame:
    """Leave out running-in, failure and the time after a stop wherever the stretch has other
    strokes."""
    transient = pd.Series(has(windows, _TRANSIENT), index=windows.index)
    spoilt = transient.groupby(windows["stretch"]).transform("all")
    windows = windows[~transient | spoilt]
    if step_strokes is None:
        return windows
    # Beside characteristic steps, an endurance stretch counts as one more step at most.
    endurance = windows["test"] == "endurance"
    stepped = (~endurance).groupby(windows["point"]).transform("any")
    latest = windows.groupby("point").cumcount(ascending=False) < step_strokes
    return windows[~endurance | (latest & ~stepped)]


def _means(windows: pd.DataFrame) -> pd.DataFrame:
    groups = windows.groupby("point")
    shared = ["sign", "operation", "test", "age", *windows.filter(like="set_")]
    points = groups[_MEANS].mean().join(groups[shared].first()).rename_axis(None)
    points["point"] = points["partner"] = points.index
    points["direction"] = points["sign"].map(DIRECTIONS)
    points["strokes"] = groups["stroke"].nunique()
    points["flags"] = groups["flags"].agg(union).astype(int) & int(_INHERITED)
    # The few peaks that remain where most were left out are unlikely to be sound.
    left_out = (windows["peak_left_out"] != 0).groupby(windows["point"]).sum()
    no_peak = left_out > groups["peak"].count()
    points["peak"] = points["peak"].mask(no_peak)
    reasons = groups["peak_left_out"].agg(union).astype(int) & int(ABOUT_PEAKS)
    points["flags"] |= reasons.where(no_peak, 0)
    return points


def _add_scatter(points: pd.DataFrame, windows: pd.DataFrame, friction: Array) -> None:
    groups = windows.groupby("point")
    drifting = np.array(
        [_drifts(group.to_numpy(), friction[point]) for point, group in groups["friction"]], bool
    )
    mark(points, drifting, Flag.DRIFTING)
    noise = np.sqrt((windows["friction_noise"] ** 2).groupby(windows["point"]).mean())
    points["scatter"], points["freedom"] = pooled_scatter(
        groups["friction"].var().to_numpy(),
        groups.size().to_numpy(),
        np.nan_to_num(noise.to_numpy()),
        friction,
        ~drifting,
    )


def _drifts(frictions: Array, size: float) -> bool:
    if len(frictions) < 6:
        return False
    (change, _), covariance = np.polyfit(np.linspace(0, 1, len(frictions)), frictions, 1, cov=True)
    return bool(abs(change) > max(DRIFT * size, 4 * np.sqrt(covariance[0, 0])))


def _explain_driving_strokes(run: Run, windows: pd.DataFrame, loaded_points: pd.Series) -> None:
    """Under a load that was not measured, it is the load that drives the rod, and not friction."""
    loaded = run.strokes.index.isin(windows["stroke"][windows["point"].isin(loaded_points)])
    if loaded.any():
        loaded |= has(run.strokes, Flag.DRIVES_MOTION) & has(run.strokes, UNUSABLE)
    run.strokes.loc[loaded, "flags"] &= ~int(Flag.DRIVES_MOTION)
    mark(run.strokes, loaded, Flag.UNMEASURED_LOAD)


def finish_points(points: pd.DataFrame) -> pd.DataFrame:
    """Add what follows from a point's own figures."""
    points = uncertainty.combine(points)
    points["flags"] &= ~int(Flag.DRIVES_MOTION | Flag.UNCERTAIN | Flag.IMPLAUSIBLE)
    is_friction = ~has(points, Flag.UNMEASURED_LOAD) | (points["direction"] == "both")
    mark(points, is_friction & (points["friction"].fillna(points["mu"]) < 0), Flag.DRIVES_MOTION)
    doubtful = abs(points["friction"]) < uncertainty.CLEARLY_ABOVE * points["friction_u"]
    mark(points, doubtful, Flag.UNCERTAIN)
    too_much = (points["mu"] > MOST_MU) & (points["pressure"] >= MOST_MU_FROM)
    mark(points, is_friction & too_much, Flag.IMPLAUSIBLE)
    has_factor = is_friction & (points["friction"] > 0)
    points["c3"] = (points["peak"] / points["friction"]).where(has_factor)
    return points
