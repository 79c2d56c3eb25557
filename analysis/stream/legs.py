"""Cuts the motion into legs at its reversals and pauses, and legs into strokes at standstills."""

from typing import Any

import numpy as np

from analysis.stream.records import AT_END, JITTER_PER_NOISE, PAUSE, record_type
from daq.arrays import Array
from daq.compiled import compiled, inner

NOISE_BAND = 10.0
"""Motion of less than this many standard deviations of the position's noise is no motion."""

_NOISE_PER_MEAN_JITTER = (np.pi / 2) ** 0.5 / JITTER_PER_NOISE

LEG = record_type("first last sign band noise")
"""band is the least travel that counted as motion on this leg."""

SEARCH = record_type("next first sign lowest highest anchor anchor_position jitter count")
"""Where the search stands. The rod has stayed near anchor_position since the sample `anchor`."""


def drop_finished(search: Array) -> int:
    """Count the samples that no leg to come can hold, and index from the first one left."""
    finished = search["first"][0]
    for index in ("next", "first", "lowest", "highest", "anchor"):
        search[index] = np.maximum(search[index] - finished, 0)
    return int(finished)


@compiled
def find_legs(samples: Any, searches: Any, legs: Any, min_travel: float, last: bool) -> int:
    """Carries the search on over the new samples. Fills `legs` and returns their count."""
    search, count = searches[0], 0
    first, sign, anchor = int(search.first), search.sign, int(search.anchor)
    lowest, highest = int(search.lowest), int(search.highest)
    jitter, seen = search.jitter, search.count
    for i in range(int(search.next), len(samples) + last):
        stop = -1
        if i == len(samples) or (i > 0 and samples[i].time - samples[i - 1].time >= PAUSE):
            stop = i - 1 if i == len(samples) or samples[i].edge == AT_END else -1
        if i < len(samples):
            seen += 1
            jitter = _followed(jitter, samples[i].jitter, seen)
        noise = jitter * _NOISE_PER_MEAN_JITTER
        band = max(min_travel, NOISE_BAND * noise)
        restart = i
        if stop < 0:
            place = samples[i].position
            if seen == 1 or abs(place - search.anchor_position) > band:
                anchor, search.anchor_position = i, place
            elif samples[i].time - samples[anchor].time > PAUSE:
                stop = restart = (anchor + i + 1) // 2
        if stop >= 0:
            if sign:
                count = _add(legs, count, first, stop, sign, band, noise)
            if restart == len(samples):
                break
            first = lowest = highest = anchor = restart
            sign, search.anchor_position = 0.0, samples[restart].position
        place = samples[i].position
        lowest = i if place <= samples[lowest].position else lowest
        highest = i if place >= samples[highest].position else highest
        rose = sign <= 0 and place - samples[lowest].position > band
        fell = sign >= 0 and samples[highest].position - place > band
        if rose or fell:
            turn = lowest if rose else highest
            if sign:
                count = _add(legs, count, first, turn, sign, band, noise)
            # With no leg before it, a leg keeps the rest that it starts from.
            first = turn if sign else first
            sign, lowest, highest = 1.0 if rose else -1.0, i, i
    search.next, search.first, search.sign, search.anchor = len(samples), first, sign, anchor
    search.lowest, search.highest, search.jitter, search.count = lowest, highest, jitter, seen
    return count


@inner
def _followed(mean: float, jitter: float, count: float) -> float:
    """A running mean. Once it has settled, the corners of the motion are clipped out of it."""
    if count > 16:
        jitter = min(jitter, 3 * mean + 1e-6)
    return mean + (jitter - mean) * (1 / 64 if count > 64 else 1 / count)


@inner
def _add(
    legs: Any, count: int, first: int, last: int, sign: float, band: float, noise: float
) -> int:
    leg = legs[count]
    leg.first, leg.last, leg.sign, leg.band, leg.noise = first, last, sign, band, noise
    return count + 1


@inner
def standstills(time: Array, travel: Array, step: float, shortest: float) -> Array:
    """Where to cut a leg, with its two ends. The rod stands still where one `step` of travel
    takes `shortest` seconds or more, and far longer than the steps around it."""
    marks = int(max(travel[-1] - travel[0], 0.0) / step)
    reached = np.empty(marks + 1)
    i = 0
    for mark in range(marks + 1):
        level = travel[0] + mark * step
        while i < len(travel) - 1 and travel[i] < level:
            i += 1
        beyond = (travel[i] - level) / (travel[i] - travel[i - 1]) if travel[i] > level else 0.0
        reached[mark] = time[i] - beyond * (time[i] - time[max(i - 1, 0)])
    cuts = np.zeros(marks + 2, np.int64)
    count = i = 0
    for mark in range(1, marks):
        taken = reached[mark + 1] - reached[mark]
        before = reached[mark - 1] - reached[mark - 2] if mark > 2 else 0.0
        after = reached[mark + 3] - reached[mark + 2] if mark + 3 <= marks else 0.0
        if taken > shortest and taken > 4 * max(before, after) > 0:
            while time[i] < reached[mark] + taken / 2:
                i += 1
            count += 1
            cuts[count] = i
    cuts[count + 1] = len(travel) - 1
    return cuts[: count + 2]


@inner
def onset(time: Array, travel: Array, step: float, noise: float, backwards: bool) -> int:
    """The last sample at rest before the motion, or `backwards` the first one after it."""
    way, origin = (-1, len(travel) - 1) if backwards else (1, 0)
    final = len(travel) - 1 - origin
    near = origin
    rest = way * travel[origin]
    while near != final and way * travel[near] < rest + step:
        rest = min(rest, way * travel[near])
        near += way
    far = near
    while far != final and way * travel[far] < rest + 2 * step:
        far += way
    # From rest under constant acceleration, the first step takes 2.4 times as long as the second.
    # The factor is not round, or evenly spaced samples would tie with it.
    longest = 3.001 * abs(time[far] - time[near])
    i = near
    while i != origin and way * travel[i] > rest + 2 * noise + 1e-3 * step:
        i -= way
        if abs(time[near] - time[i]) > longest:
            break
    return i
