"""Strokes of a recording that kept only part of its raw data.

The stored means are linear in the raw signals, so another calibration or bore can still be applied.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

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
    unlogged = {"p1": 0.0, "p2": 0.0, "load": 0.0, "temperature": np.nan, "leakage": np.nan}
    for role, fixed_value in (unlogged | fixed_readings(rig)).items():
        table = strokes if role == "leakage" else windows
        if role in now:
            table[role] = (table[role] - then[role].shift) * gains[role] + now[role].shift
        else:
            table[role] = fixed_value
    for role in ("p1", "p2"):
        windows[f"{role}_change"] *= gains.get(role, 0.0)
    windows["pressure_spread"] *= max(abs(gains.get(role, 0.0)) for role in ("p1", "p2"))
    strokes["sign"] *= math.copysign(1, gains["position"])
    strokes["travel"] *= abs(gains["position"])
    windows["speed"] *= abs(gains["position"])
    windows["acceleration"] *= gains["position"]

    friction = strokes["sign"].to_numpy()[windows["stroke"]] * _force_balance(rig, windows)
    if gains["position"] > 0 and gains.get("load", 1.0) > 0:
        # The peak moves with the steady friction.
        strokes["peak"] += (friction - windows["friction"])[windows["main"]].to_numpy()
    else:
        # A sign has been turned, so the peak was looked for on the wrong side.
        strokes["peak"] = np.nan
    windows["friction"] = friction

    # Traces and reversals go by the numbers of the kept strokes, and need those among all strokes.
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


def _force_balance(rig: Rig, windows: pd.DataFrame) -> pd.Series:
    """Fr = p1·A1 − p2·A2 − FL − m·a from the windows' means, with the weight on an incline."""
    bench = rig.bench
    inertia = (bench.mass or 0.0) * (windows["acceleration"] + GRAVITY * math.sin(bench.incline))
    pressure_force = windows["p1"] * bench.area("p1") - windows["p2"] * bench.area("p2")
    return pressure_force - windows["load"] - inertia
