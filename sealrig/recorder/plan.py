"""What a recorder is to do, for a new test or for one that is resumed."""

import math
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

from analysis.stream.records import PAUSE
from daq.errors import InputError, located
from daq.recording import folder
from daq.recording.reader import RecordingSource
from daq.rig.programme import Programme, load_programme
from daq.rig.rig_file import Rig, load_rig
from sealrig.recorder import archive
from sealrig.recorder.sequencer import ProgrammeProgress, seconds_needed

USUAL_STROKE = 0.2
"""The length of a stroke in m, for estimates that are made before one has been measured."""
UNPLANNED_SECONDS = 600.0
"""What must at least fit on the disk, where the length of a test or a step is not known."""


@dataclass(frozen=True)
class RecordingPlan:
    rig: Rig
    programme: Programme | None = None
    duration: float | None = None
    """Seconds after which the test is over, whatever is left of the programme."""
    keep_one_cycle_in: int = 1
    start: float = 0.0
    """The recording's time at which to begin. It is above zero only for a resumed test."""
    progress: ProgrammeProgress = field(default_factory=ProgrammeProgress)
    interrupted_at: float = 0.0
    """The recording's time at which the data of a resumed test had stopped."""
    watching_only: bool = False
    """Nothing is driven, stopped or recorded, as while the operator zeroes the sensors."""

    @property
    def resumes(self) -> bool:
        return self.start > 0

    def check_programme(self) -> None:
        """Refuse a programme whose conditions the rig cannot measure."""
        if self.programme is None:
            return
        measured = {role for role, channel in self.rig.channels.items() if channel.column}
        steps = self.programme.steps
        if not {"p1", "p2"} & measured and len({step.pressure for step in steps}) > 1:
            raise InputError(
                "the programme changes the pressure, but no channel measures it. Add p1."
            )
        if "temperature" not in measured and any(step.temperature for step in steps):
            raise InputError(
                "the programme sets a temperature, but no channel measures it. Add one."
            )

    def expected_seconds(self) -> float:
        """For how long the disk must have room."""
        if self.programme is None:
            return self.duration or UNPLANNED_SECONDS
        total = 0.0
        for step in self.programme.steps[self.progress.step :]:
            needed = seconds_needed(step, USUAL_STROKE)
            total += needed if math.isfinite(needed) else UNPLANNED_SECONDS
        return min(total, self.duration or math.inf)


def new_plan(
    rig_file: Path, programme_file: Path | None, duration: float | None, keep_one_cycle_in: int
) -> RecordingPlan:
    programme = None if programme_file is None else load_programme(programme_file)
    return RecordingPlan(load_rig(rig_file), programme, duration, keep_one_cycle_in)


def resumed_plan(path: Path, rig_file: Path | None, duration: float | None) -> RecordingPlan:
    """Carry on the recording in `path`, with its own rig unless a `rig_file` is given."""
    recording = folder.Folder(path)
    with located(path):
        manifest = recording.manifest()
        with archive.locked(path):
            interrupted_at = _last_recorded_time(recording)
    rig = _rig_to_resume_with(path, rig_file)
    programme = None
    if (path / folder.PROGRAMME).exists():
        programme = load_programme(path / folder.PROGRAMME)
    progress = ProgrammeProgress(**recording.state().get("done", {}))
    if programme and progress.step >= len(programme.steps):
        raise InputError(f"{path}: its programme is finished. Start a new recording.")
    since_start = datetime.now().astimezone() - datetime.fromisoformat(manifest["started"])
    # The recorder starts afresh after the break. A later analysis gives the same strokes only if
    # it does so too, and for that the break must be longer than PAUSE.
    start = math.ceil(max(since_start.total_seconds(), interrupted_at + PAUSE + 1))
    return RecordingPlan(
        rig,
        programme,
        duration,
        manifest["keep_one_cycle_in"],
        start=float(start),
        progress=progress,
        interrupted_at=interrupted_at,
    )


def _last_recorded_time(recording: folder.Folder) -> float:
    """The time of the last sample or event, whichever is later."""
    main_stream = next(iter(recording.manifest()["streams"]))
    last_sample = 0.0
    if recording.files(main_stream):
        last_sample = RecordingSource(recording.path).last_time()
    event_times: list[float] = [event["time"] for event in recording.events()]
    return max([last_sample, *event_times])


def _rig_to_resume_with(path: Path, rig_file: Path | None) -> Rig:
    recorded = load_rig(path / folder.RIG)
    if rig_file is None:
        return recorded
    given = load_rig(rig_file)
    if given.bench != recorded.bench or given.channels != recorded.channels:
        raise InputError(
            f"{rig_file}: its bench or channels differ from the recording's. Leave --rig out."
        )
    return given
