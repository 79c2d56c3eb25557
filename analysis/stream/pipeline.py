"""The whole streaming path for one run."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from analysis.stream.balance import ForceBalance
from analysis.stream.binning import Binner
from analysis.stream.clipping import ClipWatch
from analysis.stream.records import Signals
from analysis.stream.sketch import Outline, Traces
from analysis.stream.strokes import Finished, StrokeFinder
from daq.arrays import Array, Block
from daq.calibration import Calibration
from daq.channels import FORCE_ROLES
from daq.rig import Rig

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Streamed:
    """All that is kept of a run's samples."""

    strokes: "pd.DataFrame"
    windows: "pd.DataFrame"
    rows: int
    dropped_rows: int
    repeated_times: int
    position_spikes: int
    gaps: Array
    clipped: dict[str, Array]
    stuck: list[str]
    outline: Outline
    traces: dict[int, Array]

    @property
    def duration(self) -> float:
        return float(self.outline.extremes("time")[1].max(initial=0.0))


class Pipeline:
    """Feed it blocks, live or from a file, then call `finish`."""

    def __init__(
        self,
        rig: Rig,
        calibrations: Mapping[str, Calibration] | None = None,
        origin: float = np.nan,
        keeps: bool = True,
    ) -> None:
        """Blocks are raw if `calibrations` are given, and otherwise in SI. Time counts from
        `origin` or the first sample. Only if it `keeps` can it `finish`."""
        calibrations, self._keeps = calibrations or {}, keeps
        limits = {role: each.limits for role, each in calibrations.items() if each.limits}
        self._binner, self._balance = Binner(origin, calibrations), ForceBalance(rig)
        self._finder = StrokeFinder(rig.analysis)
        measured = [role for role, channel in rig.channels.items() if channel.column is not None]
        self._watches = [
            ClipWatch(role, limits.get(role))
            for role in measured
            if role in FORCE_ROLES or (role == "position" and role in limits)
        ]
        self._outline, self._traces = Outline(), Traces()
        self._strokes: list[Array] = []
        self._windows: list[Array] = []

    def feed(self, block: Block) -> tuple[Signals, Finished]:
        """The samples and the strokes that this block completes."""
        return self.advance(self.bin(block))

    def bin(self, block: Block) -> Signals:
        """The first half of `feed`. It may run ahead of `advance` in another thread."""
        bins = self._binner.feed(block)
        for watch in self._watches:
            watch.feed(bins)
        return bins

    def flush(self) -> Finished:
        """The strokes that the end of the data completes."""
        return self.advance(self._binner.finish(), last=True)[1]

    def clipped(self) -> dict[str, Array]:
        return {watch.role: watch.intervals() for watch in self._watches}

    def advance(self, bins: Signals, last: bool = False) -> tuple[Signals, Finished]:
        held = self._finder.held
        finished = self._finder.feed(self._balance.feed(bins, last, held), last)
        samples = finished.samples.part(len(held))
        if self._keeps:
            self._outline.feed(samples)
        if self._keeps and (len(finished.strokes) or last):
            self._traces.feed(finished)
            self._strokes.append(finished.strokes)
            self._windows.append(finished.windows)
        return samples, finished

    def finish(self) -> Streamed:
        import pandas as pd

        self.flush()
        windows = pd.DataFrame(np.concatenate(self._windows))
        any_noisy = any(watch.noisy for watch in self._watches)
        return Streamed(
            strokes=pd.DataFrame(np.concatenate(self._strokes)).drop(columns=["first", "last"]),
            windows=windows.astype({"stroke": int, "main": bool}),
            rows=self._binner.rows,
            dropped_rows=self._binner.dropped,
            repeated_times=self._binner.repeated,
            position_spikes=self._balance.spikes,
            gaps=self._balance.gaps,
            clipped=self.clipped(),
            stuck=[watch.role for watch in self._watches if watch.constant and any_noisy],
            outline=self._outline,
            traces=self._traces.by_stroke,
        )
