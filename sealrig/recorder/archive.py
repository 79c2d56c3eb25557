"""Starts or takes up a recording's folder."""

import json
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from analysis.stream.live_strokes import HEADER
from daq.control.station import MAIN, Station
from daq.errors import InputError
from daq.recording import folder, writer
from daq.recording.segments import SegmentFiles, Signal
from daq.rig.programme import Programme
from daq.rig.rig_file import Rig

UNPLANNED_SECONDS = 600.0
"""The least that must fit on the disk, where a test's length is not known."""


@dataclass(frozen=True)
class Labels:
    seal: str = ""
    operator: str = ""
    notes: str = ""
    keep_one_cycle_in: int = 1


def recorded_labels(path: Path) -> Labels:
    manifest = folder.Folder(path).manifest()
    return Labels(**{name: manifest[name] for name in vars(Labels())})


def timestamp() -> str:
    return datetime.now().astimezone().isoformat(timespec="seconds")


def bytes_per_second(station: Station, keep_one_cycle_in: int) -> float:
    """At most; a source with no stated rate is taken to give 100 samples a second."""
    sources = [feed.source for feed in station.feeds.values()]
    raw = sum(8 * (len(source.columns) + 1) * (source.rate or 100) for source in sources)
    return raw * min(2 / keep_one_cycle_in, 1) + 1000


def check_room(path: Path, needed: float) -> None:
    existing = next(place for place in (path, *path.resolve().parents) if place.exists())
    free = shutil.disk_usage(existing).free
    if free < needed + writer.RESERVE:
        raise InputError(
            f"the disk has {free / 1e9:.2f} GB free, and this test needs about "
            f"{(needed + writer.RESERVE) / 1e9:.2f} GB. Free some space, "
            "or use --keep-one-cycle-in."
        )


def check_unused(path: Path) -> None:
    if folder.is_recording(path):
        raise InputError("it already holds a recording. Choose another folder, or add --resume.")
    if path.exists() and any(path.iterdir()):
        raise InputError("this folder is not empty. Choose a new one.")


@contextmanager
def locked(path: Path) -> Iterator[None]:
    path.mkdir(parents=True, exist_ok=True)
    lock = FileLock(path / folder.LOCK)
    try:
        lock.acquire(timeout=0)
    except Timeout:
        raise InputError("another recorder is writing to this folder. Stop it first.") from None
    try:
        yield
    finally:
        lock.release()


def _streams(station: Station) -> dict[str, Any]:
    return {
        stream: {
            "columns": [{"name": column.name, "unit": column.unit} for column in columns],
            "rate_Hz": station.feeds[stream].source.rate,
            "device": station.feeds[stream].source.describe(),
        }
        for stream, columns in station.columns.items()
    }


def create(
    path: Path, rig: Rig, programme: Programme | None, station: Station, labels: Labels
) -> None:
    folder.write_whole(path / folder.RIG, rig.text.encode())
    folder.write_whole(path / folder.STROKES, HEADER.encode())
    if programme is not None:
        folder.write_whole(path / folder.PROGRAMME, programme.text.encode())
    if rig.seal and rig.seal.pressure_distribution:
        folder.write_whole(
            path / folder.DISTRIBUTION, rig.resolve(rig.seal.pressure_distribution).read_bytes()
        )
    manifest = {
        "format_version": folder.RECORDING_FORMAT_VERSION,
        "sealrig_version": version("sealrig"),
        "started": timestamp(),
        "simulated": rig.simulated or any(feed.source.simulated for feed in station.feeds.values()),
    }
    folder.write_json(
        path / folder.MANIFEST, manifest | vars(labels) | {"streams": _streams(station)}
    )


def check_same_columns(manifest: Mapping[str, Any], station: Station) -> None:
    then, now = (
        {name: s["columns"] for name, s in each.items()}
        for each in (manifest["streams"], _streams(station))
    )
    if then != now:
        raise InputError("the source's columns differ from those recorded. Start a new recording.")


def open_writer(path: Path, rig: Rig, station: Station) -> writer.Writer:
    place = folder.Folder(path)
    manifest = place.manifest()
    properties = {key: value for key, value in manifest.items() if key != "streams"} | {
        "rig": rig.text
    }
    return writer.Writer(
        place,
        {
            stream: (
                SegmentFiles(
                    place,
                    stream,
                    _signals(rig, station, stream),
                    properties | {"source": json.dumps(facts)},
                ),
                station.feeds[stream].source.rate,
                stream == MAIN and manifest["keep_one_cycle_in"] > 1,
            )
            for stream, facts in _streams(station).items()
        },
    )


def _signals(rig: Rig, station: Station, stream: str) -> list[Signal]:
    """A column that has a role is stored under the role's name, with the rig file's calibration."""
    roles = {wire.row: role for role, wire in station.wiring.items() if wire.stream == stream}
    extras = {
        str(channel.column): channel for name, channel in rig.channels.items() if name != "time"
    }
    signals = []
    for row, column in enumerate(station.columns[stream]):
        channel = extras.get(column.name)
        if row in roles:
            name, channel = roles[row], rig.channels[roles[row]]
        else:
            taken = column.name in ("time", *roles.values())
            name = f"{column.name} (device)" if taken else column.name
        gain, offset = (channel.gain or 1.0, channel.offset) if channel else (1.0, 0.0)
        signals.append(
            Signal(
                name,
                column.name,
                column.unit,
                (channel and channel.unit) or column.unit,
                gain,
                offset,
            )
        )
    return signals
