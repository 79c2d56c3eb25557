"""Tells where a seal failed, and whether that is sure."""

from dataclasses import dataclass, replace

import numpy as np

from analysis.endurance import allowances, trend
from analysis.endurance.allowances import LevelledCycles
from analysis.endurance.leakage import Leakage
from daq.arrays import Array
from daq.rig.rig_file import Rig

CLEAR_RISE = 0.25
"""Friction that has risen by this share shows a failure however short the history is."""
USUAL_PER_KELVIN = 0.03
"""The share by which friction may change per kelvin, where the history cannot tell."""
STILL_RECOVERING = "it may still be recovering from a stop"


@dataclass(frozen=True)
class Failure:
    onset: float
    """Where the seal began to fail, in m."""
    distance: float
    """Where it had failed."""
    cause: str
    doubt: str | None = None
    """Why it is only suspected."""


def swept_area_per_metre(rig: Rig) -> float | None:
    return None if rig.sliding_diameter is None else np.pi * rig.sliding_diameter


def _permitted_friction(rig: Rig) -> float | None:
    return None if rig.seal is None else rig.seal.permitted_friction


def by_friction(distance: Array, friction: Array, rig: Rig) -> Failure | None:
    limit = _permitted_friction(rig)
    runaway = trend.runaway(distance, friction)
    if limit is None or len(distance) <= 2:
        return None if runaway is None else Failure(*runaway, "friction ran away")
    passed = _passes(distance, trend.smoothed(distance, friction), limit)
    if passed is None:
        return None
    onset = passed if runaway is None else min(passed, runaway[0])
    return Failure(onset, passed, "friction passed its limit")


def by_leakage(leakage: Leakage, cycle_length: float, rig: Rig) -> Failure | None:
    limit = None if rig.seal is None else rig.seal.permitted_leakage
    if limit is None:
        start = leakage.runaway()
        return None if start is None else Failure(start, start, "leakage ran away")
    if limit.per == "test":
        passed = _passes(leakage.distance, leakage.volume, limit.volume)
    else:
        per_metre = {"cycle": 1 / cycle_length, "area": swept_area_per_metre(rig) or np.nan}
        passed = _passes(*leakage.rate(), limit.volume * per_metre[limit.per])
    return None if passed is None else Failure(passed, passed, "leakage passed its limit")


def _passes(distance: Array, values: Array, limit: float) -> float | None:
    """Where values go over the limit for good. A new seal may start above it and run in."""
    return trend.last_crossing(distance, values - limit) if values[-1] > limit else None


def after_last_stop(cycles: LevelledCycles, rig: Rig) -> Failure | None:
    """A suspected failure, if the history ends soon after a stop with friction far too high."""
    if not cycles.still_raised:
        return None
    before = np.median(cycles.friction[-allowances.CYCLES_BEFORE_STOP :])
    limit = _permitted_friction(rig) or trend.RUNAWAY * before
    if before * (1 + cycles.still_raised) <= limit:
        return None
    start = float(cycles.after_stops[-1, 0])
    cause = f"friction ends {cycles.still_raised:.0%} above its earlier level"
    return Failure(start, start, cause, STILL_RECOVERING)


def with_doubt(failure: Failure, cycles: LevelledCycles, before: trend.Trend, rig: Rig) -> Failure:
    """A failure by friction, with the reason if the rise may yet prove harmless. `before` is the
    trend up to its onset. A limit that the user has set leaves no doubt."""
    if _permitted_friction(rig) is not None:
        return failure
    return replace(failure, doubt=_doubt(failure, cycles, before))


def _doubt(failure: Failure, cycles: LevelledCycles, before: trend.Trend) -> str | None:
    distance, friction = trend.binned(cycles.distance, cycles.friction)
    rise = friction[-2:].mean() / np.median(friction[distance <= failure.onset][-5:]) - 1
    if cycles.reference_temperature is None:
        at_onset = np.median(cycles.temperature[cycles.distance <= failure.onset][-5:])
        warming = np.median(cycles.temperature[-5:]) - at_onset
        explained = USUAL_PER_KELVIN * abs(warming)
        if abs(warming) > allowances.NOTABLE_KELVIN and 1 + rise - explained < trend.RUNAWAY:
            return f"the oil's temperature changed by {warming:+.0f} K meanwhile"
    if rise >= CLEAR_RISE:
        return None
    stopped_since = len(cycles.after_stops) > 0 and cycles.after_stops[-1, 0] >= failure.onset
    if stopped_since and cycles.since_last_stop < allowances.RECOVERY_TIME:
        return STILL_RECOVERING
    if np.count_nonzero(cycles.distance > failure.distance) < trend.FEWEST_CYCLES:
        return "the history ends only a few cycles later"
    if before.verdict in ("too short", "still rising"):
        return "the history is too short to tell that from running in"
    return None
