"""Turns the stream of samples into measured strokes."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from analysis.stream.legs import LEG, SEARCH, drop_finished, find_legs, onset, standstills
from analysis.stream.measure import fill_window, peak_friction, sticks_and_slips
from analysis.stream.records import AT_END, AT_GAP, SAMPLE, STROKE, WINDOW
from analysis.stream.steady import reach, steady_windows
from daq.arrays import Array
from daq.compiled import compiled, inner
from daq.rig import Settings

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
    samples: Array


class StrokeFinder:
    """Holds samples only back to the start of the leg in progress."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self.held = np.empty(0, SAMPLE)
        self._search = np.zeros(1, SEARCH)
        self.count = 0

    def feed(self, samples: Array, last: bool = False) -> Finished:
        """`samples` are those `held`, and then the new ones."""
        legs = np.empty(len(samples) - len(self.held) + 1, LEG)
        settings = self._settings
        found = find_legs(
            samples, self._search, legs, settings.min_travel, last and len(samples) > 0
        )
        # No stroke or window has fewer than two samples of its own.
        room = len(samples) if found else 0
        strokes, windows = np.empty(room, STROKE), np.empty(room, WINDOW)
        stroke_count, window_count = measure_legs(
            samples, legs[:found], strokes, windows, settings.steady_share, settings.standstill
        )
        strokes, windows = strokes[:stroke_count].copy(), windows[:window_count].copy()
        windows["stroke"] += self.count
        self.count += stroke_count
        self.held = samples[drop_finished(self._search) :]
        return Finished(strokes, windows, samples)


@compiled
def measure_legs(
    samples: Any, legs: Any, strokes: Any, windows: Any, steady_share: float, standstill: float
) -> tuple[int, int]:
    stroke_count = window_count = 0
    for leg in legs:
        origin, length = int(leg.first), int(leg.last - leg.first) + 1
        time, travel = np.empty(length), np.empty(length)
        for i in range(length):
            time[i], travel[i] = samples[origin + i].time, leg.sign * samples[origin + i].position
        cuts = standstills(time, travel, leg.band / 2, standstill)
        for k in range(len(cuts) - 1):
            first, stop = cuts[k], cuts[k + 1] + 1
            if travel[stop - 1] - travel[first] < 0.9 * leg.band:
                continue
            stroke = strokes[stroke_count]
            stroke.first, stroke.last = origin + first, origin + stop - 1
            added = _measure_stroke(
                samples[origin + first : origin + stop],
                time[first:stop],
                travel[first:stop],
                leg,
                stroke,
                windows[window_count:],
                steady_share,
            )
            for _ in range(added):
                windows[window_count].stroke = stroke_count
                window_count += 1
            stroke_count += 1
    return stroke_count, window_count


@inner
def _measure_stroke(
    samples: Any, time: Array, travel: Array, leg: Any, stroke: Any, windows: Any, share: float
) -> int:
    """`samples` hold one stroke and some of the rest around it. Returns the count of windows."""
    first = onset(time, travel, leg.band / 2, leg.noise, False)
    last = max(onset(time, travel, leg.band / 2, leg.noise, True), first)
    moving = samples[first : last + 1]
    stroke.sign, stroke.start, stroke.end = leg.sign, time[first], time[last]
    stroke.travel = travel[-1] - travel[0]
    stroke.open_start = first <= 2 and samples[0].edge == AT_END
    stroke.open_end = last >= len(samples) - 3 and samples[-1].edge == AT_END
    stroke.has_gap = False
    for i in range(len(moving)):
        if moving[i].edge == AT_GAP:
            stroke.has_gap = True
            break

    bounds, steady = steady_windows(time[first : last + 1], travel[first : last + 1], share)
    for k in range(len(bounds)):
        fill_window(moving[bounds[k, 0] : bounds[k, 1] + 1], leg.sign, windows[k])
        windows[k].main = k == 0
    main, middle = windows[0], moving[bounds[0, 0] : bounds[0, 1] + 1]
    stroke.stick_slip = sticks_and_slips(middle, leg.sign, main.speed, main.friction)
    stroke.unsteady = len(moving) < FEWEST_SAMPLES or not (steady or stroke.stick_slip)
    stroke.leakage = samples[last].leakage

    lead = first
    while lead > 0 and time[first] - time[lead] < PEAK_LEAD - 1e-6:
        lead -= 1
    start = samples[lead : first + reach(travel[first : last + 1], PEAK_SHARE) + 1]
    peak = peak_friction(start, middle, leg.sign, main.friction, len(moving))
    stroke.peak = np.nan if stroke.open_start else peak
    return len(bounds)
