"""What a file holds, and the role that each column seems to have."""

import re
from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from daq import units
from daq.readers.source import Column, Source
from daq.rig.channels import ROLES, quantity_kind

_HINTS = {
    "time": r"\bt\b|time|zeit|tiempo|temps\b|czas|godzina|x value|时间",
    "position": r"\b[xs]\b|pos|displ|stroke|travel|weg|hub|przemiesz|位移",
    "p1": r"\bp ?[1a]\b|pressure ?[1a]\b|\bcap\b|piston side|druck ?1",
    "p2": r"\bp ?[2b]\b|pressure ?[2b]\b|\brod\b|annulus|druck ?2",
    "load": r"\bfl?\b|load|force|kraft|cell|fuerza|obciąż|力",
    "temperature": r"temp(?!s\b)|\boil\b",
    "leakage": r"leak|leck",
}


@dataclass(frozen=True)
class Extent:
    """Of a column's numbers: how many there are, the least and the greatest."""

    count: int
    low: float
    high: float


@dataclass(frozen=True)
class Contents:
    rows: int
    extents: list[Extent]
    own_duration: float | None
    """By the file's own time base, if it has one."""


def scan(source: Source) -> Contents:
    groups: dict[Hashable, list[int]] = {}
    for index in range(len(source.columns)):
        groups.setdefault(source.time_base(index), []).append(index)
    counts = np.zeros(len(source.columns), dtype=int)
    lows, highs = np.full((2, len(source.columns)), np.nan)
    spans = []
    for indices in groups.values():
        length, first, last = 0, np.nan, np.nan
        for rows in source.read(indices):
            length += len(rows.values[0])
            if rows.time is not None:
                first, last = (
                    np.fmin.reduce(rows.time, initial=first),
                    np.fmax.reduce(rows.time, initial=last),
                )
            for index, values in zip(indices, rows.values, strict=True):
                numbers = values[np.isfinite(values)].astype(float)
                counts[index] += len(numbers)
                lows[index] = np.fmin.reduce(numbers, initial=lows[index])
                highs[index] = np.fmax.reduce(numbers, initial=highs[index])
        spans.append((length, float(last - first)))
    rows_count, duration = max(spans)
    extents = [
        Extent(*each) for each in zip(counts.tolist(), lows.tolist(), highs.tolist(), strict=True)
    ]
    return Contents(rows_count, extents, duration if np.isfinite(duration) else None)


def unit_of(column: Column, role: str) -> str | None:
    """A unit fit for the role: as the file states it, or at the end of a name like "p1_bar"."""
    ending = re.search(r"[_ /]([^_ ]+)$", column.name)
    for text in (column.unit, ending[1] if ending and not column.unit else ""):
        if text and units.find_conversion(text, quantity_kind(role, text)):
            return text
    return None


def guess_roles(columns: list[Column], candidates: list[int]) -> dict[str, int]:
    """Only what a name or a unit singles out; a role with two likely columns gets none."""
    guesses: dict[str, int] = {}
    for role in ROLES:
        free = [index for index in candidates if index not in guesses.values()]
        words = {
            i: re.sub(r"(?<=[a-z])(?=[A-Z])|[_\W]+", " ", columns[i].name).lower() for i in free
        }
        fitting = [i for i in free if unit_of(columns[i], role)]
        raw = [
            i
            for i in free
            if not columns[i].unit or columns[i].unit.lower() in ("v", "volts", "ma", "a", "counts")
        ]
        named = [i for i in (*fitting, *raw) if re.search(_HINTS[role], words[i])]
        measured = [i for i in named if not re.search(r"\b(ref|set|soll|cmd|command)\b", words[i])]
        by_unit = fitting if role not in ("p2", "leakage") else []
        for likely in ([i for i in measured if i in fitting], measured, by_unit):
            if len(set(likely)) == 1 or (
                likely and role == "time" and all(columns[i].is_clock for i in likely)
            ):
                guesses[role] = likely[0]
                break
    return guesses
