"""Watches that the sources are alive, and keep the time that they claim."""

import math
import time
from collections.abc import Iterator

from daq.control.alarms import Alarm, Watch
from daq.control.station import MAIN, Station
from daq.errors import InputError
from daq.rig.rig_file import Rig

SLOWEST_SECOND_SOURCE = 120.0
RATE_CHECK_AFTER = 20.0
RATE_TOLERANCE = 0.05


class SourceHealth:
    def __init__(self, station: Station, watch: Watch, rig: Rig) -> None:
        self._feeds, self._watch = station.feeds, watch
        self._started = time.monotonic()
        self._first: tuple[float, float] | None = None
        """The computer's and the recording's time at the first samples."""
        self._rate_checked = False
        position = station.columns[MAIN][station.wiring["position"].row].name
        self._incremental, self._restarts = position in station.feeds[MAIN].source.incremental, 0
        self._needs_zero = rig.control.reversal == "sealrig" or rig.limits.travel is not None

    def alarms(self, recorded: float, duration: float | None) -> Iterator[Alarm]:
        """`recorded` is the seconds of samples so far."""
        now, main = time.monotonic(), self._feeds[MAIN]
        for feed in self._feeds.values():
            # The test can go on without the second source, which may also rightly be slow.
            if failure := feed.failure:
                feed.failure = None
                if not isinstance(failure, InputError):
                    raise failure
                yield Alarm("source", feed is main, f"The source failed: {failure}")
            if feed is not main and now - feed.heard > SLOWEST_SECOND_SOURCE:
                text = f"The second source has been silent for {SLOWEST_SECOND_SOURCE:g} s."
                yield from self._watch.once(Alarm("dead-source", False, text), now)
        yield from self._watch.delay(
            "dead_source", now - main.heard, "The source has been silent for", now
        )
        if self._incremental and main.restarts > self._restarts:
            self._restarts = main.restarts
            text = "The encoder missed any motion during a gap, so the position's zero is lost."
            yield Alarm("position", self._needs_zero, text)
        if not recorded and now - self._started > max(duration or math.inf, 1.0):
            yield Alarm("source", True, "The source sent no samples.")
        if recorded and main.source.real_time and not self._rate_checked:
            yield from self._check_rate(main.heard, recorded)

    def _check_rate(self, heard: float, recorded: float) -> Iterator[Alarm]:
        self._first = first = self._first or (heard, recorded)
        if heard - first[0] > RATE_CHECK_AFTER:
            self._rate_checked, pace = True, (recorded - first[1]) / (heard - first[0])
            if abs(pace - 1) > RATE_TOLERANCE:
                text = (
                    f"The samples' time runs {pace:.2f} times as fast as the clock. Check the rate."
                )
                yield Alarm("rate", False, text)
