"""Cuts the motion into legs at its reversals and pauses, and legs into strokes at standstills."""

from typing import Any

import numpy as np

from analysis.stream.records import AT_END, JITTER_PER_NOISE, PAUSE, record_type
from analysis.stream.steady import reaching
from daq.arrays import Array
from daq.compiled import compiled, inlined, inner

NOISE_BAND = 10.0
"""Motion of less than this many standard deviations of the position's noise is no motion."""

_NOISE_PER_MEAN_JITTER = (np.pi / 2) ** 0.5 / JITTER_PER_NOISE

LEG = record_type("first last sign band noise")
"""band is the least travel that counted as motion on this leg."""

SEARCHED = ("time", "position", "jitter", "edge")

SEARCH = record_type("next first sign lowest highest anchor anchor_position jitter count")
"""Where the search stands. The rod has stayed near anchor_position since the sample `anchor`."""


def drop_finished(search: Array) -> int:
    """Count the samples that no leg to come can hold, and index from the first one left."""
    finished = search["first"][0]
    for index in ("next", "first", "lowest", "highest", "anchor"):
        search[index] = np.maximum(search[index] - finished, 0)
    return int(finished)


@compiled
def find_legs(
    samples: tuple[Array, ...], searches: Any, legs: Any, min_travel: float, last: bool
) -> int:
    """Carries the search on over the new samples. Fills `legs` and returns their count."""
    time, position, jitters, edge = samples
    search, count = searches[0], 0
    first, sign, anchor = int(search.first), search.sign, int(search.anchor)
    lowest, highest = int(search.lowest), int(search.highest)
    jitter, seen = search.jitter, search.count
    for i in range(max(int(search.next), 0), len(time) + last):
        stop = -1
        if i == len(time) or (i > 0 and time[i] - time[i - 1] >= PAUSE):
            stop = i - 1 if i == len(time) or edge[i] == AT_END else -1
        if i < len(time):
            seen += 1
            jitter = _followed(jitter, jitters[i], seen)
        noise = jitter * _NOISE_PER_MEAN_JITTER
        band = max(min_travel, NOISE_BAND * noise)
        restart = i
        if stop < 0:
            place = position[i]
            if seen == 1 or abs(place - search.anchor_position) > band:
                anchor, search.anchor_position = i, place
            elif time[i] - time[anchor] > PAUSE:
                stop = restart = (anchor + i + 1) // 2
        if stop >= 0:
            if sign:
                count = _add(legs, count, first, stop, sign, band, noise)
            if restart == len(time):
                break
            first = lowest = highest = anchor = restart
            sign, search.anchor_position = 0.0, position[restart]
        place = position[i]
        lowest = i if place <= position[lowest] else lowest
        highest = i if place >= position[highest] else highest
        rose = sign <= 0 and place - position[lowest] > band
        fell = sign >= 0 and position[highest] - place > band
        if rose or fell:
            turn = lowest if rose else highest
            if sign:
                count = _add(legs, count, first, turn, sign, band, noise)
            # With no leg before it, a leg keeps the rest that it starts from.
            first = turn if sign else first
            sign, lowest, highest = 1.0 if rose else -1.0, i, i
    search.next, search.first, search.sign, search.anchor = len(time), first, sign, anchor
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


@inlined
def _never_lingers(time: Array, travel: Array, step: float, marks: int, shortest: float) -> bool:
    """A quick look: if 16 steps at a time are done within `shortest`, so is each of them."""
    i, since = 0, np.inf
    for mark in range(1, marks + 16, 16):
        level = travel[0] + min(mark, marks) * step
        i += reaching(travel[i:], level)
        if time[i] - since > shortest:
            return False
        since = time[max(i - 1, 0)]
    return True


@inner
def standstills(time: Array, travel: Array, step: float, shortest: float) -> Array:
    """Where to cut a leg, with its two ends. The rod stands still where one `step` of travel
    takes `shortest` seconds or more, and far longer than the steps around it."""
    marks = int(max(travel[-1] - travel[0], 0.0) / step)
    if _never_lingers(time, travel, step, marks, shortest):
        marks = 0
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


@inlined
def onsets(time: Array, travel: Array, step: float, noise: float) -> tuple[int, int]:
    """The last sample at rest before the motion, and the first one after it."""
    first = last = 0
    for way in (1, -1):
        first, last = last, _onset(time, travel, step, noise, way)
    return first, max(first, last)


@inlined
def _onset(time: Array, travel: Array, step: float, noise: float, way: int) -> int:
    origin = 0 if way > 0 else len(travel) - 1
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
