"""Reads a recording, even one that is growing or was cut off. No file is changed."""

import zlib
from collections.abc import Hashable, Iterator, Sequence
from pathlib import Path

import numpy as np

from daq.arrays import Array
from daq.errors import InputError
from daq.readers.source import Column, Rows, Source
from daq.readers.tdms_segments import read_stretch, walk
from daq.recording.folder import Folder
from daq.recording.segments import CHECK, CHECK_GROUP

_CHECK_PATH = f"/'{CHECK_GROUP}'/'{CHECK}'"


class RecordingSource(Source):
    keeps_time = True

    def __init__(self, path: Path) -> None:
        super().__init__("sealrig recording")
        self.folder = Folder(path)
        self.manifest = manifest = self.folder.manifest()
        self.simulated = manifest["simulated"]
        streams = manifest["streams"]
        self._places: list[tuple[str, int]] = [
            (name, row) for name in streams for row in range(len(streams[name]["columns"]))
        ]
        self.columns = [
            Column(**column) for stream in streams.values() for column in stream["columns"]
        ]
        self.details |= {
            key: manifest[key] for key in ("started", "seal", "operator", "notes") if manifest[key]
        }
        if not self.folder.files(self._places[0][0]):
            raise InputError("this recording holds no samples yet. See its events.jsonl for why.")

    def time_base(self, index: int) -> Hashable:
        return self._places[index][0]

    def read(self, indices: Sequence[int]) -> Iterator[Rows]:
        files = self.folder.files(self._places[indices[0]][0])
        for number, path in enumerate(files):
            for (time, *values), share in self._whole_segments(path):
                yield Rows(
                    [values[self._places[i][1]] for i in indices],
                    time,
                    (number + share) / len(files),
                )

    def last_time(self) -> float:
        for path in reversed(self.folder.files(self._places[0][0])):
            if ends := [time[-1] for (time, *_), _ in self._whole_segments(path)]:
                return float(ends[-1])
        return 0.0

    def _whole_segments(self, path: Path) -> Iterator[tuple[list[Array], float]]:
        """Time and the raw columns of the segments whose CRC is right."""
        with path.open("rb") as file:
            index, damaged = walk(file), 0
            for stretch in index.stretches:
                for table, channels in read_stretch(file, stretch):
                    checks = channels.pop(_CHECK_PATH, np.full((len(table), 1), -1))[:, 0]
                    sound = np.array([zlib.crc32(row[:-4]) for row in table]) == checks
                    damaged += int((~sound).sum())
                    if sound.any():
                        yield (
                            [values[sound].ravel() for values in channels.values()],
                            file.tell() / index.whole,
                        )
            # A segment that is being written just now is no damage.
            if (
                damaged
                or not index.plain
                or (file.seek(0, 2) > index.whole + 28 and not index.cut_short)
            ):
                self.note(
                    f"{path.name} is damaged in part, as by a power cut. "
                    "Its whole segments were read."
                )
