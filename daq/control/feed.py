"""Reads one source in a thread of its own, and opens it again when it has been away."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from daq.arrays import Array
from daq.control.timing import Timekeeper
from daq.errors import InputError
from daq.sources.base import LiveSource

RETRY_INTERVAL = 0.3
"""Seconds between the attempts to open a source that is away."""


@dataclass(frozen=True)
class Batch:
    """Raw samples with their times. `stream` names the source, and `values` has its columns."""

    stream: str
    time: Array
    values: Array


class Feed(threading.Thread):
    def __init__(self, stream: str, source: LiveSource, timekeeper: Timekeeper) -> None:
        super().__init__(daemon=True, name=f"read {stream}")
        self.stream = stream
        self.source = source
        self._timekeeper = timekeeper
        self._lock = threading.Lock()
        self.stopping = threading.Event()
        self._connected = False
        self._was_away = False
        self.openings = 0
        self.restarts = 0
        self.lost = 0
        """The samples that are known to be missing."""
        self.heard = time.monotonic()
        """The computer's time at the latest samples."""
        self.failure: BaseException | None = None
        """The error that has ended the thread."""

    def open(self) -> None:
        """Open the source at the start. A device that is not there yet is not waited for."""
        try:
            self._open()
        except ConnectionError as error:
            raise InputError(
                f"the source cannot be opened: {error}. Check the cable and the name; "
                "`sealrig devices` lists what is there."
            ) from None

    def _open(self) -> None:
        with self._lock:
            try:
                self.source.open()
            except BaseException:
                self.source.close()
                raise
            self._connected = True
            self.openings += 1

    def begin(self, deliver: Callable[[Batch], None], log: Callable[..., None]) -> None:
        """Start reading. Both functions are called in this feed's thread."""
        self._deliver = deliver
        self._log = log
        self.heard = time.monotonic()
        self.start()

    def run(self) -> None:
        try:
            while not self.stopping.is_set():
                try:
                    if not self._connected:
                        self._open()
                    self._read()
                except ConnectionError as error:
                    self._lose(error)
                    self.wait_to_retry()
        except BaseException as error:
            self.failure = error

    def _lose(self, error: ConnectionError) -> None:
        if not self._was_away:
            self._log("source-lost", stream=self.stream, text=f"The source was lost: {error}")
        self._was_away = True
        self.close()

    def wait_to_retry(self) -> None:
        self.stopping.wait(RETRY_INTERVAL)

    def _read(self) -> None:
        times = []
        values = []
        for samples in self.source.read():
            if not samples.values.size:
                continue
            if self._was_away:
                self._log("source-back", stream=self.stream, text="The source is back.")
                samples = replace(samples, restarted=True)
                self._was_away = False
            if samples.restarted:
                self.restarts += 1
            time_stamps, gaps = self._timekeeper.stamp(samples, self.source.rate)
            for gap in gaps:
                self.lost += gap.samples or 0
                details = {"length_s": gap.length, "samples": gap.samples, "exact": gap.exact}
                self._log("gap", time=gap.start, stream=self.stream, **details)
            times.append(time_stamps)
            values.append(samples.values)
        if times:
            self.heard = time.monotonic()
            self._deliver(Batch(self.stream, np.concatenate(times), np.hstack(values)))

    def call(self, action: Callable[[LiveSource], Any]) -> bool:
        """Use the source from another thread. Returns False if the source is away."""
        # An opening that hangs must not hold up the limits.
        if not self._lock.acquire(timeout=0.2):
            return False
        try:
            if self._connected:
                action(self.source)
            return self._connected
        except ConnectionError:
            return False
        finally:
            self._lock.release()

    def stop(self) -> None:
        self.stopping.set()
        if self.is_alive():
            self.join(5)

    def close(self) -> None:
        with self._lock:
            if self._connected:
                self._connected = False
                self.source.close()
