"""Takes files and recordings through the streaming path."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import numpy as np
import pandas as pd

from analysis import recorded_steps
from analysis.evaluation import evaluate_runs
from analysis.live.stored import with_stored_strokes
from analysis.stream.pipeline import Pipeline, Streamed
from analysis.survey import survey
from daq.arrays import Array, Block
from daq.errors import InputError, located, nearest
from daq.live.station import MAIN
from daq.recording import folder
from daq.recording.reader import RecordingSource
from daq.rig import Rig, load_rig
from daq.run import RecordedRun
from sealrig._hashes import InputFile, refuse_copies
from sealrig._identity import run_names, settings_files
from sealrig._progress import Report
from sealrig._results import Results

READ_AHEAD = 2
Item = TypeVar("Item")
Tap = Callable[[Block, Array], None]
"""Sees each calibrated block, and the samples that it completes."""


@dataclass(frozen=True)
class ReadRun:
    """All that the rest of the analysis needs of a file."""

    name: str
    rig: Rig
    streamed: Streamed
    simulated: bool
    notes: list[str]
    events: recorded_steps.Events
    seal: str
    inputs: list[InputFile]


def rig_path(run: Path, given: Path | None) -> Path:
    if given is not None:
        return given
    with located(run):
        if not run.is_dir():
            run.stat()
            raise InputError("a rig file must describe its columns. Give one with --rig.")
        folder.Folder(run).manifest()
    return run / folder.RIG


def read_runs(
    files: Sequence[Path], hashes: Sequence[Future[InputFile]], rig: Path | None, report: Report
) -> list[ReadRun]:
    rigs = [rig_path(file, rig) for file in files]
    runs = zip(run_names(files), files, hashes, rigs, strict=True)
    return [read_run(*each, report) for each in runs]


def read_run(
    name: str,
    file: Path,
    identity: Future[InputFile],
    rig_file: Path,
    report: Report,
    tap: Tap | None = None,
) -> ReadRun:
    rig = load_rig(rig_file)
    inputs = settings_files(rig_file, rig)
    with ThreadPoolExecutor(1) as reader, located(file):
        recorded = RecordedRun(file, rig)
        source = recorded.source
        pipeline = Pipeline(rig, recorded.calibrations, origin=0.0 if source.keeps_time else np.nan)
        report(f"Reading {file.name}", 0.0)
        # Freeing one large array teaches the C library to keep memory between blocks, and not
        # to fetch it from the system anew for each.
        np.empty(30 << 20, np.uint8)
        binned = ((block, pipeline.bin(block)) for block in recorded.raw_blocks())
        for block, bins in _read_ahead(binned, reader):
            samples, _ = pipeline.advance(bins)
            if tap:
                tap(recorded.calibrated(block), samples)
            report(f"Reading {file.name}", recorded.progress)
        streamed, events, seal = pipeline.finish(), [], ""
        if isinstance(source, RecordingSource):
            events, seal = source.folder.events(), source.manifest["seal"]
            if source.manifest["keep_one_cycle_in"] > 1:
                then = RecordedRun(file, load_rig(file / folder.RIG)).calibrations
                gaps = recorded_steps.lost_spans(events, MAIN)
                streamed = with_stored_strokes(
                    streamed, file / folder.STROKES, gaps, rig, then, recorded.calibrations
                )
                source.note(
                    "Only part of the raw data was kept; "
                    "the strokes are those worked out while recording."
                )
        _refuse_unusable(streamed, recorded)
    inputs.append(identity.result())
    return ReadRun(name, rig, streamed, recorded.simulated, source.notes, events, seal, inputs)


def _read_ahead(blocks: Iterator[Item], reader: ThreadPoolExecutor) -> Iterator[Item]:
    """The next blocks are read, in order, while this one is analysed."""
    coming = deque(reader.submit(next, blocks, None) for _ in range(READ_AHEAD))
    while (block := coming.popleft().result()) is not None:
        coming.append(reader.submit(next, blocks, None))
        yield block


def evaluate(
    runs: Sequence[ReadRun],
    seals: Sequence[str] | None = None,
    leakage_log: Path | None = None,
    exclusions: pd.DataFrame | None = None,
    other_inputs: Sequence[InputFile] = (),
) -> Results:
    refuse_copies([run.inputs[-1] for run in runs])
    names = [run.name for run in runs]
    for name in () if exclusions is None else set(exclusions["run"]) - {"", *names}:
        raise InputError(
            f'the exclusions name a run "{name}". Did you mean "{nearest(name, names)}"?'
        )
    if seals is None and all(run.seal for run in runs):
        seals = [run.seal for run in runs]
    surveyed = [
        survey(r.name, r.rig, r.streamed, r.simulated, r.notes, r.events, exclusions) for r in runs
    ]
    inputs = dict.fromkeys([*(file for run in runs for file in run.inputs), *other_inputs])
    return Results(evaluate_runs(surveyed, seals, leakage_log), list(inputs))


def _refuse_unusable(streamed: Streamed, recorded: RecordedRun) -> None:
    if streamed.rows == streamed.dropped_rows:
        empty = " or ".join(recorded.empty_roles) if streamed.rows else ""
        raise InputError(
            f"no row has a number for {empty or 'each of the channels'}. Cells must hold bare "
            "numbers. Check the rig file's columns, and decimal under [file]."
        )
    if streamed.repeated_times > streamed.rows / 2 and streamed.duration > 0.05 * (
        streamed.rows - streamed.repeated_times
    ):
        raise InputError(
            "most rows repeat the time of the row before: the clock is too coarse. Under "
            '[channels], give the sample rate instead, as in time = { rate = "100 Hz" }.'
        )
    if streamed.strokes.empty:
        low, high = streamed.outline.extremes("position")
        span = np.ptp(np.append(low, high)) if len(low) else 0.0
        raise InputError(
            f"the rod never moves: no stroke is found in {streamed.duration:.3g} s, in which the "
            f"position spans {span * 1e3:.3g} mm. Check the columns and units of position and "
            'time. For strokes of a few mm, set min_travel = "0.2 mm" under [analysis].'
        )
