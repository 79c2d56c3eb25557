"""Guesses the role of each column, such as position or p1, from its name and unit."""

import re

from daq import units
from daq.readers.source import Column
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
"""For each role, the words by which test benches in several languages name it."""
_SET_POINT = r"\b(ref|set|soll|cmd|command)\b"
_RAW_UNITS = ("", "v", "volts", "ma", "a", "counts")


def unit_of(column: Column, role: str) -> str | None:
    """A unit fit for the role: as the file states it, or at the end of a name like "p1_bar"."""
    unit = column.unit
    if not unit and (ending := re.search(r"[_ /]([^_ ]+)$", column.name)):
        unit = ending[1]
    if unit and units.find_conversion(unit, quantity_kind(role, unit)):
        return unit
    return None


def guess_roles(columns: list[Column], candidates: list[int]) -> dict[str, int]:
    """The index of each role's column, among `candidates`. A role in doubt is left out."""
    guesses: dict[str, int] = {}
    for role in ROLES:
        free = [index for index in candidates if index not in guesses.values()]
        index = _guess(role, columns, free)
        if index is not None:
            guesses[role] = index
    return guesses


def _guess(role: str, columns: list[Column], free: list[int]) -> int | None:
    """The one column that name and unit single out, or else the name alone, or the unit alone."""
    with_unit = [index for index in free if unit_of(columns[index], role)]
    raw = [index for index in free if columns[index].unit.lower() in _RAW_UNITS]
    named = [index for index in (*with_unit, *raw) if _is_named_for(role, columns[index])]
    shortlists = [[index for index in named if index in with_unit], named]
    # Most benches lack these two, so a unit alone is too little to go by.
    if role not in ("p2", "leakage"):
        shortlists.append(with_unit)
    for shortlist in shortlists:
        if len(set(shortlist)) == 1:
            return shortlist[0]
        # A date and a clock time in two columns give the same seconds, so either will do.
        if role == "time" and shortlist and all(columns[index].is_clock for index in shortlist):
            return shortlist[0]
    return None


def _is_named_for(role: str, column: Column) -> bool:
    """Whether the name is that of this role's measured value, and not of its set-point."""
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|[_\W]+", " ", column.name).lower()
    return bool(re.search(_HINTS[role], words)) and not re.search(_SET_POINT, words)
