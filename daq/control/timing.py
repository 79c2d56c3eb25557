"""Gives a source's samples their time, and tells where some are missing."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from daq.arrays import Array
from daq.samples import Samples

CLOCK_DRIFT = 2e-4
"""The largest share by which a device's clock is taken to run slower than the computer's."""
SLACK = 1.0
"""Seconds by which delays on the way can make the computer's clock misjudge a sample's time."""
LEAST_STEP = 1e-4
"""The seconds that are put between samples that arrive together and have no other time."""
GAP_STEPS = 1.75
"""A step of a device's clock that is so many times the usual one has skipped a sample."""
LEAP_STEPS = 10
"""A step that is so many times the usual one, and ends in the future, is a garbled reading."""


@dataclass(frozen=True)
class Gap:
    """`start` and `length` are in s. If it is not `exact`, the computer's clock measured it."""

    start: float
    length: float
    samples: int | None
    exact: bool


class RecordingClock:
    """The recording's time now. It follows the main source, and runs on while that is away."""

    def __init__(self, start: float) -> None:
        self.start = start
        self._offset = math.nan
        """The computer's time minus the recording's."""
        self._updated = math.nan

    def now(self) -> float:
        return self.start if math.isnan(self._offset) else time.monotonic() - self._offset

    def follow(self, latest: float) -> None:
        """Take the time of a sample that has just arrived."""
        computer_time = time.monotonic()
        drifted = self._offset + CLOCK_DRIFT * (computer_time - self._updated)
        # Samples arrive late but never early, so the least delay seen is the truest.
        self._offset = float(np.fmin(drifted, computer_time - latest))
        self._updated = computer_time


class Timekeeper:
    """Times samples by the device's time column, or else by its rate, or else by their arrival.

    The recording's clock follows the one timekeeper that `leads`.
    """

    def __init__(
        self, clock: RecordingClock, leads: bool, device_time: Callable[[Array], Array] | None
    ) -> None:
        self._clock = clock
        self._leads = leads
        self._device_time = device_time
        self._last = math.nan
        """The time of the latest sample."""
        self._origin = math.nan
        """The time of the first sample."""
        self._count = 0
        """The samples since the first, the lost ones too."""
        self._shift = math.nan
        """The recording's time minus the device's."""
        self._usual_step = math.nan

    def stamp(self, samples: Samples, rate: float | None) -> tuple[Array, list[Gap]]:
        """The time of each sample in s, and the gaps before and among them."""
        if self._device_time is not None:
            times, gaps = self._by_device(self._device_time(samples.values), rate)
        elif rate:
            times, gaps = self._by_count(samples, rate)
        else:
            times, gaps = self._by_arrival(samples)
        self._last = times[-1]
        if self._leads:
            self._clock.follow(self._last)
        return times, gaps

    def _by_count(self, samples: Samples, rate: float) -> tuple[Array, list[Gap]]:
        count = samples.values.shape[1]
        gaps = []
        if math.isnan(self._origin):
            self._origin = self._clock.now()
        elif samples.lost or samples.restarted:
            by_clock = round((self._clock.now() - self._last) * rate) - count
            # After a restart, the device's own count is believed only if the clock bears it out.
            clock_agrees = samples.lost > 0 and abs(samples.lost - by_clock) < SLACK * rate
            exact = not samples.restarted or clock_agrees
            lost = samples.lost if exact else max(by_clock, 1)
            gaps.append(Gap(self._origin + self._count / rate, lost / rate, lost, exact))
            self._count += lost
        self._count += count
        return self._origin + np.arange(self._count - count, self._count) / rate, gaps

    def _by_arrival(self, samples: Samples) -> tuple[Array, list[Gap]]:
        """The samples are spread evenly over the time since the ones before them."""
        count = samples.values.shape[1]
        now = self._clock.now()
        if math.isnan(self._last):
            return now + LEAST_STEP * np.arange(count), []
        step = max(now - self._last, LEAST_STEP * count) / count
        gaps = []
        if samples.restarted or samples.lost:
            lost = None if samples.restarted else samples.lost
            gaps.append(Gap(self._last, step * count, lost, exact=False))
            step = float(np.fmin(step, self._usual_step))
        self._usual_step = step
        end = max(now, self._last + step * count)
        return end - step * np.arange(count)[::-1], gaps

    def _by_device(self, readings: Array, rate: float | None) -> tuple[Array, list[Gap]]:
        now = self._clock.now()
        if math.isnan(self._shift):
            self._shift = now - readings[0]
        times = np.empty(len(readings))
        gaps = []
        last = self._last
        for index, reading in enumerate(readings.tolist()):
            usual = 1 / rate if rate else self._usual_step
            moment = reading + self._shift
            leaps = moment - last > LEAP_STEPS * usual and moment > now + SLACK
            if moment < last or leaps or math.isnan(moment):
                # The device's clock has started again, has wrapped, or was garbled.
                step = np.nan_to_num(usual)
                by_arrival = now - (len(readings) - 1 - index) * step
                moment = float(np.fmax(last + step, by_arrival))
                self._shift = np.nan_to_num(moment - reading, nan=self._shift)
            if moment - last > GAP_STEPS * usual:
                lost = round((moment - last) / usual) - 1
                gaps.append(Gap(last + usual, moment - last - usual, lost, exact=True))
            if moment > last:
                self._learn_step(moment - last)
            times[index] = moment
            last = moment
        return times, gaps

    def _learn_step(self, step: float) -> None:
        """Keep a running mean of the steps, in which a gap counts as two steps at most."""
        if math.isnan(self._usual_step):
            self._usual_step = step
        else:
            self._usual_step = 0.9 * self._usual_step + 0.1 * min(step, 2 * self._usual_step)
