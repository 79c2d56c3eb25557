"""The mixed-EHL model of a seal, at one operating point or over a sweep."""

import json
import math
from collections.abc import Iterable, Sequence
from functools import cached_property, partial
from importlib.metadata import version
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd

from analysis.ehl import tables
from analysis.ehl.model_file import Model, checked_roughness, load_model
from analysis.ehl.problem import Point
from analysis.ehl.sweep import sweep
from daq import units
from daq.errors import InputError, located
from sealrig.jobs import arguments
from sealrig.jobs.arguments import FilePath
from sealrig.jobs.output import check_free, staged
from sealrig.jobs.progress import Report, reporting

EHL_FILES = (
    *("ehl.csv", "ehl_lips.csv", "ehl_distributions.csv", "predicted_coefficients.csv"),
    *("ehl.json", "ehl.html"),
)
MOST_POINTS = 20_000
MOST_DISTRIBUTIONS = 1000
"""Points whose distributions are written to a file."""
FASTEST = 20.0
SIGNS = {"pump": 1.0, "motor": -1.0}

Listed = str | Iterable[str]


class EhlResults:
    """The tables as DataFrames, with the columns of their CSV files, and the summary."""

    def __init__(self, model: Model, cases: Sequence[tables.Case], width: float | None) -> None:
        self._model, self._cases = model, cases
        self.points: pd.DataFrame = tables.points_table(model, cases)
        self.lips: pd.DataFrame = tables.lips_table(cases)
        self.coefficients: pd.DataFrame | None = None
        reasons = sorted({case.outcome for case in cases if isinstance(case.outcome, str)})
        self.warnings: list[str] = [
            *model.warnings,
            *tables.flag_warnings(self.points["flags"]),
            *(f"Where it did not converge, {reason}." for reason in reasons),
        ]
        if width is not None:
            from analysis.results.columns import COEFFICIENTS, for_users
            from analysis.results.predicted import predicted_table

            table, notes = predicted_table(self.points, model.settings.diameter, width)
            self._fits, self.coefficients = table, for_users(table, COEFFICIENTS)
            self.warnings += notes

    def __repr__(self) -> str:
        solved = int(self.points["converged"].sum())
        return f"<sealrig.EhlResults: {solved} of {len(self.points)} points converged>"

    @cached_property
    def distributions(self) -> pd.DataFrame:
        return tables.distributions_table(self._cases)

    @cached_property
    def summary(self) -> dict[str, Any]:
        """What `--json` prints. The figures of a single point stand at the top level too."""
        lips: dict[int, list[dict[str, Any]]] = {}
        for lip in self.lips.to_dict("records"):
            lips.setdefault(lip.pop("point"), []).append(lip)
        points = []
        for row in self.points.drop(columns="format_version").to_dict("records"):
            cavities = [row.pop(key) for key in list(row) if key.startswith("interlip_")]
            own = lips.get(row["point"], [])
            row = {key: None if pd.isna(value) else value for key, value in row.items()}
            points.append(
                row | {"interlip_MPa": cavities[: len(own) - 1] if own else None, "lips": own}
            )
        return (points[0] if len(points) == 1 else {}) | {
            "format_version": tables.EHL_FORMAT_VERSION,
            "sealrig_version": version("sealrig"),
            "model": self._model.name,
            "converged": bool(self.points["converged"].all()),
            "warnings": self.warnings,
            "points": points,
        }

    def save(self, out: FilePath, *, overwrite: bool = False) -> None:
        """Write the tables, ehl.json and ehl.html into the folder `out`."""
        from analysis.report.ehl_page import render_ehl
        from analysis.results.table_files import write_csv

        with staged(Path(out), EHL_FILES, overwrite) as folder:
            write_csv(self.points, folder / "ehl.csv")
            write_csv(self.lips, folder / "ehl_lips.csv")
            if len(self.points) <= MOST_DISTRIBUTIONS:
                write_csv(self.distributions, folder / "ehl_distributions.csv")
            fits = None
            if self.coefficients is not None:
                write_csv(self.coefficients, folder / "predicted_coefficients.csv")
                fits = self._fits
            (folder / "ehl.json").write_bytes(json.dumps(self.summary, indent=2).encode() + b"\n")
            page = render_ehl(self._model, self._cases, self.points, fits, self.summary)
            (folder / "ehl.html").write_bytes(page.encode(errors="replace"))


def ehl(
    model: FilePath,
    *,
    pressure: Listed,
    speed: Listed,
    operation: Listed = "motor",
    roughness: Listed | None = None,
    temperature: Listed | None = None,
    coefficients: bool = False,
    width: str | None = None,
    out: FilePath | None = None,
    overwrite: bool = False,
    progress: bool | Report = True,
) -> EhlResults:
    """Solve the film of a seal model for every combination of the values given.

    `coefficients` also fits a predicted table for `calc`, with the seal's `width` b.
    Files are written only if `out` names a folder.
    """
    loaded = load_model(Path(model))
    axes = {
        "operation": [
            SIGNS[arguments.choice("operation", word, SIGNS)] for word in listed_items(operation)
        ],
        "temperature": _temperatures(loaded, temperature),
        "roughness": _roughnesses(loaded, roughness),
        "pressure": [
            arguments.not_negative("pressure", text, units.PRESSURE)
            for text in listed_items(pressure)
        ],
        "speed": _speeds(speed),
    }
    axes = {name: list(dict.fromkeys(values)) for name, values in axes.items()}
    _check_size(axes)
    table_width = _table_width(coefficients, width, axes)
    for sealed in axes["pressure"]:
        loaded.seal.provider.check(sealed)
    if out is not None:
        check_free(Path(out), EHL_FILES, overwrite)
    viscosities = {kelvin: loaded.viscosity(kelvin) for kelvin in axes["temperature"]}
    asked = [
        (Point(sealed, sign * pace, sigma, viscosities[kelvin]), kelvin)
        for sign, kelvin, sigma, sealed, pace in product(*axes.values())
    ]
    points = [point for point, _ in asked]
    if len(points) == 1 and loaded.settings.stroke:
        points.append(tables.reversed_point(points[0]))
    with reporting(progress) as report:
        loaded.prepare(max(axes["pressure"]), partial(report, "Solving the section"))
        outcomes = sweep(loaded.seal, points, partial(report, "Solving the film"))
        solved = dict(zip(points, outcomes, strict=True))
        cases = [
            tables.Case(point, kelvin, solved[point], solved.get(tables.reversed_point(point)))
            for point, kelvin in asked
        ]
        results = EhlResults(loaded, cases, table_width)
        if out is not None:
            report("Writing the report", 0.5)
            results.save(out, overwrite=overwrite)
    return results


def listed_items(given: Listed) -> list[str]:
    texts = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    return [item for text in texts for item in units.split_list(text)]


def _speeds(given: Listed) -> list[float]:
    values = arguments.listed("speed", listed_items(given), units.SPEED)
    if max(values, default=0) > FASTEST:
        raise InputError(f"speed: {max(values):g} m/s is above {FASTEST:g} m/s. Check its unit.")
    return values


def _roughnesses(model: Model, given: Listed | None) -> list[float]:
    if given is None:
        return [model.settings.surface.roughness]
    values = arguments.listed("roughness", listed_items(given), units.LENGTH)
    with located("roughness"):
        return [checked_roughness(value) for value in values]


def _temperatures(model: Model, given: Listed | None) -> list[float]:
    fluid = model.settings.fluid
    if given is None:
        return [fluid.temperature or math.nan]
    values = arguments.listed("temperature", listed_items(given), units.TEMPERATURE)
    stated = all(math.isclose(value, fluid.temperature or 0) for value in values)
    if not (fluid.follows_temperature or stated):
        raise InputError(
            f"{model.path}: [fluid] has one viscosity, so a temperature would change nothing. Give "
            'pairs such as viscosity = [["40 degC", "46 cSt"], ["100 degC", "6.8 cSt"]].'
        )
    return values


def _check_size(axes: dict[str, list[float]]) -> None:
    for name, values in axes.items():
        if not values:
            raise InputError(f"{name}: the list is empty. Give at least one value.")
    if (count := math.prod(map(len, axes.values()))) > MOST_POINTS:
        raise InputError(
            f"this sweep has {count:,} points, and the limit is {MOST_POINTS:,}. "
            "Give fewer values, or split it into several."
        )


def _table_width(wanted: bool, width: str | None, axes: dict[str, list[float]]) -> float | None:
    if wanted != (width is not None):
        raise InputError("--coefficients and the seal's width, such as --width 6mm, go together.")
    if wanted and (len(axes["roughness"]) > 1 or len(axes["speed"]) < 3):
        raise InputError("--coefficients needs three or more speeds, and a single roughness.")
    return arguments.optional("width", width, units.LENGTH)
