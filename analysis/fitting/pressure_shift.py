"""Moves points to a pressure near their own, along the trend that their neighbouring levels show.

The work is done on μ·p, which is proportional to the force. An offset in the force then passes
through unchanged, and still cancels between the directions.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from analysis.fitting import hyperbola
from daq.arrays import Array
from daq.rig.accuracy import RECTANGULAR

ROUNDS = 3
NEAREST_LEVELS = 3


class PressureTrend:
    """How the hyperbola changes from one pressure level to the next."""

    def __init__(self, levels: Sequence[pd.DataFrame], constant: bool) -> None:
        """Each of the `levels` holds the points of one curve. With `constant`, μ has no c2."""
        self._constant = constant
        self._pressures = np.array([level["sealing_pressure"].mean() for level in levels])
        self._terms = np.zeros((len(levels), 1 if constant else 2))
        # The first round takes the points as they are. Later ones have a trend to move them by.
        for _ in range(ROUNDS):
            self._terms = np.array([self._fitted(level) for level in levels])

    def moved(self, points: pd.DataFrame, pressure: float) -> pd.DataFrame:
        """The points as they would be at this working pressure. `mu_by_moving` is the standard
        uncertainty that this adds."""
        before = points["sealing_pressure"].to_numpy()
        after = before + pressure - points["pressure"].to_numpy()
        steep, gentle = self._changes(points, after)
        return points.assign(
            pressure=pressure,
            sealing_pressure=after,
            mu=(points["mu"] * before + (steep + gentle) / 2) / after,
            z=points["z"] * before / after,
            normal_force=points["normal_force"] * after / before,
            mu_by_moving=(steep - gentle) / 2 / RECTANGULAR / after,
        )

    def _design(self, points: pd.DataFrame) -> Array:
        # Z·p does not depend on the pressure.
        film = points["z"].to_numpy() * points["sealing_pressure"].to_numpy()
        return hyperbola.design(film / self._pressures.mean(), self._constant)

    def _fitted(self, level: pd.DataFrame) -> Array:
        pressure = level["sealing_pressure"].to_numpy()
        change = np.mean(self._changes(level, np.full(len(level), pressure.mean())), axis=0)
        force = level["mu"].to_numpy() * pressure + change
        return hyperbola.least_squares(self._design(level), force, nonnegative=False)

    def _changes(self, points: pd.DataFrame, after: Array) -> tuple[Array, Array]:
        """The change of μ·p if friction is smooth in the pressure, and if it is smooth in the
        pressure's logarithm. Real seals lie between the two."""
        before = points["sealing_pressure"].to_numpy()
        design = self._design(points)
        if len(self._pressures) == 1:
            # One level shows no trend. Friction may rise in proportion, or not at all.
            return design @ self._terms[0] * (after - before) / self._pressures[0], 0 * before
        middle = np.sqrt(before.mean() * after.mean())
        nearest = np.argsort(abs(np.log(self._pressures / middle)))[:NEAREST_LEVELS]
        changes = []
        for scale in (np.asarray, np.log):
            known, start, end = (
                np.vander(scale(pressures / middle), len(nearest))
                for pressures in (self._pressures[nearest], before, after)
            )
            terms = (end - start) @ np.linalg.pinv(known) @ self._terms[nearest]
            changes.append((design * terms).sum(axis=1))
        return changes[0], changes[1]
