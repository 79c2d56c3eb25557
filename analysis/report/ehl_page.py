"""The page that `sealrig ehl` writes."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from analysis.ehl.conditions import SolvedPoint
from analysis.ehl.model_file import SealModel
from analysis.ehl.solution import FilmSolution
from analysis.report import ehl_plots, style, tables
from analysis.report.ehl_plots import AXES
from analysis.report.page import Listing, Parts, Section, render_page

MOST_CURVES = 5
_CONDITIONS = {"point": "Point", "operation": "Operation"} | {
    column: f"{name} ({unit})" for column, (name, unit) in AXES.items()
}
_FIGURES = {
    "friction_N": "Friction (N)",
    "asperity_friction_N": "Asperity (N)",
    "viscous_friction_N": "Viscous (N)",
    "flow_mm3_s": "Flow (mm³/s)",
    "min_film_um": "Least film (µm)",
}
_LEAKAGE = {
    "leakage_mm3_per_stroke": "Leakage a stroke (mm³)",
    "net_leakage_mm3_per_cycle": "Net a cycle (mm³)",
}


def render_ehl(
    model: SealModel,
    cases: Sequence[SolvedPoint],
    points: pd.DataFrame,
    fits: pd.DataFrame | None,
    summary: Mapping[str, Any],
) -> str:
    sections = [Section("Results", list(_results(points, fits, summary)))]
    for operation, rows in points.groupby("operation", sort=False):
        title = f"{operation.capitalize()} operation"
        sections.append(Section(title, [*_sweeps(rows), *_distributions(rows, cases)]))
    friction = points["friction_N"].agg(["min", "max"])
    return render_page(
        "models.html",
        title="Predicted seal friction (mixed EHL)",
        subject=model.name,
        simulated=False,
        version=summary["sealrig_version"],
        facts={
            "Converged": f"{points['converged'].sum()} of {len(points)}",
            "Friction": " to ".join(dict.fromkeys(map(tables.number, friction))) + " N",
            "Diameter": f"{model.settings.diameter * 1e3:g} mm",
        },
        warnings=summary["warnings"],
        sections=[section for section in sections if section.parts],
        models=[model],
    )


def _results(points: pd.DataFrame, fits: pd.DataFrame | None, summary: Mapping[str, Any]) -> Parts:
    cavities = [column for column in points if column.startswith("interlip_")]
    headings = _CONDITIONS | _FIGURES | _LEAKAGE
    headings |= {column: f"Cavity {n} (MPa)" for n, column in enumerate(cavities, start=1)}
    if fits is not None:
        yield Listing("PREDICTED coefficients of μ = c1 + c2/Z.", tables.coefficients(fits))
    yield Listing(
        "Operating points. Flow and leakage are positive out of the sealed side.",
        tables.table(points.to_dict("records"), headings | {"flags": "Flags"}),
        folded=len(points) > 12,
    )
    lips = [{"point": row["point"]} | lip for row in summary["points"] for lip in row["lips"]]
    own = {"point": "Point", "lip": "Lip", "length_mm": "Length (mm)"} | _FIGURES
    own |= {"peak_fluid_MPa": "Peak fluid pressure (MPa)", "cavitated_share": "Cavitated share"}
    yield Listing("Each lip, from the sealed side.", tables.table(lips, own), len(points) > 2)


def _varied(rows: pd.DataFrame) -> list[str]:
    """The conditions that have more than one value in these rows."""
    return [column for column in AXES if rows[column].nunique() > 1]


def _cut(rows: pd.DataFrame, free: Collection[str]) -> tuple[pd.DataFrame, str]:
    """The rows at the middle value of every axis that is not `free`, and those values in words."""
    words = []
    for column, (_, unit) in AXES.items():
        values = np.unique(rows[column].dropna())
        if column not in free and len(values):
            middle = values[(len(values) - 1) // 2]
            rows = rows[rows[column] == middle]
            words.append(f"{middle:g} {unit}")
    return rows, ", ".join(words)


def _sweeps(rows: pd.DataFrame) -> Iterator[style.Picture]:
    # The flow through a blown seal would dwarf all others.
    rows = rows.copy()
    rows.loc[rows["flags"].str.contains("blow-by"), list(_FIGURES)] = np.nan
    varied = _varied(rows)
    if not varied or rows["friction_N"].isna().all():
        return
    yield style.picture(
        partial(ehl_plots.curves, series={over: _cut(rows, [over])[0] for over in varied}),
        f"Friction and flow. What is not on an axis is held at {_cut(rows, [])[1]}.",
    )
    for across, up in combinations(varied, 2):
        plane, held = _cut(rows, [across, up])
        yield style.picture(
            partial(ehl_plots.maps, rows=plane, across=across, up=up),
            f"Maps at {held}. Dots are solved points; crosses failed or are blown open.",
        )


def _distributions(rows: pd.DataFrame, cases: Sequence[SolvedPoint]) -> Iterator[style.Picture]:
    """A figure for each condition that is varied, or a single figure if none is."""
    varied = _varied(rows)
    figures = [[column] for column in varied] if varied else [[]]
    for free in figures:
        series, held = _cut(rows, free)
        series = series[series["converged"]].sort_values([*free, "point"])
        drawn = np.linspace(0, len(series) - 1, min(len(series), MOST_CURVES)).round().astype(int)
        solutions = {}
        for row in series.iloc[drawn].to_dict("records"):
            outcome = cases[row["point"] - 1].outcome
            if isinstance(outcome, FilmSolution):
                label = "".join(f"{row[column]:g} {AXES[column][1]}" for column in free)
                solutions[label] = outcome
        if solutions:
            yield style.picture(
                partial(ehl_plots.distributions, solutions=solutions),
                f"Along the lips at {held}. The film has cavitated where θ is below 1. The film "
                "of a lifted edge runs off the scale.",
            )
