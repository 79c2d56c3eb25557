"""The whole streaming path for one run."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from analysis.stream.balance import ForceBalance
from analysis.stream.binning import INTERVAL, Binner
from analysis.stream.clipping import ClipWatch
from analysis.stream.overview import Outline, Traces
from analysis.stream.records import Signals
from analysis.stream.reversals import Reversals
from analysis.stream.strokes import Finished, StrokeFinder
from analysis.stream.timing import DelayCompensation, HoldBridge
from daq.arrays import Array, Block
from daq.calibration import Calibration
from daq.rig.channels import FORCE_ROLES, ROLES
from daq.rig.rig_file import Rig

BINS_PER_STROKE = 25
"""With fewer bins in a stroke, the filter takes more than 1 % off the speed of a crank's stroke."""
FEWEST_QUICK_STROKES = 6
SHORTEST_INTERVAL = INTERVAL / 32


@dataclass(frozen=True)
class Streamed:
    """All that is kept of a run's samples."""

    strokes: pd.DataFrame
    windows: pd.DataFrame
    rows: int
    dropped_rows: int
    repeated_times: int
    position_spikes: int
    gaps: Array
    clipped: dict[str, Array]
    stuck: list[str]
    """The channels that never changed, although another showed noise."""
    outline: Outline
    traces: dict[int, Array]
    reversals: dict[int, Array]
    position_update: float
    """Seconds between new values of a position that was held in between; 0 if it was not."""

    @property
    def duration(self) -> float:
        return float(self.outline.extremes("time")[1].max(initial=0.0))

    def finer_averaging(self) -> float | None:
        """The seconds that a bin should cover, if strokes were too quick for the usual bins."""
        strokes = self.strokes
        whole = strokes["open_start"] + strokes["open_end"] == 0
        # The rebounds and dither between long strokes are not worth it.
        full_length = strokes["travel"] > 0.3 * strokes["travel"].rolling(9, 1, center=True).max()
        durations = (strokes["end"] - strokes["start"])[whole & full_length]
        quick = durations[durations < BINS_PER_STROKE * INTERVAL]
        if len(quick) < FEWEST_QUICK_STROKES:
            return None
        wanted = max(quick.quantile(0.1) / BINS_PER_STROKE, SHORTEST_INTERVAL)
        return float(INTERVAL / 2 ** np.ceil(np.log2(INTERVAL / wanted)))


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
        `origin`, or if that is NaN from the first sample.

        `keeps` says whether to keep all strokes for `finish`. A recorder turns it off, so that its
        memory does not grow, and takes each stroke from `feed` and `flush`.
        """
        calibrations = calibrations or {}
        self._keeps = keeps
        limits = {role: each.limits for role, each in calibrations.items() if each.limits}
        interval = rig.analysis.averaging or INTERVAL
        self._binner = Binner(origin, calibrations, interval)
        self._holds = HoldBridge()
        self._delays = DelayCompensation(
            {role: channel.delay for role, channel in rig.channels.items() if role in ROLES}
        )
        self._balance = ForceBalance(rig, interval)
        self._finder = StrokeFinder(rig.analysis, rig.seal_pressure_weights)
        measured = [role for role, channel in rig.channels.items() if channel.column is not None]
        self._watches = [
            ClipWatch(role, limits.get(role))
            for role in measured
            if role in FORCE_ROLES or (role == "position" and role in limits)
        ]
        self._outline = Outline()
        self._traces = Traces()
        self._reversals = Reversals()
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
        return self._at_true_times(bins, last=False)

    def _at_true_times(self, bins: Signals, last: bool) -> Signals:
        return self._delays.feed(self._holds.feed(bins, last))

    def flush(self) -> Finished:
        """The strokes that the end of the data completes."""
        bins = self._at_true_times(self._binner.finish(), last=True)
        _, finished = self.advance(bins, last=True)
        return finished

    def clipped(self) -> dict[str, Array]:
        """For each watched channel, the start and end time of each clipped stretch so far."""
        return {watch.role: watch.intervals() for watch in self._watches}

    def advance(self, bins: Signals, last: bool = False) -> tuple[Signals, Finished]:
        """The second half of `feed`."""
        held = self._finder.held
        finished = self._finder.feed(self._balance.feed(bins, last, held), last)
        samples = finished.samples.part(len(held))
        if self._keeps:
            self._outline.feed(samples)
        if self._keeps and (len(finished.strokes) or last):
            self._traces.feed(finished)
            self._reversals.feed(finished)
            self._strokes.append(finished.strokes)
            self._windows.append(finished.windows)
        return samples, finished

    def finish(self) -> Streamed:
        """End the run, and return all that was kept of it."""
        self.flush()
        strokes = pd.DataFrame(np.concatenate(self._strokes)).drop(columns=["first", "last"])
        windows = pd.DataFrame(np.concatenate(self._windows))
        any_noisy = any(watch.noisy for watch in self._watches)
        return Streamed(
            strokes=strokes,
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
            reversals=self._reversals.excerpts,
            position_update=self._holds.update_period(strokes["travel"].sum()),
        )
