"""The report's tables, as text."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from analysis.points.doubts import ABOUT_PEAKS, in_words
from analysis.points.flags import Flag, union
from analysis.results.columns import COEFFICIENTS, POINTS, WEAR, for_users

MOST_ROWS = 400


@dataclass(frozen=True)
class Table:
    headings: list[str]
    rows: list[list[str]]
    numeric: list[bool]
    left_out: int = 0
    note: str = ""


def number(value: Any, digits: int = 4) -> str:
    if value is None or (isinstance(value, float) and not math.isfinite(value)):
        return "–"
    if isinstance(value, float):
        text = f"{value:.0f}" if 10**digits <= abs(value) < 1e7 else f"{value:.{digits}g}"
        if 1e-6 <= abs(value) < 1:
            text = np.format_float_positional(value, digits, fractional=False, trim="-")
        return text.replace("-", "−", 1) if value < 0 else text
    return str(value)


def table(records: Iterable[Mapping[str, Any]], headings: Mapping[str, str]) -> Table:
    """The columns named in `headings`, without those that are empty throughout."""
    records = list(records)
    shown = records[:MOST_ROWS]
    columns = {
        key: [number(row.get(key), _digits(key, heading)) for row in shown]
        for key, heading in headings.items()
    }
    keys = [key for key, cells in columns.items() if set(cells) - {"", "–"}]
    return Table(
        headings=[headings[key] for key in keys],
        rows=[list(cells) for cells in zip(*(columns[key] for key in keys), strict=True)],
        numeric=[any(isinstance(row.get(key), int | float) for row in shown) for key in keys],
        left_out=len(records) - len(shown),
    )


def _digits(key: str, heading: str) -> int:
    if "±" in heading:
        return 2
    return 4 if key in _FINE else 3


_FINE = {"c1", "c2", "friction_N", "peak_friction_N", "duration_s"}
_CONDITIONS = {"direction": "Direction", "operation": "Operation", "pressure_MPa": "Pressure (MPa)"}
_TEMPERATURE = {"temperature_C": "Temp. (°C)"}


def coefficients(rows: pd.DataFrame) -> Table:
    # These flags are about the measured factors, whose own table shows them.
    own_flags = rows["flags"] & ~int(Flag.ZERO_UNVERIFIED | ABOUT_PEAKS)
    rows, note = _without_shared_flags(rows.assign(flags=own_flags))
    shown = for_users(rows, COEFFICIENTS)
    shown["speeds"] = _span(shown["speed_min_m_s"], shown["speed_max_m_s"])
    shown["z"] = _span(shown["Z_min"], shown["Z_max"])
    fits = {
        "c1": "c1",
        "c1_u95": "±\xa095\xa0%",
        "c2": "c2",
        "c2_u95": "±\xa095\xa0%",
        "rms_residual": "RMS miss in μ",
    }
    ranges = {"speeds": "Speeds (m/s)", "z": "Z", "flags": "Flags"}
    headings = {"fit": "Fit"} | _CONDITIONS | _TEMPERATURE | fits | ranges
    return replace(table(_records(shown), headings), note=note)


def _without_shared_flags(rows: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    """The rows without the flags that all of them have, and those flags in words."""
    shared = int(np.bitwise_and.reduce(rows["flags"].to_numpy(int))) if len(rows) else 0
    words = " ".join(in_words(shared).values())
    note = f"For all of these rows: {words}" if words else ""
    return rows.assign(flags=rows["flags"] & ~shared), note


def factors(rows: pd.DataFrame) -> Table:
    shown = for_users(rows[rows["fit"] == "envelope"], COEFFICIENTS)
    measured = {"c3_slow": "c3 below 0.05 m/s", "c3_fast": "c3 from 0.05 m/s"}
    measured |= {"c4_pump": "c4 pump", "c4_motor": "c4 motor"}
    shown["peaks"] = shown["flags"].str.contains("peak-").map({True: "some left out", False: ""})
    shown = shown.dropna(subset=list(measured), how="all")
    unverified = shown["flags"].str.contains("zero-unverified")
    shown["zero"] = unverified.map({True: "not ruled out", False: ""})
    return table(
        _records(shown),
        _CONDITIONS | _TEMPERATURE | measured | {"zero": "Zero error", "peaks": "Peaks"},
    )


def points(rows: pd.DataFrame) -> Table:
    headings = {"run": "Run"} if rows["run"].nunique() > 1 else {}
    if rows["age"].nunique() > 1:
        headings["distance_km"] = "At (km)"
    headings |= _CONDITIONS | {"speed_m_s": "Speed (m/s)"} | _TEMPERATURE
    headings |= {
        "strokes": "Strokes",
        "friction_N": "Friction (N)",
        "friction_u95_N": "±\xa095\xa0% (N)",
    }
    headings |= {"offset_N": "Offset (N)", "mu": "μ", "Z": "Z", "flags": "Flags"}
    rows, note = _without_shared_flags(rows)
    return replace(table(_records(for_users(rows, POINTS)), headings), note=note)


def flags(*tables: pd.DataFrame) -> Table:
    """Each flag that these tables hold, in words."""
    found = union([union(each["flags"]) for each in tables if not each.empty])
    rows = [{"flag": flag.label, "words": text} for flag, text in in_words(found).items()]
    return table(rows, {"flag": "Flag", "words": "Meaning"})


def wear(rows: pd.DataFrame) -> Table:
    headings = {"seal": "Seal"} if rows["seal"].nunique() > 1 else {}
    headings |= {"distance_km": "Distance (km)"} | _CONDITIONS | _TEMPERATURE
    headings |= {"c1": "c1", "c1_u95": "±\xa095\xa0%", "c2": "c2", "c2_u95": "±\xa095\xa0%"}
    rows, note = _without_shared_flags(rows)
    return replace(table(_records(for_users(rows, WEAR)), headings | {"flags": "Flags"}), note=note)


def seals(rows: pd.DataFrame) -> Table:
    """Each seal's friction against the mean of all, over the conditions that they share."""
    levels = rows.groupby(["direction", "temperature_level", "pressure_level", "speed_level"])
    shared = levels["seal"].transform("nunique") > 1
    ratio = (rows["friction"] / levels["friction"].transform("mean")).where(shared)
    summary = rows.assign(ratio=100 * (ratio - 1)).groupby("seal", sort=False)
    summary = summary.agg(
        points=("friction", "size"),
        least=("friction", "min"),
        most=("friction", "max"),
        ratio=("ratio", "mean"),
    )
    headings = {"seal": "Seal", "points": "Points", "least": "Least friction (N)"}
    headings |= {"most": "Greatest friction (N)", "ratio": "Against the mean of all (%)"}
    return table(_records(summary.reset_index()), headings)


def shapes(found: Sequence[Mapping[str, Any]], over: str) -> Table:
    held = {"pressure_MPa": "At pressure (MPa)"}
    turn = "optimum_speed_m_s"
    if over == "pressure":
        held = {"speed_m_s": "At speed (m/s)"}
        turn = "critical_pressure_MPa"
    rows = [
        {**row, turn: row[turn] or "none in the tested range"}
        for row in found
        if row["over"] == over
    ]
    headings = {"seal": "Seal"} if len({row["seal"] for row in rows}) > 1 else {}
    headings |= (
        {"direction": "Direction"} | held | _TEMPERATURE | {"shape": "Friction", "curve": "Curve"}
    )
    return table(
        rows,
        headings | {turn: "Optimum speed (m/s)" if over == "speed" else "Critical pressure (MPa)"},
    )


def runs(found: Sequence[Mapping[str, Any]]) -> Table:
    headings = {"run": "Run", "rows": "Rows", "duration_s": "Duration (s)", "strokes": "Strokes"}
    headings |= {
        "distance_km": "Distance (km)",
        "zero_offset_N": "Zero offset (N)",
        "unmeasured_load_N": "Unmeasured load (N)",
        "gap_count": "Time gaps",
    }
    return table(found, headings)


def _records(frame: pd.DataFrame) -> list[Mapping[str, Any]]:
    if "flags" in frame:
        frame = frame.assign(flags=frame["flags"].str.replace(";", ", "))
    return list(frame.to_dict("records"))


def _span(low: pd.Series, high: pd.Series) -> list[str]:
    return [
        f"{a:.2g}\xa0to\xa0{b:.2g}" if math.isfinite(a) else ""
        for a, b in zip(low, high, strict=True)
    ]
