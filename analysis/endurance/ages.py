"""Numbers the characteristic tests in a seal's life, so that its ages are not pooled."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from analysis.points.curve_levels import HAND_SET_TOLERANCE
from analysis.points.flags import UNUSABLE, has
from analysis.points.levels import (
    TEMPERATURE_TOLERANCE,
    levels_between_gaps,
    pressure_levels,
    speed_levels,
)
from analysis.points.run import Run
from daq.arrays import Array

FEWEST_CONDITIONS = 3


def number_ages(runs: Sequence[Run]) -> int:
    """Give each stroke of one seal's runs the `age` of its test, from 1. Returns their number.

    A new test begins where, after an endurance stretch, the conditions of the last are repeated.
    An endurance stretch takes the age of the test that follows it.
    """
    endurance = np.concatenate([run.strokes["test"] == "endurance" for run in runs])
    ages = np.ones(len(endurance), dtype=int)
    if endurance.any() and not endurance.all():
        ages = _ages(pd.concat([run.strokes for run in runs], ignore_index=True), endurance)
    starts = np.cumsum([len(run.strokes) for run in runs])[:-1]
    for run, own in zip(runs, np.split(ages, starts), strict=True):
        run.strokes["age"] = own
    return int(ages.max(initial=1))


def _ages(strokes: pd.DataFrame, endurance: Array) -> Array:
    steps = strokes[~endurance & ~has(strokes, UNUSABLE)]
    levels = [
        pressure_levels(steps["pressure"], HAND_SET_TOLERANCE),
        speed_levels(steps["speed"], HAND_SET_TOLERANCE),
        levels_between_gaps(steps["temperature"], 2 * TEMPERATURE_TOLERANCE),
    ]
    condition = steps.groupby(levels).ngroup()
    ages = np.ones(len(strokes), dtype=int)
    tested = set[int]()
    last_step = 0
    # The steps between two endurance stretches share the count of endurance strokes before them.
    for _, block in condition.groupby(np.cumsum(endurance)[steps.index]):
        own = set(block)
        if len(own & tested) >= max(FEWEST_CONDITIONS, len(own) / 2):
            next_endurance = last_step + 1 + np.argmax(endurance[last_step + 1 :])
            ages[next_endurance:] += 1
            tested = set()
        tested |= own
        last_step = block.index[-1]
    if ages[-1] > 1:
        # What follows the last of several tests belongs to none of them.
        ages[endurance & (np.arange(len(ages)) > last_step)] = 0
    return ages
