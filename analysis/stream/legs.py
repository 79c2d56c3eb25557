"""Cuts the motion into legs at its reversals and pauses.

A leg is all the travel in one direction. It is one stroke, unless the rod stands still within it.
"""

from typing import Any

import numpy as np

from analysis.stream.records import AT_END, JITTER_PER_NOISE, PAUSE, Signals, record_type
from daq.arrays import Array
from daq.compiled import compiled, inner

NOISE_BAND = 10.0
"""Motion of less than this many standard deviations of the position's noise is no motion."""

_NOISE_PER_MEAN_JITTER = (np.pi / 2) ** 0.5 / JITTER_PER_NOISE

LEG = record_type("first last sign band noise")
"""first and last index the samples. band is the least travel that counted as motion on this leg,
and noise the standard deviation of the position."""

_SEARCH = record_type("next first sign lowest highest anchor anchor_position jitter count")
"""Where the search stands. It goes on at the sample `next`. The leg in progress began at `first`,
and its sign is 0 until the rod has moved. The position was least and greatest at the samples
`lowest` and `highest`, and has stayed near anchor_position since the sample `anchor`. jitter is a
running mean, to which `count` samples have been added."""


class LegFinder:
    """Finds the legs in samples that come a block at a time."""

    def __init__(self, min_travel: float) -> None:
        self._min_travel = min_travel
        self._search = np.zeros(1, _SEARCH)

    def feed(self, samples: Signals, last: bool) -> Array:
        """The legs that end in the new samples, which follow those that were kept from before."""
        new_count = len(samples) - int(self._search["next"][0])
        legs = np.empty(new_count + 1, LEG)
        signals = tuple(samples[name] for name in ("time", "position", "jitter", "edge"))
        ends_here = last and len(samples) > 0
        return legs[: _find_legs(signals, self._search, legs, self._min_travel, ends_here)]

    def drop_finished(self) -> int:
        """Count the samples that no leg to come can hold. The next `feed` must leave them out."""
        finished = int(self._search["first"][0])
        for index in ("next", "first", "lowest", "highest", "anchor"):
            self._search[index] = np.maximum(self._search[index] - finished, 0)
        return finished


@compiled
def _find_legs(
    signals: tuple[Array, ...], searches: Any, legs: Any, min_travel: float, last: bool
) -> int:
    """Carries the search on over the new samples. Fills `legs` and returns their count."""
    time, position, jitters, edge = signals
    search = searches[0]
    # What is used for every sample is quicker to reach in a local variable.
    first = int(search.first)
    sign = search.sign
    lowest, highest = int(search.lowest), int(search.highest)
    anchor = int(search.anchor)
    jitter = search.jitter
    seen = search.count
    count = 0
    # At the end of the data, one round beyond the last sample closes the leg in progress.
    stop = len(time) + 1 if last else len(time)
    # max() shows the compiler that no index counts from the end, which spares a test for each.
    for i in range(max(int(search.next), 0), stop):
        # A leg ends where the data stops or pauses, and halfway through a long rest.
        leg_end = -1
        if i == len(time):
            leg_end = i - 1
        else:
            if i > 0 and time[i] - time[i - 1] >= PAUSE and edge[i] == AT_END:
                leg_end = i - 1
            seen += 1
            jitter = _running_mean(jitter, jitters[i], seen)
        noise = jitter * _NOISE_PER_MEAN_JITTER
        band = max(min_travel, NOISE_BAND * noise)
        restart = i
        if leg_end < 0:
            if seen == 1 or abs(position[i] - search.anchor_position) > band:
                anchor = i
                search.anchor_position = position[i]
            elif time[i] - time[anchor] > PAUSE:
                leg_end = restart = (anchor + i + 1) // 2
        if leg_end >= 0:
            if sign:
                _fill_leg(legs[count], first, leg_end, sign, band, noise)
                count += 1
            if restart == len(time):
                break
            first = lowest = highest = anchor = restart
            sign = 0.0
            search.anchor_position = position[restart]

        # It also ends at its furthest point, once the rod has come back by more than the band.
        place = position[i]
        if place <= position[lowest]:
            lowest = i
        if place >= position[highest]:
            highest = i
        rose = sign <= 0 and place - position[lowest] > band
        fell = sign >= 0 and position[highest] - place > band
        if rose or fell:
            # With no leg before it, the new leg keeps the rest that it starts from.
            if sign:
                reversal = lowest if rose else highest
                _fill_leg(legs[count], first, reversal, sign, band, noise)
                count += 1
                first = reversal
            sign = 1.0 if rose else -1.0
            lowest = highest = i
    search.next = len(time)
    search.first = first
    search.sign = sign
    search.lowest, search.highest = lowest, highest
    search.anchor = anchor
    search.jitter = jitter
    search.count = seen
    return count


@inner
def _running_mean(mean: float, jitter: float, count: float) -> float:
    """The mean jitter of about the last 64 samples.

    A sharp start or stop also shows as jitter, so once the mean has settled, large values are cut.
    """
    if count > 16:
        jitter = min(jitter, 3 * mean + 1e-6)
    return mean + (jitter - mean) * (1 / 64 if count > 64 else 1 / count)


@inner
def _fill_leg(leg: Any, first: int, last: int, sign: float, band: float, noise: float) -> None:
    leg.first, leg.last = first, last
    leg.sign = sign
    leg.band = band
    leg.noise = noise
