"""Turns the pieces in which a file holds its channels into blocks that suit the analysis."""

from collections.abc import Iterator, Sequence

import numpy as np

from daq.arrays import Array
from daq.readers.source import BLOCK_ROWS

Piece = list[Array]
"""As many values of each of some channels."""


def gathered(pieces: Iterator[Piece]) -> Iterator[Piece]:
    """Small pieces are joined, as each block costs the analysis some time however short it is."""
    held: list[Piece] = []
    rows = 0
    for piece in pieces:
        held.append(piece)
        rows += piece[0].size
        if rows >= BLOCK_ROWS:
            yield _joined(held)
            held, rows = [], 0
    if held:
        yield _joined(held)


def _joined(pieces: list[Piece]) -> Piece:
    if len(pieces) == 1:
        return [values.ravel() for values in pieces[0]]
    return [np.concatenate(parts, axis=None) for parts in zip(*pieces, strict=True)]


def zipped(channels: Sequence[Iterator[Piece]]) -> Iterator[Piece]:
    """Single channels side by side, until the first of them ends."""
    held = [np.empty(0)] * len(channels)
    while True:
        for k, channel in enumerate(channels):
            if len(held[k]) == 0:
                held[k] = next(channel, [held[k]])[0]
        if not (count := min(map(len, held))):
            return
        yield [values[:count] for values in held]
        held = [values[count:] for values in held]
