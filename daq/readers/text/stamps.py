"""Reads a column of time stamps quickly: only the first in each second needs the clock."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from daq.arrays import Array
from daq.compiled import compiled, inner
from daq.readers.clock import Clock
from daq.readers.text.decimals import byte_at, is_digit, times_ten_to

_COLON, _POINT, _COMMA = b":.,"


def seconds(clock: Clock, stamps: pa.Array, dates: pa.Array | None = None) -> Array:
    """NaN for what is no time stamp. `dates` is a column of its own, if there is one."""
    if dates is not None:
        stamps = pc.binary_join_element_wise(pc.utf8_trim_whitespace(dates), stamps, " ")
    stamps = stamps.fill_null("")
    _, offsets, data = stamps.buffers()
    offsets = np.frombuffer(offsets, np.int32)[stamps.offset :][: len(stamps) + 1].copy()
    fractions, is_new = _split(np.frombuffer(data or b"", np.uint8).copy(), offsets)
    firsts = np.flatnonzero(is_new)
    whole = np.round(clock.seconds(stamps.take(firsts)) - fractions[firsts])
    return np.asarray(np.repeat(whole, np.diff(firsts, append=len(stamps))) + fractions)


@compiled
def _split(data: Array, offsets: Array) -> tuple[Array, Array]:
    """Each stamp's fraction of a second, and whether it differs from the last in more than that."""
    count = len(offsets) - 1
    fractions, is_new = np.zeros(count), np.ones(count, np.bool_)
    last_start = last_head = last_end = last_tail = -1
    for row in range(count):
        start, end = int(offsets[row]), int(offsets[row + 1])
        first, stop = _fraction(data, start, end)
        digits = 0
        for i in range(first, min(stop, first + 15)):
            digits = 10 * digits + byte_at(data, i) - ord("0")
        fractions[row] = times_ten_to(digits, max(first - stop, -15))
        head, tail = first - start, end - stop
        is_new[row] = not (
            (head, tail) == (last_head, last_tail)
            and _same(data, start, last_start, head)
            and _same(data, stop, last_end - tail, tail)
        )
        last_start, last_head, last_end, last_tail = start, head, end, tail
    return fractions, is_new


@inner
def _fraction(data: Array, i: int, end: int) -> tuple[int, int]:
    """Where the digits after the seconds start and stop; both are `end` if there are none."""
    while i < end and byte_at(data, i) != _COLON:
        i += 1
    i = _past_digits(data, i + 1, end)
    if i < end and byte_at(data, i) == _COLON:
        i = _past_digits(data, i + 1, end)
    if i < end and byte_at(data, i) in (_COLON, _POINT, _COMMA):
        stop = _past_digits(data, i + 1, end)
        if stop > i + 1:
            return i + 1, stop
    return end, end


@inner
def _past_digits(data: Array, i: int, end: int) -> int:
    while i < end and is_digit(byte_at(data, i)):
        i += 1
    return i


@inner
def _same(data: Array, one: int, other: int, length: int) -> bool:
    k = 0
    while k < length and byte_at(data, one + k) == byte_at(data, other + k):
        k += 1
    return k == length
