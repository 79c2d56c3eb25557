"""Reads the plain lines of delimited text in compiled code, and points out the odd ones.

Arrow's reader gives up a whole chunk for one odd cell, and takes no aligned columns or thousands
marks. Here each line is judged by itself.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from daq.arrays import Array
from daq.compiled import compiled, inner
from daq.readers.text.decimals import LOWER_CASE, NO_MARK, byte_at, is_digit, read_number

# What a byte can be, as bits.
_BLANK, _ENDS_CELL, _ENDS_LINE, _QUOTE, _DIGIT, _SIGN, _OTHER, _FOREIGN, _ODD = (
    1 << bit for bit in range(9)
)
_COMMENT, _NAN = ord("#"), tuple(b"nan")


@dataclass(frozen=True)
class Scanned:
    """A row for each line that is not blank. The rows of odd lines hold nothing of use."""

    numbers: Array
    """For each column of numbers its values, with NaN for a word or an empty cell."""
    spans: Array
    """For each column of text and each row, where its cell starts and ends in the chunk."""
    odd: Array
    """For each odd line: its row, start and end."""


class Scanner:
    def __init__(self, separator: str, width: int, usual_width: int, labels: Sequence[int]) -> None:
        """No row may fill more than `width` cells. Most have `usual_width`, and words in the
        columns `labels`."""
        self._labels = labels
        self._separator, self._widths = separator, (width, usual_width)
        self._kinds = _byte_kinds(separator)

    def scan(
        self, chunk: bytes, decimal: str | None, numbers: Sequence[int], texts: Sequence[int]
    ) -> Scanned:
        """With no `decimal` mark, a line is odd unless its numbers are whole."""
        data = np.frombuffer(chunk if chunk.endswith(b"\n") else chunk + b"\n", np.uint8)
        slots = np.full((3, self._widths[0] + 1), -1)
        for slot, columns in zip(slots, (numbers, texts, self._labels), strict=True):
            slot[list(columns)] = range(len(columns))
        most = sum(np.count_nonzero(data == end) for end in b"\r\n" if end in chunk) + 1
        values, spans = np.empty((len(numbers), most)), np.empty((len(texts), most, 2), np.int32)
        odd = np.empty((most, 3), np.int32)
        point, comma = b".,"
        marks = {".": (point, comma), ",": (comma, point), None: (NO_MARK, NO_MARK)}[decimal]
        form = (self._kinds, ord(self._separator), *marks, *self._widths)
        rows, odd_count = _scan(data, *form, slots, values, spans, odd)
        return Scanned(values[:, :rows], spans[:, :rows], odd[:odd_count])


def _byte_kinds(separator: str) -> Array:
    kinds = np.full(256, _OTHER, np.int16)
    # Other letters may hold a "|" in GBK, or be a kind of space.
    kinds[128:] = _ODD if separator in "| " else _FOREIGN
    for letters, kind in (
        (b"0123456789", _DIGIT),
        (b"+-.,", _SIGN),
        (b"\v\f\x1c\x1d\x1e\x1f", _ODD),
        (b"([%", _ODD if separator == " " else _OTHER),
        (b'"', _QUOTE | _OTHER),
        (b"\r\n", _ENDS_LINE | _ENDS_CELL),
        (b" \t", _BLANK),
    ):
        kinds[list(letters)] = kind
    if separator == " ":
        kinds[list(b" \t")] |= _ENDS_CELL
    else:
        kinds[ord(separator)] = _ENDS_CELL
    return kinds


@inner
def _kind_at(data: Array, kinds: Array, i: int) -> int:
    return int(kinds[byte_at(data, i)])


@inner
def _past_blanks(data: Array, kinds: Array, i: int) -> int:
    while _kind_at(data, kinds, i) & _BLANK:
        i += 1
    return i


@inner
def _up_to(data: Array, kinds: Array, i: int, stop: int) -> tuple[int, int]:
    """The next byte of a kind in `stop`, and the kinds that were passed."""
    passed = 0
    while not _kind_at(data, kinds, i) & stop:
        passed |= _kind_at(data, kinds, i)
        i += 1
    return i, passed


@inner
def _starts_like_a_number(data: Array, kinds: Array, i: int) -> bool:
    while _kind_at(data, kinds, i) & _SIGN:
        i += 1
    k = 0
    while k < len(_NAN) and byte_at(data, i + k) | LOWER_CASE == _NAN[k]:
        k += 1
    return _kind_at(data, kinds, i + k) != _OTHER if k == len(_NAN) else is_digit(byte_at(data, i))


@compiled
def _scan(
    data: Array,
    kinds: Array,
    separator: int,
    decimal: int,
    thousands: int,
    width: int,
    usual_width: int,
    slots: Array,
    values: Array,
    spans: Array,
    odd: Array,
) -> tuple[int, int]:
    """Fills `values`, `spans` and `odd`. Returns the counts of rows and of odd lines. `slots`
    gives each column's place among the numbers, the texts and the labels, or −1."""
    spaced = separator == ord(" ")
    bare_decimal = NO_MARK if decimal == separator else decimal
    bare_thousands = NO_MARK if thousands == separator else thousands
    row = odd_count = i = 0
    while i < len(data):
        line, is_odd, leads_with_number = i, False, False
        cells = filled = numeric = read = 0
        while True:
            i = _past_blanks(data, kinds, i)
            if spaced and _kind_at(data, kinds, i) & _ENDS_LINE:
                break
            quoted = _kind_at(data, kinds, i) & _QUOTE != 0
            start = i = _past_blanks(data, kinds, i + 1) if quoted else i
            column = np.uint64(min(cells, width))
            slot, text_slot, value = slots[0, column], slots[1, column], np.nan
            if slot >= 0:
                value, i = read_number(
                    data,
                    i,
                    decimal if quoted else bare_decimal,
                    thousands if quoted else bare_thousands,
                )
                values[np.uint64(slot), np.uint64(row)] = value
            is_number = i > start
            i, rest = _up_to(data, kinds, i, _QUOTE | _ENDS_LINE if quoted else _ENDS_CELL)
            if text_slot >= 0:
                spans[text_slot, row, 0], spans[text_slot, row, 1] = start, i
                is_odd |= rest & _FOREIGN != 0
            if is_number:
                is_odd |= rest & ~_BLANK != 0
                leads_with_number |= filled == 0
                read, numeric, filled = read + 1, numeric + 1, filled + 1
            elif rest & ~_BLANK:
                # Only a word is sure to be no number: "(1.5)" and "1 000" are left to Python.
                is_odd |= cells >= width or rest & _ODD != 0 or byte_at(data, line) == _COMMENT
                is_odd |= slot >= 0 and rest & (_DIGIT | _FOREIGN) != 0
                if _starts_like_a_number(data, kinds, start):
                    leads_with_number |= filled == 0
                    numeric += 1
                else:
                    is_odd |= filled == 0 and slots[2, column] < 0
                filled += 1
            if quoted:
                closed = _kind_at(data, kinds, i) & _QUOTE != 0
                i, rest = _up_to(data, kinds, i + closed, _ENDS_CELL)
                is_odd |= not closed or rest & ~_BLANK != 0
            cells += 1
            if _kind_at(data, kinds, i) & _ENDS_LINE:
                break
            i += 1
        i += 1
        if not filled and not is_odd:
            continue
        for missing in range(cells, width):
            if slots[0, missing] >= 0:
                values[slots[0, missing], row] = np.nan
            if slots[1, missing] >= 0:
                spans[slots[1, missing], row, 0] = spans[slots[1, missing], row, 1] = i - 1
        # Between spaces, any cell could be the one that is missing.
        is_odd |= cells < usual_width and (spaced or not read)
        if is_odd or not (leads_with_number or (numeric and 2 * numeric >= filled)):
            odd[odd_count, 0], odd[odd_count, 1], odd[odd_count, 2] = row, line, i - 1
            odd_count += 1
        row += 1
    return row, odd_count
