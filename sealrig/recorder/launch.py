"""Starts `sealrig record` in a process of its own, so that a test outlives the window."""

import subprocess
import sys
import tempfile
import threading
import time
from dataclasses import asdict
from pathlib import Path
from typing import IO

from daq.errors import InputError
from daq.recording_names import is_recording
from sealrig.jobs.progress import Report
from sealrig.recorder.archive import Labels
from sealrig.recorder.links import RecorderLink, running_recordings

SEARCH_INTERVAL = 0.1


def start_recording(
    rig: Path, programme: Path | None, out: Path, labels: Labels, report: Report
) -> RecorderLink:
    flags = [f"--rig={rig.resolve()}"]
    if programme is not None:
        flags.append(f"--programme={programme.resolve()}")
    for name, value in asdict(labels).items():
        if value:
            flags.append(f"--{name.replace('_', '-')}={value}")
    return _launch(out.resolve(), flags, report)


def resume_recording(out: Path, report: Report) -> RecorderLink:
    return _launch(out.resolve(), ["--resume"], report)


def _launch(out: Path, flags: list[str], report: Report) -> RecorderLink:
    """Wait until the recorder answers. If it ends first, what it printed becomes the error."""
    # -P keeps scripts in the working folder from hiding sealrig's packages.
    command = [sys.executable, "-P", "-X", "utf8", "-m", "cli", "record", f"--out={out}", *flags]
    with tempfile.TemporaryFile() as output:
        child = _start_detached(command, output)
        # Waiting sets `returncode`, and leaves no zombie process when the test ends much later.
        threading.Thread(target=child.wait, daemon=True).start()
        try:
            while child.returncode is None:
                report("Starting the recorder", 0.0)
                if link := _link_to(out):
                    return link
                time.sleep(SEARCH_INTERVAL)
        except BaseException:  # `report` raises when the operator cancels.
            child.terminate()
            raise
        output.seek(0)
        printed = output.read().decode(errors="replace").strip()
    raise InputError(printed.removeprefix("Error: ") or "The recorder ended at once.")


def _start_detached(command: list[str], output: IO[bytes]) -> subprocess.Popen[bytes]:
    """Start a process that Ctrl-C in the window's terminal, or closing that, does not reach."""
    creation_flags = 0
    if sys.platform == "win32":
        creation_flags = subprocess.CREATE_NO_WINDOW | subprocess.CREATE_NEW_PROCESS_GROUP
    return subprocess.Popen(
        command,
        stdin=subprocess.DEVNULL,
        stdout=output,
        stderr=output,
        creationflags=creation_flags,
        start_new_session=sys.platform != "win32",
    )


def _link_to(out: Path) -> RecorderLink | None:
    for link in running_recordings():
        if link.folder == out and is_recording(out):
            return link
        link.close()
    return None
