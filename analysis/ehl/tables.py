"""Solutions as the tables that users get. A heading carries its unit."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from analysis.contact.diagnostics import FLAG_WARNINGS as SECTION_WARNINGS
from analysis.ehl.conditions import SolvedPoint
from analysis.ehl.model_file import SealModel
from analysis.ehl.roughness import THINNEST_FITTED
from analysis.ehl.solution import FilmSolution, LipFilm
from analysis.ehl.solver import ACCURACY
from analysis.ehl.sweep import Outcome
from daq.units import ZERO_CELSIUS

EHL_FORMAT_VERSION = 1
LIFTED_FILM = 20.0
"""A lip has lifted if all its film is thicker than this many µm, and this many σ."""
FLAG_WARNINGS = {
    "not-converged": "did not converge, and have no figures",
    "blow-by": "have the seal blown open by the pressure. The model's flow there is no estimate "
    "of the real one. Check that the contact pressure includes the fluid's",
    "lifted-lip": "have a lip lifted clear by the pressure around it, which is far from the static "
    "contact. Their figures lean heavily on the compliance",
    "thin-film": f"have a film below {THINNEST_FITTED} σ somewhere, where the flow factors are "
    "extrapolated. Their flow and cavity pressures are uncertain",
    "narrow-inlet": "have a film that is limited by the model's gap at the inlet. Their flow may "
    "be too low, and their friction uncertain",
    "coarse-grid": f"still changed by more than {ACCURACY:.1%} on the finest grid",
    "cavity-limit": "have a cavity at the most that its lips hold, where the film would take more. "
    "Their figures are those just before a lip lifts off",
} | {flag: f"have a section in which {text}" for flag, text in SECTION_WARNINGS.items()}
_FIGURES = [
    "friction_N",
    "asperity_friction_N",
    "viscous_friction_N",
    "flow_mm3_s",
    "leakage_mm3_per_stroke",
    "net_leakage_mm3_per_cycle",
    "min_film_um",
    "grid_error",
]
_LIP_COLUMNS = [
    "point",
    "lip",
    "length_mm",
    "friction_N",
    "asperity_friction_N",
    "viscous_friction_N",
    "flow_mm3_s",
    "min_film_um",
    "peak_fluid_MPa",
    "cavitated_share",
]
# Each heading has its field of `LipFilm`, and the factor from SI.
_DISTRIBUTIONS = {
    "x_mm": ("x", 1e3),
    "film_um": ("film", 1e6),
    "fluid_MPa": ("fluid_pressure", 1e-6),
    "asperity_MPa": ("asperity_pressure", 1e-6),
    "static_MPa": ("static_pressure", 1e-6),
    "fill": ("fill", 1.0),
}


def flags(outcome: Outcome) -> list[str]:
    """The names of the flags that apply to one point."""
    if isinstance(outcome, str):
        return ["not-converged"]
    widest = max(lip.film.min() for lip in outcome.lips) / max(outcome.roughness, 1e-6)
    raised = {
        "blow-by": outcome.blown_open,
        "lifted-lip": widest > LIFTED_FILM and not outcome.blown_open,
        "thin-film": outcome.least_film < THINNEST_FITTED * outcome.roughness,
        "narrow-inlet": outcome.narrow_inlet,
        "coarse-grid": outcome.grid_error > ACCURACY,
    }
    return [flag for flag, present in raised.items() if present] + [*outcome.contact_flags]


def flag_warnings(labels: pd.Series) -> list[str]:
    """A warning for each flag that occurs in a column of flags, with the number of its points."""
    counts = {flag: int(labels.str.contains(flag).sum()) for flag in FLAG_WARNINGS}
    return [
        f"{count} of {len(labels)} points {FLAG_WARNINGS[flag]} (flag {flag})."
        for flag, count in counts.items()
        if count
    ]


def points_table(model: SealModel, cases: Sequence[SolvedPoint]) -> pd.DataFrame:
    solved = [case.outcome for case in cases if isinstance(case.outcome, FilmSolution)]
    cavities = max((len(solution.cavities) for solution in solved), default=0)
    figures = [*_FIGURES, *(f"interlip_{number + 1}_MPa" for number in range(cavities))]
    rows = [
        {
            "point": number,
            "operation": "pump" if case.point.speed > 0 else "motor",
            "pressure_MPa": case.point.pressure / 1e6,
            "speed_m_s": abs(case.point.speed),
            "roughness_um": round(case.point.roughness * 1e6, 12),
            "temperature_C": round(case.temperature - ZERO_CELSIUS, 9),
            "viscosity_Pa_s": case.point.viscosity,
            "converged": isinstance(case.outcome, FilmSolution),
            **dict.fromkeys(figures, np.nan),
            **_figures(model, case),
            "flags": ";".join(flags(case.outcome)),
            "origin": "predicted",
            "format_version": EHL_FORMAT_VERSION,
        }
        for number, case in enumerate(cases, start=1)
    ]
    return pd.DataFrame(rows)


def _figures(model: SealModel, case: SolvedPoint) -> dict[str, Any]:
    solution = case.outcome
    back = case.way_back
    if isinstance(solution, str):
        return {}
    duration = (model.settings.stroke or np.nan) / abs(case.point.speed)
    net = solution.flow + back.flow if isinstance(back, FilmSolution) else np.nan
    if net < 0 and (model.settings.position == "rod" or model.seal.properties.starved):
        # A rod brings back no more oil than it took out.
        net = 0.0
    return {
        "friction_N": solution.friction,
        "asperity_friction_N": solution.asperity_friction,
        "viscous_friction_N": solution.viscous_friction,
        "flow_mm3_s": solution.flow * 1e9,
        "leakage_mm3_per_stroke": solution.flow * duration * 1e9,
        "net_leakage_mm3_per_cycle": net * duration * 1e9,
        "min_film_um": solution.least_film * 1e6,
        "grid_error": solution.grid_error,
    } | {f"interlip_{n}_MPa": value / 1e6 for n, value in enumerate(solution.cavities, start=1)}


def _lips(cases: Sequence[SolvedPoint]) -> list[tuple[int, int, LipFilm]]:
    """Each solved lip, after the number of its point and its own number."""
    return [
        (point, number, lip)
        for point, case in enumerate(cases, start=1)
        if isinstance(case.outcome, FilmSolution)
        for number, lip in enumerate(case.outcome.lips, start=1)
    ]


def lips_table(cases: Sequence[SolvedPoint]) -> pd.DataFrame:
    rows = [
        (
            point,
            number,
            lip.x[-1] * 1e3,
            lip.friction,
            lip.asperity_friction,
            lip.viscous_friction,
            lip.flow * 1e9,
            lip.film.min() * 1e6,
            lip.fluid_pressure.max() / 1e6,
            np.trapezoid((lip.fill < 1).astype(float), lip.x) / lip.x[-1],
        )
        for point, number, lip in _lips(cases)
    ]
    return pd.DataFrame(rows, columns=_LIP_COLUMNS)


def point_records(points: pd.DataFrame, lips: pd.DataFrame) -> list[dict[str, Any]]:
    """The points for JSON. Each has its lips and cavities as lists, and None in place of NaN."""
    lips_by_point: dict[int, list[dict[str, Any]]] = {}
    for lip in lips.to_dict("records"):
        lips_by_point.setdefault(lip.pop("point"), []).append(lip)
    records = []
    for row in points.drop(columns="format_version").to_dict("records"):
        cavities = [row.pop(key) for key in list(row) if key.startswith("interlip_")]
        own_lips = lips_by_point.get(row["point"], [])
        record = {key: None if pd.isna(value) else value for key, value in row.items()}
        record["interlip_MPa"] = cavities[: len(own_lips) - 1] if own_lips else None
        record["lips"] = own_lips
        records.append(record)
    return records


def sweep_warnings(
    model: SealModel, cases: Sequence[SolvedPoint], points: pd.DataFrame
) -> list[str]:
    """The model's own warnings, one for each flag, and one for each reason of a failure."""
    reasons = sorted({case.outcome for case in cases if isinstance(case.outcome, str)})
    return [
        *model.warnings,
        *flag_warnings(points["flags"]),
        *(f"Where it did not converge, {reason}." for reason in reasons),
    ]


def distributions_table(cases: Sequence[SolvedPoint]) -> pd.DataFrame:
    lips = _lips(cases)
    if not lips:
        return pd.DataFrame(columns=["point", "lip", *_DISTRIBUTIONS])
    points, numbers, films = zip(*lips, strict=True)
    sizes = [len(film.x) for film in films]
    columns = {"point": np.repeat(points, sizes), "lip": np.repeat(numbers, sizes)}
    for heading, (name, scale) in _DISTRIBUTIONS.items():
        columns[heading] = np.concatenate([getattr(film, name) for film in films]) * scale
    return pd.DataFrame(columns)
