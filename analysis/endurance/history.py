"""Reads the verdict off an endurance history: the strokes of one seal at one condition."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from analysis.endurance import allowances, leakage, trend
from analysis.endurance.leakage import Leakage
from analysis.endurance.pieces import Piece
from analysis.points import recorded_steps
from daq.arrays import Array
from daq.rig.rig_file import Rig

CLEAR_RISE = 0.25
"""Friction that has risen by this share shows a failure however short the history is."""
USUAL_PER_KELVIN = 0.03
"""The share by which friction may change per kelvin, where the history cannot tell."""
NOTABLE_WARMING = 4.0


@dataclass(frozen=True)
class Failure:
    onset: float
    """Where the seal began to fail, in m."""
    distance: float
    """Where it had failed."""
    cause: str
    doubt: str | None = None
    """Why it is only suspected."""


@dataclass(frozen=True)
class History:
    """Distances are in m from the start of the seal's first run."""

    pieces: tuple[Piece, ...]
    distance: Array
    friction: Array
    """At the `reference_temperature` if there is one, and without the time after a stop."""
    trend: trend.Trend
    leakage: Leakage | None
    after_stops: Array
    """Rows of the first and the last distance of each recovery from a stop."""
    reference_temperature: float | None = None
    unexplained_kelvin: float = 0.0
    """A notable change of temperature whose effect could not be allowed for."""
    failure: Failure | None = None

    @property
    def run_names(self) -> list[str]:
        return [piece.run.name for piece in self.pieces]

    @cached_property
    def strokes(self) -> pd.DataFrame:
        return pd.concat([piece.usable for piece in self.pieces])

    @property
    def sure_failure(self) -> Failure | None:
        return None if self.failure is None or self.failure.doubt else self.failure

    @property
    def curve(self) -> str | None:
        if self.sure_failure:
            return "c"
        return {"settled": "a", "keeps falling": "b"}.get(self.trend.verdict)

    @property
    def running_in_until(self) -> float:
        if self.trend.verdict.startswith("still") and self.failure is None:
            return np.inf
        return self.trend.running_in or 0.0

    @property
    def cycle_length(self) -> float:
        return float(2 * self.strokes["travel"].median())

    @property
    def leakage_rate(self) -> float | None:
        """m³ per metre, between running-in and failure."""
        if self.leakage is None:
            return None
        end = self.failure.distance if self.failure else np.inf
        return self.leakage.mean_rate(self.trend.running_in or 0.0, end)

    def is_after_stop(self, distance: Array) -> Array:
        margin = 0.75 * self.cycle_length
        begun = np.searchsorted(self.after_stops[:, 0] - margin, distance)
        return np.asarray(begun > np.searchsorted(self.after_stops[:, 1] + margin, distance))


def swept_area_per_metre(rig: Rig) -> float | None:
    return None if rig.sliding_diameter is None else np.pi * rig.sliding_diameter


def read_history(pieces: Sequence[Piece], leakage_log: Path | None) -> History:
    rig, parts = pieces[0].run.rig, [piece.cycles() for piece in pieces]
    distance, time, temperature, friction = (
        np.concatenate([part[name] for part in parts])
        for name in ("distance", "start", "temperature", "friction")
    )
    time[np.cumsum([len(part) for part in parts])[:-1]] = np.nan
    reference = float(np.median(temperature))
    stops, since_stop = allowances.find_stops(distance, time)
    friction, allowed, recovery = allowances.allow_for_both(
        distance, friction, temperature, stops, since_stop
    )
    edges = np.flatnonzero(np.diff(recovery.disturbed, prepend=False, append=False)).reshape(-1, 2)
    after_stops = np.column_stack([distance[edges[:, 0]], distance[edges[:, 1] - 1]])
    distance, friction, temperature = (
        values[~recovery.disturbed] for values in (distance, friction, temperature)
    )

    warming = 0.0 if allowed else np.ptp(trend.binned(distance, temperature)[1])
    history = History(
        tuple(pieces),
        *trend.binned(distance, friction),
        trend.Trend("too short"),
        _leakage(pieces, leakage_log),
        after_stops,
        reference_temperature=reference if allowed else None,
        unexplained_kelvin=float(warming) if warming > NOTABLE_WARMING else 0.0,
    )
    by_friction = _friction_failure(history, rig)
    failures = list(filter(None, [by_friction, _leakage_failure(history, rig)]))
    healthy = distance <= min((failure.onset for failure in failures), default=np.inf)
    if healthy.any():
        before = trend.binned(distance[healthy], friction[healthy])
        history = replace(history, trend=trend.judge(*before, rig.analysis.running_in_tolerance))
    if by_friction:
        doubt = _doubt(history, by_friction, distance, temperature, since_stop[-1])
        failures[0] = replace(by_friction, doubt=doubt)
    elif _ends_too_high(friction, recovery.still_raised, rig):
        cause = f"friction ends {recovery.still_raised:.0%} above its earlier level"
        start = float(after_stops[-1, 0])
        failures.append(Failure(start, start, cause, "it may still be recovering from a stop"))
    first = min(failures, key=lambda each: (bool(each.doubt), each.distance), default=None)
    return replace(history, failure=first)


def _ends_too_high(friction: Array, still_raised: float, rig: Rig) -> bool:
    if still_raised and rig.seal and rig.seal.permitted_friction:
        return bool(np.median(friction[-30:]) * (1 + still_raised) > rig.seal.permitted_friction)
    return 1 + still_raised > trend.RUNAWAY


def _doubt(
    history: History, failure: Failure, distance: Array, temperature: Array, since_stop: float
) -> str | None:
    """Why a rise of friction may yet prove harmless. `distance` and `temperature` are by cycle."""
    if (seal := history.pieces[0].run.rig.seal) and seal.permitted_friction:
        return None
    before = np.median(history.friction[history.distance <= failure.onset][-5:])
    rise = history.friction[-2:].mean() / before - 1
    if history.reference_temperature is None:
        warming = np.median(temperature[-5:]) - np.median(
            temperature[distance <= failure.onset][-5:]
        )
        explained = USUAL_PER_KELVIN * abs(warming)
        if abs(warming) > allowances.NOTABLE_KELVIN and 1 + rise - explained < trend.RUNAWAY:
            return f"the oil's temperature changed by {warming:+.0f} K meanwhile"
    if rise >= CLEAR_RISE:
        return None
    if (
        len(history.after_stops)
        and history.after_stops[-1, 0] >= failure.onset
        and since_stop < allowances.RECOVERY_TIME
    ):
        return "it may still be recovering from a stop"
    if np.count_nonzero(distance > failure.distance) < trend.FEWEST_CYCLES:
        return "the history ends only a few cycles later"
    if history.trend.verdict in ("too short", "still rising"):
        return "the history is too short to tell that from running in"
    return None


def _leakage(pieces: Sequence[Piece], log: Path | None) -> Leakage | None:
    runs = [piece.run for piece in pieces]
    typed = [recorded_steps.typed_leakage(run.events) for run in runs]
    if log is None and any(map(len, typed)):
        places = [
            np.interp(readings[:, 0], run.strokes["end"], run.strokes["distance"])
            for run, readings in zip(runs, typed, strict=True)
        ]
        return leakage.from_typed(np.concatenate(places), np.concatenate(typed)[:, 1])
    if log is None:
        strokes = pd.concat([piece.run.strokes.loc[piece.index] for piece in pieces])
        return leakage.from_readings(strokes["distance"].to_numpy(), strokes["leakage"].to_numpy())
    starts = np.cumsum([0, *(run.streamed.duration for run in runs)])
    timed = [run.strokes.assign(time=run.strokes["end"] + starts[i]) for i, run in enumerate(runs)]
    return leakage.read_log(log, pd.concat(timed), runs[0].rig.fluid.density)


def _friction_failure(history: History, rig: Rig) -> Failure | None:
    limit = rig.seal and rig.seal.permitted_friction
    leaving = trend.runaway(history.distance, history.friction)
    if not limit or len(history.distance) <= 2:
        return Failure(*leaving, "friction ran away") if leaving else None
    passed = _passes(history.distance, trend.smoothed(history.distance, history.friction), limit)
    if passed is None:
        return None
    return Failure(
        min(passed, leaving[0] if leaving else np.inf), passed, "friction passed its limit"
    )


def _leakage_failure(history: History, rig: Rig) -> Failure | None:
    if history.leakage is None:
        return None
    limit = rig.seal and rig.seal.permitted_leakage
    if not limit:
        start = history.leakage.runaway()
        return None if start is None else Failure(start, start, "leakage ran away")
    if limit.per == "test":
        passed = _passes(history.leakage.distance, history.leakage.volume, limit.volume)
    else:
        per_metre = {"cycle": 1 / history.cycle_length, "area": swept_area_per_metre(rig) or np.nan}
        passed = _passes(*history.leakage.rate(), limit.volume * per_metre[limit.per])
    return None if passed is None else Failure(passed, passed, "leakage passed its limit")


def _passes(distance: Array, values: Array, limit: float) -> float | None:
    """Where values go over the limit for good. A new seal may start above it and run in."""
    return trend.last_crossing(distance, values - limit) if values[-1] > limit else None
