"""Walks a TDMS file's segments, to find where it is whole and to read plain data directly.

npTDMS takes far longer for each segment, and raises on the zeros that a power cut can leave.
"""

import os
import struct
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from daq.arrays import Array

LEAD_IN = struct.Struct("<4sIIQQ")
_METADATA, _NEW_LIST, _DATA, _INTERLEAVED, _BIG_ENDIAN, _DAQMX = (
    1 << n for n in (1, 2, 3, 5, 6, 7)
)
_NO_DATA, _SAME_INDEX, _PLAIN_INDEX = 0xFFFFFFFF, 0, 20
_STRING, _TIMESTAMP = 0x20, 0x44
_NUMBERS = dict(zip((*range(1, 11), 0x19, 0x1A, 0x21), "bhiqBHIQfdfd?", strict=True))
READ_SIZE = 1 << 22


class Unusual(Exception):
    """A feature of TDMS that is left to npTDMS."""


class Part(NamedTuple):
    """A channel's share of a chunk."""

    path: str
    code: str
    length: int


@dataclass
class Stretch:
    """Segments that follow one another with the same size and layout."""

    offset: int
    size: int
    data_offset: int
    parts: tuple[Part, ...]
    segments: int = 1

    @property
    def chunk_size(self) -> int:
        return sum(struct.calcsize(part.code) * part.length for part in self.parts)

    @property
    def chunks(self) -> int:
        return (self.size - self.data_offset) // self.chunk_size


@dataclass
class Index:
    stretches: list[Stretch] = field(default_factory=list)
    properties: dict[str, dict[str, Any]] = field(default_factory=dict)
    plain: bool = True
    """If not, `stretches` and `properties` end where the first unusual segment begins."""
    whole: int = 0
    """The number of bytes in whole segments."""
    cut_short: bool = False
    """A segment has begun after those, and the file ends inside it."""


def walk(file: BinaryIO) -> Index:
    index, size, layout = Index(), file.seek(0, 2), _Layout()
    head, stretch = b"", None
    while index.whole + LEAD_IN.size <= size:
        found = _read_at(file, len(head) or LEAD_IN.size, index.whole)
        if stretch and found == head and index.whole + stretch.size <= size:
            stretch.segments += 1
            index.whole += stretch.size
            continue
        tag, toc, _, length, metadata_size = LEAD_IN.unpack_from(found)
        if toc & _BIG_ENDIAN:
            length, metadata_size = struct.unpack_from(">QQ", found, 12)
        if tag != b"TDSm" or not toc or metadata_size > length:
            break
        if index.whole + LEAD_IN.size + length > size:
            index.cut_short = True
            break
        head, stretch = b"", None
        if index.plain:
            head = _read_at(file, LEAD_IN.size + metadata_size, index.whole)
            stretch = _add_segment(index, layout, toc, head, LEAD_IN.size + length)
        index.whole += LEAD_IN.size + length
    return index


def _read_at(file: BinaryIO, size: int, offset: int) -> bytes:
    if sys.platform != "win32":
        return os.pread(file.fileno(), size, offset)
    file.seek(offset)
    return file.read(size)


def _add_segment(
    index: Index, layout: "_Layout", toc: int, head: bytes, size: int
) -> Stretch | None:
    try:
        if toc & (_BIG_ENDIAN | _DAQMX | _INTERLEAVED):
            raise Unusual
        if toc & _METADATA:
            layout.update(head[LEAD_IN.size :], bool(toc & _NEW_LIST), index.properties)
        new = Stretch(index.whole, size, len(head), layout.parts)
        if size == len(head):
            return None
        if not new.parts or (size - len(head)) % new.chunk_size:
            raise Unusual
    except (Unusual, struct.error, KeyError, UnicodeError):
        index.plain = False
        return None
    for last in index.stretches[-1:]:
        if replace(last, offset=last.offset + last.size * last.segments, segments=1) == new:
            last.segments += 1
            return last
    index.stretches.append(new)
    return new


class _Layout:
    """Which channels have data, as each segment's metadata changes it."""

    def __init__(self) -> None:
        self._known: dict[str, Part] = {}
        self._listed: dict[str, bool] = {}
        self.parts: tuple[Part, ...] = ()

    def update(self, metadata: bytes, afresh: bool, properties: dict[str, dict[str, Any]]) -> None:
        self._data, self._at = metadata, 0
        self._listed = {} if afresh else self._listed
        for _ in range(self._take("I")):
            path, kind = self._text(), self._take("I")
            if not path.startswith("/") or kind not in (_NO_DATA, _SAME_INDEX, _PLAIN_INDEX):
                raise Unusual
            if kind == _PLAIN_INDEX:
                code, _, length = _NUMBERS[self._take("I")], self._take("I"), self._take("Q")
                self._known[path] = Part(path, code, length)
            self._listed[path] = kind != _NO_DATA
            own = properties.setdefault(path, {})
            for _ in range(self._take("I")):
                name = self._text()
                own[name] = self._value()
        parts = (self._known[path] for path, has_data in self._listed.items() if has_data)
        self.parts = tuple(part for part in parts if part.length)

    def _take(self, code: str) -> Any:
        (value,) = struct.unpack_from("<" + code, self._data, self._at)
        self._at += struct.calcsize("<" + code)
        return value

    def _text(self) -> str:
        return str(self._take(f"{self._take('I')}s").decode())

    def _value(self) -> Any:
        kind = self._take("I")
        if kind == _TIMESTAMP:
            fraction, seconds = self._take("Q"), self._take("q")
            if abs(seconds) > 1e11:
                raise Unusual
            return np.datetime64("1904", "us") + seconds * 10**6 + (fraction * 10**6 >> 64)
        return self._text() if kind == _STRING else self._take(_NUMBERS[kind])


def read_stretch(file: BinaryIO, stretch: Stretch) -> Iterator[tuple[Array, dict[str, Array]]]:
    """Several chunks at a time: their bytes, and each channel's values, a row for each chunk."""
    chunk_size, chunks = stretch.chunk_size, stretch.chunks
    for table in _chunk_tables(file, stretch, chunk_size, chunks):
        channels, start = {}, 0
        for part in stretch.parts:
            stop = start + struct.calcsize(part.code) * part.length
            channels[part.path], start = table[:, start:stop].view("<" + part.code), stop
        yield table, channels


def _chunk_tables(
    file: BinaryIO, stretch: Stretch, chunk_size: int, chunks: int
) -> Iterator[Array]:
    if chunks == 1:
        yield from (
            rows[:, stretch.data_offset :]
            for rows in _rows(file, stretch.offset, stretch.size, stretch.segments)
        )
        return
    for segment in range(stretch.segments):
        start = stretch.offset + segment * stretch.size + stretch.data_offset
        yield from _rows(file, start, chunk_size, chunks)


def _rows(file: Any, offset: int, size: int, count: int) -> Iterator[Array]:
    at_once = max(READ_SIZE // size, 1)
    for first in range(0, count, at_once):
        rows = np.empty((min(at_once, count - first), size), np.uint8)
        file.seek(offset + first * size)
        if file.readinto(rows) != rows.size:
            raise OSError("the file became shorter while it was read")
        yield rows
