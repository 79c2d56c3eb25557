"""A seal's life: its runs in order, their endurance histories, and what those say of a stroke."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from analysis.endurance.ages import number_ages
from analysis.endurance.history import History, read_history
from analysis.endurance.pieces import Piece, chained, find_pieces, runs_by_seal
from analysis.points.findings import Finding
from analysis.points.flags import Flag, mark
from analysis.points.run import Run

NOTABLE_SHARE = 0.02


@dataclass(frozen=True)
class Life:
    runs: list[Run]
    histories: list[History]
    """The longest comes first."""
    tests: int
    """How many times its characteristic test was made."""


def find_lives(
    runs: Sequence[Run], seals: Sequence[str] | None, leakage_log: Path | None
) -> list[Life]:
    """Carries the distance on through each seal's runs, and flags and numbers their strokes.

    The leakage log belongs to the longest history of all.
    """
    pieces = [find_pieces(run) for run in runs]
    found = []
    for places in runs_by_seal(runs, pieces, seals):
        own = [runs[place] for place in places]
        for earlier, later in pairwise(own):
            later.strokes["distance"] += earlier.strokes["distance"].iloc[-1]
        chains = chained([piece for place in places for piece in pieces[place]])
        found.append((own, sorted(chains, key=_length, reverse=True)))
    longest = max((chains[0] for _, chains in found), key=_length, default=None)
    lives = []
    for own, chains in found:
        histories = [
            read_history(chain, leakage_log if chain is longest else None) for chain in chains
        ]
        _flag_strokes(own, histories)
        lives.append(Life(own, histories, number_ages(own)))
    return lives


def longest_first(lives: Sequence[Life]) -> list[History]:
    histories = [history for life in lives for history in life.histories]
    return sorted(histories, key=lambda history: _length(history.pieces), reverse=True)


def _length(pieces: Sequence[Piece]) -> float:
    return float(sum(piece.run.strokes["travel"][piece.index].sum() for piece in pieces))


def _flag_strokes(runs: Sequence[Run], histories: Sequence[History]) -> None:
    for run in runs:
        strokes = run.strokes
        distance = strokes["distance"].to_numpy()
        steps = strokes["test"] != "endurance"
        mark(strokes, steps & (distance <= histories[0].running_in_until), Flag.RUNNING_IN)
        for history in histories:
            own = np.zeros(len(strokes), dtype=bool)
            for piece in history.pieces:
                if piece.run is run:
                    own |= strokes.index.isin(piece.index)
            mark(strokes, own & (distance <= history.running_in_until), Flag.RUNNING_IN)
            mark(strokes, own & history.is_after_stop(distance), Flag.AFTER_STOP)
            if history.failure is not None:
                flag = Flag.FAILURE_SUSPECTED if history.failure.doubt else Flag.FAILED
                mark(strokes, distance > history.failure.distance, flag)


def about_life(life: Life, named: bool) -> Iterator[Finding]:
    """`named` tells that the user has said which seal each run tested."""
    if len(life.runs) > 1:
        hint = "" if named else " If they are of different seals, name those with --seal."
        names = ", ".join(run.name for run in life.runs)
        yield Finding(f"{names} count as one history, in this order.{hint}")
    for history in life.histories:
        yield from _about_history(history, leads=history is life.histories[0])


def _about_history(history: History, leads: bool) -> Iterator[Finding]:
    """Only the history that `leads` tells whether the seal had run in."""
    verdict = history.trend.verdict
    length = history.distance[-1] / 1e3
    unknown = Flag.RUNNING_IN_UNKNOWN if leads else None
    if (failure := history.failure) is not None:
        where = f"at {failure.distance / 1e3:.3g} km: {failure.cause}"
        if failure.doubt:
            yield Finding(f"Failure is suspected {where}, but {failure.doubt}. Run on to be sure.")
        else:
            yield Finding(f"The seal failed {where}.")
    elif verdict == "too short":
        change = history.friction[-1] / history.friction[0] - 1 if history.friction[0] > 0 else 0
        way = "rising" if change > 0 else "falling"
        moving = f" Friction is still {way} ({change:+.0%} so far)." if abs(change) > 0.05 else ""
        text = f"Running-in not reached: at {length:.2g} km the run is too short to tell.{moving}"
        yield Finding(text, unknown, "not run in", abs(change))
    elif verdict.startswith("still"):
        text = f"Running-in not reached: after {length:.2g} km friction is {verdict}."
        yield Finding(text, topic="still running in", size=length)
    elif verdict == "keeps rising":
        text = "Friction keeps rising after running-in, which may end in failure."
        yield Finding(text, Flag.KEEPS_RISING)
    recovering = float(np.diff(history.after_stops).sum()) / 1e3
    if recovering > NOTABLE_SHARE * length:
        text = (
            f"Friction took {recovering:.2g} km in all to recover from stops. Those strokes are "
            "flagged after-stop, and left out of the trend."
        )
        yield Finding(text, topic="stops", size=recovering)
    if history.unexplained_kelvin:
        text = (
            f"The oil's temperature moved by {history.unexplained_kelvin:.0f} K in the endurance "
            "test, in a way that cannot be told from wear. Its trend includes that effect."
        )
        yield Finding(text, unknown, "warming", history.unexplained_kelvin)
