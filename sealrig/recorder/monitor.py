"""Keeps an up-to-date picture of a link, in threads of its own, for a window to draw."""

import queue
import threading
import time
from collections import deque
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from analysis.endurance.leakage import from_readings
from daq.arrays import Array
from daq.errors import InputError
from daq.recording.folder import Folder
from sealrig.api.fit import fit
from sealrig.recorder.display import RECENT_SAMPLES, SIGNALS, unpack
from sealrig.recorder.links import Link
from sealrig.review.plot_curves import PlotCurve, point_curves

POLL_INTERVAL = 0.025
STALE_AFTER = 1.5
ENDED = ("finished", "stopped", "alarm", "lost")


@dataclass(frozen=True)
class Picture:
    """A field that has not changed is the same object as before."""

    status: dict[str, Any] = field(default_factory=lambda: {"state": "starting"})
    heard: float = field(default_factory=time.monotonic)
    samples: Array = field(default_factory=lambda: np.empty((0, len(SIGNALS))))
    course: Array = field(default_factory=lambda: np.empty((0, 3)))
    """Distance, friction and the leakage in all."""

    @property
    def ended(self) -> bool:
        return self.status["state"] in ENDED

    @property
    def silent_for(self) -> float:
        return float(time.monotonic() - self.heard + self.status.get("silent_for", 0.0))

    @property
    def stale(self) -> bool:
        return self.ended or self.silent_for > STALE_AFTER

    def recent(self, seconds: float, most: int) -> dict[str, Array]:
        """The last `seconds` of each signal over time before now, thinned to keep its peaks."""
        samples = self.samples
        if len(samples):
            samples = samples[np.searchsorted(samples[:, 0], samples[-1, 0] - seconds) :].copy()
            samples[:, 0] -= samples[-1, 0]
        if (width := 2 * len(samples) // most) > 2:
            bins = samples[len(samples) % width :].reshape(-1, width, len(SIGNALS))
            samples = np.stack([bins.min(axis=1), bins.max(axis=1)], axis=1).reshape(
                -1, len(SIGNALS)
            )
            samples[1::2, 0] = samples[0::2, 0]
        signals = dict(zip(SIGNALS, samples.T, strict=True))
        return signals | {"time": np.where(signals["edge"] > 0, np.nan, signals["time"])}

    def loop(self, most: int) -> tuple[Array, Array]:
        """Position and friction since the start of the last whole cycle."""
        signals = dict(zip(SIGNALS, self.samples.T, strict=True))
        first = np.searchsorted(signals["time"], self.status.get("cycle_start", -np.inf))
        every = (len(self.samples) - int(first)) // most + 1
        return signals["position"][first::every], signals["friction"][first::every]


class Monitor:
    def __init__(self, link: Link) -> None:
        self.link, self.picture = link, Picture()
        self.curves: list[PlotCurve] = []
        """The Stribeck diagram so far."""
        self._commands: deque[dict[str, Any]] = deque()
        self._points: queue.SimpleQueue[list[dict[str, Any]] | None] = queue.SimpleQueue()
        self._closing = threading.Event()
        self._poller = threading.Thread(target=self._poll, daemon=True)
        self._poller.start()
        threading.Thread(target=self._fit, daemon=True).start()

    def command(self, name: str, **details: Any) -> None:
        self._commands.append({"command": name} | details)

    def close(self) -> None:
        self._closing.set()
        self._points.put(None)
        self._poller.join()
        self.link.close()

    def _poll(self) -> None:
        seen = {"samples_seen": 0, "strokes_seen": -1}
        points: list[dict[str, Any]] = []
        while not (self.picture.ended or self._closing.wait(POLL_INTERVAL)):
            command = self._commands[0] if self._commands else {}
            try:
                status = self.link.ask(seen | command)
            except ConnectionError as error:
                if isinstance(error.__cause__, ConnectionRefusedError):
                    self.picture = replace(
                        self.picture, status=self.picture.status | self._ending()
                    )
                continue
            if command:
                self._commands.popleft()
            seen["samples_seen"], samples, course = (
                status["samples_seen"],
                self.picture.samples,
                self.picture.course,
            )
            if len(fresh := unpack(status.pop("samples"), len(SIGNALS))):
                samples = np.concatenate([samples, fresh])[-RECENT_SAMPLES:]
            if results := status.pop("results"):
                seen["strokes_seen"], course = results["strokes"], _course(results["course"])
                if len(results["points"]) != len(points):
                    self._points.put(points := results["points"])
            self.picture = Picture(status, time.monotonic(), samples, course)

    def _ending(self) -> dict[str, str]:
        """How a recorder that is gone had ended, by its recording."""
        with suppress(OSError):
            for event in Folder(self.link.folder).events()[-1:] if self.link.folder else ():
                if event["kind"] == "stop":
                    return {"state": event["outcome"], "reason": event["text"]}
        return {
            "state": "lost",
            "reason": "The recorder has died. Make the bench safe, then resume the test.",
        }

    def _fit(self) -> None:
        while (rows := self._points.get()) is not None:
            if self._points.empty():
                with suppress(InputError):
                    self.curves = point_curves(fit(pd.DataFrame(rows), self.link.rig))


def _course(packed: str) -> Array:
    course = unpack(packed, 3).copy()
    if collected := from_readings(course[:, 0], course[:, 2]):
        course[:, 2] = np.interp(course[:, 0], collected.distance, collected.volume, left=np.nan)
    return course
