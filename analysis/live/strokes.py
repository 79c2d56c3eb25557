"""Strokes as they finish: for the recorder to act on, and to keep in the recording."""

import io
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from analysis.stream.records import STROKE, WINDOW
from analysis.survey import operation, parasitic_friction, seal_pressure
from daq.arrays import Array
from daq.recording.folder import whole_lines
from daq.rig import Rig

STROKE_FIELDS = [name for name in STROKE.names or () if name not in ("first", "last")]
WINDOW_FIELDS = [name for name in WINDOW.names or () if name != "stroke"]
HEADER = ",".join([*STROKE_FIELDS, *(f"window_{name}" for name in WINDOW_FIELDS)]) + "\n"


@dataclass(frozen=True)
class LiveStroke:
    sign: float
    start: float
    end: float
    travel: float
    leakage: float
    speed: float
    pressure: float
    temperature: float
    friction: float
    operation: str
    sound: bool


def live_strokes(rig: Rig, strokes: Array, windows: Array) -> list[LiveStroke]:
    main = windows[windows["main"] == 1]
    across = seal_pressure(rig, main["p1"], main["p2"])
    columns = (
        *(strokes[name] for name in ("sign", "start", "end", "travel", "leakage")),
        main["speed"],
        abs(across),
        np.where(
            np.isnan(main["temperature"]), rig.fluid.temperature or np.nan, main["temperature"]
        ),
        main["friction"] - parasitic_friction(rig, abs(across)),
        operation(rig, across, strokes["sign"]),
        strokes["has_gap"] + strokes["unsteady"] + strokes["open_start"] + strokes["open_end"] == 0,
    )
    return [LiveStroke(*row) for row in zip(*(column.tolist() for column in columns), strict=True)]


def as_lines(strokes: Array, windows: Array) -> str:
    """A line for each window, in SI, with its stroke's figures in front."""
    owners = strokes[np.cumsum(windows["main"]).astype(int) - 1]
    rows = zip(owners[STROKE_FIELDS].tolist(), windows[WINDOW_FIELDS].tolist(), strict=True)
    return "".join(",".join(map(repr, (*stroke, *window))) + "\n" for stroke, window in rows)


def read_stored(path: Path) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The strokes and the windows, as the streaming path gives them."""
    lines = whole_lines(path) or [HEADER.encode()]
    table = pd.read_csv(io.BytesIO(b"\n".join([*lines, b""])), engine="pyarrow").astype(float)
    windows = table.filter(like="window_").rename(columns=lambda name: name.removeprefix("window_"))
    windows = windows.assign(
        main=windows["main"] == 1, stroke=windows["main"].cumsum().astype(int) - 1
    )
    return table.loc[windows["main"], STROKE_FIELDS].reset_index(drop=True), windows
