"""The running totals of a test, and what is taken up again when it is resumed."""

import math
from collections import deque
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from analysis.stream.live_strokes import LiveStroke, live_strokes, read_stored
from daq.recording.folder import STROKES
from daq.rig.rig_file import Rig
from sealrig.recorder.display import pack
from sealrig.recorder.live_results import Course, LivePoints


class Tally:
    def __init__(self, rig: Rig) -> None:
        self._rig = rig
        self.strokes, self.distance = 0, 0.0
        self.latest: LiveStroke | None = None
        self.course, self.points = Course(), LivePoints(rig.analysis.level_tolerance)
        self._typed_leakage = math.nan
        self._starts = deque([0.0], maxlen=2)

    def add(self, stroke: LiveStroke) -> None:
        self.strokes, self.distance, self.latest = (
            self.strokes + 1,
            self.distance + stroke.travel,
            stroke,
        )
        self._starts.append(stroke.start)
        leakage = self._typed_leakage if math.isnan(stroke.leakage) else stroke.leakage
        self.course.add(self.distance, stroke.friction, leakage)

    def note_leakage(self, volume: float) -> None:
        self._typed_leakage = volume

    def take_up(self, recording: Path, state: Mapping[str, Any]) -> list[LiveStroke]:
        """Count the strokes of an earlier run, and return them."""
        tables = (table.to_records(index=False) for table in read_stored(recording / STROKES))
        earlier = live_strokes(self._rig, *tables)
        for stroke in earlier:
            self.add(stroke)
        self.points.rows = list(state.get("points", ()))
        return earlier

    def status(self, readings: Mapping[str, float]) -> dict[str, Any]:
        friction = self.latest.friction if self.latest else math.nan
        totals = {
            "strokes": self.strokes,
            "distance": self.distance,
            "cycle_start": self._starts[0],
        }
        return totals | {"readings": {**readings, "friction": friction}}

    def results(self) -> dict[str, Any]:
        course = self.course.table if self.strokes else np.empty((0, 3))
        return {"strokes": self.strokes, "course": pack(course), "points": self.points.rows}
