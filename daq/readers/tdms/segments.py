"""Walks a TDMS file's segments, to find where it is whole and where its plain data lies.

npTDMS takes far longer for each segment, and raises on the zeros that a power cut can leave.
"""

import os
import struct
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache, partial
from typing import BinaryIO

from daq.readers.tdms.metadata import TEXT, Layout, Part, Unusual

LEAD_IN = struct.Struct("<4sIIQQ")
_METADATA, _NEW_LIST, _DATA, _INTERLEAVED, _BIG_ENDIAN, _DAQMX = (
    1 << n for n in (1, 2, 3, 5, 6, 7)
)


@dataclass(frozen=True, eq=False)
class Chunk:
    """The pattern that a segment's data repeats: each channel's part, and the byte it starts at."""

    parts: dict[str, tuple[Part, int]]
    size: int


@dataclass(slots=True)
class Stretch:
    """Segments that follow one another with the same size and layout."""

    offset: int
    size: int
    data_offset: int
    chunk: Chunk
    segments: int = 1

    @property
    def chunks(self) -> int:
        """In each segment."""
        return (self.size - self.data_offset) // self.chunk.size

    @property
    def end(self) -> int:
        return self.offset + self.segments * self.size

    def chunk_offsets(self) -> Iterator[int]:
        for start in range(self.offset, self.end, self.size):
            yield from range(start + self.data_offset, start + self.size, self.chunk.size)


@dataclass
class Index:
    stretches: list[Stretch] = field(default_factory=list)
    layout: Layout = field(default_factory=Layout)
    plain: bool = True
    """If not, `stretches` and `layout` end where the first unusual segment begins."""
    whole: int = 0
    """The number of bytes in whole segments."""
    cut_short: bool = False
    """A segment has begun after those, and the file ends inside it."""


def walk(file: BinaryIO) -> Index:
    index, size, read_at = Index(), file.seek(0, 2), _reader(file)
    head, stretch = b"", None
    while index.whole + LEAD_IN.size <= size:
        found = read_at(len(head) or LEAD_IN.size, index.whole)
        if stretch and found == head and index.whole + stretch.size <= size:
            repeats = 1
            for offset in range(index.whole + stretch.size, size - stretch.size + 1, stretch.size):
                if read_at(len(head), offset) != head:
                    break
                repeats += 1
            stretch.segments += repeats
            index.whole += repeats * stretch.size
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
            wanted = LEAD_IN.size + metadata_size
            head = found[:wanted] if wanted <= len(found) else read_at(wanted, index.whole)
            stretch = _add_segment(index, toc, head, LEAD_IN.size + length)
        index.whole += LEAD_IN.size + length
    return index


def _reader(file: BinaryIO) -> Callable[[int, int], bytes]:
    """Reads so many bytes at an offset, in one call where the system has one."""
    if sys.platform != "win32":
        return partial(os.pread, file.fileno())

    def read_at(size: int, offset: int) -> bytes:
        file.seek(offset)
        return file.read(size)

    return read_at


def _add_segment(index: Index, toc: int, head: bytes, size: int) -> Stretch | None:
    try:
        if toc & (_BIG_ENDIAN | _DAQMX):
            raise Unusual
        if toc & _METADATA:
            index.layout.update(head[LEAD_IN.size :], bool(toc & _NEW_LIST))
        if size == len(head):
            return None
        chunk = _chunk(index.layout.parts, bool(toc & _INTERLEAVED))
        if not chunk.size or (size - len(head)) % chunk.size:
            raise Unusual
    except (Unusual, struct.error, KeyError, TypeError, UnicodeError):
        index.plain = False
        return None
    for last in index.stretches[-1:]:
        alike = last.chunk is chunk and (last.size, last.data_offset) == (size, len(head))
        if alike and last.end == index.whole:
            last.segments += 1
            return last
    index.stretches.append(Stretch(index.whole, size, len(head), chunk))
    return index.stretches[-1]


@lru_cache(4096)
def _chunk(parts: tuple[Part, ...], interleaved: bool) -> Chunk:
    if interleaved:
        if len({part.length for part in parts}) > 1 or any(part.kind == TEXT for part in parts):
            raise Unusual
        # Each row of interleaved data is a chunk with one value of each channel.
        parts = tuple(part._replace(length=1, size=part.size // part.length) for part in parts)
    placed, size = {}, 0
    for part in parts:
        placed[part.path], size = (part, size), size + part.size
    return Chunk(placed, size)
