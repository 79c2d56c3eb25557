"""Flags: why a stroke, a point or a fit deserves a second look."""

from enum import IntFlag, auto
from typing import Any

import numpy as np
import pandas as pd


class Flag(IntFlag):
    CUT_OFF = auto()
    GAP = auto()
    CLIPPED = auto()
    SHORT = auto()
    UNSETTLED = auto()
    SETTLING = auto()
    OUTLIER = auto()
    EXCLUDED = auto()
    RUNNING_IN = auto()
    FAILED = auto()
    STICK_SLIP = auto()
    DRIVES_MOTION = auto()
    DRIFTING = auto()
    UNEQUAL_SPEEDS = auto()
    UNCERTAIN = auto()
    RISES_WITH_SPEED = auto()
    POOR_FIT = auto()
    LOW_PRESSURE = auto()
    ZERO_UNVERIFIED = auto()

    @property
    def label(self) -> str:
        return ";".join(str(flag.name).lower().replace("_", "-") for flag in self)


UNUSABLE = (
    Flag.CUT_OFF
    | Flag.GAP
    | Flag.CLIPPED
    | Flag.SHORT
    | Flag.UNSETTLED
    | Flag.SETTLING
    | Flag.OUTLIER
    | Flag.EXCLUDED
)
"""Strokes with one of these stay out of points."""

BY_LABEL = {flag.label: flag for flag in Flag}


def has(table: pd.DataFrame, flags: Flag) -> Any:
    return (table["flags"].to_numpy() & int(flags)) != 0


def mark(table: pd.DataFrame, rows: Any, flag: Flag) -> None:
    table["flags"] = table["flags"].to_numpy() | np.asarray(rows, dtype=bool) * int(flag)


def union(flags: Any) -> int:
    return int(np.bitwise_or.reduce(np.asarray(flags, dtype=int), axis=None))
