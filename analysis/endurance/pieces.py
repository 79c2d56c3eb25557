"""Finds each run's endurance strokes, and which runs tested one seal."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from analysis.points.flags import UNUSABLE, has
from analysis.points.levels import pressure_scale
from analysis.points.run import Run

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

    @cached_property
    def condition(self) -> pd.DataFrame:
        """The pressure and the speed in each direction."""
        return self.usable.groupby("sign")[["pressure", "speed"]].median()

    def cycles(self) -> pd.DataFrame:
        """Each cycle's `distance`, `start` and `temperature`, and the mean `friction` of both
        directions, in which a zero error cancels."""
        ways = [strokes for _, strokes in self.usable.groupby("sign")]
        cycles = ways[0][["distance", "start", "temperature"]]
        frictions = [
            np.interp(cycles["distance"], way["distance"], way["friction"]) for way in ways
        ]
        return cycles.assign(friction=np.mean(frictions, axis=0))

    def is_like(self, other: "Piece") -> bool:
        """Whether the two ran at one pressure and speed, in each direction that they share."""
        own, others = self.condition.align(other.condition, join="inner")
        pressures = abs(pressure_scale(own["pressure"]) - pressure_scale(others["pressure"]))
        speeds = abs(np.log(own["speed"] / others["speed"]))
        tolerance = self.run.rig.analysis.level_tolerance
        return len(own) > 0 and max(pressures.max(), speeds.max()) < 2 * tolerance


def find_pieces(run: Run) -> list[Piece]:
    strokes = run.strokes.loc[run.strokes["test"] == "endurance", "stretch"]
    spans: list[pd.Index] = []
    for _, stretch in sorted(strokes.groupby(strokes), key=lambda item: item[1].index[0]):
        if spans and _take_turns(spans[-1], stretch.index):
            spans[-1] = spans[-1].union(stretch.index)
        else:
            spans.append(stretch.index)
    chains = chained([Piece(run, span) for span in spans])
    return [
        Piece(run, pd.Index(np.unique(np.concatenate([piece.index for piece in chain]))))
        for chain in chains
    ]


def _take_turns(earlier: pd.Index, later: pd.Index) -> bool:
    """Whether these are the two directions' strokes of one stretch of cycles."""
    if len(earlier) == 1:
        return bool(later[0] <= earlier[0] + 1)
    return bool(later[0] < earlier[-1])


def chained(pieces: Sequence[Piece]) -> list[list[Piece]]:
    """The pieces, sorted into a list for each condition."""
    chains: list[list[Piece]] = []
    for piece in pieces:
        chain = next((chain for chain in chains if chain[-1].is_like(piece)), None)
        if chain is None:
            chains.append([piece])
        else:
            chain.append(piece)
    return chains


def runs_by_seal(
    runs: Sequence[Run], pieces: Sequence[list[Piece]], seals: Sequence[str] | None
) -> list[list[int]]:
    """For each seal that has an endurance stretch, the places of its runs in `runs`."""
    if seals is not None:
        names = dict.fromkeys(name for name, own in zip(seals, pieces, strict=True) if own)
        return [[place for place, seal in enumerate(seals) if seal == name] for name in names]
    lives: list[list[int]] = []
    for place, own in enumerate(pieces):
        if own and lives and _continues(pieces[lives[-1][-1]][-1], own[0]):
            lives[-1] += range(lives[-1][-1] + 1, place + 1)
        elif own:
            lives.append([place])
    if len(lives) == 1:
        # With one history, the characteristic tests before and after it are of its seal too.
        rig = runs[lives[0][0]].rig
        alike = [(run.rig.bench, run.rig.seal) == (rig.bench, rig.seal) for run in runs]
        return [[place for place in range(len(runs)) if alike[place] or place in lives[0]]]
    return lives


def _continues(earlier: Piece, later: Piece) -> bool:
    if not earlier.is_like(later):
        return False
    before, after = (piece.cycles()["friction"].to_numpy() for piece in (earlier, later))
    # The first cycles after a pause run high, so a longer start is compared as well.
    ending = np.median(before[-5:])
    starts = (np.median(after[:5]), np.median(after[: max(len(after) // 10, 5)]))
    return bool(min(abs(start - ending) for start in starts) < NEW_SEAL_JUMP * abs(ending))
