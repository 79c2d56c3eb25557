"""A clock that stands still until the recorder has caught up with its sources.

It takes the place of the `time` module in the code that reads and supervises a bench. A test then
sees the same seconds pass on a starved computer as on an idle one, and need not wait for them.
"""

import threading

from daq.control import feed
from daq.control.drive import Drive

MODULES = (
    "daq.control.drive",
    "daq.control.feed",
    "daq.control.health",
    "daq.control.timing",
    "daq.simulator.server",
    "daq.sources.serial_port",
)
LONGEST_STEP = 0.02
POLL = 0.005
"""The real seconds between two looks at whether a feed has ended or is asked to."""


class SteppedClock:
    """After each turn of the recorder's loop, time jumps to when the next source wants to wake."""

    def __init__(self):
        self._now = 1000.0
        self._changed = threading.Condition()
        self._wake_times = {}
        self.devices = []
        """Functions that are called after each step of time, so that devices can act."""

    def install(self, monkeypatch):
        for module in MODULES:
            monkeypatch.setattr(f"{module}.time", self)
        monkeypatch.setattr(feed.Feed, "wait_to_retry", lambda _: self.sleep(feed.RETRY_INTERVAL))
        write_outputs = Drive.tick

        def write_outputs_and_move_on(drive):
            write_outputs(drive)
            self._move_on()

        monkeypatch.setattr(Drive, "tick", write_outputs_and_move_on)

    def monotonic(self):
        return self._now

    def sleep(self, seconds):
        thread = threading.current_thread()
        with self._changed:
            wake_time = self._now + seconds
            if not isinstance(thread, feed.Feed):
                self._run_until(wake_time)
                return
            self._wake_times[thread] = wake_time
            self._changed.notify_all()
            while self._now < wake_time and not thread.stopping.is_set():
                self._changed.wait(POLL)

    def _move_on(self):
        with self._changed:
            while True:
                feeds = [each for each in threading.enumerate() if isinstance(each, feed.Feed)]
                if not feeds:
                    return
                first_wake_time = min(self._wake_times.get(each, 0.0) for each in feeds)
                all_asleep = first_wake_time > self._now
                if all_asleep:
                    self._run_until(first_wake_time)
                    return
                self._changed.wait(POLL)

    def _run_until(self, moment):
        while self._now < moment:
            self._now = min(self._now + LONGEST_STEP, moment)
            for act in self.devices:
                act()
        self._changed.notify_all()
