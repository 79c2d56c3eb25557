"""A seal's static contact, from its section."""

from collections.abc import Iterable
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd

from analysis.contact import diagnostics, tables
from analysis.contact.series import PressureSeries, solve_series
from analysis.contact.solver import RingSolver
from analysis.ehl.model_file import Drawing, load_drawing
from daq.arrays import Array
from daq.errors import located
from sealrig.jobs.arguments import FilePath
from sealrig.jobs.model_arguments import section_pressures
from sealrig.jobs.output import check_free, staged, write_page, write_summary
from sealrig.jobs.progress import Report, reporting

CONTACT_FILES = (
    "contact.csv",
    "contact_lips.csv",
    "profile.csv",
    "compliance.csv",
    "contact.json",
    "contact.html",
)


class StaticContact:
    """The contact of a seal with its sliding surface, as `contact` calculates it.

    The tables have the columns of their CSV files, and a column's name ends in its unit. All
    pressures and forces include the fluid's pressure.

    Attributes
    ----------
    points : pandas.DataFrame
        A row for each sealed pressure, as in contact.csv: normal force, line load, mean sealing
        pressure, greatest stress and flags. The figures are NaN where `converged` is false.
    lips : pandas.DataFrame
        A row for each lip at each solved pressure, as in contact_lips.csv.
    profile : pandas.DataFrame
        The contact pressure along the lips, as in profile.csv.
    compliance : list of numpy.ndarray
        A matrix in mm/MPa for each solved pressure, over that pressure's rows of `profile`.
    warnings : list of str
        What to know before trusting the figures.
    summary : dict
        What contact.json holds. The figures of a single pressure stand at the top level too.
    """

    def __init__(self, drawing: Drawing, series: PressureSeries) -> None:
        self._drawing = drawing
        self._fitted = series.fitted
        self._states = series.states
        points = tables.point_records(series)
        self.points: pd.DataFrame = tables.points_table(points)
        self.lips: pd.DataFrame = tables.lips_table(points)
        self.profile: pd.DataFrame = tables.profile_table(series.states)
        self.warnings: list[str] = [*drawing.warnings, *series.warnings]
        ring = drawing.ring
        single_point = points[0] if len(points) == 1 else {}
        self.summary: dict[str, Any] = single_point | {
            "format_version": tables.CONTACT_FORMAT_VERSION,
            "sealrig_version": version("sealrig"),
            "model": drawing.name,
            "converged": series.failure is None,
            "reached_MPa": series.reached / 1e6,
            "squeeze_percent": 100 * ring.squeeze,
            "stretch_percent": 100 * ring.stretch + 0.0,  # Adding zero turns −0 into 0.
            "fill_percent": 100 * ring.fill,
            "width_mm": ring.width * 1e3,
            "elements": len(series.fitted.body.mesh.triangles),
            "warnings": self.warnings,
            "points": points,
        }

    def __repr__(self) -> str:
        return (
            f"<sealrig.StaticContact: {len(self._states)} of {len(self.points)} pressures solved>"
        )

    @property
    def compliance(self) -> list[Array]:
        """A matrix in mm/MPa for each solved pressure, over that pressure's rows of `profile`."""
        return [solved.compliance * 1e9 for solved in self._states]

    def save(self, out: FilePath, *, overwrite: bool = False) -> None:
        """Write the tables, contact.json and contact.html into a folder.

        Parameters
        ----------
        out : str or path
            The folder, which is made if need be.
        overwrite : bool
            Whether to replace earlier results in it.

        Raises
        ------
        InputError
            If the folder already holds such results and `overwrite` is false, or cannot be written.
        """
        from analysis.report.contact_page import render_contact
        from analysis.results.table_files import write_csv

        with staged(Path(out), CONTACT_FILES, overwrite) as folder:
            write_csv(self.points, folder / "contact.csv")
            write_csv(self.lips, folder / "contact_lips.csv")
            if self._states:
                write_csv(self.profile, folder / "profile.csv")
                with (folder / "compliance.csv").open("w", encoding="ascii", newline="") as file:
                    tables.write_compliance(self._states, file)
            write_summary(self.summary, folder / "contact.json")
            shown = [self._fitted, *(solved for solved in self._states if solved.sealed)]
            page = render_contact(shown, self.summary, self._drawing.text)
            write_page(page, folder / "contact.html")


def contact(
    model: FilePath,
    *,
    pressure: str | Iterable[str],
    out: FilePath | None = None,
    overwrite: bool = False,
    progress: bool | Report = True,
) -> StaticContact:
    """Calculate a seal's static contact pressure from its section, by finite elements.

    Parameters
    ----------
    model : str or path
        The seal model, a TOML file with a [section] table.
    pressure : str or list of str
        The sealed pressures as gauge pressures, such as "4 MPa" or "0MPa,4MPa,8MPa". There may be
        200 of them, from 0 to 200 MPa. They are solved from the lowest up.
    out : str or path, optional
        A folder for the results. Without it, no results are written.
    overwrite : bool
        Whether to replace earlier results in `out`.
    progress : bool or callable
        Whether to show a progress bar, or a function that takes a label and the share done.

    Returns
    -------
    StaticContact
        The tables and the summary. Where a solve fails, `summary["converged"]` is false, and
        that pressure and all above it have no figures.

    Raises
    ------
    InputError
        If the model or a pressure is wrong, the ring cannot be fitted into its groove, or `out`
        already holds results.

    Notes
    -----
    The ring is axisymmetric Mooney–Rivlin rubber between rigid, frictionless walls. Solved states
    are kept in the user's cache folder. docs/contact.md gives the method and its verification.
    """
    drawing = load_drawing(Path(model))
    pressures = section_pressures(pressure)
    if out is not None:
        check_free(Path(out), CONTACT_FILES, overwrite)
    with reporting(progress) as report:
        report("Meshing and squeezing the section", 0.0)
        solver = RingSolver(drawing.ring)
        with located(f"{drawing.path}: section"):
            fitted = diagnostics.fitted(solver)
        results = StaticContact(drawing, solve_series(solver, fitted, pressures, report))
        if out is not None:
            report("Writing the report", 0.5)
            results.save(out, overwrite=overwrite)
    return results
