"""Reads one series of a coefficient table between its levels: PCHIP over pressure, linear over
temperature."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.interpolate import PchipInterpolator

from analysis.flags import Flag, union
from analysis.levels import LEVEL_TOLERANCE, TEMPERATURE_TOLERANCE, find_levels
from daq.errors import InputError
from daq.units import ZERO_CELSIUS

_LINEAR = [
    *("c1_u", "c2_u", "c1_u95", "c2_u95", "correlation", "preload"),
    *(
        "c3_slow",
        "c3_fast",
        "c4_pump",
        "c4_motor",
        "speed_min",
        "speed_max",
        "film_min",
        "film_max",
    ),
]


class OutOfRange(InputError):
    """A working point that the table does not cover."""


@dataclass(frozen=True)
class Coefficients:
    values: pd.Series
    flags: Flag
    outside: list[str]
    """Each way in which the pressure or the temperature is outside the table."""

    def __getitem__(self, name: str) -> float:
        return float(self.values[name])


def interpolate(series: pd.DataFrame, pressure: float, temperature: float | None) -> Coefficients:
    sealing = series["sealing_pressure"].fillna(series["pressure"])
    series = series.assign(
        preload=(sealing - series["pressure"]).round(0),
        film_min=series["z_min"] * sealing,
        film_max=series["z_max"] * sealing,
    )
    levels = [level for _, level in series.groupby(find_levels(series["temperature"], 1.0))]
    weights, outside = _temperature_weights(levels, temperature)
    parts = [_at_pressure(levels[index], pressure) for index in weights]
    table = pd.DataFrame([part.values for part in parts])
    values = table.mul(list(weights.values()), axis="index").sum(skipna=False)
    # Viscosity is far from linear in temperature, so either level's range of Z will do.
    values["film_min"], values["film_max"] = table["film_min"].min(), table["film_max"].max()
    outside += dict.fromkeys(reason for part in parts for reason in part.outside)
    return Coefficients(values, Flag(union([part.flags for part in parts])), outside)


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
    if not tested[0] - TEMPERATURE_TOLERANCE <= temperature <= tested[-1] + TEMPERATURE_TOLERANCE:
        outside = [
            f"The temperature {temperature - ZERO_CELSIUS:.3g} °C is outside the tested range "
            f"({listed} °C)."
        ]
    weights = [float(np.interp(temperature, tested, unit)) for unit in np.eye(len(levels))]
    # Missing a level by a little must not bring in its neighbour's pressure range.
    if abs(tested - temperature).min() < 0.5:
        return {int(np.argmax(weights)): 1.0}, outside
    return {index: weight for index, weight in enumerate(weights) if weight}, outside


def _at_pressure(level: pd.DataFrame, pressure: float) -> Coefficients:
    level = level.sort_values("pressure")
    tested = level["pressure"].to_numpy()
    if len(set(tested)) < len(tested):
        raise InputError("the table has two rows for one fit, direction and level. Remove one.")
    low, high = tested[0] * (1 - LEVEL_TOLERANCE), tested[-1] * (1 + LEVEL_TOLERANCE)
    outside = []
    if not low <= pressure <= high:
        outside = [
            f"The pressure {pressure / 1e6:.3g} MPa is outside the tested range, "
            f"{tested[0] / 1e6:.3g} to {tested[-1] / 1e6:.3g} MPa."
        ]
    values = pd.Series({name: np.interp(pressure, tested, level[name]) for name in _LINEAR})
    for name in ("c1", "c2"):
        values[name] = level[name].iloc[0]
        if len(tested) > 1:
            # A cubic runs wild beyond its data, so past the tolerance the end values are held.
            curve = PchipInterpolator(tested, level[name])
            values[name] = max(float(curve(np.clip(pressure, low, high))), 0.0)
    place = np.interp(pressure, tested, np.arange(len(tested)))
    near = abs(np.arange(len(tested)) - place) < 1 - LEVEL_TOLERANCE
    return Coefficients(values, Flag(union(level["flags"][near])), outside)
