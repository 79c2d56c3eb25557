"""Measured, calculated and modelled friction side by side."""

import json
from collections.abc import Iterable
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from analysis.comparison.table import COMPARISON_FORMAT_VERSION, Compared, Options, compare_points
from analysis.ehl.model_file import load_model
from analysis.fitting.coefficients import FITS
from analysis.results.summary import plain
from analysis.results.table_files import read_coefficients, read_points, write_csv
from daq import units
from daq.errors import InputError, located
from daq.readers.typed import read_typed
from sealrig.jobs import arguments
from sealrig.jobs.arguments import FilePath
from sealrig.jobs.output import check_free, staged
from sealrig.jobs.progress import Report, reporting
from sealrig.jobs.results import Results

if TYPE_CHECKING:
    from analysis.report.page import Section

COMPARISON_FILES = ("comparison.csv", "comparison.json", "comparison.html")


class Comparison:
    """`points` has the columns of comparison.csv, and `summary` is comparison.json."""

    def __init__(self, compared: Compared) -> None:
        self._compared = compared
        self.points: pd.DataFrame = compared.table
        self.warnings: list[str] = compared.warnings
        self.summary: dict[str, Any] = plain(
            {
                "format_version": COMPARISON_FORMAT_VERSION,
                "sealrig_version": version("sealrig"),
                "simulated": compared.simulated,
                "models": [{"name": s.model.name, "count": s.count} for s in compared.seals],
                "fit": compared.options.fit,
                "calibrated": compared.calibration is not None,
                "calibration": compared.calibration,
                "rms_deviation_percent": compared.rms_deviations,
                "warnings": self.warnings,
                "points": self.points.drop(columns="format_version").to_dict("records"),
            }
        )

    def __repr__(self) -> str:
        return f"<sealrig.Comparison: {len(self.points)} points, {len(self.warnings)} warnings>"

    def save(self, out: FilePath, *, overwrite: bool = False) -> None:
        """Write comparison.csv, comparison.json and comparison.html into the folder `out`."""
        from analysis.report.comparison_page import render_comparison

        with staged(Path(out), COMPARISON_FILES, overwrite) as folder:
            write_csv(self.points, folder / "comparison.csv")
            summary = json.dumps(self.summary, indent=2) + "\n"
            (folder / "comparison.json").write_bytes(summary.encode())
            page = render_comparison(self._compared, self.summary["sealrig_version"])
            (folder / "comparison.html").write_bytes(page.encode(errors="replace"))


def compare(
    results: FilePath | Results,
    model: FilePath | Iterable[FilePath],
    *,
    fit: str = "envelope",
    calibrate: bool = False,
    calibrate_roughness: bool = False,
    back_pressure: str | None = None,
    out: FilePath | None = None,
    overwrite: bool = False,
    progress: bool | Report = True,
) -> Comparison:
    """Hold the results of `analyze` or `fit`, or their folder, against the sum of seal models.

    `calibrate` identifies the asperity friction coefficient from the measurement, and
    `calibrate_roughness` the roughness as well. Files are written only if `out` names a folder.
    """
    low_side = arguments.not_negative("back pressure", back_pressure, units.PRESSURE)
    options = Options(
        arguments.choice("fit", fit, FITS),
        calibrate,
        calibrate_roughness,
        None if back_pressure is None else low_side,
    )
    points, coefficients = _tables(results)
    models = [load_model(path) for path in arguments.paths(model)]
    if not models:
        raise InputError("no seal model was given. Name one with --model.")
    if out is not None:
        check_free(Path(out), COMPARISON_FILES, overwrite)
    with reporting(progress) as report:
        comparison = Comparison(compare_points(points, coefficients, models, options, report))
        if out is not None:
            report("Writing the report", 0.5)
            comparison.save(out, overwrite=overwrite)
    return comparison


def compare_for_report(
    results: Results, model: FilePath | Iterable[FilePath], progress: bool | Report = False
) -> tuple[Comparison, list["Section"]]:
    """The comparison, and the sections that show it within another page."""
    from analysis.report.comparison_page import comparison_section

    comparison = compare(results, model, progress=progress)
    return comparison, [comparison_section(comparison._compared, with_notes=True)]


def _forces(source: Path | pd.DataFrame) -> pd.DataFrame:
    points = read_points(source).dropna(subset=["friction", "speed"])
    if points.empty:
        raise InputError("no point has both a speed and a friction force. Add those columns.")
    return points


def _tables(results: FilePath | Results) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    if isinstance(results, Results):
        with located("the results"):
            fitted = None if results.coefficients.empty else read_coefficients(results.coefficients)
            return _forces(results.points), fitted
    given = Path(results)
    source = given if given.is_file() else given / "points.csv"
    if not source.is_file():
        raise InputError(
            f"{given}: there is no points.csv. Give a folder that analyze or fit has written."
        )
    with located(source):
        points = _forces(source)
    table = source.with_name("coefficients.csv")
    with located(table):
        present = source.name == "points.csv" and table.exists()
        filled = present and read_typed(table, "pressure").rows
        return points, read_coefficients(table) if filled else None
