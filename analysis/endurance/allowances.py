"""What changes friction with no wear: the oil's temperature, and the hours after a stop."""

from dataclasses import dataclass

import numpy as np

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
DISTURBED = 0.02
RECOVERED = 0.01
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
    rise, fall = (
        (seen - np.minimum.accumulate(seen)).max(),
        (np.maximum.accumulate(seen) - seen).max(),
    )
    if min(rise, fall) < max(NOTABLE_KELVIN, 8 * trend.noise(seen)):
        return None
    # The seal follows the oil with a lag, which the rate of warming allows for.
    thermal = np.column_stack(
        [warmth, np.clip(warmth, seen.min(), seen.max()) ** 2, np.gradient(warmth)]
    )
    way, target = (place[used] - place[used][0]) / np.ptp(place[used]), np.log(level[used])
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
class Recovery:
    """What the stops of a history did to its cycles."""

    disturbed: Array
    """The cycles whose friction had not yet recovered."""
    factor: Array
    """For the other cycles, their friction over what it would be had there been no stop."""
    still_raised: float = 0.0
    """The share by which friction was still raised when the history ended soon after a stop."""


def find_stops(distance: Array, time: Array) -> tuple[Array, Array]:
    """The first cycle after each stop, and each cycle's running time since the last one.

    `time` is NaN in the first cycle of each further file, as the pause before it is not known.
    """
    pace = (
        np.nanmedian(np.diff(time) / np.diff(distance)) if np.isfinite(np.diff(time)).any() else 0.0
    )
    running = np.diff(distance) * pace
    pause = np.diff(time) - running
    stopped = np.isnan(time[1:]) | (pause > np.maximum(SHORTEST_STOP, 5 * running))
    stops = 1 + np.flatnonzero(stopped)
    latest = np.searchsorted(stops, np.arange(len(distance)), side="right")
    return stops, (distance - np.append(-np.inf, distance[stops])[latest]) * (pace or 1.0)


def recovery(friction: Array, stops: Array, since_stop: Array) -> Recovery:
    """After a stop, friction is disturbed until it is back where it was, or has levelled out."""
    disturbed, still_raised, before = np.zeros(len(friction), dtype=bool), 0.0, np.nan
    factor = np.ones(len(friction))
    edges = [0, *stops, len(friction)]
    for earlier, first, stop in zip(edges, edges[1:], edges[2:], strict=False):
        settled = friction[earlier:first][~disturbed[earlier:first]][-30:]
        if len(settled):
            before = np.median(settled)
        if not before > 0:
            continue
        width = int(np.clip((stop - first) // 40, min(3, stop - first), 50))
        count = (stop - first) // width
        excess = friction[first:][: count * width].reshape(count, width).mean(axis=1) / before - 1
        # Cold oil may lower the friction after a stop, which is as much of a disturbance.
        noise, away = trend.noise(excess), np.sign(excess[0]) * excess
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
            disturbed[first:], still_raised = True, float(excess[-1])
    return Recovery(disturbed, factor, still_raised)


def allow_for_both(
    distance: Array, friction: Array, temperature: Array, stops: Array, since_stop: Array
) -> tuple[Array, bool, Recovery]:
    """Friction as it would be at one temperature and with no stops; whether the temperature could
    be allowed for; and what the stops did."""
    trusted = since_stop > UNTRUSTED_AFTER_STOP
    found = Recovery(~trusted, np.ones(len(friction)))
    # Each of the two blurs the other, so a second round starts from what the first has learnt.
    for _ in range(2 if len(stops) else 1):
        # Where the test stopped every day, the hours after a stop are all there is to learn from.
        undisturbed = ~found.disturbed if found.disturbed.mean() < 0.75 else None
        thermal = temperature_factor(distance, friction / found.factor, temperature, undisturbed)
        levelled = friction if thermal is None else friction / thermal
        found = recovery(levelled, stops, since_stop)
    return levelled / found.factor, thermal is not None, found
