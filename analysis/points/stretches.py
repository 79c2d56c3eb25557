"""Tells endurance stretches, which hold one condition for long, from characteristic steps."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from analysis.points.run import Run, conditions
from daq.arrays import Array

FEWEST_CYCLES = 10
TIMES_A_STEP = 3
MOST_STRAY_STROKES = 3
ALWAYS_LONG = (250, 100.0)
"""Strokes and metres in one direction that make a stretch long whatever else the test holds."""


def classify(runs: Sequence[Run]) -> str:
    """Give each stroke its `stretch` and `test`, and return the kind of the whole test.

    Each direction has stretches of its own, as the two need not run at one speed.
    """
    stretches = pd.concat([_stretches(run).assign(run=i) for i, run in enumerate(runs)])
    stretches = stretches.reset_index()
    stretches["long"] = False
    for _, one_way in stretches.groupby("sign"):
        stretches.loc[one_way.index, "long"] = _long(one_way, runs[0].rig.analysis.level_tolerance)
    planned = stretches["test"].notna()
    stretches.loc[planned, "long"] = stretches["test"][planned] == "endurance"
    for index, run in enumerate(runs):
        long = stretches.loc[stretches["long"] & (stretches["run"] == index), "stretch"]
        endurance = run.strokes["stretch"].isin(long)
        run.strokes["test"] = np.where(endurance, "endurance", "characteristic")
    steps = stretches[~stretches["long"]]
    if len(steps) == len(stretches):
        return "characteristic"
    # A few lone strokes, as at start-up, make no characteristic test.
    most_strays = MOST_STRAY_STROKES if (steps["strokes"] == 1).any() else 1
    return "mixed" if steps["strokes"].sum() > most_strays else "endurance"


def _stretches(run: Run) -> pd.DataFrame:
    usable = run.usable.copy()
    usable["condition"] = conditions(usable, run.rig.analysis.level_tolerance)
    stretch = pd.Series(np.nan, index=run.strokes.index)
    for sign, one_way in usable.groupby("sign"):
        held = one_way.get("step", one_way["condition"])
        # One odd stroke amid two like ones on each side does not end a stretch.
        odd = (held != held.shift()) & (held.shift() == held.shift(-1))
        held = held[~(odd & (held.shift(2) == held.shift(-2)))]
        stretch[held.index] = sign * (held != held.shift()).cumsum()
    usable["stretch"], usable["test"] = stretch, usable["test"] if "step" in usable else None
    by_sign = run.strokes["sign"]
    run.strokes["stretch"] = stretch.groupby(by_sign).ffill().groupby(by_sign).bfill()
    return usable.groupby("stretch").agg(
        sign=("sign", "first"),
        test=("test", "first"),
        strokes=("sign", "size"),
        travel=("travel", "sum"),
        pressure=("pressure", "median"),
        speed=("speed", "median"),
    )


def _long(stretches: pd.DataFrame, tolerance: float) -> Array:
    """Which of one direction's stretches are long enough to be an endurance test."""
    counts = stretches["strokes"].to_numpy()
    long = (counts >= ALWAYS_LONG[0]) & (stretches["travel"].to_numpy() >= ALWAYS_LONG[1])
    condition = conditions(stretches, tolerance)
    if len(set(condition)) == 1:
        return np.ones(len(counts), dtype=bool)
    for index in np.argsort(-counts, kind="stable")[:20]:
        usual = np.quantile(counts[condition != condition[index]], 0.75)
        long[index] |= counts[index] >= max(FEWEST_CYCLES, TIMES_A_STEP * usual)
    return np.asarray(long)
