"""Reads one series of a coefficient table between its levels: PCHIP over pressure, linear over
temperature."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.interpolate import PchipInterpolator

from analysis.points.flags import Flag, has, union
from analysis.points.levels import LEVEL_TOLERANCE, TEMPERATURE_TOLERANCE, find_levels
from daq.arrays import Array
from daq.errors import InputError
from daq.units import ZERO_CELSIUS

_LINEAR = [
    *("c1_u", "c2_u", "c1_u95", "c2_u95", "correlation", "misfit", "bore_step_effect"),
    *("c3_slow", "c3_fast", "c4_pump", "c4_motor", "preload", "distance"),
    *("speed_min", "speed_max", "film_min", "film_max"),
]
STEEPEST_POWER = 2.0


class OutOfRange(InputError):
    """A working point that the table does not cover."""


@dataclass(frozen=True)
class Coefficients:
    values: pd.Series
    flags: Flag
    outside: list[str]
    """Each way in which the pressure or the temperature is outside the table."""
    error: float = 0.0
    """How far μ may be off through the interpolation itself."""

    def __getitem__(self, name: str) -> float:
        return float(self.values[name])


def interpolate(
    series: pd.DataFrame, pressure: float, temperature: float | None, film: float = np.inf
) -> Coefficients:
    """`film` is Z times the sealing pressure at the working point. Only the `error` needs it."""
    sealing = series["sealing_pressure"].fillna(series["pressure"])
    series = series.assign(
        sealing_pressure=sealing,
        preload=(sealing - series["pressure"]).round(0),
        film_min=series["z_min"] * sealing,
        film_max=series["z_max"] * sealing,
    )
    levels = [level for _, level in series.groupby(find_levels(series["temperature"], 1.0))]
    weights, outside = _temperature_weights(levels, temperature)
    parts = [_at_pressure(levels[index], pressure, film) for index in weights]
    table = pd.DataFrame([part.values for part in parts])
    shares = np.array([*weights.values()])
    values = table.mul(shares, axis="index").sum(skipna=False)
    # Viscosity is far from linear in temperature, so either level's range of Z will do.
    values["film_min"] = table["film_min"].min()
    values["film_max"] = table["film_max"].max()
    outside += dict.fromkeys(reason for part in parts for reason in part.outside)
    # Between temperatures, μ might as well change by equal factors as by equal steps.
    mus = np.maximum(table["c1"] + table["c2"] * (pressure + table["preload"]) / film, 1e-12)
    error = shares @ [part.error for part in parts] + shares @ mus - np.exp(shares @ np.log(mus))
    flags = Flag(union([part.flags for part in parts]))
    return Coefficients(values, flags, outside, max(float(error), 0.0))


def _temperature_weights(
    levels: list[pd.DataFrame], temperature: float | None
) -> tuple[dict[int, float], list[str]]:
    tested = np.array([level["temperature"].mean() for level in levels])
    listed = ", ".join(f"{level - ZERO_CELSIUS:.3g}" for level in tested)
    if len(levels) > 1 and np.isnan(tested).any():
        raise InputError("some rows of the table have no temperature. Fill them in.")
    if temperature is None and len(levels) > 1:
        raise InputError(f"the table has several temperatures ({listed} °C). Give --temperature.")
    if temperature is None or np.isnan(tested[0]):
        return {0: 1.0}, []
    outside = []
    low = np.fmin(tested[0], levels[0]["temperature_min"].min())
    high = np.fmax(tested[-1], levels[-1]["temperature_max"].max())
    if not low - TEMPERATURE_TOLERANCE <= temperature <= high + TEMPERATURE_TOLERANCE:
        if len(levels) == 1 and high - low > 1:
            listed = f"{low - ZERO_CELSIUS:.3g} to {high - ZERO_CELSIUS:.3g}"
        outside = [
            f"The temperature {temperature - ZERO_CELSIUS:.3g} °C is outside the tested range "
            f"({listed} °C)."
        ]
    weights = [float(np.interp(temperature, tested, unit)) for unit in np.eye(len(levels))]
    # Missing a level by a little must not bring in its neighbour's pressure range.
    if abs(tested - temperature).min() < 0.5:
        return {int(np.argmax(weights)): 1.0}, outside
    return {index: weight for index, weight in enumerate(weights) if weight}, outside


def _at_pressure(level: pd.DataFrame, pressure: float, film: float) -> Coefficients:
    level = level.sort_values("pressure")
    tested = level["pressure"].to_numpy()
    if len(set(tested)) < len(tested):
        raise InputError("the table has two rows for one fit, direction and level. Remove one.")
    least = np.fmin(tested[0], level["level_pressure_min"].iloc[0])
    most = np.fmax(tested[-1], level["level_pressure_max"].iloc[-1])
    # Further out nothing is known, and the end values are held.
    read_at = float(np.clip(pressure, least * (1 - LEVEL_TOLERANCE), most * (1 + LEVEL_TOLERANCE)))
    outside = []
    if read_at != pressure:
        outside = [
            f"The pressure {pressure / 1e6:.3g} MPa is outside the tested range, "
            f"{least / 1e6:.3g} to {most / 1e6:.3g} MPa."
        ]
    values = pd.Series({name: np.interp(pressure, tested, level[name]) for name in _LINEAR})
    if has(level, Flag.TEMPERATURE_DRIFT).any():
        # Each pressure met the oil at another temperature, and all count as of their mean.
        values["film_min"] = min(values["film_min"], level["film_min"].mean())
        values["film_max"] = max(values["film_max"], level["film_max"].mean())
    for name in ("c1", "c2"):
        values[name] = _coefficient(tested, level[name].to_numpy(), read_at)
    sealing = pressure + values["preload"]
    mu = values["c1"] + values["c2"] * sealing / film
    error = max(abs(other - mu) for other in _other_readings(level, sealing, film))
    place = np.interp(pressure, tested, np.arange(len(tested)))
    near = abs(np.arange(len(tested)) - place) < 1 - LEVEL_TOLERANCE
    return Coefficients(values, Flag(union(level["flags"][near])), outside, error)


def _coefficient(tested: Array, values: Array, pressure: float) -> float:
    if len(tested) == 1:
        return float(values[0])
    if tested[0] <= pressure <= tested[-1]:
        return max(float(PchipInterpolator(tested, values)(pressure)), 0.0)
    # A cubic runs wild beyond its data, so the last two levels are continued as a power.
    end, inner = (0, 1) if pressure < tested[0] else (-1, -2)
    if min(values[end], values[inner], tested[0]) <= 0:
        return float(values[end])
    power = np.log(values[end] / values[inner]) / np.log(tested[end] / tested[inner])
    power = np.clip(power, -STEEPEST_POWER, STEEPEST_POWER)
    return float(values[end] * (pressure / tested[end]) ** power)


def _other_readings(level: pd.DataFrame, sealing: float, film: float) -> list[float]:
    """μ by two other curves through the same levels, which real seals follow as readily: a force
    that is smooth in the pressure, and one that is nearly a power of it."""
    tested = np.maximum(level["sealing_pressure"].to_numpy(), 1.0)
    mus = np.maximum(level["c1"].to_numpy() + level["c2"].to_numpy() * tested / film, 1e-12)
    if len(set(tested)) < max(len(tested), 2):
        # One level shows no trend. Friction may rise in proportion, or not at all.
        return [mus[0], mus[0] * tested[0] / sealing]
    force = _straight_beyond(tested, mus * tested, sealing)
    return [force / sealing, np.exp(_straight_beyond(np.log(tested), np.log(mus), np.log(sealing)))]


def _straight_beyond(x: Array, y: Array, at: float) -> float:
    """PCHIP, continued along its end slopes."""
    curve = PchipInterpolator(x, y)
    inside = np.clip(at, x[0], x[-1])
    return float(curve(inside) + curve(inside, nu=1) * (at - inside))
