"""The force balance Fr = p1·A1 − p2·A2 − FL − m·a, filtered without phase shift."""

import math
from typing import Any

import numpy as np

from analysis.compiled import compiled, inner
from analysis.stream.records import AT_END, AT_GAP, BIN, INSIDE, PAUSE, SAMPLE, joined
from daq.arrays import Array
from daq.rig import Rig

GRAVITY = 9.80665
SHORTEST_GAP = 0.02
GAP_IN_STEPS = 4.0
WARM_UP = 16
"""Bins from which the usual time step is told."""
REACH = 8
"""No result depends on a bin further away than this."""

NO_SAMPLES = np.empty(0, SAMPLE)
_BINOMIALS = np.array([[0, 0, 16, 0, 0], [0, 4, 8, 4, 0], [1, 4, 6, 4, 1]]) / 16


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
        after_gap = _find_gaps(bins, self._usual_step)
        room = np.empty(len(earlier) + len(bins), SAMPLE)
        samples = room[len(earlier) :]
        repaired = _derive(bins, after_gap, samples, radius, self._spike, *self._terms)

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
def _find_gaps(bins: Any, usual_step: float) -> Array:
    """A gap is a step far longer than most of the five before it, so the rate may change."""
    after_gap = np.zeros(len(bins), np.bool_)
    for i in range(1, len(bins)):
        step = bins[i].time - bins[i - 1].time
        if step > SHORTEST_GAP:
            shorter = 0
            for k in range(i - 5, i):
                before = bins[k].time - bins[k - 1].time if k > 0 else usual_step
                shorter += step > GAP_IN_STEPS * 1.01 * before
            after_gap[i] = shorter >= 3
    return after_gap


@compiled
def _derive(
    bins: Any,
    after_gap: Array,
    samples: Any,
    radius: int,
    spike: float,
    cap_area: float,
    annulus_area: float,
    mass: float,
    weight: float,
) -> Array:
    """Fills `samples`, each stretch between gaps by itself. Returns where spikes were mended."""
    repaired = np.zeros(len(bins), np.bool_)
    first = 0
    for stop in range(1, len(bins) + 1):
        if stop < len(bins) and not after_gap[stop]:
            continue
        piece = samples[first:stop]
        position = _without_spikes(bins[first:stop], spike, repaired[first:stop])
        _smooth(bins[first:stop], position, piece, radius)
        _differentiate(piece, cap_area, annulus_area, mass, weight)
        short_before = first > 0 and bins[first].time - bins[first - 1].time < PAUSE
        short_after = stop < len(bins) and bins[stop].time - bins[stop - 1].time < PAUSE
        piece[0].edge = AT_GAP if short_before else AT_END
        piece[-1].edge = max(piece[-1].edge, AT_GAP if short_after else AT_END)
        first = stop
    return repaired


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
        time = place = p1 = p2 = load = 0.0
        # Always five steps, some perhaps of no weight, as the compiler then unrolls them.
        for k in range(-2, 3):
            near = np.uint64(i + k if abs(k) <= reach else i)
            share, other = _BINOMIALS[reach, k + 2], bins[near]
            time += share * other.time
            place += share * position[near]
            p1 += share * other.p1
            p2 += share * other.p2
            load += share * other.load
        sample = samples[i]
        sample.time, sample.position, sample.p1, sample.p2, sample.load = time, place, p1, p2, load
        sample.temperature, sample.leakage = bins[i].temperature, bins[i].leakage
        sample.edge, sample.jitter = INSIDE, 0.0
        if 1 <= i < len(bins) - 2:
            sample.jitter = abs(
                position[i + 2] - 3 * position[i + 1] + 3 * position[i] - position[i - 1]
            )


@inner
def _differentiate(
    samples: Any, cap_area: float, annulus_area: float, mass: float, weight: float
) -> None:
    for i in range(len(samples)):
        before, here, after = (
            samples[max(i - 1, 0)],
            samples[i],
            samples[min(i + 1, len(samples) - 1)],
        )
        span = after.time - before.time
        here.weight = span / 2
        here.speed = (after.position - before.position) / span if span else 0.0
        here.acceleration = 0.0
        p1, p2, load = here.p1, here.p2, here.load
        if 0 < i < len(samples) - 1:
            arriving = (here.position - before.position) / (here.time - before.time)
            leaving = (after.position - here.position) / (after.time - here.time)
            here.acceleration = (leaving - arriving) / here.weight
            # A second difference averages over its three samples; the forces get the same average.
            p1 = (before.p1 + 4 * p1 + after.p1) / 6
            p2 = (before.p2 + 4 * p2 + after.p2) / 6
            load = (before.load + 4 * load + after.load) / 6
        here.friction = p1 * cap_area - p2 * annulus_area - load - mass * here.acceleration - weight
