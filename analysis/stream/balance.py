"""The force balance Fr = p1·A1 − p2·A2 − FL − m·a, filtered without phase shift."""

import math
from typing import Any

import numpy as np

from analysis.stream.records import AT_END, AT_GAP, BIN, INSIDE, PAUSE, SAMPLE, joined
from daq.arrays import Array
from daq.compiled import compiled, inner
from daq.rig import Rig

GRAVITY = 9.80665
SHORTEST_GAP = 0.02
GAP_IN_STEPS = 4.0
WARM_UP = 16
"""Bins from which the usual time step is told."""
REACH = 8
"""No result depends on a bin further away than this."""

NO_SAMPLES = np.empty(0, SAMPLE)
_BINOMIALS = ((1.0, 0.0, 0.0), (2 / 4, 1 / 4, 0.0), (6 / 16, 4 / 16, 1 / 16))
"""For each radius, the weights of a bin, of its neighbours, and of theirs."""


class ForceBalance:
    def __init__(self, rig: Rig) -> None:
        bench = rig.bench
        mass = bench.mass or 0.0
        weight = mass * GRAVITY * math.sin(bench.incline)
        self._terms = (bench.area("p1"), bench.area("p2"), mass, weight)
        self._spike = rig.analysis.min_travel
        self._held = np.empty(0, BIN)
        self._done = 0
        self._usual_step = math.nan
        self._gaps: list[Array] = [np.empty((0, 2))]
        self.spikes = 0

    @property
    def gaps(self) -> Array:
        """The start and end time of each gap."""
        return np.concatenate(self._gaps)

    def feed(self, new_bins: Array, last: bool = False, earlier: Array = NO_SAMPLES) -> Array:
        """The samples that can now be worked out; all that remain if these bins are the last.

        They follow the `earlier` samples in one array, which spares copying them there.
        """
        bins = joined(self._held, new_bins)
        if math.isnan(self._usual_step):
            if len(bins) < (2 if last else WARM_UP):
                self._held = bins
                return earlier
            self._usual_step = float(np.median(np.diff(bins["time"][:WARM_UP])))
        radius = 2 if self._usual_step < 0.0075 else 1 if self._usual_step < 0.03 else 0
        room = np.empty(len(earlier) + len(bins), SAMPLE)
        after_gap, repaired = _derive(
            bins, room[len(earlier) :], self._usual_step, radius, self._spike, *self._terms
        )

        first, stop = self._done, len(bins) if last else max(len(bins) - REACH, self._done)
        gap_ends = first + np.flatnonzero(after_gap[first:stop])
        if len(gap_ends):
            self._gaps.append(np.column_stack([bins["time"][gap_ends - 1], bins["time"][gap_ends]]))
        self.spikes += int(np.count_nonzero(repaired[first:stop]))
        self._done = min(stop, 2 * REACH)
        self._held = bins[stop - self._done :]
        room[first : first + len(earlier)].view(np.float64)[:] = earlier.view(np.float64)
        return room[first : len(earlier) + stop]


@compiled
def _derive(
    bins: Any,
    samples: Any,
    usual_step: float,
    radius: int,
    spike: float,
    cap_area: float,
    annulus_area: float,
    mass: float,
    weight: float,
) -> tuple[Array, Array]:
    """Fills `samples`, each stretch between gaps by itself. Returns which bins follow a gap, and
    in which a spike was mended."""
    after_gap, repaired = np.zeros(len(bins), np.bool_), np.zeros(len(bins), np.bool_)
    first = 0
    for stop in range(1, len(bins) + 1):
        if stop < len(bins):
            step = bins[stop].time - bins[stop - 1].time
            if step <= SHORTEST_GAP or not _is_gap(bins, stop, usual_step):
                continue
            after_gap[stop] = True
        piece = samples[first:stop]
        position = _without_spikes(bins[first:stop], spike, repaired[first:stop])
        _smooth(bins[first:stop], position, piece, radius)
        _differentiate(piece, cap_area, annulus_area, mass, weight)
        short_before = first > 0 and bins[first].time - bins[first - 1].time < PAUSE
        short_after = stop < len(bins) and bins[stop].time - bins[stop - 1].time < PAUSE
        piece[0].edge = AT_GAP if short_before else AT_END
        piece[-1].edge = max(piece[-1].edge, AT_GAP if short_after else AT_END)
        first = stop
    return after_gap, repaired


@inner
def _is_gap(bins: Any, i: int, usual_step: float) -> bool:
    """A gap is a step far longer than most of the five before it, so the rate may change."""
    step, shorter = bins[i].time - bins[i - 1].time, 0
    for k in range(i - 5, i):
        before = bins[k].time - bins[k - 1].time if k > 0 else usual_step
        shorter += step > GAP_IN_STEPS * 1.01 * before
    return shorter >= 3


@inner
def _without_spikes(bins: Any, spike: float, repaired: Array) -> Array:
    """A lone wild position would pass for two strokes, so it takes its neighbours' mean."""
    position = np.empty(len(bins))
    for i in range(len(bins)):
        position[i] = bins[i].position
        if 2 <= i < len(bins) - 2:
            before, after = bins[i - 1].position, bins[i + 1].position
            jump = abs(position[i] - (before + after) / 2)
            if jump > spike:
                steps = abs(before - bins[i - 2].position) + abs(bins[i + 2].position - after)
                if jump > 3 * (steps + abs(after - before)):
                    position[i], repaired[i] = (before + after) / 2, True
    return position


@inner
def _smooth(bins: Any, position: Array, samples: Any, radius: int) -> None:
    """A binomial filter that narrows towards the ends, and so stays symmetric."""
    for i in range(len(bins)):
        reach = min(radius, i, len(bins) - 1 - i)
        own, near, far = _BINOMIALS[reach]
        # Unsigned, so that numba need not allow for indices that count from the end.
        j, k = np.uint64(i - min(reach, 1)), np.uint64(i + min(reach, 1))
        h, m = np.uint64(i - reach), np.uint64(i + reach)
        a, b, c, d, e, sample = bins[h], bins[j], bins[i], bins[k], bins[m], samples[i]
        sample.time = own * c.time + near * (b.time + d.time) + far * (a.time + e.time)
        sample.position = (
            own * position[i]
            + near * (position[j] + position[k])
            + far * (position[h] + position[m])
        )
        sample.p1 = own * c.p1 + near * (b.p1 + d.p1) + far * (a.p1 + e.p1)
        sample.p2 = own * c.p2 + near * (b.p2 + d.p2) + far * (a.p2 + e.p2)
        sample.load = own * c.load + near * (b.load + d.load) + far * (a.load + e.load)
        sample.temperature, sample.leakage = c.temperature, c.leakage
        sample.edge, sample.jitter = INSIDE, 0.0
        if 1 <= i < len(bins) - 2:
            sample.jitter = abs(
                position[i + 2] - 3 * position[i + 1] + 3 * position[i] - position[i - 1]
            )


@inner
def _differentiate(
    samples: Any, cap_area: float, annulus_area: float, mass: float, weight: float
) -> None:
    before = here = samples[0]
    arriving = 0.0
    force = previous = here.p1 * cap_area - here.p2 * annulus_area - here.load
    for i in range(len(samples)):
        after = samples[min(i + 1, len(samples) - 1)]
        span = after.time - before.time
        leaving = (after.position - here.position) / (after.time - here.time)
        coming = after.p1 * cap_area - after.p2 * annulus_area - after.load
        here.weight = span / 2
        here.speed = (after.position - before.position) / span if span else 0.0
        here.acceleration, here.friction = 0.0, force - weight
        if 0 < i < len(samples) - 1:
            here.acceleration = (leaving - arriving) / here.weight
            # A second difference averages over its three samples; the forces get the same average.
            here.friction += (previous - 2 * force + coming) * (1 / 6) - mass * here.acceleration
        before, here, arriving, previous, force = here, after, leaving, force, coming
