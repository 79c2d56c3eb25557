"""Tells before a test whether the bench's sensors can resolve the seal's friction."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from analysis import uncertainty
from analysis.stribeck import normal_force, sealing_pressure
from daq.rig import Rig

TYPICAL_MU = 0.03
"""A well-lubricated seal's, and so a hard case for the bench."""


def expected_friction(rig: Rig, pressures: Sequence[float], mu: float) -> pd.Series:
    if rig.seal is None or rig.sliding_diameter is None:
        return pd.Series(np.nan, index=range(len(pressures)))
    force = normal_force(
        rig.sliding_diameter, rig.seal.contact_width, sealing_pressure(rig, pressures)
    )
    return pd.Series(mu * rig.seal.count * force)


def planned_points(rig: Rig, pressures: Sequence[float], friction: pd.Series) -> pd.DataFrame:
    """A one-direction and a `both` point for each pressure, with the sensors' uncertainty alone.

    Where it can, pressure is taken to drive both strokes, as gain errors then do not cancel.
    """
    pressure, nothing = np.asarray(pressures), np.zeros(len(pressures))
    in_annulus = rig.seal_position == "rod" and rig.bench.kind != "housing"
    swaps = rig.seal_position == "piston" and rig.bench.kind != "housing" and "p2" in rig.channels
    effects = []
    for sign, annulus in ((1.0, in_annulus), (-1.0, in_annulus or swaps)):
        p1, p2 = (nothing, pressure) if annulus else (pressure, nothing)
        thrust = p1 * rig.bench.area("p1") - p2 * rig.bench.area("p2")
        stroke = pd.DataFrame({"p1": p1, "p2": p2, "load": thrust - sign * friction.fillna(0)})
        effects.append(
            uncertainty.sensor_effects(stroke.assign(sign=sign, temperature=np.nan), rig)
        )
    rows = [
        effects[0].assign(direction="extend"),
        ((effects[0] + effects[1]) / 2).assign(direction="both"),
    ]
    points = pd.concat(
        [row.assign(pressure=pressure, friction=friction) for row in rows], ignore_index=True
    )
    return uncertainty.combine(points.assign(scatter=0.0, freedom=np.inf))
