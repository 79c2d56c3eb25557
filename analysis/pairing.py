"""The `both` rows: half the difference of signed friction, in which a zero error cancels."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from analysis.flags import Flag, mark
from analysis.levels import levels_of, temperature_levels
from analysis.uncertainty import EFFECTS, effective_freedom
from daq.arrays import Array

EQUAL_SPEEDS = 0.05
SAME_RATIO = 0.1
_AVERAGED = [
    *("pressure", "speed", "temperature", "friction", "peak"),
    *("mu", "z", "sealing_pressure", "normal_force", "viscosity", *EFFECTS),
]


def with_both(points: pd.DataFrame, tolerance: float) -> pd.DataFrame:
    """One run's points, and a `both` row for each extension that has a retraction to match."""
    pairs = np.array(list(_pairs(points, tolerance)), dtype=int).reshape(-1, 2)
    out, back = (points.loc[side].reset_index(drop=True) for side in pairs.T)
    both = out.assign(direction="both", sign=0.0, flags=out["flags"] | back["flags"])
    averaged = [name for name in _AVERAGED if name in points]
    both[averaged] = (out[averaged] + back[averaged]) / 2
    if "point" in back:
        both["partner"] = back["point"]
    both["strokes"] = out["strokes"] + back["strokes"]
    both["operation"] = out["operation"].where(out["operation"] == back["operation"], "mixed")
    both["offset"] = (out["friction"] - back["friction"]) / 2
    variances = np.column_stack([out["scatter"], back["scatter"]]) ** 2 / 4
    freedoms = np.column_stack([out["freedom"], back["freedom"]])
    both["scatter"] = np.sqrt(variances.sum(axis=1))
    both["freedom"] = effective_freedom(variances, freedoms, variances.sum(axis=1))
    motor = out["friction"].where(out["operation"] == "motor", back["friction"])
    opposite = (both["operation"] == "mixed") & (out["operation"] != back["operation"])
    both["c4_motor"] = (motor / both["friction"]).where(opposite & (both["friction"] > 0))
    mark(both, abs(np.log(out["speed"] / back["speed"])) > EQUAL_SPEEDS, Flag.UNEQUAL_SPEEDS)
    return pd.concat([points, both], ignore_index=True)


def _pairs(points: pd.DataFrame, tolerance: float) -> Iterator[tuple[int, int]]:
    levels = [
        levels_of(points, "pressure", tolerance),
        temperature_levels(points["temperature"]),
    ]
    # Typed points may give Z with no speed.
    pace = np.log(points["speed"].fillna(points["z"]) if "z" in points else points["speed"])
    sides = [
        [pace[level.index[level["sign"] == sign]].sort_values() for sign in (1, -1)]
        for _, level in points.groupby(levels)
    ]
    ratios = [back.mean() - out.mean() for out, back in sides if len(out) == len(back) > 0]
    for out, back in sides:
        if len(out) == len(back):
            yield from zip(out.index, back.index, strict=True)
        elif len(out) and len(back):
            usual = float(np.median(ratios)) if ratios else 0.0
            for i, j in _match_by_ratio(out.to_numpy(), back.to_numpy(), usual):
                yield out.index[i], back.index[j]


def _match_by_ratio(out: Array, back: Array, usual: float) -> list[tuple[int, int]]:
    """Pair log speeds at the one ratio that pairs most, and is nearest the run's usual one."""
    ratios = back[None, :] - out[:, None]

    def matches(ratio: float) -> list[tuple[int, int]]:
        miss = abs(ratios - ratio)
        nearest = enumerate(miss.argmin(axis=1))
        return [(i, j) for i, j in nearest if miss[i, j] < SAME_RATIO and miss[:, j].argmin() == i]

    return max(map(matches, sorted(ratios.flat, key=lambda ratio: abs(ratio - usual))), key=len)
