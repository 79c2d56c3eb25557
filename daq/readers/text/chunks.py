"""Reads a text file as chunks of whole lines.

The chunks stay bytes, as decoding them would take longer than reading their numbers. Only UTF-16
and UTF-32 are recoded, to UTF-8, so that digits and separators are always single ASCII bytes.
"""

import codecs
import os
from collections.abc import Callable, Iterator
from typing import BinaryIO

from daq.encoding import detect_encoding
from daq.errors import InputError

CHUNK_SIZE = 1 << 22
HEAD_SIZE = 1 << 19
HEAD_LINES = 1500
LONGEST_LINE = 100_000


class TextFile:
    def __init__(self, opener: Callable[[], BinaryIO], encoding: str | None) -> None:
        self._opener = opener
        with opener() as file:
            self.file_encoding = encoding or detect_encoding(file.read(HEAD_SIZE))
            self._size = max(file.seek(0, os.SEEK_END), 1)
        self._is_wide = self.file_encoding.startswith(("utf-16", "utf-32"))
        is_unicode = self.file_encoding.startswith("utf")
        self._chunk_encoding = "utf-8" if is_unicode else self.file_encoding

    def decode(self, chunk: bytes) -> str:
        return chunk.decode(self._chunk_encoding, errors="replace").replace("\r\n", "\n")

    def head(self) -> list[str]:
        """The first lines, from which the file's layout is told."""
        chunk, _ = next(self.chunks(size=HEAD_SIZE), (b"", 1.0))
        lines = self.decode(chunk).split("\n")[:HEAD_LINES]
        _check_length(max(map(len, lines)))
        return lines

    def chunks(self, skip: int = 0, size: int | None = None) -> Iterator[tuple[bytes, float]]:
        """Each chunk after the first `skip` lines, and the share of the file read."""
        unfinished_line = b""
        for data, position in self._reads(size or CHUNK_SIZE):
            data = unfinished_line + data
            is_last = position >= self._size
            cut = len(data) if is_last else data.rfind(b"\n") + 1
            chunk = data[:cut]
            # A power cut can leave any number of zeros, which are no overlong line.
            unfinished_line = data[cut:].rstrip(b"\0")
            _check_length(len(unfinished_line))
            if skip:
                *skipped, chunk = chunk.split(b"\n", skip)
                skip -= len(skipped)
            if is_last:
                chunk = chunk.rstrip(b"\0\x1a")  # DOS programs end a file with 0x1A.
            if chunk:
                yield chunk, min(position / self._size, 1.0)
            if is_last:
                return

    def _reads(self, size: int) -> Iterator[tuple[bytes, int]]:
        """The bytes of each read, with a line feed at each line's end, and the position after."""
        decoder = codecs.getincrementaldecoder(self.file_encoding)(errors="replace")
        is_first = True
        ends_lines_with_return = False
        with self._opener() as file:
            # The first read must be long enough to show how the lines end.
            while data := file.read(max(size, HEAD_SIZE) if is_first else size):
                if self._is_wide:
                    data = decoder.decode(data).encode()
                if is_first:
                    data = data.removeprefix(codecs.BOM_UTF8)
                    ends_lines_with_return = b"\n" not in data
                    is_first = False
                if ends_lines_with_return:
                    data = data.replace(b"\r", b"\n")
                yield data, file.tell()


def _check_length(length: int) -> None:
    if length > LONGEST_LINE:
        raise InputError(
            f"a line is over the limit of {LONGEST_LINE} characters. "
            "Save the file with one row for each instant."
        )
