"""Reads one number from bytes, in compiled code.

It knows only the usual spellings, and reads those as `numbers.to_number` does.
"""

from fractions import Fraction

import numpy as np

from daq.arrays import Array
from daq.compiled import inlined, inner

NO_MARK = -1
"""Stands for a decimal or thousands mark that is not in use: no byte equals it."""
LARGEST_EXPONENT = 80
_PLUS, _MINUS, _ZERO, _E = b"+-0e"
LOWER_CASE = 0x20
"""The bit that turns an ASCII capital into its small letter."""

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


@inlined
def read_number(data: Array, start: int, decimal: int, thousands: int) -> tuple[float, int]:
    """The number at `start` and where it ends; or NaN and `start`. `data` ends with a line end."""
    sign = byte_at(data, start)
    first = start + 1 if sign in (_PLUS, _MINUS) else start
    is_valid = True
    digits, i, exponent = _read_digits(data, first, 0)
    if byte_at(data, i) == thousands and 0 < i - first <= 3 and byte_at(data, first) != _ZERO:
        while byte_at(data, i) == thousands:
            digits, end, left_off = _read_digits(data, i + 1, digits)
            if end != i + 4:
                is_valid = False
                break
            i = end
            exponent += left_off
    length = i - first
    if byte_at(data, i) == decimal:
        digits, end, left_off = _read_digits(data, i + 1, digits)
        decimals = end - i - 1
        length += decimals
        exponent += left_off - decimals
        i = end
    if byte_at(data, i) | LOWER_CASE == _E:
        power_sign = byte_at(data, i + 1)
        power_start = i + 2 if power_sign in (_PLUS, _MINUS) else i + 1
        power, i, _ = _read_digits(data, power_start, 0)
        if i == power_start:
            is_valid = False
        exponent += -power if power_sign == _MINUS else power
    if not is_valid or length == 0 or abs(exponent) > LARGEST_EXPONENT:
        return np.nan, start
    value = times_ten_to(digits, exponent)
    return -value if sign == _MINUS else value, i


@inner
def _read_digits(data: Array, i: int, digits: int) -> tuple[int, int, int]:
    """`digits` with those at `i` appended, where they end, and how many were left off.

    Only 18 digits fit into an integer of 64 bits.
    """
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
    # Here both the digits and the power of ten are exact as floats, so one division is enough.
    if digits < 1 << 53 and -22 <= exponent <= 0:
        return float(whole / _POWERS[LARGEST_EXPONENT - exponent, 0])
    power, lack = _POWERS[LARGEST_EXPONENT + exponent, 0], _POWERS[LARGEST_EXPONENT + exponent, 1]
    # Dekker's product, which finds its own rounding error.
    product = whole * power
    a, b = _halves(whole)
    c, d = _halves(power)
    error = a * c - product + a * d + b * c + b * d
    return float(product + (error + whole * lack + (digits - int(whole)) * power))


@inner
def _halves(value: float) -> tuple[float, float]:
    """Two floats of 26 bits that add up to the value, so that their products are exact."""
    spread = value * ((1 << 27) + 1)
    upper = spread - (spread - value)
    return upper, value - upper
