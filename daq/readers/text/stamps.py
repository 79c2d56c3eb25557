"""Reads a column of time stamps quickly.

`Clock` is slow, so it reads only the first stamp in each second. The stamps after that one differ
from it in nothing but their fraction of a second, which compiled code reads.
"""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from daq.arrays import Array
from daq.compiled import compiled, inner
from daq.readers.clock import Clock
from daq.readers.text.decimals import byte_at, is_digit, times_ten_to

_COLON = ord(":")
_POINT = ord(".")
_COMMA = ord(",")
_MOST_DIGITS = 15
"""A float holds no more digits of a fraction exactly."""


def seconds(clock: Clock, stamps: pa.Array, dates: pa.Array | None = None) -> Array:
    """Each stamp in seconds, or NaN. `dates` is for a file with the date in its own column."""
    if dates is not None:
        stamps = pc.binary_join_element_wise(pc.utf8_trim_whitespace(dates), stamps, " ")
    stamps = stamps.fill_null("")
    # Arrow keeps a column's strings as one run of bytes, and the offset at which each starts.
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
    fractions = np.zeros(count)
    is_new = np.ones(count, np.bool_)
    # The head is the number of bytes before the fraction, and the tail that after it.
    last_start = last_end = last_head = last_tail = -1
    for row in range(count):
        start = int(offsets[row])
        end = int(offsets[row + 1])
        first, stop = _fraction(data, start, end)
        digit_count = min(stop - first, _MOST_DIGITS)
        digits = 0
        for i in range(first, first + digit_count):
            digits = 10 * digits + byte_at(data, i) - ord("0")
        fractions[row] = times_ten_to(digits, -digit_count)
        head = first - start
        tail = end - stop
        is_new[row] = not (
            head == last_head
            and tail == last_tail
            and _same(data, start, last_start, head)
            and _same(data, stop, last_end - tail, tail)
        )
        last_start, last_end = start, end
        last_head, last_tail = head, tail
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
