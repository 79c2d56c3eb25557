"""What changes friction with no wear: the oil's temperature, and the hours after a stop."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from analysis.endurance import trend
from daq.arrays import Array

NOTABLE_KELVIN = 1.5
MOST_PER_KELVIN = 0.08
"""No oil's viscosity, and so no seal's friction, changes by more than this share per kelvin."""
SHARES_OF_HISTORY = (1.0, 0.95, 0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3)
RUNNING_IN_LENGTHS = np.geomspace(0.01, 0.5, 30)

SHORTEST_STOP = 60.0
RECOVERY_TIME = 6 * 3600.0
"""Seconds of running after which friction should have recovered from any stop."""
CYCLES_BEFORE_STOP = 30
DISTURBED = 0.02
RECOVERED = 0.01
"""These two are shares of the friction before the stop."""
UNTRUSTED_AFTER_STOP = 4 * 3600.0


def temperature_factor(
    distance: Array, friction: Array, temperature: Array, trusted: Array | None = None
) -> Array | None:
    """For each cycle, its friction over what it would be at the median temperature.

    This is learnt from the history itself, from the cycles that are `trusted`. That takes a
    temperature which both rose and fell: a steady warming cannot be told from wear, and a failing
    seal warms its oil. It is None where it cannot be learnt.
    """
    if len(distance) < 2 * trend.FEWEST_CYCLES or not np.ptp(temperature) > NOTABLE_KELVIN:
        return None
    place, level = trend.binned(distance, friction)
    warmth = trend.binned(distance, temperature)[1] - np.median(temperature)
    usable = level > 0
    if trusted is not None:
        usable &= trend.binned(distance, trusted.astype(float))[1] == 1
    # A failure bends the end of the history, so shorter and shorter beginnings of it are tried.
    fits = [
        _thermal_fit(place, level, warmth, usable & (np.arange(len(place)) < share * len(place)))
        for share in SHARES_OF_HISTORY
    ]
    found = [fit for fit in fits if fit is not None]
    if not found:
        return None
    good = 1.3 * min(misfit for misfit, _ in found) + 0.001
    effect = next(effect for misfit, effect in found if misfit <= good)
    return np.asarray(np.exp(np.interp(distance, place, effect)))


def _thermal_fit(
    place: Array, level: Array, warmth: Array, used: Array
) -> tuple[float, Array] | None:
    """Fits the logarithm of friction as running-in, steady wear and temperature together. Returns
    the misfit, and the temperature's part of it at every place."""
    seen = warmth[used]
    if len(seen) < 2 * trend.FEWEST_CYCLES:
        return None
    rise = (seen - np.minimum.accumulate(seen)).max()
    fall = (np.maximum.accumulate(seen) - seen).max()
    if min(rise, fall) < max(NOTABLE_KELVIN, 8 * trend.noise(seen)):
        return None
    # The seal follows the oil with a lag, which the rate of warming allows for.
    thermal = np.column_stack(
        [warmth, np.clip(warmth, seen.min(), seen.max()) ** 2, np.gradient(warmth)]
    )
    way = (place[used] - place[used][0]) / np.ptp(place[used])
    target = np.log(level[used])
    fits = []
    for length in RUNNING_IN_LENGTHS:
        design = np.column_stack([thermal[used], np.ones(len(way)), way, np.exp(-way / length)])
        solution = np.linalg.lstsq(design, target)[0]
        fits.append((float(np.std(design @ solution - target)), solution[:3]))
    misfit, terms = min(fits, key=lambda fit: fit[0])
    effect = thermal @ terms
    if abs(terms[0]) > MOST_PER_KELVIN or np.std(effect[used]) < misfit / 2:
        return None
    return misfit, effect


@dataclass(frozen=True)
class _Recovery:
    """What the stops of a history did to its cycles."""

    disturbed: Array
    """The cycles whose friction had not yet recovered."""
    factor: Array
    """For the other cycles, their friction over what it would be had there been no stop."""
    still_raised: float = 0.0
    """The share by which friction was still raised when the history ended soon after a stop."""


def _find_stops(distance: Array, time: Array) -> tuple[Array, Array]:
    """The first cycle after each stop, and each cycle's running time since the last one.

    `time` is NaN in the first cycle of each further file, as the pause before it is not known.
    """
    seconds_per_metre = np.diff(time) / np.diff(distance)
    pace = np.nanmedian(seconds_per_metre) if np.isfinite(seconds_per_metre).any() else 1.0
    running = np.diff(distance) * pace
    pause = np.diff(time) - running
    stopped = np.isnan(time[1:]) | (pause > np.maximum(SHORTEST_STOP, 5 * running))
    stops = 1 + np.flatnonzero(stopped)
    latest = np.searchsorted(stops, np.arange(len(distance)), side="right")
    last_stop = np.append(-np.inf, distance[stops])[latest]
    return stops, (distance - last_stop) * pace


def _recovery(friction: Array, stops: Array, since_stop: Array) -> _Recovery:
    """After a stop, friction is disturbed until it is back where it was, or has levelled out."""
    disturbed = np.zeros(len(friction), dtype=bool)
    still_raised = 0.0
    before = np.nan
    factor = np.ones(len(friction))
    edges = [0, *stops, len(friction)]
    for earlier, first, stop in zip(edges, edges[1:], edges[2:], strict=False):
        settled = friction[earlier:first][~disturbed[earlier:first]][-CYCLES_BEFORE_STOP:]
        if len(settled):
            before = np.median(settled)
        if not before > 0:
            continue
        # Cycles are averaged in groups, so that one quiet cycle does not pass for a recovery.
        width = int(np.clip((stop - first) // 40, min(3, stop - first), 50))
        count = (stop - first) // width
        excess = friction[first:][: count * width].reshape(count, width).mean(axis=1) / before - 1
        # Cold oil may lower the friction after a stop, which is as much of a disturbance.
        noise = trend.noise(excess)
        away = np.sign(excess[0]) * excess
        if away[0] < max(DISTURBED, 3 * noise):
            continue
        came_back = away.min() <= RECOVERED
        level = RECOVERED if came_back else away.min() + max(RECOVERED, 2 * noise)
        recovered = int(np.argmax(away <= level))
        end = first + recovered * width
        disturbed[first:end] = True
        if came_back:
            # What is left would still tilt a trend. It is taken to go on fading as it has so far.
            fading = (RECOVERED / away[0]) ** (np.arange(stop - end) / (end - first))
            factor[end:stop] += np.sign(excess[0]) * RECOVERED * fading
        ends_soon = stop == len(friction) and since_stop[-1] < RECOVERY_TIME
        if ends_soon and not came_back and 0 < excess[-1] < excess[0] + 2 * noise:
            disturbed[first:] = True
            still_raised = float(excess[-1])
    return _Recovery(disturbed, factor, still_raised)


@dataclass(frozen=True)
class LevelledCycles:
    """A history's cycles without those that a stop disturbed."""

    distance: Array
    friction: Array
    """As it would be with no stops, and at the `reference_temperature` if there is one."""
    temperature: Array
    reference_temperature: float | None
    after_stops: Array
    """Rows of the first and the last distance of the cycles that are left out."""
    still_raised: float
    """The share by which friction was still raised when the history ended soon after a stop."""
    since_last_stop: float
    """Seconds of running from the last stop to the end."""


def level_cycles(files: Sequence[pd.DataFrame]) -> LevelledCycles:
    """Each table has one file's cycles: their `distance`, `start`, `temperature` and `friction`."""
    distance, time, temperature, friction = (
        np.concatenate([cycles[name] for cycles in files])
        for name in ("distance", "start", "temperature", "friction")
    )
    first_of_later_files = np.cumsum([len(cycles) for cycles in files])[:-1]
    time[first_of_later_files] = np.nan
    stops, since_stop = _find_stops(distance, time)
    recovery = _Recovery(since_stop <= UNTRUSTED_AFTER_STOP, np.ones(len(friction)))
    # Temperature and stops blur each other, so a second round starts from what the first learnt.
    for _ in range(2 if len(stops) else 1):
        # Where the test stopped every day, the hours after a stop are all there is to learn from.
        trusted = ~recovery.disturbed if recovery.disturbed.mean() < 0.75 else None
        thermal = temperature_factor(distance, friction / recovery.factor, temperature, trusted)
        levelled = friction if thermal is None else friction / thermal
        recovery = _recovery(levelled, stops, since_stop)

    kept = ~recovery.disturbed
    first, stop = np.flatnonzero(np.diff(~kept, prepend=False, append=False)).reshape(-1, 2).T
    return LevelledCycles(
        distance=distance[kept],
        friction=(levelled / recovery.factor)[kept],
        temperature=temperature[kept],
        reference_temperature=None if thermal is None else float(np.median(temperature)),
        after_stops=np.column_stack([distance[first], distance[stop - 1]]),
        still_raised=recovery.still_raised,
        since_last_stop=float(since_stop[-1]),
    )
