"""Strokes of a recording that kept only part of its raw data.

The stored means are linear in the raw signals, so another calibration or bore can still be applied.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from analysis.stream.balance import GRAVITY
from analysis.stream.live_strokes import read_stored
from analysis.stream.pipeline import Streamed
from daq.arrays import Array
from daq.calibration import Calibration, fixed_readings
from daq.errors import InputError
from daq.rig.rig_file import Rig


def with_stored_strokes(
    kept: Streamed,
    path: Path,
    gaps: Array,
    rig: Rig,
    then: Mapping[str, Calibration],
    now: Mapping[str, Calibration],
) -> Streamed:
    """`kept` is what the raw data gave; `then` and `now` are the calibrations of each role."""
    strokes, windows = read_stored(path)
    if added := set(now) - set(then):
        raise InputError(
            f"this recording kept no results of {min(added)}, and only part of its raw data. "
            "Remove that channel from the rig file."
        )
    gains = {role: now[role].scale / then[role].scale for role in now}
    fixed = {
        "p1": 0.0,
        "p2": 0.0,
        "load": 0.0,
        "temperature": np.nan,
        "leakage": np.nan,
    } | fixed_readings(rig)
    for role, absent in fixed.items():
        table = strokes if role == "leakage" else windows
        table[role] = (
            (table[role] - then[role].shift) * gains[role] + now[role].shift
            if role in now
            else absent
        )
        if role in ("p1", "p2"):
            windows[f"{role}_change"] *= gains.get(role, 0.0)

    windows["pressure_spread"] *= max(abs(gains.get(role, 0.0)) for role in ("p1", "p2"))
    turned, stretched = math.copysign(1, gains["position"]), abs(gains["position"])
    strokes["sign"] *= turned
    strokes["travel"] *= stretched
    windows["speed"] *= stretched
    windows["acceleration"] *= gains["position"]
    bench, before = rig.bench, windows["friction"].copy()
    inertia = (bench.mass or 0.0) * (windows["acceleration"] + GRAVITY * math.sin(bench.incline))
    balance = (
        windows["p1"] * bench.area("p1")
        - windows["p2"] * bench.area("p2")
        - windows["load"]
        - inertia
    )
    windows["friction"] = strokes["sign"].to_numpy()[windows["stroke"]] * balance
    # The peak moves with the steady friction, unless it was looked for on the wrong side.
    same_side = turned > 0 and gains.get("load", 1.0) > 0
    strokes["peak"] += (
        (windows["friction"] - before)[windows["main"]].to_numpy() if same_side else np.nan
    )

    middles = ((kept.strokes["start"] + kept.strokes["end"]) / 2).to_numpy()
    numbers = np.searchsorted(strokes["end"], middles)

    def renumbered(by_stroke: dict[int, Array]) -> dict[int, Array]:
        return {int(numbers[n]): each for n, each in by_stroke.items() if numbers[n] < len(strokes)}

    return replace(
        kept,
        strokes=strokes,
        windows=windows,
        gaps=gaps,
        traces=renumbered(kept.traces),
        reversals=renumbered(kept.reversals),
    )
