"""Joins endurance stretches into histories, across files, and reads each one's verdict."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from analysis import recorded_steps
from analysis.endurance import leakage, trend
from analysis.endurance.leakage import Leakage
from analysis.flags import UNUSABLE, Flag, has, mark
from analysis.levels import pressure_scale
from analysis.survey import Run
from daq.arrays import Array
from daq.rig import Rig

NEW_SEAL_JUMP = 0.1
"""A file whose friction starts this far from the last one's end, and stays so, is another seal."""


@dataclass(frozen=True)
class Piece:
    """A run's endurance strokes at one condition."""

    run: Run
    index: pd.Index

    @property
    def usable(self) -> pd.DataFrame:
        strokes = self.run.strokes.loc[self.index]
        return strokes[~has(strokes, UNUSABLE)]

    def cycles(self) -> tuple[Array, Array]:
        """Distance and the mean friction of both directions, in which a zero error cancels."""
        ways = [strokes for _, strokes in self.usable.groupby("sign")]
        distance = ways[0]["distance"].to_numpy()
        frictions = [np.interp(distance, way["distance"], way["friction"]) for way in ways]
        return distance, np.mean(frictions, axis=0)


@dataclass(frozen=True)
class History:
    """Distances are in m from the start of the seal's first run."""

    pieces: tuple[Piece, ...]
    distance: Array
    friction: Array
    trend: trend.Trend
    leakage: Leakage | None
    failure: float | None = None
    failure_cause: str | None = None

    @property
    def run_names(self) -> list[str]:
        return [piece.run.name for piece in self.pieces]

    @property
    def strokes(self) -> pd.DataFrame:
        return pd.concat([piece.usable for piece in self.pieces])

    @property
    def curve(self) -> str | None:
        if self.failure is not None:
            return "c"
        return {"settled": "a", "keeps falling": "b"}.get(self.trend.verdict)

    @property
    def cycle_length(self) -> float:
        return float(2 * self.strokes["travel"].median())

    @property
    def leakage_rate(self) -> float | None:
        """m³ per metre, between running-in and failure."""
        if self.leakage is None:
            return None
        return self.leakage.mean_rate(self.trend.running_in or 0.0, self.failure or np.inf)


def swept_area_per_metre(rig: Rig) -> float | None:
    return None if rig.sliding_diameter is None else np.pi * rig.sliding_diameter


def find_histories(
    runs: Sequence[Run], seals: Sequence[str] | None, leakage_log: Path | None
) -> list[History]:
    """The longest history comes first. Distance is carried on through joined runs."""
    chains: list[list[Piece]] = []
    for number, run in enumerate(runs):
        pieces = _pieces(run)
        if not pieces:
            continue
        earlier = [
            chain
            for chain in chains
            if seals is None or seals[_place(runs, chain[-1].run)] == seals[number]
        ][-1:]
        if earlier and _continues(earlier[0][-1], pieces[0], named=seals is not None):
            run.strokes["distance"] += earlier[0][-1].run.strokes["distance"].iloc[-1]
            earlier[0].append(pieces.pop(0))
        chains += [[piece] for piece in pieces]
    chains.sort(key=lambda chain: -sum(piece.usable["travel"].sum() for piece in chain))
    histories = [_read(chain, None if i else leakage_log) for i, chain in enumerate(chains)]
    for history in histories:
        _flag_strokes(history)
    return histories


def _place(runs: Sequence[Run], run: Run) -> int:
    return [each.name for each in runs].index(run.name)


def _alike(first: pd.DataFrame, second: pd.DataFrame, tolerance: float) -> bool:
    """Whether two sets of strokes ran at one pressure and speed, in each direction they share."""
    one, other = (part.groupby("sign")[["pressure", "speed"]].median() for part in (first, second))
    one, other = one.align(other, join="inner")
    pressures = abs(pressure_scale(one["pressure"]) - pressure_scale(other["pressure"]))
    speeds = abs(np.log(one["speed"] / other["speed"]))
    return len(one) > 0 and max(pressures.max(), speeds.max()) < 2 * tolerance


def _pieces(run: Run) -> list[Piece]:
    strokes = run.strokes[run.strokes["test"] == "endurance"]
    spans: list[pd.Index] = []
    for _, stretch in sorted(strokes.groupby("stretch"), key=lambda item: item[1].index[0]):
        # The two directions' stretches take turns stroke by stroke.
        if spans and stretch.index[0] < spans[-1][-1] + 2 * (len(spans[-1]) == 1):
            spans[-1] = spans[-1].union(stretch.index)
        else:
            spans.append(stretch.index)
    pieces: list[Piece] = []
    tolerance = run.rig.analysis.level_tolerance
    for piece in (Piece(run, span) for span in spans):
        same = [
            i for i, known in enumerate(pieces) if _alike(known.usable, piece.usable, tolerance)
        ]
        if same:
            pieces[same[0]] = Piece(run, pieces[same[0]].index.union(piece.index))
        else:
            pieces.append(piece)
    return pieces


def _continues(earlier: Piece, later: Piece, named: bool) -> bool:
    if not _alike(earlier.usable, later.usable, later.run.rig.analysis.level_tolerance):
        return False
    before, after = earlier.cycles()[1], later.cycles()[1]
    # The first cycles after a pause run high, so a longer start is compared as well.
    ending = np.median(before[-5:])
    starts = (np.median(after[:5]), np.median(after[: max(len(after) // 10, 5)]))
    return named or min(abs(start - ending) for start in starts) < NEW_SEAL_JUMP * abs(ending)


def _read(pieces: list[Piece], leakage_log: Path | None) -> History:
    rig = pieces[0].run.rig
    distance, friction = (
        np.concatenate(part) for part in zip(*map(Piece.cycles, pieces), strict=True)
    )
    history = History(
        tuple(pieces),
        *trend.binned(distance, friction),
        trend.Trend("too short"),
        _leakage(pieces, leakage_log),
    )
    failures = _failures(history, rig)
    healthy = distance <= min((onset for onset, _, _ in failures), default=np.inf)
    if healthy.any():
        before = trend.binned(distance[healthy], friction[healthy])
        history = replace(history, trend=trend.judge(*before, rig.analysis.running_in_tolerance))
    if not failures:
        return history
    _, failure, cause = min(failures, key=lambda found: found[1])
    return replace(history, failure=failure, failure_cause=cause)


def _leakage(pieces: list[Piece], log: Path | None) -> Leakage | None:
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


def _failures(history: History, rig: Rig) -> list[tuple[float, float, str]]:
    """Each way in which the seal failed: where it began to, where it had, and the cause."""
    found = []
    friction_limit = rig.seal and rig.seal.permitted_friction
    leakage_limit = rig.seal and rig.seal.permitted_leakage
    leaving = trend.runaway(history.distance, history.friction)
    if friction_limit and len(history.distance) > 2:
        smooth = trend.smoothed(history.distance, history.friction)
        if (passed := _passes(history.distance, smooth, friction_limit)) is not None:
            onset = min(passed, leaving[0] if leaving else np.inf)
            found.append((onset, passed, "friction passed its limit"))
    elif leaving:
        found.append((*leaving, "friction ran away"))
    if history.leakage is None:
        return found
    if leakage_limit:
        per_metre = {"cycle": 1 / history.cycle_length, "area": swept_area_per_metre(rig) or np.nan}
        if leakage_limit.per == "test":
            series, limit = (history.leakage.distance, history.leakage.volume), leakage_limit.volume
        else:
            series, limit = (
                history.leakage.rate(),
                leakage_limit.volume * per_metre[leakage_limit.per],
            )
        passed, cause = _passes(*series, limit), "leakage passed its limit"
    else:
        passed, cause = history.leakage.runaway(), "leakage ran away"
    return found if passed is None else [*found, (passed, passed, cause)]


def _passes(distance: Array, values: Array, limit: float) -> float | None:
    """Where values go over the limit for good. A new seal may start above it and run in."""
    return trend.last_crossing(distance, values - limit) if values[-1] > limit else None


def _flag_strokes(history: History) -> None:
    unsettled = history.trend.verdict.startswith("still") and history.failure is None
    end = np.inf if unsettled else history.trend.running_in or 0.0
    for piece in history.pieces:
        strokes = piece.run.strokes
        inside = strokes.index.isin(piece.index)
        mark(strokes, inside & (strokes["distance"] <= end), Flag.RUNNING_IN)
        if history.failure is not None:
            mark(strokes, inside & (strokes["distance"] > history.failure), Flag.FAILED)
