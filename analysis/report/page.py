"""Puts the report together."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from typing import Any

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from analysis.fitting.shapes import main_direction
from analysis.points.curve_levels import with_levels
from analysis.points.flags import Flag, has
from analysis.report import endurance_plots, point_plots, signal_plots, style, tables
from analysis.results.evaluation import Evaluation

MOST_DRAWN = 4
"""Runs and histories that get figures of their own, which keeps the file small."""

_CURVES = {"a": "a: settles", "b": "b: keeps falling", "c": "c: ends in failure"}


@dataclass(frozen=True)
class Listing:
    """A table under a line of text; folded away if `folded`."""

    caption: str
    table: tables.Table
    folded: bool = False


@dataclass(frozen=True)
class Section:
    title: str
    parts: list[style.Picture | Listing | str] = field(default_factory=list)


def render_page(template: str, **content: Any) -> str:
    environment = Environment(
        loader=PackageLoader("analysis.report"), autoescape=True, undefined=StrictUndefined
    )
    return environment.get_template(template).render(today=date.today(), **content)


def draw_sections(evaluation: Evaluation, summary: Mapping[str, Any]) -> list[Section]:
    draw = partial(style.picture, simulated=evaluation.simulated)
    of_one_age = evaluation.points[~has(evaluation.points, Flag.OTHER_AGE)]
    points = with_levels(of_one_age, evaluation.tolerance)
    return [
        Section("Signals", list(_signals(evaluation, draw))),
        Section("Friction over speed and pressure", list(_curves(points, summary, draw))),
        Section("Stribeck diagram and coefficients", list(_stribeck(points, evaluation, draw))),
        Section("Endurance", list(_endurance(evaluation, summary, draw))),
        Section("Wear", list(_wear(evaluation.wear, draw))),
        Section("Seals side by side", list(_seals(points, draw))),
        Section("Uncertainty", list(_uncertainty(points, draw))),
    ]


def render_report(
    evaluation: Evaluation, summary: Mapping[str, Any], sections: Sequence[Section]
) -> str:
    """`sections` follow the results."""
    rig = evaluation.rig
    names = [rig.seal.name if rig.seal else "", rig.name] if rig else []
    sections = [Section("Results", list(_results(evaluation))), *sections]
    return render_page(
        "report.html",
        title="Seal friction report",
        subject=" · ".join(name for name in names if name),
        simulated=evaluation.simulated,
        version=summary["sealrig_version"],
        facts=_facts(evaluation, summary),
        warnings=evaluation.warnings,
        sections=[section for section in sections if section.parts],
        runs=tables.runs(summary["runs"]),
        inputs=summary["inputs"],
        rig_text=rig.text if rig else "",
    )


Draw = Callable[..., style.Picture]
Parts = Iterator[style.Picture | Listing | str]


def _facts(evaluation: Evaluation, summary: Mapping[str, Any]) -> dict[str, str]:
    points = main_direction(evaluation.points)
    facts = {"Test": summary["test"]}
    if evaluation.runs:
        facts["Strokes"] = str(summary["strokes"])
    for label, name, scale, unit in (
        ("Pressure", "pressure", 1e-6, "MPa"),
        ("Speed", "speed", 1.0, "m/s"),
        ("Friction", "friction", 1.0, "N"),
    ):
        if points[name].notna().any():
            ends = (
                tables.number(float(end * scale), 3) for end in points[name].agg(["min", "max"])
            )
            facts[label] = f"{' to '.join(dict.fromkeys(ends))} {unit}"
    if evaluation.histories:
        endurance = summary["endurance"]
        facts["Running-in"] = _kilometres(endurance["running_in_km"])
        if endurance["failure_km"] is not None:
            facts["Failure"] = _kilometres(endurance["failure_km"])
        elif endurance["suspected_failure_km"] is not None:
            facts["Failure"] = _failure(endurance)
    table = evaluation.coefficients
    if not table.empty and has(table, Flag.ONE_OF_SEVERAL_AGES).any():
        facts["Table is of the age"] = _kilometres(table["distance"].mean() / 1e3)
    return facts


def _kilometres(distance: float | None, otherwise: str = "not reached") -> str:
    return otherwise if distance is None else f"{distance:.3g} km"


def _failure(endurance: Mapping[str, Any]) -> str:
    if endurance["suspected_failure_km"] is not None:
        return f"suspected at {_kilometres(endurance['suspected_failure_km'])}"
    return _kilometres(endurance["failure_km"], "none")


def _main_rows(table: pd.DataFrame) -> pd.Series:
    """The `both` rows, or all rows if there are none."""
    both = table["direction"] == "both"
    return both if both.any() else ~both


def _results(evaluation: Evaluation) -> Parts:
    table = evaluation.coefficients
    points = evaluation.points
    if not table.empty:
        main = _main_rows(table)
        scale = f"{table['z_scale'].iloc[0]:.0e}".replace("+0", "")
        yield Listing(
            f"Coefficients of μ = c1 + c2/Z, with Z = η·v/(p·b) × {scale}. The envelope lies on or "
            "above every point, and is the one to design with. Each row holds within its ranges.",
            tables.coefficients(table[main]),
        )
        yield Listing(
            "Measured factors: c3 is peak over steady friction, and c4 is pump or motor friction "
            "over their mean.",
            tables.factors(table[main]),
        )
        yield Listing(
            "Coefficients of the single directions", tables.coefficients(table[~main]), True
        )
    if not points.empty:
        yield Listing(
            "Operating points. Friction is that of all seals under test, and μ that of one.",
            tables.points(points),
            folded=not table.empty,
        )
        yield Listing("What the flags mean.", tables.flags(table, points))


def _signals(evaluation: Evaluation, draw: Draw) -> Parts:
    for run in evaluation.runs[:MOST_DRAWN]:
        yield draw(
            partial(signal_plots.signals, run=run),
            f"{run.name}: the signals, with the steady windows marked. "
            "Fr = p1·A1 − p2·A2 − FL − m·a is positive where it resists extension.",
        )
        yield draw(
            partial(signal_plots.loops, run=run),
            f"{run.name}: friction loops. Extension runs along the top, and retraction below.",
        )
    if len(evaluation.runs) > MOST_DRAWN:
        yield f"Signals are drawn for the first {MOST_DRAWN} of {len(evaluation.runs)} runs."


def _one_condition(points: pd.DataFrame) -> bool:
    return not points.duplicated("direction").any()


def _curves(points: pd.DataFrame, summary: Mapping[str, Any], draw: Draw) -> Parts:
    points = main_direction(points.dropna(subset=["friction", "speed"]))
    if points.empty:
        return
    if _one_condition(points):
        yield (
            "The test holds one condition, so it gives no curve of friction over speed or of "
            "friction over pressure. Pool runs at several conditions to get them."
        )
        return
    which = (
        "the mean of both directions"
        if set(points["direction"]) == {"both"}
        else "▲ extend, ▼ retract"
    )
    for over in ("speed", "pressure"):
        yield draw(
            partial(point_plots.friction_curves, points=points, over=over),
            f"Friction over {over} ({which}), with 95 % intervals.",
        )
        shapes = tables.shapes(summary["shapes"], over)
        turn = "optimum speed" if over == "speed" else "critical pressure"
        if shapes.rows:
            yield Listing(f"The shapes of the curves over {over}.", shapes)
        else:
            yield (
                f"No curve holds three levels of {over} with all else the same, "
                f"so the data show no shape and no {turn}."
            )


def _stribeck(points: pd.DataFrame, evaluation: Evaluation, draw: Draw) -> Parts:
    points = points.dropna(subset=["mu", "z"])
    table = evaluation.coefficients
    main = table if table.empty else table[_main_rows(table)]
    if not points.empty and not _one_condition(points):
        caption = "The Stribeck diagram at each pressure."
        if len(main) < len(table):
            caption += " Thin lines are the envelopes of the single directions."
        yield draw(
            partial(point_plots.stribeck, points=points, table=table, main=main.index),
            caption,
        )
    if not table.empty:
        yield draw(
            partial(point_plots.coefficient_curves, table=main),
            "The coefficients as the calculation interpolates them, with 95 % intervals.",
        )


def _endurance(evaluation: Evaluation, summary: Mapping[str, Any], draw: Draw) -> Parts:
    rows = [
        row
        | {
            "runs": ", ".join(row["runs"]),
            "running_in_km": _kilometres(row["running_in_km"]),
            "failure_km": _failure(row),
            "curve": _CURVES.get(row["curve"], row["trend"]),
        }
        for row in (summary["endurance"], *summary["other_endurance"])
        if "runs" in row
    ]
    headings = {"runs": "Runs", "distance_km": "Distance (km)", "running_in_km": "Running-in"}
    headings |= {
        "curve": "Curve",
        "failure_km": "Failure",
        "failure_cause": "Cause",
        "life_cycles": "Life (cycles)",
    }
    headings |= {
        "leakage_ml_per_cycle": "Leakage (ml/cycle)",
        "leakage_ml_per_m2": "Leakage (ml/m²)",
    }
    if rows:
        yield Listing(
            "Leakage is the mean between running-in and failure.", tables.table(rows, headings)
        )
    for history in evaluation.histories[:MOST_DRAWN]:
        name = ", ".join(history.run_names)
        yield draw(
            partial(endurance_plots.over_distance, history=history), f"{name}: over distance."
        )
        if len(restarts := endurance_plots.restarts(history.strokes)):
            yield draw(
                partial(endurance_plots.over_rest, strokes=restarts),
                f"{name}: peak friction at the start of a stroke, over the rest before it.",
            )


def _wear(wear: pd.DataFrame, draw: Draw) -> Parts:
    if wear.empty:
        return
    rows = wear[_main_rows(wear) & (wear["fit"] == "least-squares")]
    yield draw(
        partial(endurance_plots.wear, rows=rows),
        "The least-squares coefficients at each age, with 95 % intervals. Errors of the bench are "
        "the same at every age, so a change can be real although it lies within them.",
    )
    yield Listing("The coefficients at each age", tables.wear(rows), folded=True)


def _seals(points: pd.DataFrame, draw: Draw) -> Parts:
    points = main_direction(points.dropna(subset=["friction", "speed"]))
    shared = points.groupby(["temperature_level", "pressure_level"])["seal"].nunique()
    if (shared > 1).any():
        yield Listing("The envelope lies over all of them.", tables.seals(points))
        yield draw(partial(point_plots.seal_comparison, points=points), "Each seal's friction.")


def _uncertainty(points: pd.DataFrame, draw: Draw) -> Parts:
    if (points["friction_u"] > 1.000001 * points["scatter"]).any():
        yield draw(
            partial(point_plots.budget, points=points),
            "The budget, averaged over speeds. Each bar is split by its sources' shares of the "
            "variance. An error cancels in “both” so far as it is the same in the two directions.",
        )
    elif points["friction_u"].notna().any():
        yield "No stated error of the bench bears on these points, so their uncertainty is scatter."
