"""The friction coefficient μ = Fc/(π·D·b·p) and the number Z = η·v/(p·b) × z_scale."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from analysis.stream.seal_forces import NO_PRESSURE
from daq import units
from daq.arrays import Array
from daq.errors import InputError, located
from daq.readers.typed import read_typed
from daq.rig.rig_file import Rig
from daq.rig.seal import Z_SCALES

LOWEST_WORKING_PRESSURE = 4e6
"""From here up, the working pressure is near enough to the mean sealing pressure."""


def normal_force(diameter: float, width: float, pressure: Any) -> Any:
    return np.pi * diameter * width * pressure


def z_number(viscosity: Any, speed: Any, pressure: Any, width: float, scale: float) -> Any:
    return viscosity * speed / (pressure * width) * scale


def with_stribeck(points: pd.DataFrame, rig: Rig) -> pd.DataFrame:
    """Add μ per seal and Z. They are NaN where the seal, the fluid or the pressure is lacking."""
    seal = rig.seal
    diameter = rig.sliding_diameter
    viscosity = rig.fluid.dynamic_viscosity(points["temperature"])
    if seal is None or diameter is None:
        unknown = dict.fromkeys(("mu", "z", "z_scale", "sealing_pressure", "normal_force"), np.nan)
        return points.assign(**unknown, viscosity=viscosity, seal_kind="")
    pressure = sealing_pressure(rig, points["pressure"])
    pressure = np.where(pressure > NO_PRESSURE, pressure, np.nan)
    force = seal.count * normal_force(diameter, seal.contact_width, pressure)
    scale = Z_SCALES[seal.kind]
    return points.assign(
        mu=points["friction"] / force,
        z=z_number(viscosity, points["speed"], pressure, seal.contact_width, scale),
        z_scale=scale,
        sealing_pressure=pressure,
        normal_force=force,
        viscosity=viscosity,
        seal_kind=seal.kind,
    )


def sealing_pressure(rig: Rig, working: ArrayLike) -> Array:
    """The mean sealing pressure (1/b)·∫p_t dx, as far as the rig file tells it."""
    working = np.asarray(working, dtype=float)
    if rig.seal is None:
        return working
    if rig.seal.pressure_distribution is None:
        return np.asarray(working + (rig.seal.preload or 0.0))
    sealed, line_loads = _line_loads(rig.resolve(rig.seal.pressure_distribution))
    # Beyond the file's pressures, rubber passes a change of pressure on in full.
    nearest = np.clip(working, sealed[0], sealed[-1])
    return np.asarray(
        np.interp(nearest, sealed, line_loads / rig.seal.contact_width) + working - nearest
    )


def _line_loads(path: Path) -> tuple[Array, Array]:
    """Each sealed pressure in a distribution file, and ∫p_t dx over all lips at it."""
    with located(path):
        table = read_typed(path, "contact")
        profile = pd.DataFrame(
            {
                "pressure": table.required("pressure", units.PRESSURE),
                "x": table.required("x", units.LENGTH),
                "contact": table.required("contact", units.PRESSURE),
                "lip": table.text("lip") or "",
            },
            index=table.lines,
        )
        lips = profile.groupby(["pressure", "lip"])
        faulty = (
            profile.isna().any(axis="columns") | (profile["contact"] < 0) | (lips["x"].diff() <= 0)
        )
        faulty |= lips["x"].transform("size") < 2
        if faulty.any():
            raise InputError(
                f"line {faulty.idxmax()}: each lip needs two or more full rows, with x rising and "
                "no negative contact pressure. Correct it."
            )
        loads = pd.Series({key: np.trapezoid(lip["contact"], lip["x"]) for key, lip in lips})
        total = loads.groupby(level=0).sum()
        return total.index.to_numpy(), total.to_numpy()
