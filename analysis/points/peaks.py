"""Leaves out the peaks of friction that cannot be trusted."""

from collections.abc import Iterator

import numpy as np

from analysis.points.findings import Finding
from analysis.points.flags import UNUSABLE, Flag, has
from analysis.points.run import Run
from analysis.stream.strokes import PEAK_LEAD

SWING_AT_PEAK = 10.0
"""If the forces change by this many times the friction in 40 ms, a delay of one millisecond
between the channels adds a quarter to the peak."""
SWING_WITH_A_DELAY = 5.0
DELAYS_TO_FADE = 10.0
"""After this many times its delay, a filter's error is well below the friction."""
COARSE_STEP = 0.03
COARSE_TRAVEL = 2e-3
"""Break-out is missed by samples that are further apart than both of these, in s and in m."""

NOISY = 0.08
"""The greatest of some dozens of samples is about two standard deviations above their mean."""

_REASONS = {
    Flag.PEAK_IN_TRANSIENT: (
        "the pressure force was changing so fast that the least delay between the channels would "
        "pass for friction (let the pressure settle before each stroke)"
    ),
    Flag.PEAK_UNDERSAMPLED: (
        "the samples are too far apart to catch the break-out (log at 50 Hz or more)"
    ),
    Flag.PEAK_AT_OTHER_SPEED: "the speed rang or was swept, so it was another at the start",
    Flag.PEAK_IN_NOISE: "it cannot be told from the noise",
}


def leave_out_doubtful_peaks(run: Run, delay: float | None) -> None:
    """`delay` is that between the load and the pressures, in s, if one is evident."""
    found = run.streamed.strokes
    strokes = run.strokes
    size = run.friction_size
    in_transient = found["swing_at_peak"] > SWING_AT_PEAK * size
    if delay is not None or run.streamed.position_update:
        in_transient |= found["swing_at_start"] > SWING_WITH_A_DELAY * size
    if delay is not None:
        in_transient |= ~(strokes["rest"] > PEAK_LEAD + DELAYS_TO_FADE * abs(delay))
    step = np.maximum(found["sample_step"], run.streamed.position_update)
    undersampled = (step > COARSE_STEP) & (step * strokes["speed"] > COARSE_TRAVEL)
    doubts = {
        Flag.PEAK_IN_TRANSIENT: in_transient,
        Flag.PEAK_UNDERSAMPLED: undersampled,
        Flag.PEAK_AT_OTHER_SPEED: has(strokes, Flag.RINGING | Flag.SWEPT),
        # Stick-slip is no noise: its peaks are real.
        Flag.PEAK_IN_NOISE: (found["peak_noise"] > NOISY * size) & ~has(strokes, Flag.STICK_SLIP),
    }
    reason = np.select(list(doubts.values()), list(map(int, doubts)))
    strokes["peak_left_out"] = np.where(strokes["peak"].notna(), reason, 0)
    strokes["peak"] = strokes["peak"].mask(reason != 0)


def about_peaks(run: Run) -> Iterator[Finding]:
    reasons = run.strokes["peak_left_out"][~has(run.strokes, UNUSABLE)]
    counts = reasons[reasons != 0].value_counts()
    if len(counts):
        why = "; ".join(f"in {count}, {_REASONS[Flag(flag)]}" for flag, count in counts.items())
        if len(counts) == 1:
            why = _REASONS[Flag(counts.index[0])]
        text = f"The peak friction of {counts.sum()} of {len(reasons)} strokes is left out: {why}."
        yield Finding(text, topic="peaks", size=counts.sum())
