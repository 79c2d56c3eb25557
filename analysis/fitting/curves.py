"""Gathers the points that each hyperbola is fitted to."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from analysis.fitting.pressure_shift import PressureTrend
from analysis.points.curve_levels import FEWEST_SPEEDS
from analysis.points.flags import UNEQUAL_DIRECTIONS, Flag, has
from analysis.points.levels import pressure_levels, pressure_scale, speed_levels
from daq.arrays import Array

FAR_APART = 1.25
"""Directions whose pressures differ by more than this factor are not simply averaged."""


@dataclass(frozen=True)
class Curve:
    """The points of one direction and operation, at one level of pressure and temperature."""

    measured: pd.DataFrame
    """As they were measured. They give the row its ranges and its flags."""
    points: pd.DataFrame
    """The same, at the curve's own pressure."""
    parts: list[pd.DataFrame]
    """What is fitted: the points, or else each direction, whose fits are then averaged."""
    is_measured: bool = True
    """False for a `both` curve at a pressure where no `both` point lies."""


@dataclass(frozen=True)
class Refusal:
    reason: str
    direction: str
    pressure: float


TOO_FEW_SPEEDS = f"too few speeds. It takes {FEWEST_SPEEDS} or more at one pressure."
DRIVES_MOTION = "friction there seems to drive the motion."
NO_SHARED_PRESSURE = (
    "the two directions share no pressure, so only the single directions have curves."
)


def speed_level(points: pd.DataFrame, tolerance: float) -> Array:
    return speed_levels(points["speed"].fillna(points["z"]), tolerance)


class CurveFinder:
    """For the points of one temperature level, which have their `pressure_level`."""

    def __init__(self, points: pd.DataFrame, constant: bool, tolerance: float) -> None:
        self._points = points
        self._constant = constant
        self._tolerance = tolerance

    def curves(self) -> Iterator[Curve | Refusal]:
        for (direction, _), series in self._points.groupby(["direction", "operation"]):
            levels = self._levels(series)
            ways = self._own_levels(series) if direction == "both" else None
            if direction == "both" and are_far_apart(series).mean() > 0.5:
                yield from self._at_shared_pressures(levels, ways or [[], []])
                continue
            sound = [level for level in levels if self._refusal(level) is None]
            for level in levels:
                if reason := self._refusal(level):
                    yield Refusal(reason, direction, level["pressure"].mean())
                elif ways and has(level, UNEQUAL_DIRECTIONS).any():
                    yield self._from_own_curves(level, sound, ways)
                else:
                    points = self._at_one_pressure(level, sound)
                    yield Curve(level, points, [_at_effective_speed(points)])

    def _levels(self, points: pd.DataFrame) -> list[pd.DataFrame]:
        return [level for _, level in points.groupby("pressure_level")]

    def _has_speeds(self, level: pd.DataFrame) -> bool:
        return self._constant or len(set(speed_level(level, self._tolerance))) >= FEWEST_SPEEDS

    def _refusal(self, level: pd.DataFrame) -> str | None:
        if not self._has_speeds(level):
            return TOO_FEW_SPEEDS
        return DRIVES_MOTION if (level["mu"] <= 0).any() else None

    def _at_one_pressure(self, level: pd.DataFrame, levels: list[pd.DataFrame]) -> pd.DataFrame:
        sealing = level["sealing_pressure"]
        if sealing.max() <= (1 + self._tolerance) * sealing.min():
            return level
        return PressureTrend(levels, self._constant).moved(level, level["pressure"].mean())

    def _own_levels(self, both: pd.DataFrame) -> list[list[pd.DataFrame]] | None:
        """The levels of the extensions and of the retractions that these `both` rows are made of,
        or None if the `both` rows are to be fitted as they are."""
        if not has(both, UNEQUAL_DIRECTIONS).any():
            return None
        # With no load cell, a direction's pressure is the result of its friction. At one pressure
        # the two directions would then always balance, and show no friction at all.
        if has(both, Flag.LOAD_ASSUMED).any():
            return None
        own = self._points[self._points["run"].isin(both["run"])]
        if (operation := both["operation"].iloc[0]) != "mixed":
            own = own[own["operation"] == operation]
        offset = both["offset"].mean() * own["sign"] / own["normal_force"]
        own = own.assign(mu=own["mu"] - offset.fillna(0))
        ways = [self._levels(own[own["direction"] == way]) for way in ("extend", "retract")]
        return ways if all(ways) else None

    def _parts(
        self, nearest: list[pd.DataFrame], ways: list[list[pd.DataFrame]], pressure: float
    ) -> list[pd.DataFrame]:
        return [
            PressureTrend(list(filter(self._has_speeds, levels)), self._constant).moved(
                level, pressure
            )
            for level, levels in zip(nearest, ways, strict=True)
        ]

    def _from_own_curves(
        self, level: pd.DataFrame, levels: list[pd.DataFrame], ways: list[list[pd.DataFrame]]
    ) -> Curve | Refusal:
        pressure = level["pressure"].mean()
        ratio = level["pressure_ratio"].fillna(1).median()
        extending = 2 * pressure / (1 + ratio)
        nearest = [_nearest(ways[0], extending), _nearest(ways[1], ratio * extending)]
        if not all(map(self._has_speeds, nearest)):
            return Refusal(TOO_FEW_SPEEDS, "both", pressure)
        parts = self._parts(nearest, ways, pressure)
        return Curve(level, self._at_one_pressure(level, levels), parts)

    def _at_shared_pressures(
        self, levels: list[pd.DataFrame], ways: list[list[pd.DataFrame]]
    ) -> Iterator[Curve | Refusal]:
        """A curve at each level of either direction that lies within the range of the other."""
        ways = [list(filter(self._has_speeds, way)) for way in ways]
        tested = [np.array([level["pressure"].mean() for level in way]) for way in ways]
        low = max(each.min(initial=np.inf) for each in tested) / (1 + self._tolerance)
        high = min(each.max(initial=0.0) for each in tested) * (1 + self._tolerance)
        shared = pd.Series(np.concatenate(tested))
        shared = shared[shared.between(low, high)]
        if shared.empty:
            reason = NO_SHARED_PRESSURE if any(map(self._has_speeds, levels)) else TOO_FEW_SPEEDS
            yield from (Refusal(reason, "both", level["pressure"].mean()) for level in levels)
        for pressure in shared.groupby(pressure_levels(shared, self._tolerance)).mean():
            parts = self._parts([_nearest(way, pressure) for way in ways], ways, pressure)
            level = _nearest(list(filter(self._has_speeds, levels)) or levels, pressure)
            if parts[0]["mu"].mean() + parts[1]["mu"].mean() <= 0:
                yield Refusal(DRIVES_MOTION, "both", pressure)
            else:
                points = PressureTrend([level], self._constant).moved(level, pressure)
                yield Curve(level, points, parts, is_measured=False)


def _nearest(levels: list[pd.DataFrame], pressure: float) -> pd.DataFrame:
    tested = pressure_scale([level["pressure"].mean() for level in levels])
    return levels[int(np.argmin(abs(tested - pressure_scale(pressure))))]


def are_far_apart(both: pd.DataFrame) -> Array:
    """Which `both` rows join directions that were set to quite different pressures."""
    near = both["pressure_ratio"].between(1 / FAR_APART, FAR_APART)
    far = has(both, Flag.UNEQUAL_PRESSURES) & ~has(both, Flag.LOAD_ASSUMED) & ~near
    return np.asarray(far)


def _at_effective_speed(points: pd.DataFrame) -> pd.DataFrame:
    """The mean of c2/Z at two speeds is c2/Z at their harmonic mean."""
    if not has(points, Flag.UNEQUAL_SPEEDS).any():
        return points
    ratio = points["speed_ratio"].astype(float).where(has(points, Flag.UNEQUAL_SPEEDS)).fillna(1.0)
    return points.assign(z=points["z"] * 4 * ratio / (1 + ratio) ** 2)
