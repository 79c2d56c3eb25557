"""What a running test has shown so far, in a size that does not grow with it."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from analysis.points.operating_points import DIRECTIONS
from analysis.stream.live_strokes import LiveStroke
from daq.arrays import Array
from daq.units import ZERO_CELSIUS

MOST_BINS = 1000
MOST_POINTS = 2000


class Course:
    """Distance, friction and one more quantity, averaged in bins of whole cycles that widen as the
    test grows."""

    def __init__(self) -> None:
        self._bins = np.zeros((MOST_BINS, 3))
        self._filled, self._width = 0, 2
        self._open: list[tuple[float, float, float]] = []

    def add(self, distance: float, friction: float, other: float) -> None:
        if math.isnan(friction):
            return
        self._open.append((distance, friction, other))
        if len(self._open) < self._width:
            return
        self._bins[self._filled], self._open = np.mean(self._open, axis=0), []
        self._filled += 1
        if self._filled == MOST_BINS:
            self._bins[: MOST_BINS // 2] = (self._bins[0::2] + self._bins[1::2]) / 2
            self._filled, self._width = MOST_BINS // 2, 2 * self._width

    @property
    def table(self) -> Array:
        return self._bins[: self._filled].copy()


class LivePoints:
    """Operating points as rows that `fit` takes, each made from the latest strokes of a step."""

    LATEST = 40

    def __init__(self, tolerance: float, rows: Sequence[dict[str, Any]] = ()) -> None:
        self.rows = list(rows)
        self._tolerance = tolerance
        self._strokes: list[LiveStroke] = []

    def add(self, stroke: LiveStroke) -> None:
        self._strokes = [*self._strokes[1 - self.LATEST :], stroke]

    def add_unplanned(self, stroke: LiveStroke) -> None:
        """With no programme, a point is finished when the condition changes."""
        for earlier in [each for each in self._strokes if each.sign == stroke.sign][-1:]:
            same_speed = math.isclose(earlier.speed, stroke.speed, rel_tol=2 * self._tolerance)
            same_pressure = math.isclose(
                earlier.pressure, stroke.pressure, rel_tol=2 * self._tolerance, abs_tol=2e4
            )
            if not (same_speed and same_pressure):
                self.finish(fewest=2)
        self.add(stroke)

    def finish(self, fewest: int = 1) -> None:
        strokes, self._strokes = self._strokes, []
        for sign, direction in DIRECTIONS.items():
            own = [stroke for stroke in strokes if stroke.sign == sign]
            if len(own) >= fewest:
                pressure, speed, temperature, friction = np.mean(
                    [(s.pressure, s.speed, s.temperature, s.friction) for s in own], axis=0
                ).tolist()
                row = {
                    "direction": direction,
                    "operation": own[-1].operation,
                    "friction_N": friction,
                }
                row |= {
                    "pressure_MPa": pressure / 1e6,
                    "speed_m_s": speed,
                    "temperature_C": temperature - ZERO_CELSIUS,
                }
                self.rows = [*self.rows[1 - MOST_POINTS :], row]
