"""Reads the raw values of a TDMS file whose segments have been walked.

To keep both the number of reads and the memory small, there are three ways: many short stretches
in one read, a long stretch as tables of chunks, and a very large chunk in slices.
"""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any, BinaryIO

import numpy as np

from daq.arrays import Array
from daq.readers.pieces import Piece, gathered, zipped
from daq.readers.source import BLOCK_ROWS
from daq.readers.tdms.metadata import TEXT
from daq.readers.tdms.segments import Chunk, SegmentIndex, Stretch

READ_SIZE = 1 << 22
FEW_CHUNKS = 16


def read_channels(file: BinaryIO, index: SegmentIndex, paths: Sequence[str]) -> Iterator[Piece]:
    """The channels side by side, until the first of them ends."""
    chunks = {stretch.chunk for stretch in index.stretches}
    if all(_have_one_length(chunk, paths) for chunk in chunks):
        return gathered(_pieces(file, index, tuple(paths)))
    return zipped([gathered(_pieces(file, index, (path,))) for path in paths])


def _have_one_length(chunk: Chunk, paths: Sequence[str]) -> bool:
    lengths = {chunk.parts[path][0].length if path in chunk.parts else 0 for path in paths}
    return len(lengths) == 1


def _pieces(file: BinaryIO, index: SegmentIndex, paths: tuple[str, ...]) -> Iterator[Piece]:
    waiting: list[Stretch] = []
    for stretch in index.stretches:
        if paths[0] not in stretch.chunk.parts:
            continue
        is_short = (
            stretch.segments * stretch.chunks <= FEW_CHUNKS
            and stretch.end - stretch.offset <= READ_SIZE
        )
        if waiting and not (is_short and _fit_one_read(waiting[0], stretch, paths)):
            yield _read_together(file, waiting, paths)
            waiting = []
        if is_short:
            waiting.append(stretch)
        elif stretch.chunk.size > READ_SIZE:
            yield from _read_in_slices(file, stretch, paths)
        else:
            for table in chunk_tables(file, stretch):
                yield [values_in(table, stretch.chunk, path) for path in paths]
    if waiting:
        yield _read_together(file, waiting, paths)


def _fit_one_read(first: Stretch, last: Stretch, paths: tuple[str, ...]) -> bool:
    if last.end - first.offset > READ_SIZE:
        return False
    return _kinds(last.chunk, paths) == _kinds(first.chunk, paths)


@lru_cache(4096)
def _kinds(chunk: Chunk, paths: tuple[str, ...]) -> list[str]:
    return [chunk.parts[path][0].kind for path in paths]


def _read_together(file: BinaryIO, stretches: list[Stretch], paths: tuple[str, ...]) -> Piece:
    """One read serves many segments, in a file whose segments all differ in length."""
    origin = stretches[0].offset
    data = _read_bytes(file, origin, stretches[-1].end - origin).data
    chunks = [
        (offset - origin, stretch.chunk.parts)
        for stretch in stretches
        for offset in stretch.chunk_offsets()
    ]
    piece = []
    for path, kind in zip(paths, _kinds(stretches[0].chunk, paths), strict=True):
        own_bytes = []
        count = 0
        for chunk_start, parts in chunks:
            part, part_start = parts[path]
            start = chunk_start + part_start
            own_bytes.append(data[start : start + part.size])
            count += part.length
        piece.append(_as_values(np.frombuffer(b"".join(own_bytes), np.uint8), kind, count))
    return piece


def _read_in_slices(file: BinaryIO, stretch: Stretch, paths: Sequence[str]) -> Iterator[Piece]:
    """A chunk is read bit by bit, as it holds the whole run if a script has saved that at once."""
    placed = [stretch.chunk.parts[path] for path in paths]
    length = placed[0][0].length
    for chunk_start in stretch.chunk_offsets():
        for first in range(0, length, BLOCK_ROWS):
            count = min(BLOCK_ROWS, length - first)
            piece = []
            for part, part_start in placed:
                value_size = part.size // length
                start = chunk_start + part_start + first * value_size
                data = _read_bytes(file, start, count * value_size)
                piece.append(_as_values(data, part.kind, count))
            yield piece


def values_in(table: Array, chunk: Chunk, path: str) -> Array:
    """A channel's values in one of the `chunk_tables`, with a row for each chunk."""
    part, start = chunk.parts[path]
    return _as_values(table[:, start : start + part.size], part.kind, part.length)


def _as_values(data: Array, kind: str, count: int) -> Array:
    """The `count` values whose bytes lie along the last axis. Text is no number, and gives NaN."""
    if kind == TEXT:
        return np.full((*data.shape[:-1], count), np.nan)
    return data.view(kind)


def chunk_tables(file: BinaryIO, stretch: Stretch) -> Iterator[Array]:
    """The bytes of several chunks at a time, with a row for each chunk."""
    if stretch.size <= READ_SIZE:
        for segments in _read_rows(file, stretch.offset, stretch.size, stretch.segments):
            yield segments[:, stretch.data_offset :].reshape(-1, stretch.chunk.size)
        return
    for segment in range(stretch.segments):
        start = stretch.offset + segment * stretch.size + stretch.data_offset
        yield from _read_rows(file, start, stretch.chunk.size, stretch.chunks)


def _read_rows(file: BinaryIO, offset: int, row_size: int, count: int) -> Iterator[Array]:
    at_once = max(READ_SIZE // row_size, 1)
    for first in range(0, count, at_once):
        rows = min(at_once, count - first)
        yield _read_bytes(file, offset + first * row_size, rows * row_size).reshape(rows, row_size)


def _read_bytes(file: Any, offset: int, size: int) -> Array:
    data = np.empty(size, np.uint8)
    file.seek(offset)
    if file.readinto(data) != size:
        raise OSError("the file became shorter while it was read")
    return data
