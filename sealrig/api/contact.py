"""A seal's static contact, from its section."""

import json
from collections.abc import Iterable, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd

from analysis.contact import findings, tables
from analysis.contact.loading import Stalled
from analysis.contact.solver import Solved, Solver, check_pressure
from analysis.ehl.model_file import Drawing, load_drawing
from daq import units
from daq.arrays import Array
from daq.errors import InputError, located
from sealrig.api.ehl import listed_items
from sealrig.jobs import arguments
from sealrig.jobs.arguments import FilePath
from sealrig.jobs.output import check_free, staged
from sealrig.jobs.progress import Report, reporting

CONTACT_FILES = (
    *("contact.csv", "contact_lips.csv", "profile.csv", "compliance.csv"),
    *("contact.json", "contact.html"),
)
MOST_PRESSURES = 200


class StaticContact:
    """The tables as DataFrames, with the columns of their CSV files, and the summary."""

    def __init__(
        self,
        drawing: Drawing,
        pressures: Sequence[float],
        fitted: Solved,
        states: Sequence[Solved],
        failure: Stalled | None,
    ) -> None:
        self._drawing, self._fitted, self._states = drawing, fitted, states
        solved = dict(zip(pressures, states, strict=False))
        points = [tables.point(sealed, solved.get(sealed)) for sealed in pressures]
        self.points: pd.DataFrame = tables.points_table(points)
        self.lips: pd.DataFrame = tables.lips_table(points)
        self.profile: pd.DataFrame = tables.profile_table(states)
        self.warnings: list[str] = [*drawing.warnings, *findings.state_warnings(states)]
        reached = pressures[-1]
        if failure:
            reached = (failure.reached or fitted.loaded).sealed
            self.warnings.append(
                f"There are no figures from {pressures[len(states)] / 1e6:g} MPa up: "
                f"{findings.describe(failure, drawing.seal)}."
            )
        seal = drawing.seal
        self.summary: dict[str, Any] = (points[0] if len(points) == 1 else {}) | {
            "format_version": tables.CONTACT_FORMAT_VERSION,
            "sealrig_version": version("sealrig"),
            "model": drawing.name,
            "converged": failure is None,
            "reached_MPa": reached / 1e6,
            "squeeze_percent": 100 * seal.squeeze,
            "stretch_percent": 100 * seal.stretch + 0.0,
            "fill_percent": 100 * seal.fill,
            "width_mm": seal.width * 1e3,
            "elements": len(fitted.body.mesh.triangles),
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
        """Write the tables, contact.json and contact.html into the folder `out`."""
        from analysis.report.contact_page import render_contact
        from analysis.results.table_files import write_csv

        with staged(Path(out), CONTACT_FILES, overwrite) as folder:
            write_csv(self.points, folder / "contact.csv")
            write_csv(self.lips, folder / "contact_lips.csv")
            if self._states:
                write_csv(self.profile, folder / "profile.csv")
                with (folder / "compliance.csv").open("w", encoding="ascii", newline="") as file:
                    tables.write_compliance(self._states, file)
            summary = json.dumps(self.summary, indent=2) + "\n"
            (folder / "contact.json").write_bytes(summary.encode())
            shown = [self._fitted, *(solved for solved in self._states if solved.sealed)]
            page = render_contact(shown, self.summary, self._drawing.text)
            (folder / "contact.html").write_bytes(page.encode(errors="replace"))


def contact(
    model: FilePath,
    *,
    pressure: str | Iterable[str],
    out: FilePath | None = None,
    overwrite: bool = False,
    progress: bool | Report = True,
) -> StaticContact:
    """Solve the [section] of a seal model at each sealed pressure, from the lowest up.

    Where a solve fails, `summary["converged"]` is false, and that pressure and all above it have
    no figures. Files are written only if `out` names a folder.
    """
    drawing, pressures = load_drawing(Path(model)), _pressures(pressure)
    if out is not None:
        check_free(Path(out), CONTACT_FILES, overwrite)
    states: list[Solved] = []
    failure = None
    with reporting(progress) as report:

        def reached(sealed: float) -> None:
            if not states or sealed > states[-1].sealed:
                report(f"Solved the section at {sealed / 1e6:.3g} MPa", sealed / pressures[-1])

        report("Meshing and squeezing the section", 0.0)
        solver = Solver(drawing.seal)
        with located(f"{drawing.path}: section"):
            fitted = findings.fitted(solver)
        try:
            for sealed in pressures:
                states.append(solver.at(sealed, reached))
        except Stalled as stalled:
            failure = stalled
        results = StaticContact(drawing, pressures, fitted, states, failure)
        if out is not None:
            report("Writing the report", 0.5)
            results.save(out, overwrite=overwrite)
    return results


def _pressures(given: str | Iterable[str]) -> list[float]:
    items = listed_items(given)
    # Rounded, so that 1 MPa and 10 bar are one pressure.
    values = {round(arguments.not_negative("pressure", item, units.PRESSURE), 3) for item in items}
    if not 0 < len(values) <= MOST_PRESSURES:
        raise InputError(f"pressure: give 1 to {MOST_PRESSURES} values, such as 0MPa,4MPa,8MPa.")
    check_pressure(max(values))
    return sorted(value + 0.0 for value in values)
