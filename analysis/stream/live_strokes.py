"""Strokes as they finish: for the recorder to act on, and to keep in the recording."""

import io
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from analysis.stream.records import STROKE, WINDOW
from analysis.stream.seal_forces import operation, seal_forces
from daq.arrays import Array
from daq.recording.folder import whole_lines
from daq.rig.rig_file import Rig

STROKE_FIELDS = [name for name in STROKE.names or () if name not in ("first", "last")]
WINDOW_FIELDS = [name for name in WINDOW.names or () if name != "stroke"]
COLUMNS = [*STROKE_FIELDS, *(f"window_{name}" for name in WINDOW_FIELDS)]
HEADER = ",".join(COLUMNS) + "\n"


@dataclass(frozen=True)
class LiveStroke:
    """A finished stroke as the recorder sees it, in SI. pressure is that across the seal."""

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
    """Whether it is whole and steady, so that its figures can be trusted."""


def live_strokes(rig: Rig, strokes: Array, windows: Array) -> list[LiveStroke]:
    main = windows[windows["main"] == 1]
    forces = seal_forces(rig, main, strokes["sign"])
    stated_temperature = rig.fluid.temperature or np.nan
    faults = strokes["has_gap"] + strokes["unsteady"] + strokes["open_start"] + strokes["open_end"]
    columns = (
        *(strokes[name] for name in ("sign", "start", "end", "travel", "leakage")),
        main["speed"],
        abs(forces["across"]),
        np.where(np.isnan(main["temperature"]), stated_temperature, main["temperature"]),
        forces["friction"],
        operation(rig, forces["across"], strokes["sign"]),
        faults == 0,
    )
    return [LiveStroke(*row) for row in zip(*(column.tolist() for column in columns), strict=True)]


def as_lines(strokes: Array, windows: Array, columns: Sequence[str]) -> str:
    """A line for each window, in SI, with its own and its stroke's figures as in `columns`."""
    owners = strokes[np.cumsum(windows["main"]).astype(int) - 1]
    values = [
        windows[name.removeprefix("window_")] if name.startswith("window_") else owners[name]
        for name in columns
    ]
    return "".join(",".join(map(repr, row)) + "\n" for row in np.transpose(values).tolist())


def stored_columns(path: Path) -> list[str]:
    """The columns to write when a recording is resumed. An earlier release wrote fewer."""
    with suppress(FileNotFoundError), path.open("rb") as file:
        names = file.readline().decode(errors="replace").strip().split(",")
        if set(names) <= set(COLUMNS):
            return names
    return COLUMNS


def read_stored(path: Path) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The strokes and the windows, as the streaming path gives them."""
    lines = whole_lines(path) or [HEADER.encode()]
    table = pd.read_csv(io.BytesIO(b"\n".join([*lines, b""])), engine="pyarrow").astype(float)
    # A zero in any of the columns that earlier releases lacked casts no doubt on a stroke.
    table = table.reindex(columns=COLUMNS, fill_value=0.0)
    windows = table.filter(like="window_").rename(columns=lambda name: name.removeprefix("window_"))
    windows = windows.assign(
        main=windows["main"] == 1, stroke=windows["main"].cumsum().astype(int) - 1
    )
    return table.loc[windows["main"], STROKE_FIELDS].reset_index(drop=True), windows
