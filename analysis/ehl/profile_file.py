"""Reads the static contact pressure from a table."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from analysis.ehl.static_contact import Lip
from daq import units
from daq.arrays import Array
from daq.errors import InputError
from daq.readers.text.numbers import to_number
from daq.readers.typed import TypedTable, read_typed

MOST_LIPS = 24
LIP_LENGTHS = (5e-6, 0.2)
"""A lip outside these lengths in m means that the unit of x is wrong."""
HIGHEST_PRESSURE = 2e9
"""A contact pressure above this in Pa means that its unit is wrong."""


@dataclass(frozen=True)
class ProfileLevel:
    """The lips at one sealed pressure."""

    lips: tuple[Lip, ...]
    rows: Array
    """Each node's place among the table's rows, lip after lip."""


def read_profile(path: Path) -> dict[float, ProfileLevel]:
    """The lips at each sealed pressure in Pa."""
    table = read_typed(path, "contact")
    nodes = pd.DataFrame(
        {
            "pressure": table.required("pressure", units.PRESSURE),
            "x": table.required("x", units.LENGTH),
            "contact": table.required("contact", units.PRESSURE),
            "lip": _lip_order(table),
            "line": table.lines,
        }
    )
    _check_rows(nodes)
    return {float(sealed): _level(level) for sealed, level in nodes.groupby("pressure")}


def _check_rows(nodes: pd.DataFrame) -> None:
    def refuse(faulty: pd.Series, message: str) -> None:
        if faulty.any():
            raise InputError(f"line {nodes['line'][faulty].iloc[0]}: {message}")

    refuse(nodes.isna().any(axis="columns"), "a cell is empty. Fill in every column of every row.")
    refuse(nodes["pressure"] < 0, "the sealed pressure is negative. Give it as a gauge pressure.")
    refuse(
        nodes["contact"] < 0,
        "the contact pressure is negative. Give compression as positive, and 0 for none.",
    )
    refuse(
        nodes["contact"] > HIGHEST_PRESSURE,
        "the contact pressure is above 2 GPa. Check the unit in its heading.",
    )
    refuse(
        nodes.groupby(["pressure", "lip"])["x"].diff() <= 0,
        "x does not rise. Sort each lip's rows by x, away from the sealed side, with each x "
        'once, and number the lips in a column "lip".',
    )


def _lip_order(table: TypedTable) -> Array:
    """Each row's lip as a number. Lips that have names are numbered by their order in the file."""
    labels = table.text("lip")
    if labels is None:
        return np.ones(len(table.rows))
    numbers = np.array([to_number(label, table.decimal) for label in labels])
    if np.isfinite(numbers).any():
        return np.asarray(table.numbers("lip"))
    order = pd.factorize(np.array([label.lower() for label in labels]))[0]
    return np.where(np.array(labels) == "", np.nan, order)


def _level(nodes: pd.DataFrame) -> ProfileLevel:
    groups = [rows for _, rows in nodes.groupby("lip")]
    lips = tuple(Lip(rows["x"].to_numpy(), rows["contact"].to_numpy()) for rows in groups)
    for lip, rows in zip(lips, groups, strict=True):
        place = f"line {rows['line'].iloc[0]}: the lip that starts here"
        if len(lip.x) < 2:
            raise InputError(f"{place} has one row. Give it two or more.")
        if not lip.pressure.any():
            raise InputError(f"{place} has no contact pressure. Remove its rows.")
        if not LIP_LENGTHS[0] <= lip.length <= LIP_LENGTHS[1]:
            raise InputError(f"{place} is {lip.length * 1e3:.3g} mm long. Check the unit of x.")
    if len(lips) > MOST_LIPS:
        raise InputError(
            f"line {nodes['line'].iloc[0]}: there are {len(lips)} lips at this pressure, and the "
            f'limit is {MOST_LIPS}. Give all rows of one lip the same number under "lip".'
        )
    return ProfileLevel(lips, np.concatenate([rows.index for rows in groups]))
