"""NI TDMS files. Plain ones are read directly, and all others through npTDMS."""

import io
import logging
import re
from collections import Counter
from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from daq.arrays import Array
from daq.errors import InputError
from daq.readers.pieces import zipped
from daq.readers.source import BLOCK_ROWS, Column, Rows, Source, check_column_count
from daq.readers.tdms.metadata import STAMP
from daq.readers.tdms.raw_data import read_channels
from daq.readers.tdms.segments import Chunk, Index, walk

LARGEST_LOST_TAIL = 1 << 26
_LINEAR, _RAW_INPUT = "NI_Scale[0]_Linear_", 0xFFFFFFFF


@dataclass(frozen=True)
class _Channel:
    path: str
    properties: Mapping[str, Any]
    length: int
    is_clock: bool = False

    @property
    def column(self) -> Column:
        group, name = path_names(self.path)
        if self.is_clock:
            return Column(name, "s", group, is_clock=True)
        unit = self.properties.get("unit_string") or self.properties.get("NI_UnitDescription")
        return Column.from_heading(name, str(unit or ""), group)

    @property
    def step(self) -> float:
        return float(self.properties.get("wf_increment", 0))

    @property
    def start(self) -> np.datetime64 | None:
        start = self.properties.get("wf_start_time")
        # LabVIEW writes its epoch, 1904, where it has no start time.
        return start if isinstance(start, np.datetime64) and start > np.datetime64("1905") else None


def path_names(path: str) -> list[str]:
    """The group's and the channel's name in a path such as /'group'/'channel'."""
    return [name.replace("''", "'") for name in re.findall(r"/'((?:[^']|'')*)'", path)]


class TdmsSource(Source):
    def __init__(self, path: Path) -> None:
        super().__init__("TDMS")
        self._path = path
        with path.open("rb", buffering=0) as file:
            self._index = index = walk(file)
        size = path.stat().st_size
        # npTDMS saves what it can of a segment that was begun, but not of other tails.
        self._end = size if index.cut_short else index.whole
        if index.whole < size:
            self.note(f"The file's last {size - index.whole} bytes are no whole segment.")
        self._direct = _is_direct(index, size)
        root, self._channels = self._list_directly() if self._direct else self._list()
        if not self._channels:
            raise InputError("the TDMS file holds no channels. Check that it was saved whole.")
        check_column_count(len(self._channels))
        for changing in sorted(index.layout.changing_rate):
            self.note(
                f'The sample rate of "{"/".join(path_names(changing))}" changes in mid-file. '
                "Its own time base takes the last rate for all of it, so split the file there."
            )
        self.simulated = bool(root.get("simulated"))
        self.columns = [channel.column for channel in self._channels]

    def _list_directly(self) -> tuple[Mapping[str, Any], list[_Channel]]:
        repeats: Counter[Chunk] = Counter()
        for stretch in self._index.stretches:
            repeats[stretch.chunk] += stretch.chunks * stretch.segments
        lengths: Counter[str] = Counter()
        for chunk, count in repeats.items():
            lengths.update({path: part.length * count for path, (part, _) in chunk.parts.items()})
        clocks = {p.path for chunk in repeats for p, _ in chunk.parts.values() if p.kind == STAMP}
        found = self._index.layout.properties
        groups = list(dict.fromkeys(name for path in found for name in path_names(path)[:1]))
        paths = [path for path in found if len(path_names(path)) == 2]
        paths.sort(key=lambda path: groups.index(path_names(path)[0]))
        return found.get("/", {}), [_Channel(p, found[p], lengths[p], p in clocks) for p in paths]

    def _list(self) -> tuple[Mapping[str, Any], list[_Channel]]:
        with self._open() as file:
            return file.properties, [
                _Channel(channel.path, channel.properties, len(channel), channel.dtype.kind == "M")
                for group in file.groups()
                for channel in group.channels()
            ]

    @contextmanager
    def _open(self) -> Iterator[Any]:
        from nptdms import TdmsFile
        from nptdms.log import log_manager

        log_manager.set_level(logging.ERROR)
        try:
            # An open handle also keeps npTDMS from trusting a stale .tdms_index beside the file.
            with _Head(self._path, self._end) as handle, TdmsFile.open(handle) as file:
                yield file
        except (InputError, OSError):
            raise
        except Exception as error:  # npTDMS has no error type of its own.
            raise InputError(f"this TDMS file is damaged ({error}). Export it again.") from None

    def has_own_time(self, index: int) -> bool:
        return isinstance(self.time_base(index), tuple)

    def time_base(self, index: int) -> Hashable:
        channel = self._channels[index]
        return (channel.step, self._offset(channel)) if channel.step > 0 else self._family(channel)

    def _family(self, channel: _Channel) -> Hashable:
        """A channel with no time base goes with one of about its length, a timed one if any."""
        alike = [
            c for c in self._channels if abs(c.length - channel.length) <= 0.1 * channel.length
        ]
        first = max(alike, key=lambda each: each.step > 0)
        return (first.step, self._offset(first)) if first.step > 0 else first.length

    def _offset(self, channel: _Channel) -> float:
        offset = float(channel.properties.get("wf_start_offset", 0))
        if channel.start is None:
            return offset
        earliest = min(each.start for each in self._channels if each.start is not None)
        return offset + float((channel.start - earliest) / np.timedelta64(1, "s"))

    def read(self, indices: Sequence[int]) -> Iterator[Rows]:
        channels = [self._channels[index] for index in indices]
        base, done, length = self.time_base(indices[0]), 0, min(c.length for c in channels)
        if surplus := max(channel.length for channel in channels) - length:
            self.note(f"{surplus} last rows were left out, as some channels end before them.")
        blocks = self._read_directly(channels) if self._direct else self._read(channels, length)
        for values in blocks:
            count, time = len(values[0]), None
            if isinstance(base, tuple):
                time = np.arange(done, done + count, dtype=float)
                time *= base[0]
                if base[1]:
                    time += base[1]
            done += count
            yield Rows(values, time, done / length)

    def _read_directly(self, channels: Sequence[_Channel]) -> Iterator[list[Array]]:
        with self._path.open("rb") as file:
            firsts = None
            for raw in read_channels(file, self._index, [channel.path for channel in channels]):
                firsts = firsts or [values[0].copy() for values in raw]
                yield list(map(_from_raw, channels, raw, firsts))

    def _read(self, channels: Sequence[_Channel], length: int) -> Iterator[list[Array]]:
        with self._open() as file:
            opened = [file[group][name] for group, name in (path_names(c.path) for c in channels)]
            yield from zipped([_blocks(channel, length) for channel in opened])


def _blocks(channel: Any, length: int) -> Iterator[list[Array]]:
    # npTDMS reads a whole chunk for any part of it, and one chunk may hold the whole run.
    step = max(BLOCK_ROWS, len(next(channel.data_chunks(), ())))
    for start in range(0, length, step):
        values = _numbers(channel, start, min(step, length - start))
        yield from ([values[i : i + BLOCK_ROWS]] for i in range(0, len(values), BLOCK_ROWS))


def _numbers(channel: Any, start: int, count: int) -> Array:
    data = channel.read_data(start, count)
    if data.dtype.kind == "M":
        return np.asarray((data - channel[0]) / np.timedelta64(1, "s"))
    return np.asarray(data, dtype=float) if data.dtype.kind in "biuf" else np.full(count, np.nan)


def _from_raw(channel: _Channel, raw: Array, first: Any) -> Array:
    if channel.is_clock:
        fractions = (raw["f0"].astype(float) - float(first["f0"])) * 2.0**-64
        return np.asarray(raw["f1"] - first["f1"] + fractions)
    if _is_scaled(own := channel.properties):
        slope, intercept = own[f"{_LINEAR}Slope"], own[f"{_LINEAR}Y_Intercept"]
        return np.asarray(np.multiply(raw, slope, dtype=float) + intercept)
    return raw


def _is_scaled(properties: Mapping[str, Any]) -> bool:
    return (
        any(name.startswith("NI_Scale[") for name in properties)
        and properties.get("NI_Scaling_Status") != "scaled"
        and properties.get("NI_Number_Of_Scales") != 0
    )


def _has_one_linear_scale(path: str, own: Mapping[str, Any]) -> bool:
    return (
        len(path_names(path)) == 2
        and own.get("NI_Scale[0]_Scale_Type") == "Linear"
        and all(isinstance(own.get(_LINEAR + key), float) for key in ("Slope", "Y_Intercept"))
        and own.get(f"{_LINEAR}Input_Source", _RAW_INPUT) == _RAW_INPUT
        and not any(re.match(r"NI_Scale\[[1-9]", name) for name in own)
    )


def _is_direct(index: Index, size: int) -> bool:
    properties = index.layout.properties.items()
    simple = all(_has_one_linear_scale(path, own) for path, own in properties if _is_scaled(own))
    # Much of the data may be in one last segment that the writer never closed.
    mostly_whole = not index.cut_short or size - index.whole < min(size / 1000, LARGEST_LOST_TAIL)
    return index.plain and mostly_whole and simple


class _Head(io.BufferedReader):
    """A file that seems to end at `end`."""

    def __init__(self, path: Path, end: int) -> None:
        super().__init__(io.FileIO(path))
        self._end = end

    def read(self, size: int | None = -1) -> bytes:
        left = max(self._end - self.tell(), 0)
        return super().read(left if size is None or size < 0 else min(size, left))

    def seek(self, offset: int, whence: int = 0) -> int:
        return super().seek(self._end + offset) if whence == 2 else super().seek(offset, whence)
