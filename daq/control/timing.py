"""Gives a source's samples their time, and tells where some are missing."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from daq.arrays import Array
from daq.sources.base import Samples

CLOCK_DRIFT = 2e-4
SLACK = 1.0
"""Seconds by which delays on the way can make the computer's clock misjudge a sample's time."""


@dataclass(frozen=True)
class Gap:
    start: float
    length: float
    samples: int | None
    exact: bool


class RecordingClock:
    """The recording's time now. It follows the main source, and runs on while that is away."""

    def __init__(self, start: float) -> None:
        self.start = start
        self._offset = self._updated = math.nan

    def now(self) -> float:
        return self.start if math.isnan(self._offset) else time.monotonic() - self._offset

    def follow(self, latest: float) -> None:
        # Samples arrive late but never early, so the least delay seen is the truest.
        host = time.monotonic()
        self._offset = float(
            np.fmin(self._offset + CLOCK_DRIFT * (host - self._updated), host - latest)
        )
        self._updated = host


class Timekeeper:
    """By the device's time column if there is one, else by its rate, else by arrival."""

    def __init__(
        self, clock: RecordingClock, leads: bool, device_time: Callable[[Array], Array] | None
    ) -> None:
        self._clock, self._leads, self._device_time = clock, leads, device_time
        self._last = self._origin = self._shift = self._usual = math.nan
        self._count = 0

    def stamp(self, samples: Samples, rate: float | None) -> tuple[Array, list[Gap]]:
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
        count, gaps = samples.values.shape[1], []
        if math.isnan(self._origin):
            self._origin = self._clock.now()
        elif samples.lost or samples.restarted:
            by_clock = round((self._clock.now() - self._last) * rate) - count
            exact = not samples.restarted or (
                samples.lost > 0 and abs(samples.lost - by_clock) < SLACK * rate
            )
            lost = samples.lost if exact else max(by_clock, 1)
            gaps = [Gap(self._origin + self._count / rate, lost / rate, lost, exact)]
            self._count += lost
        self._count += count
        return self._origin + np.arange(self._count - count, self._count) / rate, gaps

    def _by_arrival(self, samples: Samples) -> tuple[Array, list[Gap]]:
        count, now = samples.values.shape[1], self._clock.now()
        if math.isnan(self._last):
            return now + 1e-4 * np.arange(count), []
        step = max(now - self._last, 1e-4 * count) / count
        gaps = []
        if samples.restarted or samples.lost:
            gaps = [
                Gap(self._last, step * count, None if samples.restarted else samples.lost, False)
            ]
            step = float(np.fmin(step, self._usual))
        self._usual = step
        return max(now, self._last + step * count) - step * np.arange(count)[::-1], gaps

    def _by_device(self, device: Array, rate: float | None) -> tuple[Array, list[Gap]]:
        now, times = self._clock.now(), np.empty(len(device))
        if math.isnan(self._shift):
            self._shift = now - device[0]
        last, gaps = self._last, []
        for index, reading in enumerate(device.tolist()):
            usual, moment = 1 / rate if rate else self._usual, reading + self._shift
            leap = moment - last > 10 * usual and moment > now + SLACK
            if moment < last or leap or math.isnan(moment):
                # The device's clock has started again, has wrapped, or was garbled.
                behind = (len(device) - 1 - index) * np.nan_to_num(usual)
                moment = float(np.fmax(last + np.nan_to_num(usual), now - behind))
                self._shift = np.nan_to_num(moment - reading, nan=self._shift)
            if moment - last > 1.75 * usual:
                gaps.append(
                    Gap(
                        last + usual,
                        moment - last - usual,
                        round((moment - last) / usual) - 1,
                        True,
                    )
                )
            if moment > last:
                step = float(np.fmin(moment - last, 2 * self._usual))
                self._usual = step if math.isnan(self._usual) else 0.9 * self._usual + 0.1 * step
            times[index] = last = moment
        return times, gaps
