"""Reads the measured points and their coefficients, which `compare` holds a model against."""

from pathlib import Path

import pandas as pd

from analysis.results.table_files import read_coefficients, read_points
from daq.errors import InputError, located
from daq.readers.typed import read_typed
from sealrig.jobs.arguments import FilePath
from sealrig.jobs.results import Results


def measured_tables(results: FilePath | Results) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """The points that have a speed and a force, and the coefficients if any, both in SI."""
    if isinstance(results, Results):
        with located("the results"):
            fitted = None if results.coefficients.empty else read_coefficients(results.coefficients)
            return _points_with_forces(results.points), fitted
    given = Path(results)
    points_file = given if given.is_file() else given / "points.csv"
    if not points_file.is_file():
        raise InputError(
            f"{given}: there is no points.csv. Give a folder that analyze or fit has written."
        )
    with located(points_file):
        points = _points_with_forces(points_file)
    return points, _coefficients_beside(points_file)


def _points_with_forces(source: Path | pd.DataFrame) -> pd.DataFrame:
    points = read_points(source).dropna(subset=["friction", "speed"])
    if points.empty:
        raise InputError("no point has both a speed and a friction force. Add those columns.")
    return points


def _coefficients_beside(points_file: Path) -> pd.DataFrame | None:
    """A folder's coefficients were fitted to its points.csv, and belong to no other file."""
    table = points_file.with_name("coefficients.csv")
    with located(table):
        if points_file.name != "points.csv" or not table.exists():
            return None
        if not read_typed(table, "pressure").rows:
            return None
        return read_coefficients(table)
