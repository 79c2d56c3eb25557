"""Leakage over distance, from a vessel that is emptied now and then."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from analysis.endurance.trend import last_crossing, noise
from daq import units
from daq.arrays import Array
from daq.errors import InputError, located
from daq.readers.typed import TypedTable, read_typed

RATE_INTERVALS = 100
RUNAWAY = 5.0


@dataclass(frozen=True)
class Leakage:
    """The volume in m³ collected in all up to each distance in m."""

    distance: Array
    volume: Array

    def rate(self) -> tuple[Array, Array]:
        """The middle of each interval, and the volume per metre in it."""
        marks = np.unique(np.linspace(0, len(self.distance) - 1, RATE_INTERVALS + 1).astype(int))
        distance = self.distance[marks]
        volume = self.volume[marks]
        return (distance[1:] + distance[:-1]) / 2, np.diff(volume) / np.diff(distance)

    def mean_rate(self, first: float, last: float) -> float:
        first = max(first, self.distance[0])
        last = min(last, self.distance[-1])
        if last <= first:
            first = self.distance[0]
            last = self.distance[-1]
        return float(
            np.diff(np.interp([first, last], self.distance, self.volume))[0] / (last - first)
        )

    def runaway(self) -> float | None:
        """Where the rate goes to five times its earlier level for good."""
        middle, rate = self.rate()
        if len(rate) < 5:
            return None
        early = self.mean_rate(0, self.distance[0] + np.ptp(self.distance) / 3)
        usual = max(early, float(np.quantile(rate, 0.35)), 0.0)
        excess = rate - max(RUNAWAY * usual, usual + 5 * noise(rate))
        if excess[-1] <= 0:
            return None
        start = last_crossing(middle, excess)
        before = np.interp(start, self.distance, self.volume) - self.volume[0]
        # A last drop or two into a dry vessel is no failure.
        steps = np.diff(self.volume)
        needed = max(10 * noise(self.volume), 0.1 * before)
        mostly_dry = np.median(abs(steps)) == 0
        # One rise in a short typed log is a whole reading, and tells nothing of the size of a drop.
        shows_drops = np.count_nonzero(steps > 0) > 1 or len(steps) > 10 * RATE_INTERVALS
        if mostly_dry and shows_drops:
            needed = max(needed, 3 * steps[steps > 0].min())
        return start if self.volume[-1] - self.volume[0] - before > needed else None


def from_readings(distance: Array, reading: Array) -> Leakage | None:
    """From a vessel's level after each stroke. The usual gain stands in while it is emptied."""
    scatter = noise(reading[np.isfinite(reading)])
    known = np.isfinite(reading)
    if known.sum() < 3:
        return None
    drop = max(10 * scatter, 0.02 * np.ptp(reading[known]))
    # A balance reads far below its start while the vessel is lifted off.
    floor = min(np.median(reading[known][:5]), 0.0) - drop
    if np.mean(reading[known] < floor) < 0.1:
        known &= reading >= floor
    distance = distance[known]
    steps = pd.Series(np.diff(reading[known]))
    emptied = steps < -drop
    usual = steps.mask(emptied).rolling(41, center=True, min_periods=1).mean().fillna(0)
    return Leakage(distance, np.concatenate([[0], np.cumsum(steps.mask(emptied, usual))]))


def from_typed(distance: Array, reading: Array) -> Leakage | None:
    """From readings of the vessel's level. A fall means that it was emptied after the last one."""
    steps = np.diff(reading, prepend=0)
    volume = np.cumsum(np.where(steps < 0, reading, steps))
    distance = np.append(0, distance)
    volume = np.append(0, volume)
    last_there = np.diff(distance, append=np.inf) > 0
    return Leakage(distance[last_there], volume[last_there]) if last_there.sum() > 1 else None


def read_log(path: Path, strokes: pd.DataFrame, density: float | None) -> Leakage:
    """A typed log. `strokes` give the test's `distance`, and its `time` at each stroke's end."""
    with located(path):
        table = read_typed(path, "leakage")
        distance = _log_distance(table, strokes)
        reading = _log_volume(table, density)
        lines = np.array(table.lines)
        unplaced = np.isnan(distance) & np.isfinite(reading)
        if unplaced.any():
            raise InputError(
                f"line {lines[unplaced][0]}: the reading has no distance, cycles or time. Add it."
            )
        known = np.isfinite(distance + reading)
        distance = distance[known]
        reading = reading[known]
        faulty = (np.diff(distance, prepend=0) < 0) | (reading < 0)
        if faulty.any():
            raise InputError(
                f"line {lines[known][faulty][0]}: readings must be in order and not "
                "negative. Correct it."
            )
        found = from_typed(distance, reading)
        if found is None:
            raise InputError("the log has no reading after the test's start. Add one.")
        return found


def _log_distance(table: TypedTable, strokes: pd.DataFrame) -> Array:
    if (distance := table.quantity("distance", units.LENGTH)) is not None:
        return distance
    for heading in ("cycles", "cycle"):
        if (cycles := table.numbers(heading)) is not None:
            return np.asarray(cycles * 2 * strokes["travel"].median())
    if (time := table.quantity("time", units.TIME)) is not None:
        return np.asarray(np.interp(time, strokes["time"], strokes["distance"], left=0))
    raise InputError('it needs a column "distance_km", "cycles" or "time_h". Add one.')


def _log_volume(table: TypedTable, density: float | None) -> Array:
    if table.has_unit_of("leakage", units.MASS):
        if density is None:
            raise InputError("leakage by mass needs the fluid's density. Add it to the rig file.")
        return np.asarray(table.required("leakage", units.MASS) / density)
    return table.required("leakage", units.VOLUME)
