"""What monitors may see of a running test. They read it from their own threads."""

import base64
import threading
from collections import deque
from typing import Any

import numpy as np

from analysis.stream.records import Signals
from analysis.stream.seal_forces import seal_pressure
from daq.arrays import Array
from daq.rig.rig_file import Rig

SIGNALS = ("time", "position", "speed", "p1", "p2", "load", "friction", "edge")
READINGS = ("position", "speed", "p1", "p2", "load", "temperature", "leakage")
READING_SAMPLES = 25
RECENT_SAMPLES = 30_000
RECENT_EVENTS = 200


def readings(rig: Rig, samples: Signals) -> dict[str, float]:
    """The mean of the latest samples, steady enough to be read."""
    latest = {name: samples[name][-READING_SAMPLES:].mean() for name in READINGS}
    latest["pressure"] = abs(seal_pressure(rig, latest["p1"], latest["p2"]))
    return {name: float(value) for name, value in latest.items()}


def pack(table: Array) -> str:
    return base64.b64encode(np.ascontiguousarray(table, "<f8").tobytes()).decode()


def unpack(text: str, columns: int) -> Array:
    return np.frombuffer(base64.b64decode(text), "<f8").reshape(-1, columns)


class Board:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._ring = np.empty((RECENT_SAMPLES, len(SIGNALS)))
        self._count = 0
        self._events: deque[dict[str, Any]] = deque(maxlen=RECENT_EVENTS)
        self.status: dict[str, Any] = {"state": "starting"}
        self.results: dict[str, Any] = {"strokes": -1}
        """What changes only with a stroke. Like `status`, it is replaced and never changed."""

    def add_samples(self, samples: Signals) -> None:
        table = np.column_stack([samples[name][-RECENT_SAMPLES:] for name in SIGNALS])
        with self._lock:
            self._ring[(self._count + np.arange(len(table))) % RECENT_SAMPLES] = table
            self._count += len(table)

    def add_event(self, event: dict[str, Any]) -> None:
        with self._lock:
            self._events.append(
                event | {"order": self._events[-1]["order"] + 1 if self._events else 1}
            )

    @property
    def events(self) -> list[dict[str, Any]]:
        with self._lock:
            return list(self._events)

    def view(self, samples_seen: int = 0, strokes_seen: int = -1) -> dict[str, Any]:
        """The status, and whatever is newer than what the monitor has seen."""
        with self._lock:
            count = self._count
            fresh = self._ring[
                np.arange(max(samples_seen, count - RECENT_SAMPLES, 0), count) % RECENT_SAMPLES
            ]
        results = self.results
        return self.status | {
            "samples": pack(fresh),
            "samples_seen": count,
            "events": self.events,
            "results": results if results["strokes"] != strokes_seen else None,
        }
