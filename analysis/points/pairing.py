"""The `both` rows: half the difference of signed friction, in which a zero error cancels."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
import pandas as pd

from analysis.points.flags import Flag, mark
from analysis.points.levels import levels_of, pressure_scale, temperature_levels
from analysis.points.uncertainty import EFFECTS, effective_freedom
from daq.arrays import Array

EQUAL = 0.05
"""Two speeds or pressures that differ by less than this share are equal."""
SAME_RATIO = 0.1
MOST_STROKES_BETWEEN = 2
_AVERAGED = [
    *("pressure", "speed", "temperature", "distance", "friction", "peak"),
    *("mu", "z", "sealing_pressure", "normal_force", "viscosity", "bore_step_effect", *EFFECTS),
]


def with_both(points: pd.DataFrame, pairs: Array) -> pd.DataFrame:
    """One run's points, and then a `both` row for each pair of an extension and a retraction."""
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

    both["speed_ratio"] = back["speed"] / out["speed"]
    both["pressure_ratio"] = back["pressure"] / out["pressure"].where(out["pressure"] > 0)
    unequal_pressures = (
        abs(pressure_scale(out["pressure"]) - pressure_scale(back["pressure"])) > EQUAL
    )
    mark(both, abs(np.log(both["speed_ratio"])) > EQUAL, Flag.UNEQUAL_SPEEDS)
    mark(both, unequal_pressures, Flag.UNEQUAL_PRESSURES)
    motor = out["friction"].where(out["operation"] == "motor", back["friction"])
    opposite = (both["operation"] == "mixed") & (out["operation"] != back["operation"])
    comparable = opposite & ~unequal_pressures & (both["friction"] > 0)
    both["c4_motor"] = (motor / both["friction"]).where(comparable)
    return pd.concat([points, both], ignore_index=True)


def pairs_in_cycles(points: pd.DataFrame, windows: pd.DataFrame, tolerance: float) -> Array:
    """Pairs of points whose strokes followed one another, whatever their conditions.

    `windows` name their `stroke` and their `point`. Points that are in no cycle are paired by
    their conditions. A point may be in several pairs, as when the rod always returns alike.
    """
    pairs = _best_neighbours(points, _count_neighbours(points, windows))
    left_over = pairs_by_condition(points.drop(index=np.unique(pairs)), tolerance)
    return np.concatenate([pairs, left_over])


def _count_neighbours(points: pd.DataFrame, windows: pd.DataFrame) -> Counter[tuple[int, int]]:
    """How often each extension point stood beside each retraction point."""
    # A long test repeats a few kinds of stroke, so each kind of neighbourhood is matched only once.
    # A stroke with one window is of the kind of its point, and the others are numbered after those.
    strokes = windows.drop_duplicates("stroke").set_index("stroke")[["point", "sign"]]
    several = windows[windows.duplicated("stroke", keep=False)]
    own_points = several.groupby("stroke")["point"].agg(lambda each: tuple(sorted(set(each))))
    codes, combinations = pd.factorize(own_points)
    kinds = [(point,) for point in range(len(points))] + list(combinations)
    strokes.loc[own_points.index, "point"] = len(points) + codes

    kind = strokes["point"].to_numpy()
    sign = strokes["sign"].to_numpy()
    follows = (sign[1:] != sign[:-1]) & (np.diff(strokes.index) <= MOST_STROKES_BETWEEN + 1)
    extending = np.where(sign[:-1] > 0, kind[:-1], kind[1:])[follows]
    retracting = np.where(sign[:-1] > 0, kind[1:], kind[:-1])[follows]
    log_speed = np.log(points["speed"])
    counts = Counter[tuple[int, int]]()
    meetings = Counter(zip(extending.tolist(), retracting.tolist(), strict=True))
    for (out, back), count in meetings.items():
        if max(out, back) < len(points):
            counts[out, back] += count
            continue
        for pair in _match_speeds(log_speed[list(kinds[out])], log_speed[list(kinds[back])], 0.0):
            counts[pair] += count
    return counts


def _best_neighbours(points: pd.DataFrame, counts: Counter[tuple[int, int]]) -> Array:
    if not counts:
        return np.empty((0, 2), dtype=int)
    pairs = np.array(list(counts))
    count = np.array(list(counts.values()))
    condition = np.column_stack([np.log(points["speed"]), pressure_scale(points["pressure"])])
    difference = condition[pairs[:, 1]] - condition[pairs[:, 0]]

    # With one cycle to a step, a stroke has its own step on one side and another on the other. Its
    # own is the one that differs from it as the directions usually do.
    def misses(usual: Array) -> Array:
        return np.asarray(abs(difference - usual).sum(axis=1))

    def disagreement(usual: Array) -> float:
        return float(count @ np.minimum(misses(usual), SAME_RATIO) + 1e-3 * abs(usual).sum())

    miss = misses(min(difference, key=disagreement))
    # Each point chooses among its frequent neighbours. A pair stands if both chose it, or if one
    # did and the two met more than once.
    chosen_by = np.zeros(len(pairs), dtype=int)
    for side in pairs.T:
        for point in set(side):
            frequent = (side == point) & (2 * count > count[side == point].max())
            chosen_by[np.argmin(np.where(frequent, miss, np.inf))] += 1
    stands = (chosen_by == 2) | ((chosen_by == 1) & (count > 1))
    # Where every stroke ran differently, neighbours that are both left over still make a cycle.
    for index in np.argsort(miss):
        if not np.isin(pairs[index], pairs[stands]).any():
            stands[index] = True
    return np.asarray(pairs[stands])


def pairs_by_condition(points: pd.DataFrame, tolerance: float) -> Array:
    """Pairs of points of one age, pressure and temperature, in the order of their speeds."""
    levels = [
        points["age"],
        levels_of(points, "pressure", tolerance),
        temperature_levels(points["temperature"]),
    ]
    # Typed points may give Z with no speed.
    pace = np.log(points["speed"].fillna(points["z"]) if "z" in points else points["speed"])
    sides = [
        [pace[level.index[level["sign"] == sign]] for sign in (1, -1)]
        for _, level in points.groupby(levels)
    ]
    ratios = [back.mean() - out.mean() for out, back in sides if len(out) == len(back) > 0]
    usual = float(np.median(ratios)) if ratios else 0.0
    pairs = [pair for out, back in sides for pair in _match_speeds(out, back, usual)]
    return np.array(pairs, dtype=int).reshape(-1, 2)


def _match_speeds(out: pd.Series, back: pd.Series, usual: float) -> Iterator[tuple[int, int]]:
    """The labels of the log speeds that go together. `usual` is the log of their usual ratio."""
    out = out.sort_values()
    back = back.sort_values()
    if len(out) == len(back):
        yield from zip(out.index, back.index, strict=True)
    elif len(out) and len(back):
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
