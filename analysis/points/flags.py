"""Flags: why a stroke, a point or a fit deserves a second look."""

from enum import IntFlag, auto
from typing import Any

import numpy as np
import pandas as pd


class Flag(IntFlag):
    """Each has its words in `doubts.py`, and its line in the manual's page on results."""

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
    UNEQUAL_PRESSURES = auto()
    UNPAIRED = auto()
    NOT_STEADY = auto()
    RINGING = auto()
    SWEPT = auto()
    PEAK_IN_TRANSIENT = auto()
    PEAK_UNDERSAMPLED = auto()
    PEAK_IN_NOISE = auto()
    PEAK_AT_OTHER_SPEED = auto()
    UNMEASURED_LOAD = auto()
    ZERO_OFFSET = auto()
    LOAD_ASSUMED = auto()
    MISSING_INPUT = auto()
    ACCURACY_UNSTATED = auto()
    AREA_SENSITIVE = auto()
    LATE_CHANNEL = auto()
    STUCK_CHANNEL = auto()
    COARSE_CLOCK = auto()
    TEMPERATURE_DOUBT = auto()
    TEMPERATURE_DRIFT = auto()
    WRONG_SIGN = auto()
    SWAPPED_PRESSURES = auto()
    WRONG_UNIT = auto()
    WRONG_AREA = auto()
    IMPLAUSIBLE = auto()
    AFTER_STOP = auto()
    RUNNING_IN_UNKNOWN = auto()
    KEEPS_RISING = auto()
    FAILURE_SUSPECTED = auto()
    OTHER_AGE = auto()
    ONE_OF_SEVERAL_AGES = auto()
    MIXED_AGES = auto()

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

MISTAKES = Flag.WRONG_SIGN | Flag.SWAPPED_PRESSURES | Flag.WRONG_UNIT | Flag.WRONG_AREA
"""These say that the rig file is at fault."""

UNEQUAL_DIRECTIONS = Flag.UNEQUAL_SPEEDS | Flag.UNEQUAL_PRESSURES
"""The two directions of a `both` row ran at conditions of their own."""

BY_LABEL = {flag.label: flag for flag in Flag}


def has(table: pd.DataFrame, flags: Flag) -> Any:
    """Which rows have any of these flags."""
    return (table["flags"].to_numpy() & int(flags)) != 0


def mark(table: pd.DataFrame, rows: Any, flag: Flag) -> None:
    """Give this flag to the rows that are true."""
    added = np.where(np.asarray(rows, dtype=bool), np.int64(flag), 0)
    table["flags"] = table["flags"].to_numpy() | added


def union(flags: Any) -> int:
    """All the flags that any of these values has."""
    return int(np.bitwise_or.reduce(np.asarray(flags, dtype=int), axis=None))
