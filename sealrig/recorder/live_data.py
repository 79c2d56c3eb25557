"""What monitors may see of a running test. They read it from their own threads."""

import threading
from collections import deque

import numpy as np

from analysis.stream.records import Signals
from analysis.stream.seal_forces import seal_pressure
from daq.rig.rig_file import Rig
from sealrig.recorder.messages import (
    SAMPLE_COLUMNS,
    Event,
    NumberedEvent,
    Reply,
    Request,
    ResultsSoFar,
    Status,
    pack,
)

READINGS = ("position", "speed", "p1", "p2", "load", "temperature", "leakage")
SAMPLES_PER_READING = 25
RECENT_SAMPLES = 30_000
RECENT_EVENTS = 200


def readings(rig: Rig, samples: Signals) -> dict[str, float]:
    """The mean of the latest samples of each signal, which is steady enough to be read."""
    latest = {name: samples[name][-SAMPLES_PER_READING:].mean() for name in READINGS}
    latest["pressure"] = abs(seal_pressure(rig, latest["p1"], latest["p2"]))
    return {name: float(value) for name, value in latest.items()}


class LiveData:
    """The latest status, results, samples and events of a test.

    `status` and `results` need no lock, as they are replaced whole and never changed in place.
    """

    def __init__(self) -> None:
        self.status: Status = {"state": "starting"}
        self.results: ResultsSoFar | None = None
        self._lock = threading.Lock()
        self._ring_buffer = np.empty((RECENT_SAMPLES, len(SAMPLE_COLUMNS)))
        self._sample_count = 0
        self._events: deque[NumberedEvent] = deque(maxlen=RECENT_EVENTS)
        self._event_count = 0

    def add_samples(self, samples: Signals) -> None:
        table = np.column_stack([samples[name][-RECENT_SAMPLES:] for name in SAMPLE_COLUMNS])
        with self._lock:
            rows = (self._sample_count + np.arange(len(table))) % RECENT_SAMPLES
            self._ring_buffer[rows] = table
            self._sample_count += len(table)

    def add_event(self, event: Event) -> None:
        with self._lock:
            self._event_count += 1
            self._events.append({**event, "order": self._event_count})

    def status_with_events(self) -> Status:
        with self._lock:
            return {**self.status, "events": list(self._events)}

    def reply(self, request: Request) -> Reply:
        with self._lock:
            count = self._sample_count
            first = max(int(request.get("samples_seen", 0)), count - RECENT_SAMPLES, 0)
            new_samples = self._ring_buffer[np.arange(first, count) % RECENT_SAMPLES]
        # The status is read first, so that a reply that tells of the end has the final results.
        status = self.status_with_events()
        results = self.results
        if results and results["strokes"] == request.get("strokes_seen"):
            results = None
        return {**status, "samples": pack(new_samples), "samples_seen": count, "results": results}
