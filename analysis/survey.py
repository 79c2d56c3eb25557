"""Turns a run's streamed strokes into tables, with their conditions and flags."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from analysis import recorded_steps
from analysis.flags import UNUSABLE, Flag, has, mark
from analysis.levels import LOW_PRESSURE_SCALE, levels_of, speed_levels
from analysis.stream.pipeline import Streamed
from daq.arrays import Array
from daq.recording.folder import Events
from daq.rig import Rig

WHOLE_STROKE = 0.9
SHORT_STROKE = 0.15
SETTLED_PRESSURE = 0.1
NO_PRESSURE = 5e3


@dataclass
class Run:
    """One recording. Later steps add flags and columns to `strokes`."""

    name: str
    rig: Rig
    streamed: Streamed
    strokes: pd.DataFrame
    windows: pd.DataFrame
    simulated: bool = False
    notes: Sequence[str] = ()
    """What the reader had to say of the file."""
    events: Events = ()

    @property
    def usable(self) -> pd.DataFrame:
        return self.strokes[~has(self.strokes, UNUSABLE)]


def seal_pressure(rig: Rig, p1: Array, p2: Array) -> Array:
    """The pressure across the seal; across a piston seal it is signed, as p1 − p2."""
    if rig.bench.kind == "housing":
        return p1
    return p1 - p2 if rig.seal_position == "piston" else p2


def operation(rig: Rig, across: Array, sign: Array) -> Array:
    """Motor operation drags oil into the sealed space, and pump operation out of it."""
    count = rig.seal.count if rig.seal else 2 if rig.bench.kind == "housing" else 1
    opposed = count > 1 and (
        rig.bench.kind == "housing" or (rig.bench.kind, rig.seal_position) == ("through-rod", "rod")
    )
    piston = rig.seal_position == "piston"
    motor = across * sign > 0 if piston else sign < 0
    mixed = opposed | (piston & (abs(across) < NO_PRESSURE))
    return np.array(["pump", "motor", "mixed"], dtype=object)[np.where(mixed, 2, motor)]


def parasitic_friction(rig: Rig, pressure: Array) -> Array:
    return np.asarray(np.interp(pressure, *np.transpose(rig.bench.parasitic_friction)))


def survey(
    name: str,
    rig: Rig,
    streamed: Streamed,
    simulated: bool = False,
    notes: Sequence[str] = (),
    events: Events = (),
    exclusions: pd.DataFrame | None = None,
) -> Run:
    """`events` are those of a recording, and `exclusions` the spans to leave out."""
    windows = _windows(rig, streamed)
    main = windows[windows["main"]].set_index("stroke")
    found = streamed.strokes
    strokes = found[["sign", "start", "end", "travel", "leakage"]].join(
        main[["operation", "speed", "pressure", "temperature", "friction"]]
    )
    strokes["peak"] = found["peak"] - main["parasitic"]
    strokes["distance"] = strokes["travel"].cumsum()
    strokes["rest"] = strokes["start"] - strokes["end"].shift()
    strokes["flags"] = 0

    open_ended = (found["open_start"] + found["open_end"]) > 0
    whole = strokes["travel"].mask(open_ended).rolling(7, center=True, min_periods=1).median()
    mark(strokes, open_ended & ~(strokes["travel"] > WHOLE_STROKE * whole), Flag.CUT_OFF)
    mark(strokes, found["has_gap"], Flag.GAP)
    for intervals in streamed.clipped.values():
        mark(strokes, overlaps(strokes, intervals), Flag.CLIPPED)
    longest = strokes["travel"].rolling(5, center=True, min_periods=1).max()
    mark(strokes, strokes["travel"] < SHORT_STROKE * longest, Flag.SHORT)
    mark(strokes, (found["unsteady"] > 0) | ~main["settled"], Flag.UNSETTLED)
    mark(strokes, found["stick_slip"], Flag.STICK_SLIP)
    mark(strokes, strokes["friction"] < 0, Flag.DRIVES_MOTION)

    notes = [*notes, *recorded_steps.notes(events)]
    if (spans := recorded_steps.steady_spans(events)) is not None:
        _assign_steps(strokes, spans)
    for span in () if exclusions is None else exclusions.itertuples():
        if span.run in ("", name):
            chosen = overlaps(strokes, np.array([[span.start, span.end]]))
            mark(strokes, chosen, Flag.EXCLUDED)
            when = f"{chosen.sum()} strokes from {span.start:.1f} s to {span.end:.1f} s"
            notes.append(f"Left out by the user, {when}: {span.reason}")

    run = Run(name, rig, streamed, strokes, windows, simulated, notes, events)
    mark(strokes, _outliers(run), Flag.OUTLIER)
    return run


def _assign_steps(strokes: pd.DataFrame, spans: pd.DataFrame) -> None:
    middle = ((strokes["start"] + strokes["end"]) / 2).to_numpy()
    latest = spans.iloc[np.maximum(np.searchsorted(spans["start"], middle) - 1, 0)]
    mark(strokes, (middle < latest["start"]) | (middle > latest["end"]), Flag.SETTLING)
    for name in ("step", "test", "set_pressure", "set_speed"):
        strokes[name] = latest[name].to_numpy()


def overlaps(strokes: pd.DataFrame, intervals: Array) -> Array:
    """Which strokes share time with any of the intervals, given as rows of start and end."""
    begun = np.searchsorted(np.sort(intervals[:, 0]), strokes["end"], side="left")
    ended = np.searchsorted(np.sort(intervals[:, 1]), strokes["start"], side="right")
    return np.asarray(begun > ended)


def conditions(strokes: pd.DataFrame, tolerance: float) -> Array:
    """A number that is the same for strokes of one direction, pressure level and speed level."""
    keys = pd.DataFrame({"pressure": levels_of(strokes, "pressure", tolerance)})
    keys["sign"], keys["speed"] = strokes["sign"].to_numpy(), strokes["speed"].to_numpy()
    keys["planned"] = strokes["set_speed"].fillna(0).to_numpy() if "set_speed" in strokes else 0
    alike = keys.groupby(["sign", "pressure", "planned"])
    keys["speed"] = alike["speed"].transform(speed_levels, tolerance)
    return np.asarray(keys.groupby(list(keys)).ngroup())


def _windows(rig: Rig, streamed: Streamed) -> pd.DataFrame:
    windows = streamed.windows.copy()
    windows["sign"] = streamed.strokes["sign"].to_numpy()[windows["stroke"]]
    across = seal_pressure(rig, windows["p1"].to_numpy(), windows["p2"].to_numpy())
    windows["pressure"] = abs(across)
    windows["operation"] = operation(rig, across, windows["sign"].to_numpy())
    change = abs(seal_pressure(rig, windows["p1_change"], windows["p2_change"]))
    windows["settled"] = change < SETTLED_PRESSURE * (abs(across) + LOW_PRESSURE_SCALE)
    windows["parasitic"] = parasitic_friction(rig, abs(across))
    windows["friction"] -= windows["parasitic"]
    if "temperature" not in rig.channels:
        windows["temperature"] = rig.fluid.temperature or np.nan
    windows["temperature"] = windows["temperature"].bfill()
    return windows


def _outliers(run: Run) -> Array:
    """Strokes whose friction is far from that of their neighbours at the same condition."""
    usable = run.usable
    condition = conditions(usable, run.rig.analysis.level_tolerance)
    nearby = (
        usable["friction"]
        .groupby(condition)
        .transform(lambda friction: friction.rolling(5, center=True, min_periods=3).median())
    )
    distance = abs(usable["friction"] - nearby)
    usual = distance.groupby(condition).transform("median")
    wild = (distance > 12 * usual) & (distance > 0.3 * usable["friction"].abs().median())
    wild &= distance > 0.3 * abs(nearby)
    return np.asarray(wild.reindex(run.strokes.index, fill_value=False))
