"""Turns the pieces in which a file holds its channels into blocks that suit the analysis."""

from collections.abc import Iterator, Sequence

import numpy as np

from daq.arrays import Array
from daq.readers.source import BLOCK_ROWS

Piece = list[Array]
"""An array for each of some channels, all with the same number of values."""


def gathered(pieces: Iterator[Piece]) -> Iterator[Piece]:
    """Small pieces are joined, as each block costs the analysis some time however short it is."""
    held: list[Piece] = []
    rows = 0
    for piece in pieces:
        held.append(piece)
        rows += piece[0].size
        if rows >= BLOCK_ROWS:
            yield _joined(held)
            held = []
            rows = 0
    if held:
        yield _joined(held)


def _joined(pieces: list[Piece]) -> Piece:
    if len(pieces) == 1:
        return [values.ravel() for values in pieces[0]]
    return [np.concatenate(parts, axis=None) for parts in zip(*pieces, strict=True)]


def zipped(channels: Sequence[Iterator[Piece]]) -> Iterator[Piece]:
    """Channels that are read one by one are put side by side, until the first of them ends."""
    held = [np.empty(0)] * len(channels)
    while True:
        for number, channel in enumerate(channels):
            if len(held[number]) == 0:
                (held[number],) = next(channel, [np.empty(0)])
        count = min(map(len, held))
        if count == 0:
            return
        yield [values[:count] for values in held]
        held = [values[count:] for values in held]
