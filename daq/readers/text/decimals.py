"""Reads one number from bytes, in compiled code. Its spelling is part of `to_number`'s."""

from fractions import Fraction

import numpy as np

from daq.arrays import Array
from daq.compiled import inner

NO_MARK = -1
LARGEST_EXPONENT = 80
_PLUS, _MINUS, _ZERO, _E = b"+-0e"
LOWER_CASE = 0x20

_EXACT = [Fraction(10) ** power for power in range(-LARGEST_EXPONENT, LARGEST_EXPONENT + 1)]
_POWERS = np.array([(float(power), float(power - Fraction(float(power)))) for power in _EXACT])
"""Each power of ten as the nearest float, and what that float lacks."""


@inner
def byte_at(data: Array, i: int) -> int:
    # Unsigned, so that numba need not allow for an index that counts from the end.
    return int(data[np.uint64(i)])


@inner
def is_digit(byte: int) -> bool:
    return _ZERO <= byte <= _ZERO + 9


@inner
def read_number(data: Array, start: int, decimal: int, thousands: int) -> tuple[float, int]:
    """The number at `start` and where it ends; or NaN and `start`. `data` ends with a line end."""
    sign = byte_at(data, start)
    first = start + (sign in (_PLUS, _MINUS))
    digits, i, exponent = _read_digits(data, first, 0)
    if byte_at(data, i) == thousands and 0 < i - first <= 3 and byte_at(data, first) != _ZERO:
        while byte_at(data, i) == thousands:
            digits, end, left_off = _read_digits(data, i + 1, digits)
            if end != i + 4:
                return np.nan, start
            i, exponent = end, exponent + left_off
    count = i - first
    if byte_at(data, i) == decimal:
        digits, end, left_off = _read_digits(data, i + 1, digits)
        i, count, exponent = end, count + end - i - 1, exponent + left_off - (end - i - 1)
    if byte_at(data, i) | LOWER_CASE == _E:
        way = byte_at(data, i + 1)
        after = i + 1 + (way in (_PLUS, _MINUS))
        power, i, _ = _read_digits(data, after, 0)
        if i == after:
            return np.nan, start
        exponent += -power if way == _MINUS else power
    if count == 0 or abs(exponent) > LARGEST_EXPONENT:
        return np.nan, start
    value = times_ten_to(digits, exponent)
    return -value if sign == _MINUS else value, i


@inner
def _read_digits(data: Array, i: int, digits: int) -> tuple[int, int, int]:
    """Appends to `digits`, up to 18 in all. Also returns where they end, and how many were left."""
    left_off = 0
    while is_digit(byte_at(data, i)):
        if digits < 100_000_000_000_000_000:
            digits = 10 * digits + (byte_at(data, i) - _ZERO)
        else:
            left_off += 1
        i += 1
    return digits, i, left_off


@inner
def times_ten_to(digits: int, exponent: int) -> float:
    """Rounded once, so that a float that was saved in full comes back as it was."""
    whole = float(digits)
    if digits < 1 << 53 and -22 <= exponent <= 0:
        return float(whole / _POWERS[LARGEST_EXPONENT - exponent, 0])
    power, lack = _POWERS[LARGEST_EXPONENT + exponent, 0], _POWERS[LARGEST_EXPONENT + exponent, 1]
    # Dekker's product, which finds its own rounding error.
    (a, b), (c, d), product = _halves(whole), _halves(power), whole * power
    error = a * c - product + a * d + b * c + b * d
    return float(product + (error + whole * lack + (digits - int(whole)) * power))


@inner
def _halves(value: float) -> tuple[float, float]:
    spread = value * ((1 << 27) + 1)
    upper = spread - (spread - value)
    return upper, value - upper
