"""The comparison as one table."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from analysis.comparison import calibration
from analysis.comparison.calibration import rms_percent
from analysis.comparison.loads import InstalledSeal, place_models
from analysis.comparison.prediction import OUTSIDE, Prediction, calculated, predict
from analysis.ehl.model_file import SealModel
from analysis.ehl.tables import flag_warnings
from analysis.fitting.coefficients import fit_to_use
from analysis.fitting.shapes import main_direction
from analysis.points.doubts import ABOUT_PEAKS, in_words
from analysis.points.flags import Flag, has, union
from analysis.points.levels import pressure_levels, speed_levels, temperature_levels
from analysis.results.columns import POINTS, for_users
from analysis.results.evaluation import SIMULATED_WARNING
from daq.arrays import Array
from daq.errors import InputError

COMPARISON_FORMAT_VERSION = 1
SOURCES = ("calculated", "ehl", "calibrated", "held_out")
_CONDITIONS = ["run", "direction", "operation", "pressure_MPa", "speed_m_s", "temperature_C"]
_MEASURED = {f"friction{suffix}_N": f"measured{suffix}_N" for suffix in ("", "_u", "_u95")}

Report = Callable[[str, float], None]


@dataclass(frozen=True)
class ComparisonOptions:
    fit: str = "envelope"
    calibrate: bool = False
    calibrate_roughness: bool = False
    back_pressure: float | None = None


@dataclass(frozen=True)
class ComparedPoints:
    table: pd.DataFrame
    main: Array
    """The rows that count: those of both directions where a run has them, if fit to use."""
    seals: list[InstalledSeal]
    options: ComparisonOptions
    simulated: bool
    warnings: list[str]
    calibration: dict[str, Any] | None = None

    @property
    def rms_deviations(self) -> dict[str, float]:
        rows = self.table[self.main]
        return {
            source: rms_percent(rows[f"{source}_N"], rows["measured_N"])
            for source in SOURCES
            if f"{source}_N" in rows
        }


def compare_points(
    points: pd.DataFrame,
    coefficients: pd.DataFrame | None,
    models: Sequence[SealModel],
    options: ComparisonOptions,
    report: Report,
) -> ComparedPoints:
    """`points` and `coefficients` are in SI, as `read_points` and `read_coefficients` give them."""
    points = points.reset_index(drop=True)
    seals, notes = place_models(points, models, options.back_pressure)
    parts = [predict(seal, [1.0], partial(report, "Solving the film")) for seal in seals]
    labels = [set.union(*each) for each in zip(*(part.flags for part in parts), strict=True)]
    refusal = next((part.refusal for part in parts if part.refusal), "")
    if all(OUTSIDE in row for row in labels):
        raise InputError(refusal)

    shown = for_users(points, POINTS)
    table = shown[[*_CONDITIONS, *_MEASURED]].rename(columns=_MEASURED)
    table["measured_u95_N"] = table["measured_u95_N"].fillna(2 * table["measured_u_N"])
    table = _with(table, "calculated", _calculated(points, coefficients, options.fit, notes))
    asperity, viscous = _summed(parts)
    table = _with(table, "ehl", (asperity + viscous)[0])
    table = table.assign(ehl_asperity_N=asperity[0], ehl_viscous_N=viscous[0])
    for number, part in enumerate(parts if len(parts) > 1 else [], start=1):
        table[f"ehl_model_{number}_N"] = (part.asperity + part.viscous)[0]
    ehl_flags = pd.Series([";".join(sorted(row)) for row in labels])
    notes += flag_warnings(ehl_flags)
    if outside := sum(OUTSIDE in row for row in labels):
        notes.append(f"{outside} of {len(labels)} points have no EHL figure. {refusal}")

    simulated = bool((points["origin"] == "simulated").any())
    usable = points[fit_to_use(points) & (points["friction"] > 0)]
    main = points.index.isin(main_direction(points if usable.empty else usable).index)
    notes += _doubts(points[main], coefficients)
    notes = [*[SIMULATED_WARNING] * simulated, *(w for m in models for w in m.warnings), *notes]
    compared = ComparedPoints(table, main, seals, options, simulated, list(dict.fromkeys(notes)))
    if options.calibrate or options.calibrate_roughness:
        used = main & points.index.isin(usable.index) & np.isfinite(asperity[0])
        compared = _calibrated(compared, points, used, report)
    ending = {"flags": shown["flags"], "ehl_flags": ehl_flags, "origin": shown["origin"]}
    table = compared.table.assign(**ending, format_version=COMPARISON_FORMAT_VERSION)
    return replace(compared, table=table)


def _doubts(points: pd.DataFrame, coefficients: pd.DataFrame | None) -> list[str]:
    """The flags of the measured points, and of the rows that were fitted to them, in words."""
    of_points = union(points["flags"])
    notes = [
        f"At {has(points, flag).sum()} of {len(points)} measured points: {text}"
        for flag, text in in_words(of_points & ~int(ABOUT_PEAKS)).items()
    ]
    if coefficients is not None and not coefficients.empty:
        rows = coefficients[coefficients["direction"].isin(points["direction"])]
        of_fits = union(rows["flags"]) & ~of_points & ~int(ABOUT_PEAKS | Flag.ZERO_UNVERIFIED)
        notes += [f"In the calculated friction: {text}" for text in in_words(of_fits).values()]
    return notes


def _with(table: pd.DataFrame, source: str, friction: Array) -> pd.DataFrame:
    measured = table["measured_N"].where(table["measured_N"] > 0)
    deviation = 100 * (friction / measured - 1)
    return table.assign(**{f"{source}_N": friction, f"{source}_deviation_percent": deviation})


def _summed(parts: Sequence[Prediction]) -> tuple[Array, Array]:
    return np.sum([p.asperity for p in parts], axis=0), np.sum([p.viscous for p in parts], axis=0)


def _calculated(
    points: pd.DataFrame, coefficients: pd.DataFrame | None, fit: str, notes: list[str]
) -> Array:
    if coefficients is None or coefficients.empty or fit not in set(coefficients["fit"]):
        notes.append(f"The results have no {fit} coefficients, so no friction is calculated.")
        return np.full(len(points), np.nan)
    return calculated(points, coefficients[coefficients["fit"] == fit])


def _calibrated(
    compared: ComparedPoints, points: pd.DataFrame, used: Array, report: Report
) -> ComparedPoints:
    table, seals, notes = compared.table, compared.seals, list(compared.warnings)
    folds, left_out, conditions = _folds(points[used])
    measured = points["friction"].to_numpy()[used]
    asperity, viscous = table["ehl_asperity_N"].to_numpy(), table["ehl_viscous_N"].to_numpy()
    fit = plain = calibration.fit_friction(measured, asperity[used], viscous[used], folds)

    def solved(factors: Sequence[float]) -> tuple[Array, Array]:
        return _summed([predict(seal, factors, partial(report, "Calibrating")) for seal in seals])

    if compared.options.calibrate_roughness:
        found: calibration.FrictionFit | str = (
            f"it takes {calibration.FEWEST_FOR_ROUGHNESS} conditions"
        )
        if conditions >= calibration.FEWEST_FOR_ROUGHNESS:
            layers = [part[:, used] for part in solved(calibration.ROUGHNESS_FACTORS)]
            found = calibration.fit_roughness(measured, layers[0], layers[1], folds, plain)
        if isinstance(found, str):
            notes.append(f"The data cannot tell the roughness, so the model's is kept: {found}.")
        else:
            fit = found
            asperity, viscous = (part[0] for part in solved([fit.factor]))
    held_out = np.full(len(table), np.nan)
    held_out[used] = fit.held_out
    table = _with(_with(table, "calibrated", fit.gain * asperity + viscous), "held_out", held_out)
    identified = [
        {
            "model": seal.model.name,
            "friction": fit.gain * surface.friction,
            "friction_se": fit.gain_error * surface.friction,
            "roughness_um": fit.factor * surface.roughness * 1e6,
            "roughness_interval_um": None
            if fit is plain
            else [end * surface.roughness * 1e6 for end in fit.factor_interval],
        }
        for seal in seals
        for surface in [seal.model.settings.surface]
    ]
    error = rms_percent(fit.held_out, measured)
    notes.append(
        "The CALIBRATED friction is fitted to this measurement, and is no prediction. On points "
        f"left out of the fit it is off by {error:.2g} % (RMS)."
    )
    summary = {
        "models": identified,
        "roughness_identified": fit is not plain,
        "points": int(used.sum()),
        "left_out": left_out,
        "held_out_rms_percent": error,
    }
    return replace(compared, table=table, warnings=notes, calibration=summary)


def _folds(points: pd.DataFrame) -> tuple[Array, str, int]:
    """What is left out together, its name, and the number of distinct conditions.

    A repeat of a point would give it away, so no fold is smaller than a condition.
    """
    pressures = pressure_levels(points["pressure"])
    levels = [pressures, speed_levels(points["speed"]), temperature_levels(points["temperature"])]
    conditions = points.groupby(levels).ngroup().to_numpy()
    if (count := len(set(conditions))) < calibration.FEWEST_CONDITIONS:
        raise InputError(
            f"calibration needs {calibration.FEWEST_CONDITIONS} usable operating points or more, "
            f"and there are {count}. Test at more speeds or pressures."
        )
    if len(set(pressures)) >= 3:
        return pressures, "pressure level", count
    return conditions, "operating point", count
