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
class TextLayout:
    separator: str
    columns: list[Column]
    first_data_line: int
    """The number of lines above the first data row."""


def split(line: str, separator: str) -> list[str]:
    """A line's fields, without their quotes and the spaces around them."""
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
    """The number of fields, not counting empty ones at the end."""
    return max((index + 1 for index, field in enumerate(fields) if field), default=0)


def _splits_into_data(line: str, separator: str) -> bool:
    fields = split(line, separator)
    if len(fields) < 2 or not is_data(fields):
        return False
    # "1,5 2,5" splits at its commas too, but into fields that hold two numbers.
    if separator == ",":
        return not any(re.fullmatch(r"\d+ +-?\d+", field) for field in fields)
    return True


def _separator(lines: Sequence[str]) -> str:
    """The first separator that splits nearly as many rows into numbers as any other does."""
    sample = [line[:2000] for line in (*lines[:100], *lines[100:][-200:])]
    scores = {
        separator: sum(_splits_into_data(line, separator) for line in sample)
        for separator in _SEPARATORS
    }
    best = max(scores.values())
    # Dates and thousands split at spaces too, in rows that other separators split as well.
    return next(separator for separator in _SEPARATORS if scores[separator] >= 0.8 * best)


def find_layout(lines: Sequence[str], separator: str | None = None) -> TextLayout:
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
    usual_width = Counter(widths.values()).most_common(1)[0][0]
    first = _first_data_line(rows, widths, usual_width)
    above = [row for row in rows[:first] if any(row)]
    # A few rows with more fields than the rest are damaged, as when two have run together.
    counts = Counter(width for index, width in widths.items() if index >= first)
    widest = max(width for width, count in counts.items() if count >= 3 or width <= usual_width)
    return TextLayout(separator, _columns(above, usual_width, widest), first)


def _first_data_line(rows: Sequence[list[str]], widths: dict[int, int], usual_width: int) -> int:
    """A title block can hold numbers too, so the data starts where full rows first follow on.

    `widths` has the filled width of each row of numbers, by its line.
    """
    full = [index for index, width in widths.items() if width >= usual_width]
    first = next((index for index in full if _data_follows(rows, index)), full[0])
    # Rows just above are data as well if all that they lack is values in their last cells.
    while first - 1 in widths and len(rows[first - 1]) == len(rows[first]):
        first -= 1
    return first


def _data_follows(rows: Sequence[list[str]], index: int) -> bool:
    return all(is_data(row) for row in rows[index : index + 4] if any(row))


def is_unit_row(fields: Sequence[str]) -> bool:
    """Whether most of the filled fields are units."""
    filled = [field for field in fields if not looks_missing(field)]
    return 2 * sum(bool(_UNIT_CELL.fullmatch(field)) for field in filled) > len(filled)


def _has_names_with_units(fields: Sequence[str]) -> bool:
    return any(Column.from_heading(field).unit for field in fields)


def _columns(above: list[list[str]], usual_width: int, widest: int) -> list[Column]:
    """The header is the last row above the data that is about as wide, unless that gives units."""
    headers = [
        row for row in above if len(row) >= usual_width and 2 * filled_width(row) > usual_width
    ]
    if not headers:
        return [Column("")] * widest
    last = headers[-1]
    if len(headers) > 1 and is_unit_row(last) and not _has_names_with_units(last):
        return header_columns(headers[-2], last, widest)
    return header_columns(last, [], widest)


def header_columns(names: Sequence[str], unit_row: Sequence[str], width: int = 0) -> list[Column]:
    """At least `width` columns, from a header and the row of units below it, which may be empty."""
    width = max(width, filled_width(names))
    names = padded([names[0].lstrip("#% "), *names[1:]], width)
    # A unit may stand in brackets, and a dash stands for none.
    units = [re.sub(r"^[(\[](.*)[)\]]$|^-$", r"\1", unit) for unit in padded(unit_row, width)]
    return [Column.from_heading(name, unit) for name, unit in zip(names, units, strict=True)]


def padded(fields: Sequence[str], width: int) -> list[str]:
    """Exactly `width` fields: empty ones are added, or the last ones left off."""
    return [*fields[:width], *[""] * (width - len(fields))]
