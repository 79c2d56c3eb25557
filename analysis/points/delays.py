"""Finds a channel that is late.

When the pressure changes sides, a delay between the load and the pressures shows as a burst of
false friction. The delay is evident if it explains the shape of those bursts.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from analysis.points.findings import Finding, setting
from analysis.points.flags import Flag, mark
from analysis.points.run import Run
from analysis.stream.seal_forces import load_balances_pressure
from daq.arrays import Array

LARGE_SWING = 10.0
BURST = 3.0
"""These two are multiples of the steady friction."""
UNEXPLAINED = 0.2
DELAYS_TRIED = np.concatenate([-np.geomspace(0.3, 0.002, 30), np.geomspace(0.002, 0.3, 30)])
STILL_CATCHING_UP = 0.08


@dataclass(frozen=True)
class _Reversal:
    time: Array
    load: Array
    friction: Array
    threshold: float
    """Friction of more than this size is false."""

    @cached_property
    def in_burst(self) -> Array:
        return abs(self.friction) > self.threshold

    @cached_property
    def pressure_force(self) -> Array:
        return np.asarray(self.friction + self.load)


def load_delay(run: Run) -> float | None:
    """Seconds by which the load is evidently later than the pressures; negative if earlier."""
    if not load_balances_pressure(run.rig):
        return None
    size = run.friction_size.to_numpy()
    reversals = [
        _Reversal(time, load, friction - np.median(friction), BURST * size[stroke])
        for stroke, (time, friction, load) in run.streamed.reversals.items()
        if len(time) > 4 and np.ptp(load) > LARGE_SWING * size[stroke]
    ]
    bursting = [reversal for reversal in reversals if reversal.in_burst.any()]
    if len(bursting) < max(2, len(reversals) / 2):
        return None
    bursts = np.concatenate([each.friction[each.in_burst] for each in bursting])
    trials = [_as_a_filter(bursting, bursts, late) for late in ("load", "pressure_force")]
    _, roughly = min(_as_a_shift(bursting, delay) for delay in DELAYS_TRIED)
    trials += [_as_a_shift(bursting, delay) for delay in roughly * np.linspace(0.85, 1.15, 31)]
    left_over, delay = min(trials)
    return delay if left_over < UNEXPLAINED * bursts @ bursts else None


def _as_a_filter(reversals: Sequence[_Reversal], bursts: Array, late: str) -> tuple[float, float]:
    """The sum of squares that is left, and the delay, if one side passed a first-order filter.
    Such a signal errs by its own slope times the delay."""
    slopes = np.concatenate(
        [np.gradient(getattr(each, late), each.time)[each.in_burst] for each in reversals]
    )
    delay = float(slopes @ bursts / (slopes @ slopes + 1e-30))
    return float(np.sum((bursts - delay * slopes) ** 2)), delay


def _as_a_shift(reversals: Sequence[_Reversal], delay: float) -> tuple[float, float]:
    """The sum of squares that is left if the load is shifted by this delay, and that delay."""
    left_over = 0.0
    for each in reversals:
        friction = each.pressure_force - np.interp(each.time + delay, each.time, each.load)
        # A shift must not make new bursts where there were none.
        left_over += np.sum(friction[each.in_burst | (abs(friction) > each.threshold)] ** 2)
    return float(left_over), float(delay)


def leave_out_late_strokes(run: Run) -> None:
    """Flags the strokes in whose window a late channel was still catching up."""
    change = abs(run.windows[run.windows["main"]].set_index("stroke")["friction_change"])
    allowed = np.maximum(STILL_CATCHING_UP * run.friction_size, 4 * change.median())
    mark(run.strokes, change > allowed, Flag.UNSETTLED)


def about_delay(run: Run, delay: float) -> Iterator[Finding]:
    # A PLC's channels take turns, and no one delay would mend that.
    if run.streamed.position_update:
        return
    rig = run.rig
    late = ["load"] if delay > 0 else [role for role in ("p1", "p2") if rig.measures(role)]
    mends = [
        setting(rig, role, {"delay": f"{(rig.channels[role].delay + abs(delay)) * 1e3:.3g} ms"})
        for role in late
    ]
    who = "The load is" if delay > 0 else "The pressures are"
    other = "the pressures" if delay > 0 else "the load"
    text = (
        f"{who} about {abs(delay) * 1e3:.3g} ms late against {other}, as from a filter. To allow "
        f"for that delay, set {', and '.join(mends)}."
    )
    yield Finding(text, Flag.LATE_CHANNEL, "delay", abs(delay))
