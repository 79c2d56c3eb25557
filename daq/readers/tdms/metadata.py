"""What a TDMS segment's metadata says: which channels have data, and their properties."""

import struct
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

TEXT, STAMP = "", "<u8,<i8"
"""The types that are no plain numbers. A stamp is 2⁻⁶⁴ s and seconds since 1904."""

_NO_DATA, _SAME_INDEX, _PLAIN_INDEX, _TEXT_INDEX = 0xFFFFFFFF, 0, 20, 28
_STRING, _TIMESTAMP = 0x20, 0x44
_NUMBERS = dict(zip((*range(1, 11), 0x19, 0x1A, 0x21), "bhiqBHIQfdfd?", strict=True))
_FOLLOWED = ("wf_increment", "simulated", "NI_Scale", "NI_Number_Of_Scales")
_MOST_REMEMBERED = 4096


class Unusual(Exception):
    """A feature of TDMS that is left to npTDMS."""


class Part(NamedTuple):
    """A channel's share of a chunk: its numpy type, and its count of values and of bytes."""

    path: str
    kind: str
    length: int
    size: int


@dataclass
class _Metadata:
    has_data: dict[str, bool] = field(default_factory=dict)
    parts: dict[str, Part] = field(default_factory=dict)
    properties: list[tuple[str, str, Any]] = field(default_factory=list)
    """Those whose latest value counts, by path and name."""


class Layout:
    """Follows the metadata from segment to segment.

    Many programs write running values, such as a start time, into each segment. Only the first of
    these counts, so metadata that differs in nothing else need not be parsed again.
    """

    def __init__(self) -> None:
        self.parts: tuple[Part, ...] = ()
        self.properties: dict[str, dict[str, Any]] = {}
        self.changing_rate: set[str] = set()
        """The channels whose sample rate is not the same throughout."""
        self._known: dict[str, Part] = {}
        self._has_data: dict[str, bool] = {}
        self._masks: dict[int, int] = {}
        self._parsed: dict[tuple[int, int], _Metadata] = {}

    def update(self, data: bytes, afresh: bool) -> None:
        bits, mask = int.from_bytes(data, "little"), self._masks.get(len(data), 0)
        if (metadata := self._parsed.get((mask, bits & mask))) is None:
            if len(self._parsed) > _MOST_REMEMBERED:
                self._parsed.clear()
            metadata, mask = self._parse(data)
            self._masks[len(data)], self._parsed[mask, bits & mask] = mask, metadata
        for path, name, value in metadata.properties:
            before, self.properties[path][name] = self.properties[path].get(name, value), value
            if name == "wf_increment" and before != value and abs(before - value) > 1e-3 * value:
                self.changing_rate.add(path)
        self._known |= metadata.parts
        self._has_data = metadata.has_data if afresh else self._has_data | metadata.has_data
        parts = [self._known[path] for path, has_data in self._has_data.items() if has_data]
        self.parts = tuple([part for part in parts if part.size])

    def _parse(self, data: bytes) -> tuple[_Metadata, int]:
        """Also returns a mask of the bits that hold no running value."""
        metadata, cursor, mask = _Metadata(), _Cursor(data), bytearray(b"\xff" * len(data))
        for _ in range(cursor.take("I")):
            path, index = cursor.text(), cursor.take("I")
            if index in (_PLAIN_INDEX, _TEXT_INDEX):
                metadata.parts[path] = cursor.part(path)
            elif index not in (_NO_DATA, _SAME_INDEX):
                raise Unusual
            if not path.startswith("/"):
                raise Unusual
            metadata.has_data[path] = index != _NO_DATA
            own = self.properties.setdefault(path, {})
            for _ in range(cursor.take("I")):
                name, kind = cursor.text(), cursor.take("I")
                start, value = cursor.at, cursor.value(kind)
                if kind == _STRING or name.startswith(_FOLLOWED):
                    metadata.properties.append((path, name, value))
                else:
                    own.setdefault(name, value)
                    mask[start : cursor.at] = bytes(cursor.at - start)
        return metadata, int.from_bytes(mask, "little")


class _Cursor:
    def __init__(self, data: bytes) -> None:
        self._data, self.at = data, 0

    def take(self, code: str) -> Any:
        (value,) = struct.unpack_from("<" + code, self._data, self.at)
        self.at += struct.calcsize("<" + code)
        return value

    def text(self) -> str:
        return str(self.take(f"{self.take('I')}s").decode())

    def part(self, path: str) -> Part:
        code, _, length = self.take("I"), self.take("I"), self.take("Q")
        if code == _STRING:
            if (size := self.take("Q")) < length:
                raise Unusual
            return Part(path, TEXT, length, size)
        kind = STAMP if code == _TIMESTAMP else "<" + _NUMBERS[code]
        return Part(path, kind, length, length * np.dtype(kind).itemsize)

    def value(self, kind: int) -> Any:
        if kind == _TIMESTAMP:
            fraction, seconds = self.take("Q"), self.take("q")
            if abs(seconds) > 1e11:
                raise Unusual
            return np.datetime64("1904", "us") + seconds * 10**6 + (fraction * 10**6 >> 64)
        return self.text() if kind == _STRING else self.take(_NUMBERS[kind])
