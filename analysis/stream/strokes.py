"""Turns the stream of samples into measured strokes."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from analysis.stream import records as row
from analysis.stream.legs import LegFinder
from analysis.stream.measure import (
    AROUND_PEAK,
    Weights,
    fill_window,
    force_swing,
    peak_friction,
    sticks_and_slips,
)
from analysis.stream.records import AT_END, AT_GAP, NO_SAMPLES, STROKE, WINDOW, Signals
from analysis.stream.rests import onsets, standstills
from analysis.stream.steady import RINGING, SWEPT, UNSTEADY, reaching_share, steady_windows
from daq.arrays import Array
from daq.compiled import compiled, inner
from daq.rig.rig_file import Settings

PEAK_SHARE = 0.25
"""Break-out is looked for in this first share of the travel."""
PEAK_LEAD = 0.1
"""The search starts this many seconds before the motion, as friction peaks while the rod sticks."""
FEWEST_SAMPLES = 6
"""A stroke with fewer samples in motion counts as unsteady."""


@dataclass(frozen=True)
class Finished:
    """Newly finished strokes. Their `first` and `last` index `samples`."""

    strokes: Array
    windows: Array
    samples: Signals


class StrokeFinder:
    """Finds and measures strokes. It holds only the samples of the leg in progress."""

    def __init__(self, settings: Settings, seal_weights: Weights = (1.0, 0.0)) -> None:
        """`seal_weights` are those of p1 and p2 in the pressure across the seal."""
        self._rules = (settings.steady_share, settings.standstill, seal_weights)
        self._legs = LegFinder(settings.min_travel)
        self.held = NO_SAMPLES
        self.count = 0

    def feed(self, samples: Signals, last: bool = False) -> Finished:
        """`samples` are those `held`, and then the new ones."""
        strokes, windows = self._measure(samples, self._legs.feed(samples, last))
        windows["stroke"] += self.count
        self.count += len(strokes)
        self.held = samples.part(self._legs.drop_finished())
        return Finished(strokes, windows, samples)

    def _measure(self, samples: Signals, legs: Array) -> tuple[Array, Array]:
        # This is room enough, as no stroke or window has fewer than two samples of its own.
        room = len(samples) if len(legs) else 0
        strokes, windows = np.empty(room, STROKE), np.empty(room, WINDOW)
        stroke_count, window_count = _measure_legs(
            samples.table, samples.first, legs, strokes, windows, *self._rules
        )
        return strokes[:stroke_count].copy(), windows[:window_count].copy()


@compiled
def _measure_legs(
    samples: Array,
    offset: int,
    legs: Any,
    strokes: Any,
    windows: Any,
    steady_share: float,
    standstill: float,
    weights: Weights,
) -> tuple[int, int]:
    """Fills `strokes` and `windows`, and returns their counts.

    Legs and strokes count their samples from the column `offset`.
    """
    stroke_count = window_count = 0
    for leg in legs:
        origin = offset + int(leg.first)
        sign = leg.sign
        time = samples[row.TIME, origin : offset + int(leg.last) + 1]
        position = samples[row.POSITION, origin:]
        travel = np.empty(len(time))
        for i in range(len(time)):
            travel[i] = sign * position[i]
        cuts = standstills(time, travel, leg.band / 2, standstill)
        for k in range(len(cuts) - 1):
            first, stop = cuts[k], cuts[k + 1] + 1
            if travel[stop - 1] - travel[first] < 0.9 * leg.band:
                continue
            stroke = strokes[stroke_count]
            stroke.first, stroke.last = leg.first + first, leg.first + stop - 1
            added = _measure_stroke(
                samples,
                origin + first,
                travel[first:stop],
                leg,
                stroke,
                windows[window_count:],
                steady_share,
                weights,
            )
            for _ in range(added):
                windows[window_count].stroke = stroke_count
                window_count += 1
            stroke_count += 1
    return stroke_count, window_count


@inner
def _measure_stroke(
    samples: Array,
    origin: int,
    travel: Array,
    leg: Any,
    stroke: Any,
    windows: Any,
    share: float,
    weights: Weights,
) -> int:
    """`travel` covers one stroke and some of the rest around it, from the column `origin` of
    `samples`. Returns the count of windows."""
    end = origin + len(travel)
    time = samples[row.TIME, origin:end]
    edge = samples[row.EDGE, origin:end]
    friction = samples[row.FRICTION, origin:end]
    first, last = onsets(time, travel, leg.band / 2, leg.noise)
    stroke.sign = leg.sign
    stroke.start, stroke.end = time[first], time[last]
    stroke.travel = travel[-1] - travel[0]
    stroke.open_start = first <= 2 and edge[0] == AT_END
    stroke.open_end = last >= len(edge) - 3 and edge[-1] == AT_END
    moving = edge[first : last + 1]
    gaps = 0
    for i in range(len(moving)):
        gaps += moving[i] == AT_GAP
    stroke.has_gap = gaps > 0

    bounds, pattern = steady_windows(
        time[first : last + 1], travel[first : last + 1], share, leg.noise
    )
    for k in range(len(bounds)):
        low, high = origin + first + bounds[k, 0], origin + first + bounds[k, 1] + 1
        fill_window(samples, low, high, leg.sign, weights, windows[k])
        windows[k].main = k == 0
    main = windows[0]
    low, high = first + bounds[0, 0], first + bounds[0, 1] + 1
    stroke.stick_slip = sticks_and_slips(samples, origin + low, origin + high, leg.sign, main)
    stroke.unsteady = len(moving) < FEWEST_SAMPLES or (
        pattern == UNSTEADY and not stroke.stick_slip
    )
    stroke.ringing = pattern == RINGING and not stroke.stick_slip
    stroke.swept = pattern == SWEPT
    stroke.sample_step = (stroke.end - stroke.start) / max(last - first, 1)
    stroke.leakage = samples[row.LEAKAGE, origin + last]

    # The break-out peak, and how far other forces changed around it.
    lead = first
    while lead > 0 and time[first] - time[lead] < PEAK_LEAD - 1e-6:
        lead -= 1
    break_out = slice(lead, first + reaching_share(travel[first : last + 1], PEAK_SHARE) + 1)
    peak, place, stroke.peak_noise = peak_friction(
        friction[break_out],
        edge[break_out],
        friction[low:high],
        leg.sign,
        main.friction,
        len(moving),
    )
    stroke.peak = np.nan if stroke.open_start else peak
    around = max(int(AROUND_PEAK / max(stroke.sample_step, 1e-6) + 0.6), 1)
    place += origin + lead
    stroke.swing_at_peak = force_swing(
        samples, max(place - around, origin), min(place + around + 1, end)
    )
    stroke.swing_at_start = force_swing(samples, origin + break_out.start, origin + break_out.stop)
    return len(bounds)
