"""What a monitor can be linked to: a running recorder or an idle bench. See also `replay`."""

import threading
from contextlib import ExitStack
from pathlib import Path
from typing import Protocol

from analysis.stream.warm_up import warm_up
from daq.errors import located
from daq.recording import folder
from daq.rig.rig_file import load_rig
from sealrig.recorder import channel
from sealrig.recorder.messages import Reply, Request
from sealrig.recorder.plan import RecordingPlan
from sealrig.recorder.recorder import Recorder


class MonitorLink(Protocol):
    rig: Path
    folder: Path | None
    """The recording's folder, or None if nothing is being recorded."""

    def ask(self, request: Request) -> Reply: ...

    def close(self) -> None: ...


class RecorderLink:
    """A recorder in its own process, which goes on when this link is closed."""

    def __init__(self, connection: channel.RecorderConnection) -> None:
        self._connection = connection
        self.folder: Path | None = connection.folder
        self.rig = connection.folder / folder.RIG

    def ask(self, request: Request) -> Reply:
        return self._connection.ask(request)

    def close(self) -> None:
        self._connection.close()


def running_recordings() -> list[RecorderLink]:
    """This user's tests that are running, newest first."""
    return [RecorderLink(connection) for connection in channel.running_recorders()]


class IdleBenchLink:
    """The bench's live values, with nothing driven or recorded."""

    folder: Path | None = None

    def __init__(self, rig: Path) -> None:
        self.rig = rig
        plan = RecordingPlan(load_rig(rig), watching_only=True)
        with located(rig):
            self._recorder = Recorder(plan)
        warm_up(plan.rig)
        self._open_sources = ExitStack()
        self._open_sources.enter_context(self._recorder.station.opened())
        self._thread = threading.Thread(target=self._recorder.run, daemon=True)
        self._thread.start()

    def ask(self, request: Request) -> Reply:
        return self._recorder.answer(request)

    def close(self) -> None:
        self._recorder.end("stopped", "Disconnected.")
        self._thread.join()
        self._open_sources.close()
