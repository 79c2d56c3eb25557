"""The binary serial frame. All numbers are little-endian.

sync A5 5A | version u8 | channels u8 | samples u16 | sequence u32 | float32 values | CRC-32
"""

import struct
import zlib

import numpy as np

from daq.arrays import Array
from daq.samples import Samples

SYNC, VERSION = b"\xa5\x5a", 1
HEADER = struct.Struct("<2sBBHI")
LARGEST_PAYLOAD = 8192
WRAP = 1 << 32


def encode(values: Array, sequence: int) -> bytes:
    """Frames for values with a row for each channel. `sequence` counts the first sample."""
    channels, frames = len(values), []
    most = LARGEST_PAYLOAD // (4 * channels)
    for start in range(0, values.shape[1], most):
        part = values[:, start : start + most]
        frame = HEADER.pack(SYNC, VERSION, channels, part.shape[1], (sequence + start) % WRAP)
        frame += part.T.astype("<f4").tobytes()
        frames += [frame, zlib.crc32(frame).to_bytes(4, "little")]
    return b"".join(frames)


class FrameDecoder:
    def __init__(self, channels: int) -> None:
        self._channels, self._buffer = channels, b""
        self._expected: int | None = None
        self.discarded = 0
        """Bytes that were part of no good frame."""
        self.other_width: int | None = None
        """The number of channels in good frames that had not the expected one."""

    def reset(self) -> None:
        self._buffer = b""

    def feed(self, data: bytes) -> list[Samples]:
        buffer, at, used = self._buffer + data, 0, 0
        found = []
        while (at := buffer.find(SYNC, at)) >= 0 and at + HEADER.size <= len(buffer):
            _, version, channels, count, sequence = HEADER.unpack_from(buffer, at)
            size = 4 * channels * count
            end = at + HEADER.size + size
            if version == VERSION and 0 < size <= LARGEST_PAYLOAD:
                if end + 4 > len(buffer):
                    break
                if zlib.crc32(buffer[at:end]).to_bytes(4, "little") == buffer[end : end + 4]:
                    if channels == self._channels:
                        values = np.frombuffer(buffer[end - size : end], "<f4").reshape(count, -1)
                        found.append(self._in_sequence(values.T, sequence))
                    else:
                        self.other_width = channels
                    used, at = used + end + 4 - at, end + 4
                    continue
            at += 1
        kept = at if at >= 0 else len(buffer) - (buffer.endswith(SYNC[:1]) and used < len(buffer))
        self.discarded += kept - used
        self._buffer = buffer[kept:]
        return found

    def _in_sequence(self, values: Array, sequence: int) -> Samples:
        lost = 0 if self._expected is None else (sequence - self._expected) % WRAP
        self._expected = (sequence + values.shape[1]) % WRAP
        # A count that went back is that of a device that has started again.
        return Samples(values, restarted=True) if lost >= WRAP // 2 else Samples(values, lost)
