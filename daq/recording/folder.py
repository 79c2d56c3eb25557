"""A recording's folder, and the small files in it."""

import json
import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from daq.errors import InputError
from daq.recording_names import MANIFEST, is_recording

Events = Sequence[Mapping[str, Any]]

RECORDING_FORMAT_VERSION = 1
STATE = "state.json"
EVENTS = "events.jsonl"
STROKES = "live-strokes.csv"
RIG = "rig.toml"
PROGRAMME = "programme.toml"
LOCK = "recording.lock"


def write_whole(path: Path, data: bytes) -> None:
    """Replace a file so that a power cut leaves either the old one or the new."""
    unfinished = path.with_name(path.name + ".new")
    with unfinished.open("wb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())
    unfinished.replace(path)


def write_json(path: Path, content: Mapping[str, Any]) -> None:
    write_whole(path, json.dumps(content, indent=2).encode() + b"\n")


def whole_lines(path: Path) -> list[bytes]:
    """An append-only file's lines, without any that a power cut has torn."""
    data = path.read_bytes() if path.exists() else b""
    return [line for line in data.split(b"\n")[:-1] if line and b"\0" not in line]


@dataclass(frozen=True)
class Folder:
    path: Path

    def manifest(self) -> dict[str, Any]:
        """What was written at the start: the format's version, the labels and the columns."""
        if not is_recording(self.path):
            raise InputError(
                f"this folder is no recording, as it has no {MANIFEST}. Name the files in it, "
                "or use `sealrig batch`."
            )
        try:
            manifest = dict(json.loads((self.path / MANIFEST).read_bytes()))
            newer = manifest["format_version"] > RECORDING_FORMAT_VERSION
        except (ValueError, KeyError, TypeError):
            raise InputError(
                f"its {MANIFEST} is damaged. Restore it, or name its TDMS files."
            ) from None
        if newer:
            raise InputError("this recording is from a newer sealrig. Upgrade sealrig.")
        return manifest

    def state(self) -> dict[str, Any]:
        """How far the test had come. It is empty if none was saved, or if it is damaged."""
        with suppress(OSError, ValueError):
            return dict(json.loads((self.path / STATE).read_bytes()))
        return {}

    def events(self) -> list[dict[str, Any]]:
        events = []
        for line in whole_lines(self.path / EVENTS):
            with suppress(ValueError):
                events.append(json.loads(line))
        return events

    def files(self, stream: str) -> list[Path]:
        return sorted(self.path.glob(f"{stream}-[0-9]*.tdms"))

    def next_file(self, stream: str) -> Path:
        number = max((int(file.stem.split("-")[1]) for file in self.files(stream)), default=0)
        return self.path / f"{stream}-{number + 1:06d}.tdms"
