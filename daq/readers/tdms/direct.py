"""Reads plain TDMS files without npTDMS, which is several times slower."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from daq.arrays import Array
from daq.readers.pieces import Piece
from daq.readers.tdms.channel import Properties, TdmsChannel, linear_scale, needs_scaling
from daq.readers.tdms.metadata import STAMP, path_names
from daq.readers.tdms.raw_data import read_channels
from daq.readers.tdms.segments import Chunk, SegmentIndex

LARGEST_LOST_TAIL = 1 << 26


def can_read(index: SegmentIndex, file_size: int) -> bool:
    if not index.plain:
        return False
    # Much of the data may be in one last segment that the writer never closed.
    if index.cut_short and file_size - index.whole >= min(file_size / 1000, LARGEST_LOST_TAIL):
        return False
    return all(
        _is_channel(path) and linear_scale(properties) is not None
        for path, properties in index.metadata.properties.items()
        if needs_scaling(properties)
    )


def _is_channel(path: str) -> bool:
    return len(path_names(path)) == 2


def list_channels(index: SegmentIndex) -> tuple[Properties, list[TdmsChannel]]:
    """The file's own properties, and its channels group by group, in the order of npTDMS."""
    repeats: Counter[Chunk] = Counter()
    for stretch in index.stretches:
        repeats[stretch.chunk] += stretch.chunks * stretch.segments
    lengths: Counter[str] = Counter()
    clocks = set()
    for chunk, count in repeats.items():
        for part, _ in chunk.parts.values():
            lengths[part.path] += part.length * count
            if part.kind == STAMP:
                clocks.add(part.path)
    properties = index.metadata.properties
    groups = list(dict.fromkeys(names[0] for names in map(path_names, properties) if names))
    paths = [path for path in properties if _is_channel(path)]
    paths.sort(key=lambda path: groups.index(path_names(path)[0]))
    channels = [
        TdmsChannel(path, properties[path], lengths[path], path in clocks) for path in paths
    ]
    return properties.get("/", {}), channels


def read(path: Path, index: SegmentIndex, channels: Sequence[TdmsChannel]) -> Iterator[Piece]:
    """The channels' scaled values side by side, until the first of them ends."""
    with path.open("rb") as file:
        converters = None
        for piece in read_channels(file, index, [channel.path for channel in channels]):
            if converters is None:
                converters = list(map(_converter, channels, piece))
            yield [convert(raw) for convert, raw in zip(converters, piece, strict=True)]


def _converter(channel: TdmsChannel, first_values: Array) -> Callable[[Array], Array]:
    """The function that turns this channel's raw values into numbers in its unit."""
    if channel.is_clock:
        return partial(_seconds_since, first_values[0].copy())
    scale = linear_scale(channel.properties)
    if scale is None:
        return np.asarray
    return partial(_scaled, *scale)


def _seconds_since(first: Any, stamps: Array) -> Array:
    """numpy names a stamp's fraction "f0", and its whole seconds "f1"."""
    fractions = (stamps["f0"].astype(float) - float(first["f0"])) * 2.0**-64
    return np.asarray(stamps["f1"] - first["f1"] + fractions)


def _scaled(slope: float, intercept: float, raw: Array) -> Array:
    return np.asarray(np.multiply(raw, slope, dtype=float) + intercept)
