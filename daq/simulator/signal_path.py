"""Troubles between a sensor and the file: filters, slow polling and hysteresis.

Each function takes the blocks of a run, and yields them as they would be logged.
"""

import math
from collections.abc import Iterable, Iterator, Mapping
from itertools import accumulate

import numpy as np

from daq.arrays import Array, Block

PLAYS = (0.04, 0.12, 0.24)
"""A spring element is modelled as parts that slip after these shares of its full scale."""


def low_pass(blocks: Iterable[Block], role: str, cutoff: float) -> Iterator[Block]:
    """An amplifier's first-order filter, with its cut-off in Hz."""
    output = math.nan
    for block in blocks:
        values = block[role].tolist()
        share = 1 - math.exp(-2 * math.pi * cutoff * (block["time"][1] - block["time"][0]))
        if math.isnan(output):
            output = values[0]
        for index, value in enumerate(values):
            output += share * (value - output)
            values[index] = output
        yield block | {role: np.array(values)}


def polled(blocks: Iterable[Block], period: float, phases: Mapping[str, float]) -> Iterator[Block]:
    """A PLC that updates each of these roles once in a `period`, at its own share of it."""
    latest: dict[str, tuple[float, float]] = {}
    for block in blocks:
        held = {}
        for role, phase in phases.items():
            update, value = latest.get(role, (-math.inf, math.nan))
            updates = np.append(update, np.floor(block["time"] / period - phase + 1e-9))
            # Each sample repeats the first one that came after the same update.
            held[role] = np.append(value, block[role])[np.searchsorted(updates, updates[1:])]
            latest[role] = (updates[-1], held[role][-1])
        yield block | held


def with_hysteresis(
    blocks: Iterable[Block], role: str, width: float, full_scale: float
) -> Iterator[Block]:
    """A reading that trails its changes, by Prandtl and Ishlinskii's model. In a cycle over the
    whole range, the falling reading is `width` above the rising one."""
    slipped = dict.fromkeys(PLAYS, 0.0)
    for block in blocks:
        strain = np.zeros(len(block[role]))
        for play in PLAYS:
            dragged = _dragged(block[role] / full_scale, play, slipped[play])
            strain += block[role] / full_scale - dragged
            slipped[play] = dragged[-1]
        yield block | {role: block[role] - width / (2 * sum(PLAYS)) * strain}


def _dragged(values: Array, play: float, start: float) -> Array:
    """The place of something that follows the values only once they are `play` away from it."""
    places = accumulate(
        values.tolist(),
        lambda place, value: min(max(place, value - play), value + play),
        initial=start,
    )
    return np.array(list(places)[1:])
