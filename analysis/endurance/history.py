"""Reads the verdict off an endurance history: the strokes of one seal at one condition."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from analysis.endurance import allowances, failure, leakage, trend
from analysis.endurance.failure import Failure
from analysis.endurance.leakage import Leakage
from analysis.endurance.pieces import Piece
from analysis.points import recorded_steps
from daq.arrays import Array

NOTABLE_WARMING = 4.0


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
        if self.failure is None or self.failure.doubt:
            return None
        return self.failure

    @property
    def curve(self) -> str | None:
        if self.sure_failure:
            return "c"
        return {"settled": "a", "keeps falling": "b"}.get(self.trend.verdict)

    @property
    def running_in_until(self) -> float:
        """The distance up to which the seal counts as running in."""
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
        # The spans are those of one direction, so each is widened to take in the other's strokes.
        margin = 0.75 * self.cycle_length
        begun = np.searchsorted(self.after_stops[:, 0] - margin, distance)
        ended = np.searchsorted(self.after_stops[:, 1] + margin, distance)
        return np.asarray(begun > ended)


def read_history(pieces: Sequence[Piece], leakage_log: Path | None) -> History:
    rig = pieces[0].run.rig
    cycles = allowances.level_cycles([piece.cycles() for piece in pieces])
    distance, friction = trend.binned(cycles.distance, cycles.friction)
    unexplained = 0.0
    if cycles.reference_temperature is None:
        unexplained = float(np.ptp(trend.binned(cycles.distance, cycles.temperature)[1]))
    history = History(
        pieces=tuple(pieces),
        distance=distance,
        friction=friction,
        trend=trend.Trend("too short"),
        leakage=_leakage(pieces, leakage_log),
        after_stops=cycles.after_stops,
        reference_temperature=cycles.reference_temperature,
        unexplained_kelvin=unexplained if unexplained > NOTABLE_WARMING else 0.0,
    )

    by_friction = failure.by_friction(distance, friction, rig)
    by_leakage = None
    if history.leakage is not None:
        by_leakage = failure.by_leakage(history.leakage, history.cycle_length, rig)
    onsets = [found.onset for found in (by_friction, by_leakage) if found is not None]
    healthy = cycles.distance <= min(onsets, default=np.inf)
    if healthy.any():
        before = trend.binned(cycles.distance[healthy], cycles.friction[healthy])
        history = replace(history, trend=trend.judge(*before, rig.analysis.running_in_tolerance))

    if by_friction is None:
        by_friction = failure.after_last_stop(cycles, rig)
    else:
        by_friction = failure.with_doubt(by_friction, cycles, history.trend, rig)
    failures = [found for found in (by_friction, by_leakage) if found is not None]
    # A sure failure counts before a suspected one, and otherwise the earlier.
    first = min(failures, key=lambda found: (found.doubt is not None, found.distance), default=None)
    return replace(history, failure=first)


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
