"""What `analyze` and `fit` return."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from analysis.results import columns
from analysis.results.evaluation import Evaluation
from analysis.results.summary import summarise
from analysis.results.table_files import write_csv
from sealrig.jobs.arguments import FilePath
from sealrig.jobs.hashes import InputFile
from sealrig.jobs.output import RESULT_FILES, staged

if TYPE_CHECKING:
    from analysis.report.page import Section


class Results:
    """The tables as DataFrames, with the columns of their CSV files, and the summary.

    `wear` is empty unless a seal was tested at several ages.
    """

    def __init__(self, evaluation: Evaluation, inputs: Sequence[InputFile]) -> None:
        self._evaluation = evaluation
        self.strokes: pd.DataFrame = columns.for_users(evaluation.strokes, columns.STROKES)
        self.points: pd.DataFrame = columns.for_users(evaluation.points, columns.POINTS)
        self.coefficients: pd.DataFrame = columns.for_users(
            evaluation.coefficients, columns.COEFFICIENTS
        )
        self.wear: pd.DataFrame = columns.for_users(evaluation.wear, columns.WEAR)
        self.summary: dict[str, Any] = summarise(evaluation, list(map(vars, inputs)))
        self.warnings: list[str] = evaluation.warnings

    def __repr__(self) -> str:
        return (
            f"<sealrig.Results: {len(self.strokes)} strokes, {len(self.points)} points, "
            f"{len(self.coefficients)} fits, {len(self.warnings)} warnings>"
        )

    def save(self, out: FilePath, *, overwrite: bool = False) -> None:
        """Write the tables, summary.json and report.html into the folder `out`."""
        with staged(Path(out), RESULT_FILES, overwrite) as folder:
            self._write(folder)

    def _write(
        self, folder: Path, extra: Sequence["Section"] = (), drawn: Sequence["Section"] = ()
    ) -> None:
        """`extra` sections stand before the report's own, which may have been `drawn` already."""
        from analysis.report.page import draw_sections, render_report

        if self._evaluation.runs:
            write_csv(self.strokes, folder / "strokes.csv")
        write_csv(self.points, folder / "points.csv")
        write_csv(self.coefficients, folder / "coefficients.csv")
        if not self.wear.empty:
            write_csv(self.wear, folder / "wear.csv")
        (folder / "summary.json").write_bytes(json.dumps(self.summary, indent=2).encode() + b"\n")
        drawn = drawn or draw_sections(self._evaluation, self.summary)
        report = render_report(self._evaluation, self.summary, [*extra, *drawn])
        (folder / "report.html").write_bytes(report.encode(errors="replace"))
