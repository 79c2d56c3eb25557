"""Turns the stream of samples into measured strokes."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from analysis.stream import records as row
from analysis.stream.legs import (
    LEG,
    SEARCH,
    SEARCHED,
    drop_finished,
    find_legs,
    onsets,
    standstills,
)
from analysis.stream.measure import (
    AROUND_PEAK,
    Weights,
    fill_window,
    force_swing,
    peak_friction,
    sticks_and_slips,
)
from analysis.stream.records import AT_END, AT_GAP, NO_SAMPLES, STROKE, WINDOW, Signals
from analysis.stream.steady import RINGING, SWEPT, UNSTEADY, reach, steady_windows
from daq.arrays import Array
from daq.compiled import compiled, inner
from daq.rig.rig_file import Settings

PEAK_SHARE = 0.25
"""Break-out is looked for in this first share of the travel."""
PEAK_LEAD = 0.1
"""And from this many seconds before the motion shows, as it peaks while the rod still sticks."""
FEWEST_SAMPLES = 6


@dataclass(frozen=True)
class Finished:
    """Newly finished strokes. Their `first` and `last` index `samples`."""

    strokes: Array
    windows: Array
    samples: Signals


class StrokeFinder:
    """Holds samples only back to the start of the leg in progress."""

    def __init__(self, settings: Settings, seal_weights: Weights = (1.0, 0.0)) -> None:
        """`seal_weights` are those of p1 and p2 in the pressure across the seal."""
        self._settings, self._seal_weights = settings, seal_weights
        self.held = NO_SAMPLES
        self._search = np.zeros(1, SEARCH)
        self.count = 0

    def feed(self, samples: Signals, last: bool = False) -> Finished:
        """`samples` are those `held`, and then the new ones."""
        strokes, windows = self.measure(samples, self.find_legs(samples, last))
        windows["stroke"] += self.count
        self.count += len(strokes)
        self.held = samples.part(drop_finished(self._search))
        return Finished(strokes, windows, samples)

    def find_legs(self, samples: Signals, last: bool) -> Array:
        legs = np.empty(len(samples) - len(self.held) + 1, LEG)
        searched, last = tuple(samples[name] for name in SEARCHED), last and len(samples) > 0
        return legs[: find_legs(searched, self._search, legs, self._settings.min_travel, last)]

    def measure(self, samples: Signals, legs: Array) -> tuple[Array, Array]:
        # No stroke or window has fewer than two samples of its own.
        room = len(samples) if len(legs) else 0
        strokes, windows = np.empty(room, STROKE), np.empty(room, WINDOW)
        rules = self._settings.steady_share, self._settings.standstill, self._seal_weights
        counts = measure_legs(samples.table, samples.first, legs, strokes, windows, *rules)
        return strokes[: counts[0]].copy(), windows[: counts[1]].copy()


@compiled
def measure_legs(
    samples: Array,
    offset: int,
    legs: Any,
    strokes: Any,
    windows: Any,
    steady_share: float,
    standstill: float,
    weights: Weights,
) -> tuple[int, int]:
    """Legs and strokes count their samples from the column `offset`."""
    stroke_count = window_count = 0
    for leg in legs:
        origin, sign = offset + int(leg.first), leg.sign
        time = samples[row.TIME, origin : offset + int(leg.last) + 1]
        position, travel = samples[row.POSITION, origin:], np.empty(len(time))
        for i in range(len(time)):
            travel[i] = sign * position[i]
        cuts = standstills(time, travel, leg.band / 2, standstill)
        for k in range(len(cuts) - 1):
            first, stop = cuts[k], cuts[k + 1] + 1
            if travel[stop - 1] - travel[first] < 0.9 * leg.band:
                continue
            stroke = strokes[stroke_count]
            stroke.first, stroke.last = leg.first + first, leg.first + stop - 1
            free = windows[window_count:]
            added = _measure_stroke(
                samples,
                origin + first,
                travel[first:stop],
                leg,
                stroke,
                free,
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
    time, edge = samples[row.TIME, origin:end], samples[row.EDGE, origin:end]
    friction = samples[row.FRICTION, origin:end]
    first, last = onsets(time, travel, leg.band / 2, leg.noise)
    stroke.sign, stroke.start, stroke.end = leg.sign, time[first], time[last]
    stroke.travel = travel[-1] - travel[0]
    stroke.open_start = first <= 2 and edge[0] == AT_END
    stroke.open_end = last >= len(edge) - 3 and edge[-1] == AT_END
    moving, gaps = edge[first : last + 1], 0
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
    main, low, high = windows[0], first + bounds[0, 0], first + bounds[0, 1] + 1
    stroke.stick_slip = sticks_and_slips(samples, origin + low, origin + high, leg.sign, main)
    stroke.unsteady = len(moving) < FEWEST_SAMPLES or (
        pattern == UNSTEADY and not stroke.stick_slip
    )
    stroke.ringing = pattern == RINGING and not stroke.stick_slip
    stroke.swept = pattern == SWEPT
    stroke.sample_step = (stroke.end - stroke.start) / max(last - first, 1)
    stroke.leakage = samples[row.LEAKAGE, origin + last]

    lead = first
    while lead > 0 and time[first] - time[lead] < PEAK_LEAD - 1e-6:
        lead -= 1
    start = slice(lead, first + reach(travel[first : last + 1], PEAK_SHARE) + 1)
    peak, place, stroke.peak_noise = peak_friction(
        friction[start], edge[start], friction[low:high], leg.sign, main.friction, len(moving)
    )
    stroke.peak = np.nan if stroke.open_start else peak
    around = max(int(AROUND_PEAK / max(stroke.sample_step, 1e-6) + 0.6), 1)
    place += origin + lead
    stroke.swing_at_peak = force_swing(
        samples, max(place - around, origin), min(place + around + 1, end)
    )
    stroke.swing_at_start = force_swing(samples, origin + start.start, origin + start.stop)
    return len(bounds)
