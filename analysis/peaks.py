"""Finds a channel that is late, and leaves out the peaks that cannot be trusted."""

from collections.abc import Iterator

import numpy as np

from analysis.findings import Finding, setting
from analysis.flags import UNUSABLE, Flag, has
from analysis.survey import Run
from daq.arrays import Array

SWING_AT_PEAK = 10.0
"""If the forces change by this many times the friction in 40 ms, a delay of one millisecond
between the channels adds a quarter to the peak."""
SWING_WITH_A_DELAY = 5.0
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

FALSE_FRICTION = 3.0
"""A reversal tells of a delay if it shows this many times the steady friction."""
UNEXPLAINED = 0.2
DELAYS_TRIED = np.concatenate([-np.geomspace(0.3, 0.002, 60), np.geomspace(0.002, 0.3, 60)])


def load_delay(run: Run) -> float | None:
    """Seconds by which the load is evidently later than the pressures; negative if it is earlier.

    When the pressure changes sides, a delay shows as a burst of friction whose shape it explains.
    """
    if run.rig.bench.kind == "housing" or not run.rig.measures("load"):
        return None
    size, delays = run.friction_size.to_numpy(), []
    for stroke, (time, friction, load) in run.streamed.reversals.items():
        if np.ptp(load) > SWING_AT_PEAK * size[stroke] and len(time) > 4:
            burst = friction - np.median(friction)
            active = abs(burst) > FALSE_FRICTION * size[stroke]
            delays.append(_explaining_delay(time, burst, load, active) if active.any() else np.nan)
    found = np.array(delays)[np.isfinite(delays)]
    if len(found) < max(2, len(delays) / 2):
        return None
    delay = float(np.median(found))
    return delay if np.mean(abs(found / delay - 1) < 0.5) > 0.75 else None


def _explaining_delay(time: Array, burst: Array, load: Array, active: Array) -> float:
    """Tries a filter on either side of the balance, and a plain shift. NaN if none explains it."""
    drive, trials = burst + load, []
    for late in (load, drive):
        slope = np.gradient(late, time)[active]
        delay = slope @ burst[active] / (slope @ slope + 1e-30)
        trials.append((np.sum((burst[active] - delay * slope) ** 2), delay))
    # A shift must not make new bursts where there were none.
    near = np.convolve(active, np.ones(3), "same") > 0
    for delay in DELAYS_TRIED:
        left = drive - np.interp(time + delay, time, load)
        trials.append((np.sum(left[near | (abs(left) > abs(burst[active]).min())] ** 2), delay))
    left_over, delay = min(trials)
    return float(delay) if left_over < UNEXPLAINED * np.sum(burst[active] ** 2) else np.nan


def leave_out_doubtful_peaks(run: Run, delay: float | None) -> None:
    found, strokes, size = run.streamed.strokes, run.strokes, run.friction_size
    in_transient = found["swing_at_peak"] > SWING_AT_PEAK * size
    if delay is not None or run.streamed.position_update:
        in_transient |= found["swing_at_start"] > SWING_WITH_A_DELAY * size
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


def about_peaks(run: Run, delay: float | None) -> Iterator[Finding]:
    if delay is not None and not run.streamed.position_update:
        yield _about_delay(run, delay)
    reasons = run.strokes["peak_left_out"][~has(run.strokes, UNUSABLE)]
    counts = reasons[reasons != 0].value_counts()
    if len(counts):
        why = "; ".join(f"in {count}, {_REASONS[Flag(flag)]}" for flag, count in counts.items())
        if len(counts) == 1:
            why = _REASONS[Flag(counts.index[0])]
        text = f"The peak friction of {counts.sum()} of {len(reasons)} strokes is left out: {why}."
        yield Finding(text, topic="peaks", size=counts.sum())


def _about_delay(run: Run, delay: float) -> Finding:
    rig = run.rig
    late = ["load"] if delay > 0 else [role for role in ("p1", "p2") if rig.measures(role)]
    mends = [
        setting(rig, role, {"delay": f"{(rig.channels[role].delay + abs(delay)) * 1e3:.3g} ms"})
        for role in late
    ]
    who = "The load is" if delay > 0 else "The pressures are"
    other = "the pressures" if delay > 0 else "the load"
    text = (
        f"{who} about {abs(delay) * 1e3:.2g} ms late against {other}, as from a filter. To allow "
        f"for that delay, set {', and '.join(mends)}."
    )
    return Finding(text, Flag.LATE_CHANNEL, "delay", abs(delay))
