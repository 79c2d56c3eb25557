"""Finds the separator, the header and the first data row of delimited text."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from daq.errors import InputError
from daq.readers.clock import is_date, is_stamp
from daq.readers.source import Column, check_column_count
from daq.readers.text.numbers import looks_missing, looks_numeric

_SEPARATORS = ("\t", ";", "|", ",", " ")
_UNIT_CELL = re.compile(
    r"(?i)[(\[].*[)\]]|[mkµuc]?(s|m|v|a|n|g|l|pa|bar)|sec|min|in|dan|psi|kgf|lbf|kip|(deg|°) ?[cf]"
    r"|volts?|barg|mm/s|m/s|counts?|cycles|hh:mm:ss.*|%"
)


@dataclass(frozen=True)
class Layout:
    separator: str
    columns: list[Column]
    first_data_line: int
    """Counted from 0."""


def split(line: str, separator: str) -> list[str]:
    if separator == " ":
        # A unit in brackets belongs to the name before it, and a comment sign to no column.
        line = re.sub(r"^[#%] |(?<=[^\])]) (?=[\[(])", "", " ".join(line.split()))
    if '"' not in line:
        return [field.strip() for field in line.split(separator)]
    try:
        fields = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return [line]
    return [field.strip() for field in fields]


def is_data(fields: Sequence[str]) -> bool:
    """Whether a row is mostly numbers, as opposed to a title, a header or a comment."""
    if fields[0].startswith("#") and not looks_missing(fields[0]):
        return False
    filled = [field for field in fields if not looks_missing(field)]
    numbers = sum(
        looks_numeric(field) or bool(is_stamp(field) or is_date(field)) for field in filled
    )
    return numbers > 0 and 2 * numbers >= len(filled)


def filled_width(fields: Sequence[str]) -> int:
    return max((index + 1 for index, field in enumerate(fields) if field), default=0)


def _splits_into_data(line: str, separator: str) -> bool:
    fields = split(line, separator)
    if len(fields) < 2 or not is_data(fields):
        return False
    # "1,5 2,5" splits at its commas too, but into fields that hold two numbers.
    return separator != "," or not any(re.fullmatch(r"\d+ +-?\d+", field) for field in fields)


def _separator(lines: Sequence[str]) -> str:
    """The first separator that splits nearly as many rows into numbers as any other does."""
    sample = [line[:2000] for line in (*lines[:100], *lines[100:][-200:])]
    scores = {s: sum(_splits_into_data(line, s) for line in sample) for s in _SEPARATORS}
    # Dates and thousands split at spaces too, in rows that other separators split as well.
    return next(s for s in _SEPARATORS if scores[s] >= 0.8 * max(scores.values()))


def find_layout(lines: Sequence[str], separator: str | None = None) -> Layout:
    """The layout of a log that starts with `lines`."""
    if not any(line.strip() for line in lines):
        raise InputError("the file is empty. Check that the recording was saved.")
    separator = separator or _separator(lines)
    rows = [split(line, separator) for line in lines]
    widths = {index: filled_width(row) for index, row in enumerate(rows) if is_data(row)}
    if not widths:
        raise InputError(
            "the file has no rows of numbers. Check that the recording was saved, "
            "or set separator under [file] in the rig file."
        )
    check_column_count(max(widths.values()))
    usual = Counter(widths.values()).most_common(1)[0][0]
    # A title block can hold numbers too, so the data starts where full rows first follow on.
    full = [index for index, width in widths.items() if width >= usual]
    first = next((i for i in full if _data_follows(rows, i)), full[0])
    while first - 1 in widths and len(rows[first - 1]) == len(rows[first]):
        first -= 1
    above = [row for row in rows[:first] if any(row)]
    # A few rows with more fields than the rest are damaged, as when two have run together.
    counts = Counter(width for index, width in widths.items() if index >= first)
    widest = max(width for width, count in counts.items() if count >= 3 or width <= usual)
    return Layout(separator, _columns(above, usual, widest), first)


def _data_follows(rows: Sequence[list[str]], index: int) -> bool:
    return all(is_data(row) for row in rows[index : index + 4] if any(row))


def is_unit_row(fields: Sequence[str]) -> bool:
    filled = [field for field in fields if not looks_missing(field)]
    return 2 * sum(bool(_UNIT_CELL.fullmatch(field)) for field in filled) > len(filled)


def _names_with_units(fields: Sequence[str]) -> bool:
    return any(Column.from_heading(field).unit for field in fields)


def _columns(above: list[list[str]], usual_width: int, most_width: int) -> list[Column]:
    headers = [
        row for row in above if len(row) >= usual_width and 2 * filled_width(row) > usual_width
    ]
    if not headers:
        return [Column("")] * most_width
    names, unit_row = headers[-1], []
    if len(headers) > 1 and is_unit_row(names) and not _names_with_units(names):
        names, unit_row = headers[-2], names
    return header_columns(names, unit_row, most_width)


def header_columns(names: Sequence[str], unit_row: Sequence[str], width: int = 0) -> list[Column]:
    width = max(width, filled_width(names))
    names = [names[0].lstrip("#% "), *names[1:], *[""] * width]
    units = [re.sub(r"^[(\[](.*)[)\]]$|^-$", r"\1", unit) for unit in [*unit_row, *[""] * width]]
    return [Column.from_heading(names[index], units[index]) for index in range(width)]
