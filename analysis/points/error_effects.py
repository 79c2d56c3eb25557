"""What each error of the bench does to a point: its sensors, its diameters and its tube."""

import numpy as np
import pandas as pd

from analysis.points.uncertainty import EFFECTS
from analysis.stream.seal_forces import lever, seal_pressure
from daq.arrays import Array
from daq.rig.accuracy import RECTANGULAR, SensorErrors, full_scale
from daq.rig.channels import FORCE_ROLES
from daq.rig.rig_file import Bench, Rig
from daq.units import ZERO_CELSIUS

ALIKE_WITHIN = 0.2
"""The share of full scale over which an error of unknown shape stays much the same. A bow that
fills the stated limit changes about that fast."""
WHOLE_HYSTERESIS_FROM = 0.25
"""The loop of a smaller cycle, as a share of full scale, is narrower in proportion."""
WORST_CLASS = 0.01
"""A sensor with no stated range is taken to be no worse than this share of its full scale."""
POISSON_RATIO = 0.3
BORE_STEP = 1e-4
"""A point's `bore_step_effect` is the change of its friction with this much more bore."""

Readings = dict[str, Array]
"""By role, the mean reading at each point."""


def one_way_effects(
    rig: Rig, points: pd.DataFrame, opposite: pd.DataFrame, largest: pd.Series
) -> pd.DataFrame:
    """The EFFECTS and the `bore_step_effect` of points that are of one direction each.

    `points` have a `sign`, a `temperature` and the readings of p1, p2 and load. `opposite` has the
    readings of the other direction, row for row. `largest` is each role's greatest in the test.
    """
    sign = points["sign"].to_numpy()
    readings = {role: points[role].to_numpy() for role in FORCE_ROLES}
    across = seal_pressure(rig, readings["p1"], readings["p2"])
    weights = dict(zip(("p1", "p2"), rig.seal_pressure_weights, strict=True))
    effects = {}
    for role in FORCE_ROLES:
        errors = _reading_errors(
            _errors(rig, role), readings[role], opposite[role].to_numpy(), largest[role]
        )
        for kind, error in errors.items():
            effects[f"friction_by_{role}_{kind}"] = sign * lever(rig, role) * error
            if role in weights:
                effects[f"pressure_by_{role}_{kind}"] = np.sign(across) * weights[role] * error

    bench = rig.bench
    per_metre = {key: sign * _force_per_metre(bench, key, readings) for key in ("bore", "rod")}
    # A fit leaves the bore over its nominal size and the rod under it, so the two err together.
    loosest = per_metre["bore"] * bench.tolerance("bore") - per_metre["rod"] * bench.tolerance(
        "rod"
    )
    effects["friction_by_bore_and_rod"] = loosest / RECTANGULAR
    # The seal sits where the pressure ends, so the tube there has some share of its full swelling.
    swelling = tube_swelling(bench, np.maximum(readings["p1"], readings["p2"]))
    effects["friction_by_swelling"] = per_metre["bore"] * swelling / RECTANGULAR

    effects["z_share_by_position_gain"] = np.full(len(sign), _speed_share(rig))
    effects["z_share_by_temperature_zero"] = _viscosity_share(rig, points["temperature"].to_numpy())
    columns = {name: effects[name] for name in EFFECTS} | {
        "bore_step_effect": per_metre["bore"] * BORE_STEP
    }
    return pd.DataFrame(columns, index=points.index)


def paired_effects(
    rig: Rig, out: pd.DataFrame, back: pd.DataFrame, largest: pd.Series
) -> pd.DataFrame:
    """The same for the mean of each extension in `out` and the retraction in that row of `back`."""
    out = out.reset_index(drop=True)
    back = back.reset_index(drop=True)
    return (one_way_effects(rig, out, back, largest) + one_way_effects(rig, back, out, largest)) / 2


def tube_swelling(bench: Bench, pressure: Array) -> Array:
    """How much wider the bore of a closed tube gets, in m, by Lamé. It is 0 with no stated wall."""
    if bench.wall is None or bench.bore is None:
        return np.zeros(len(pressure))
    inner = bench.bore**2
    outer = (bench.bore + 2 * bench.wall) ** 2
    shape = ((1 + POISSON_RATIO) * outer + (1 - 2 * POISSON_RATIO) * inner) / (outer - inner)
    return np.asarray(pressure * bench.bore / bench.tube_modulus * shape)


def _errors(rig: Rig, role: str) -> SensorErrors:
    return rig.channels[role].errors(role) if role in rig.channels else SensorErrors()


def _reading_errors(
    errors: SensorErrors, reading: Array, opposite: Array, largest: float
) -> dict[str, Array]:
    """By kind of error, how far one standard uncertainty of it moves each reading."""
    scale = max(largest, RECTANGULAR * errors.band / WORST_CLASS, 1e-12)
    if errors.limits is not None:
        scale = full_scale(errors.limits)
    apart = (reading - opposite) / scale
    # The band is split into the part that the two directions share, which acts as a zero error
    # does, and the rest. The further apart their readings are, the less they share.
    correlation = np.exp(-((apart / ALIKE_WITHIN) ** 2) / 2)
    # Hysteresis is split likewise: in a small cycle, both readings keep the lag they came with.
    loop = np.clip(apart / WHOLE_HYSTERESIS_FROM, -1, 1)
    shared = errors.band**2 * (1 + correlation) / 2 + (errors.hysteresis / 2) ** 2 * (1 - loop**2)
    return {
        "zero": np.sqrt(errors.zero**2 + shared),
        "gain": errors.gain * reading,
        "accuracy": np.sign(apart) * errors.band * np.sqrt((1 - correlation) / 2),
        "nonlinearity": errors.nonlinearity * _bow(reading, errors),
        "hysteresis": -errors.hysteresis / 2 * loop,
    }


def _bow(reading: Array, errors: SensorErrors) -> Array:
    """1 at mid-range, and 0 at its ends. A cell that is pulled and pushed bows on either side."""
    if errors.limits is None:
        return np.zeros(len(reading))
    low, high = errors.limits
    share = reading / high if low == -high else (reading - low) / (high - low)
    return np.asarray(4 * share * (1 - abs(share)))


def _force_per_metre(bench: Bench, key: str, readings: Readings) -> Array:
    """The change of p1·A1 − p2·A2 with the "bore" or the "rod"."""
    pressure = np.zeros(len(readings["p1"]))
    for role, way in (("p1", 1), ("p2", -1)):
        if key in bench.diameters_for(role):
            pressure = pressure + way * readings[role]
    diameter = getattr(bench, key) or 0.0
    return np.asarray((1 if key == "bore" else -1) * np.pi / 2 * diameter * pressure)


def _speed_share(rig: Rig) -> float:
    errors = _errors(rig, "position")
    slope = errors.band / (ALIKE_WITHIN * full_scale(errors.limits)) if errors.limits else 0.0
    return float(np.hypot(errors.gain, slope))


def _viscosity_share(rig: Rig, temperature: Array) -> Array:
    errors = _errors(rig, "temperature")
    celsius = np.nan_to_num(temperature - ZERO_CELSIUS)
    error = np.hypot(np.hypot(errors.zero, errors.band), errors.gain * celsius)
    warmer, colder = (rig.fluid.dynamic_viscosity(temperature + way * error) for way in (1, -1))
    return np.asarray(np.nan_to_num(np.log(warmer / colder) / 2))
