"""Reads the raw values of a walked TDMS file."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any, BinaryIO

import numpy as np

from daq.arrays import Array
from daq.readers.pieces import Piece, gathered, zipped
from daq.readers.source import BLOCK_ROWS
from daq.readers.tdms.metadata import TEXT
from daq.readers.tdms.segments import Chunk, Index, Stretch

READ_SIZE = 1 << 22
FEW_CHUNKS = 16


def read_channels(file: BinaryIO, index: Index, paths: Sequence[str]) -> Iterator[Piece]:
    """The channels side by side, until the first of them ends."""
    chunks = {stretch.chunk for stretch in index.stretches}
    if all(_are_side_by_side(chunk, paths) for chunk in chunks):
        return gathered(_pieces(file, index, tuple(paths)))
    return zipped([gathered(_pieces(file, index, (path,))) for path in paths])


def _are_side_by_side(chunk: Chunk, paths: Sequence[str]) -> bool:
    return len({chunk.parts[path][0].length if path in chunk.parts else 0 for path in paths}) == 1


def _pieces(file: BinaryIO, index: Index, paths: tuple[str, ...]) -> Iterator[Piece]:
    short: list[Stretch] = []
    for stretch in index.stretches:
        if paths[0] not in stretch.chunk.parts:
            continue
        is_short = (
            stretch.segments * stretch.chunks <= FEW_CHUNKS
            and stretch.end - stretch.offset <= READ_SIZE
        )
        if short and (
            not is_short
            or stretch.end - short[0].offset > READ_SIZE
            or _kinds(stretch.chunk, paths) != _kinds(short[0].chunk, paths)
        ):
            yield _picked(file, short, paths)
            short = []
        if is_short:
            short.append(stretch)
        elif stretch.chunk.size > READ_SIZE:
            yield from _slices(file, stretch, paths)
        else:
            for table in chunk_tables(file, stretch):
                yield [values_in(table, stretch.chunk, path) for path in paths]
    if short:
        yield _picked(file, short, paths)


@lru_cache(4096)
def _kinds(chunk: Chunk, paths: tuple[str, ...]) -> list[str]:
    return [chunk.parts[path][0].kind for path in paths]


def _picked(file: BinaryIO, stretches: list[Stretch], paths: tuple[str, ...]) -> Piece:
    """Where the layout changes with each segment, one read serves many of them."""
    origin = stretches[0].offset
    data = _read(file, origin, 1, stretches[-1].end - origin)[0].data
    chunks = [(at - origin, s.chunk.parts) for s in stretches for at in s.chunk_offsets()]
    piece = []
    for path, kind in zip(paths, _kinds(stretches[0].chunk, paths), strict=True):
        placed = [(at, *parts[path]) for at, parts in chunks]
        if kind == TEXT:
            piece.append(np.full(sum(part.length for _, part, _ in placed), np.nan))
        else:
            own = [data[at + start : at + start + part.size] for at, part, start in placed]
            piece.append(np.frombuffer(b"".join(own), kind))
    return piece


def _slices(file: BinaryIO, stretch: Stretch, paths: Sequence[str]) -> Iterator[Piece]:
    """A chunk may hold a whole run, as when a script has saved it at once."""
    placed = [stretch.chunk.parts[path] for path in paths]
    length = placed[0][0].length
    for offset in stretch.chunk_offsets():
        for first in range(0, length, BLOCK_ROWS):
            count, piece = min(BLOCK_ROWS, length - first), []
            for part, start in placed:
                if part.kind == TEXT:
                    piece.append(np.full(count, np.nan))
                else:
                    size = part.size // length
                    rows = _read(file, offset + start + first * size, 1, count * size)
                    piece.append(rows.view(part.kind))
            yield piece


def values_in(table: Array, chunk: Chunk, path: str) -> Array:
    """A channel's values, a row for each chunk. Text is NaN."""
    part, start = chunk.parts[path]
    if part.kind == TEXT:
        return np.full((len(table), part.length), np.nan)
    return np.asarray(table[:, start : start + part.size].view(part.kind))


def chunk_tables(file: BinaryIO, stretch: Stretch) -> Iterator[Array]:
    """The bytes of several chunks at a time, a row for each."""
    if stretch.size <= READ_SIZE:
        for rows in _rows(file, stretch.offset, stretch.size, stretch.segments):
            yield rows[:, stretch.data_offset :].reshape(-1, stretch.chunk.size)
        return
    for segment in range(stretch.segments):
        start = stretch.offset + segment * stretch.size + stretch.data_offset
        yield from _rows(file, start, stretch.chunk.size, stretch.chunks)


def _rows(file: BinaryIO, offset: int, size: int, count: int) -> Iterator[Array]:
    at_once = max(READ_SIZE // size, 1)
    for first in range(0, count, at_once):
        yield _read(file, offset + first * size, min(at_once, count - first), size)


def _read(file: Any, offset: int, count: int, size: int) -> Array:
    rows = np.empty((count, size), np.uint8)
    file.seek(offset)
    if file.readinto(rows) != rows.size:
        raise OSError("the file became shorter while it was read")
    return rows
