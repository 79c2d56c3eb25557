"""Chooses the raw data to keep, when only one cycle in so many is wanted."""

import math

from daq.recording.writer import LOOK_BACK


class Thinning:
    """Keeps the first of each `keep_one_cycle_in` cycles, and the time around every alarm."""

    def __init__(self, keep_one_cycle_in: int) -> None:
        self._keep_one_cycle_in = keep_one_cycle_in
        self._alarm_kept_until = -math.inf

    def note_alarm(self, now: float) -> None:
        """Keep as much data after an alarm as the writer holds from before it."""
        self._alarm_kept_until = now + LOOK_BACK

    def span_to_keep(self, strokes: int, stroke_start: float, now: float) -> tuple[float, float]:
        """The first and last time to keep, as the stroke that follows so many `strokes` begins.

        Minus infinity as the first takes in all that the writer still holds. Infinity as the last
        lasts until the next call.
        """
        since = stroke_start if now > self._alarm_kept_until else -math.inf
        cycle = strokes // 2
        if cycle % self._keep_one_cycle_in == 0:
            return since, math.inf
        return since, self._alarm_kept_until
