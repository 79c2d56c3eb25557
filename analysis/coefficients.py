"""The coefficient table: both fits for each direction, pressure level and temperature level."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from analysis import hyperbola
from analysis.fit_uncertainty import coefficient_errors
from analysis.flags import Flag, has, union
from analysis.levels import LEVEL_TOLERANCE, levels_of, speed_levels, temperature_levels
from analysis.stribeck import LOWEST_WORKING_PRESSURE
from daq.errors import InputError

FITS = {"envelope": hyperbola.envelope, "least-squares": hyperbola.least_squares}
FEWEST_SPEEDS = 3
MISFIT = 0.05
SLOW_SPEED = 0.05
"""Below this speed in m/s, c3 is larger."""
ROUNDING_MARGIN = 1 + 1e-8
"""Keeps the envelope over every point once both are rounded for a file."""
NOT_FITTED = Flag.RUNNING_IN | Flag.FAILED | Flag.EXCLUDED


def fit_table(points: pd.DataFrame, tolerance: float) -> tuple[pd.DataFrame, list[str]]:
    """The table, and why any level has no fit."""
    for column, name in (("z_scale", "scales of Z"), ("seal_kind", "kinds of seal")):
        if points[column].replace("", np.nan).nunique() > 1:
            raise InputError(f"the points mix different {name}. Fit each kind by itself.")
    points = points[~has(points, NOT_FITTED)].copy()
    constant = bool((points["seal_kind"] == "o-ring-backup").any())
    points = points[points["mu"].notna() & (constant | (points["z"] > 0))]
    points["temperature_level"] = temperature_levels(points["temperature"])
    points["level_temperature"] = points.groupby("temperature_level")["temperature"].transform(
        "mean"
    )
    rows: list[dict[str, Any]] = []
    refusals: dict[str, list[float]] = {}
    for _, level in points.groupby(["temperature_level", levels_of(points, "pressure", tolerance)]):
        for _, series in level.groupby(["direction", "operation"]):
            if reason := _refusal(series, constant, tolerance):
                refusals.setdefault(reason, []).append(level["pressure"].mean())
            else:
                rows += _rows(series, level, constant, tolerance)
    notes = [
        f"No hyperbola is fitted at {megapascals(at)} MPa{why}" for why, at in refusals.items()
    ]
    return _with_pressure_range(pd.DataFrame(rows)), notes


def fits_of(level: pd.DataFrame, table: pd.DataFrame) -> pd.DataFrame:
    """The rows of the table that were fitted to the points of one level."""
    own = table["pressure"].between(level["pressure"].min() - 1, level["pressure"].max() + 1)
    own &= ~(table["temperature_max"] < level["temperature"].min())
    own &= ~(table["temperature_min"] > level["temperature"].max())
    return table[own]


def megapascals(pressures: Iterable[float]) -> str:
    return ", ".join(dict.fromkeys(f"{pressure / 1e6:.3g}" for pressure in sorted(pressures)))


def _speed_level(series: pd.DataFrame, tolerance: float) -> Any:
    return speed_levels(series["speed"].fillna(series["z"]), tolerance)


def _refusal(series: pd.DataFrame, constant: bool, tolerance: float) -> str | None:
    which = "" if series["direction"].iloc[0] == "both" else " for a single direction"
    if not constant and len(set(_speed_level(series, tolerance))) < FEWEST_SPEEDS:
        return f"{which}: too few speeds. It takes {FEWEST_SPEEDS} or more at one pressure."
    if (series["mu"] <= 0).any():
        return f"{which}: friction there seems to drive the motion."
    return None


def _parts(
    series: pd.DataFrame, level: pd.DataFrame, constant: bool, tolerance: float
) -> list[Any]:
    """What is fitted: the series, or each direction where they ran at different speeds."""
    if has(series, Flag.UNEQUAL_SPEEDS).any() and not constant:
        own = level[level["run"].isin(series["run"])]
        ways = [own[own["direction"] == way] for way in ("extend", "retract")]
        if all(len(set(_speed_level(way, tolerance))) >= FEWEST_SPEEDS for way in ways):
            return ways
    return [series]


def _rows(
    series: pd.DataFrame, level: pd.DataFrame, constant: bool, tolerance: float
) -> Iterator[dict[str, Any]]:
    x, mu = hyperbola.design(series["z"].to_numpy(), constant), series["mu"].to_numpy()
    parts = _parts(series, level, constant, tolerance)
    fitted = {}
    for name, fit in FITS.items():
        target = mu
        if len(parts) > 1:
            # A zero error can push one direction's c1 below zero; only their mean must not be.
            ways = [
                fit(hyperbola.design(way["z"].to_numpy()), way["mu"].to_numpy(), nonnegative=False)
                for way in parts
            ]
            target = x @ np.mean(ways, axis=0)
            target = np.maximum(target, mu) if name == "envelope" else target
        fitted[name] = fit(x, target) * (ROUNDING_MARGIN if name == "envelope" else 1)
    shared: dict[str, Any] = _describe(series, level) | coefficient_errors(parts, constant)
    shared["flags"] |= _misfit(series, x @ fitted["least-squares"], tolerance)
    for name, c in fitted.items():
        residual = float(np.sqrt(np.mean((x @ c - mu) ** 2)))
        yield shared | {
            "fit": name,
            "c1": c[0],
            "c2": 0.0 if constant else c[1],
            "residual": residual,
        }


def _misfit(series: pd.DataFrame, curve: Any, tolerance: float) -> int:
    """Judged on the mean at each speed, so that differences between seals do not count."""
    table = series.assign(miss=series["mu"] - curve, u=series["scatter"] / series["normal_force"])
    means = table.groupby(_speed_level(series, tolerance))[["mu", "miss", "u"]].mean()
    allowed = max(MISFIT * means["mu"].mean(), 3 * np.nan_to_num(means["u"].mean()))
    rises = means["mu"].iloc[-1] - means["mu"].min() > allowed
    poor = np.sqrt((means["miss"] ** 2).mean()) > allowed
    return int(Flag.RISES_WITH_SPEED) * bool(rises) | int(Flag.POOR_FIT) * bool(poor)


def _describe(series: pd.DataFrame, level: pd.DataFrame) -> dict[str, Any]:
    first = series.iloc[0]
    row = {name: first[name] for name in ("direction", "operation", "z_scale", "seal_kind")}
    row |= series[["pressure", "sealing_pressure", "viscosity"]].mean().to_dict()
    for name in ("speed", "z", "temperature"):
        row |= {f"{name}_min": series[name].min(), f"{name}_max": series[name].max()}
    slow = series["speed"] < SLOW_SPEED * (1 - LEVEL_TOLERANCE)
    c4_motor = series["c4_motor"].mean()
    flags = Flag(union(series["flags"])) & (Flag.UNEQUAL_SPEEDS | Flag.UNCERTAIN | Flag.STICK_SLIP)
    if first["direction"] != "both" or np.isfinite(c4_motor):
        flags |= 0 if _zero_ruled_out(level) else Flag.ZERO_UNVERIFIED
    uncorrected = np.isclose(row["sealing_pressure"], row["pressure"])
    if uncorrected and row["pressure"] < LOWEST_WORKING_PRESSURE * (1 - LEVEL_TOLERANCE):
        flags |= Flag.LOW_PRESSURE
    origins = set(series["origin"])
    return row | {
        "temperature": first["level_temperature"],
        "points": len(series),
        "c3_slow": series["c3"][slow].mean(),
        "c3_fast": series["c3"][~slow].mean(),
        "c4_pump": 2 - c4_motor,
        "c4_motor": c4_motor,
        "flags": int(flags),
        "origin": "simulated" if "simulated" in origins else min(origins),
    }


def _zero_ruled_out(level: pd.DataFrame) -> bool:
    """Only stated accuracies can show that the directions differ because of the seal."""
    one_way = level[level["direction"] != "both"]
    stated = (one_way["friction_by_load_zero"] != 0).all() and len(one_way) > 0
    return bool(stated and (2 * one_way["friction_u"] < MISFIT * one_way["friction"]).all())


def _with_pressure_range(table: pd.DataFrame) -> pd.DataFrame:
    if table.empty:
        return table
    keys = ["fit", "direction", "operation", "temperature"]
    pressure = table.groupby(keys, dropna=False)["pressure"]
    table = table.assign(
        pressure_min=pressure.transform("min"), pressure_max=pressure.transform("max")
    )
    return table.sort_values([*keys, "pressure"], ignore_index=True)
