"""Reads a compliance matrix, whose rows and columns follow the rows of a profile."""

import re
from collections.abc import Mapping
from itertools import islice
from pathlib import Path

import numpy as np

from analysis.ehl.compliance import MatrixCompliance
from analysis.ehl.profile_file import ProfileLevel
from daq import units
from daq.arrays import Array
from daq.encoding import read_text
from daq.errors import InputError
from daq.readers.text.layout import filled_width, split
from daq.readers.text.numbers import detect_decimal, looks_numeric, to_number

COMPLIANCE = units.Kind("compliance", "m/Pa", "0.1 mm/MPa", "mm/MPa um/MPa m/Pa mm/bar")
_HEADING = re.compile(r"(?i)[#\s\"]*compliance(?:\s*[\[(](.+?)[\])]|_(\w+))[\s\",;|]*")
_NUMBERS = re.compile(r"[\s\"]*[-+−]?[.,]?\d")
_CONTENT = re.compile(r"[\s\",;|]*[^#\s\",;|]")
_MOST_PROBED = 2000


def read_matrices(
    path: Path, levels: Mapping[float, ProfileLevel]
) -> dict[float, MatrixCompliance]:
    """The matrix for each sealed pressure in Pa.

    The file has a line for each row of the profile, or one square matrix for all its pressures.
    """
    rows, lines = _rows(read_text(path))
    counts = [len(level.rows) for level in levels.values()]
    shared = set(counts) == {len(rows)}
    if len(rows) != sum(counts) and not shared:
        raise InputError(
            f"it has {len(rows)} rows of numbers, and the profile has {sum(counts)} nodes. "
            "Give one row for each row of the profile, in the same order."
        )
    matrices = {}
    for sealed, level in levels.items():
        # The lips may stand in any order in the file, and the matrix follows the file.
        order = np.argsort(np.argsort(level.rows))
        own = order if shared else level.rows
        for node, row in zip(order, own, strict=True):
            if len(rows[row]) != len(own):
                raise InputError(
                    f"line {lines[row]} has {len(rows[row])} numbers, and the profile has "
                    f"{len(own)} nodes at {sealed / 1e6:g} MPa. Give one number for each."
                )
            if rows[row][node] <= 0:
                raise InputError(
                    f"line {lines[row]}: number {node + 1}, on the diagonal, is not above zero. "
                    "Give the opening of the gap under pressure as positive."
                )
        matrices[sealed] = MatrixCompliance(level.lips, np.array([rows[row][order] for row in own]))
    return matrices


def _rows(text: str) -> tuple[list[Array], list[int]]:
    """The rows in m/Pa, and their lines in the file."""
    unit = COMPLIANCE.example_unit
    body: dict[int, str] = {}
    for number, line in enumerate(text.split("\n"), start=1):
        if heading := _HEADING.fullmatch(line):
            unit = heading[1] or heading[2].replace("_", "/")
        elif _NUMBERS.match(line) or (body and _CONTENT.match(line)):
            body[number] = line.strip()
        elif re.search(r"(?i)m\s*/\s*\(?(.?pa|bar|n)\b", line) and unit not in line:
            raise InputError(
                f'line {number} seems to name a unit. Write it as "compliance [mm/MPa]" or so.'
            )
    if not body:
        raise InputError("it has no rows of numbers. Give a row for each node of the profile.")
    separator = _separator(next(iter(body.values())))
    cells = [split(line, separator) for line in body.values()]
    cells = [row[: filled_width(row)] for row in cells]
    filled = (cell for row in cells for cell in row if cell != "0")
    decimal = detect_decimal(islice(filled, _MOST_PROBED), separator) or "."
    scale = units.conversion(unit, COMPLIANCE).scale
    rows = [np.array([to_number(cell, decimal) for cell in row]) * scale for row in cells]
    for number, texts, values in zip(body, cells, rows, strict=True):
        unread = np.flatnonzero(~np.isfinite(values))
        if len(unread):
            cell = texts[unread[0]]
            raise InputError(
                f'line {number}: "{cell[:40]}" is not a number. Give numbers alone, with '
                "no row or column labels."
            )
    return rows, list(body)


def _separator(line: str) -> str:
    for separator in "\t;|":
        if separator in line:
            return separator
    spaced = " " in line and not re.search(r",\s|\s,|\"", line)
    return " " if spaced and all(map(looks_numeric, line.split())) else ","
