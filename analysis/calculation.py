"""A seal's friction from a coefficient table: Fc = μ·π·D·b·p and Fmax = c3·c4·Fc."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from analysis.coefficients import SLOW_SPEED
from analysis.flags import Flag
from analysis.interpolation import Coefficients, OutOfRange, interpolate
from analysis.levels import LEVEL_TOLERANCE
from analysis.stribeck import LOWEST_WORKING_PRESSURE, normal_force, z_number
from daq.errors import InputError

PAPER_C3 = {"c3_slow": (1.3, 1.5), "c3_fast": (1.1, 1.2)}
PAPER_C4 = {"pump": 0.5, "mixed": 1.0, "motor": 1.5}

_FLAG_WARNINGS = {
    Flag.RISES_WITH_SPEED: "Measured friction rose with speed, which a hyperbola cannot follow.",
    Flag.POOR_FIT: "The hyperbola describes the measured points poorly here.",
    Flag.UNCERTAIN: "Some measured friction here was not clearly above its uncertainty.",
    Flag.STICK_SLIP: "The tested seal showed stick-slip here.",
}
_ORIGIN_WARNINGS = {
    "simulated": "The table comes from SIMULATED data and describes no real seal.",
    "predicted": "The table is PREDICTED by a model, not measured.",
}


@dataclass(frozen=True)
class WorkingPoint:
    """One seal and its conditions, in SI."""

    pressure: float
    speed: float
    diameter: float
    width: float
    viscosity: float
    operation: str = "motor"
    temperature: float | None = None


@dataclass(frozen=True)
class Method:
    fit: str = "envelope"
    direction: str | None = None
    measured_factors: bool = False
    c3: float | None = None
    c4: float | None = None
    extrapolate: bool = False


@dataclass(frozen=True)
class Calculation:
    """The friction of one seal. Uncertainties are those of the measurement behind the table."""

    Z: float
    mu: float
    friction_N: float
    friction_u_N: float | None
    friction_u95_N: float | None
    directional_friction_N: float
    max_friction_N: float
    max_friction_range_N: tuple[float, float]
    c1: float
    c2: float
    c3: float
    c3_range: tuple[float, float]
    c4: float
    fit: str
    direction: str
    operation: str
    extrapolated: bool
    origin: str
    warnings: list[str] = field(default_factory=list)


def calculate(table: pd.DataFrame, point: WorkingPoint, method: Method) -> Calculation:
    results, refusals = [], []
    for series in _candidates(table, point.operation, method):
        try:
            results.append(_calculate(series, point, method))
        except OutOfRange as refusal:
            refusals.append(refusal)
    if not results:
        raise refusals[0]
    # Rows that need the least of the method's c4 come first, and among equals the larger force.
    return max(
        results, key=lambda r: (not r.extrapolated, -abs(np.log(r.c4)), r.directional_friction_N)
    )


def _candidates(table: pd.DataFrame, operation: str, method: Method) -> list[pd.DataFrame]:
    """The `both` rows, or else each direction that was tested in the operation asked for."""
    for column, wanted in (("fit", method.fit), ("direction", method.direction)):
        if wanted is not None:
            if wanted not in set(table[column]):
                choices = " or ".join(sorted(set(table[column])))
                raise InputError(f'the table has no {column} "{wanted}". Use --{column} {choices}.')
            table = table[table[column] == wanted]
    if (table["direction"] == "both").any():
        table = table[table["direction"] == "both"]
    elif (table["operation"] == operation).any():
        table = table[table["operation"] == operation]
    return [series for _, series in table.groupby(["direction", "operation"])]


def _calculate(series: pd.DataFrame, point: WorkingPoint, method: Method) -> Calculation:
    found = interpolate(series, point.pressure, point.temperature)
    pressure = point.pressure + found["preload"]
    first = series.iloc[0]
    z = z_number(point.viscosity, point.speed, pressure, point.width, first["z_scale"])
    outside = found.outside + _outside(found, point, z * pressure, pressure)
    if outside and not method.extrapolate:
        raise OutOfRange(" ".join(outside) + " Test there, or accept the risk with --extrapolate.")

    force = normal_force(point.diameter, point.width, pressure)
    mu = found["c1"] + found["c2"] / z
    warnings = [f"EXTRAPOLATED: {reason}" for reason in outside] + _warnings(series, found, point)
    c3, c3_range, c4 = _factors(found, first["operation"], point, method, warnings)
    directional = c4 * mu * force
    return Calculation(
        Z=z,
        mu=mu,
        friction_N=mu * force,
        friction_u_N=_spread(found, "u", z, force),
        friction_u95_N=_spread(found, "u95", z, force),
        directional_friction_N=directional,
        max_friction_N=c3 * directional,
        max_friction_range_N=(c3_range[0] * directional, c3_range[1] * directional),
        c1=found["c1"],
        c2=found["c2"],
        c3=c3,
        c3_range=c3_range,
        c4=c4,
        fit=method.fit,
        direction=first["direction"],
        operation=point.operation,
        extrapolated=bool(outside),
        origin=first["origin"],
        warnings=warnings,
    )


def _outside(found: Coefficients, point: WorkingPoint, film: float, pressure: float) -> list[str]:
    """`film` is Z·p, whose tested range hardly changes from one pressure level to the next."""
    slack = 1 + LEVEL_TOLERANCE
    low, high = found["speed_min"], found["speed_max"]
    if point.speed * slack < low or point.speed > high * slack:
        return [
            f"The speed {point.speed:.3g} m/s is outside the tested range, "
            f"{low:.3g} to {high:.3g} m/s."
        ]
    low, high = found["film_min"], found["film_max"]
    if found["c2"] > 0 and (film * slack**2 < low or film > high * slack**2):
        return [
            f"Z = {film / pressure:.3g}, from this viscosity, speed and width, is outside the "
            f"tested range, {low / pressure:.3g} to {high / pressure:.3g} at this pressure."
        ]
    return []


def _spread(found: Coefficients, suffix: str, z: float, force: float) -> float | None:
    first, second = found[f"c1_{suffix}"], found[f"c2_{suffix}"] / z
    variance = first**2 + second**2 + 2 * np.nan_to_num(found["correlation"]) * first * second
    return float(np.sqrt(max(variance, 0)) * force) if np.isfinite(variance) else None


def _factors(
    found: Coefficients, tested: str, point: WorkingPoint, method: Method, warnings: list[str]
) -> tuple[float, tuple[float, float], float]:
    band = "c3_slow" if point.speed < SLOW_SPEED else "c3_fast"
    # Rows measured in one operation hold that operation's c4 already.
    c3_range, c4 = PAPER_C3[band], PAPER_C4[point.operation] / PAPER_C4[tested]
    if method.measured_factors:
        if np.isfinite(found[band]):
            c3_range = (found[band], found[band])
        else:
            warnings.append("The table has no measured c3 for this speed, so the paper's is used.")
        if tested == "mixed" and np.isfinite(found[f"c4_{point.operation}"]):
            c4 = found[f"c4_{point.operation}"]
        elif tested != point.operation:
            warnings.append("The table has no measured c4, so the paper's is used.")
        if Flag.ZERO_UNVERIFIED in found.flags:
            warnings.append("A sensor's zero error cannot be ruled out of the measured factors.")
    if method.c3 is not None:
        c3_range = (method.c3, method.c3)
    return c3_range[1], c3_range, method.c4 or c4


def _warnings(series: pd.DataFrame, found: Coefficients, point: WorkingPoint) -> list[str]:
    warnings = [
        text for origin, text in _ORIGIN_WARNINGS.items() if origin in set(series["origin"])
    ]
    warnings += [text for flag, text in _FLAG_WARNINGS.items() if flag in found.flags]
    if series["direction"].iloc[0] != "both" and Flag.ZERO_UNVERIFIED in found.flags:
        warnings.append(
            "These rows are of one direction, so any zero error of the bench is in them."
        )
    if point.pressure < LOWEST_WORKING_PRESSURE * (1 - LEVEL_TOLERANCE) and not found["preload"]:
        warnings.append(
            "Below 4 MPa the working pressure is a poor stand-in for the sealing pressure, so "
            "this carries over badly to a seal with another pre-load."
        )
    if np.isnan(found["speed_min"]) and np.isnan(found["film_min"]):
        warnings.append("The table states no range of speed or Z, so neither was checked.")
    return warnings
