"""Text files as chunks of whole lines, in bytes whose ASCII means itself."""

import codecs
from collections.abc import Callable, Iterator
from typing import BinaryIO

from daq.encoding import detect_encoding
from daq.errors import InputError

CHUNK_SIZE = 1 << 22
HEAD_SIZE = 1 << 19
HEAD_LINES = 1500
LONGEST_LINE = 100_000


class Lines:
    def __init__(self, opener: Callable[[], BinaryIO], encoding: str | None) -> None:
        self._opener = opener
        with opener() as file:
            self.file_encoding = encoding or detect_encoding(file.read(HEAD_SIZE))
            self._size = max(file.seek(0, 2), 1)
        self._is_wide = self.file_encoding.startswith(("utf-16", "utf-32"))
        self._encoding = "utf-8" if self.file_encoding.startswith("utf") else self.file_encoding

    def decode(self, chunk: bytes) -> str:
        return chunk.decode(self._encoding, errors="replace").replace("\r\n", "\n")

    def head(self) -> list[str]:
        chunk, _ = next(self.chunks(size=HEAD_SIZE), (b"", 1.0))
        lines = self.decode(chunk).split("\n")[:HEAD_LINES]
        _check_length(max(map(len, lines)))
        return lines

    def chunks(self, skip: int = 0, size: int | None = None) -> Iterator[tuple[bytes, float]]:
        """Each chunk after the first `skip` lines, and the share of the file read."""
        decoder = codecs.getincrementaldecoder(self.file_encoding)(errors="replace")
        rest, old_mac = b"", None
        with self._opener() as file:
            while data := file.read(max(size or CHUNK_SIZE, HEAD_SIZE * (old_mac is None))):
                data = decoder.decode(data).encode() if self._is_wide else data
                if old_mac is None:
                    data, old_mac = data.removeprefix(codecs.BOM_UTF8), b"\n" not in data
                data = rest + (data.replace(b"\r", b"\n") if old_mac else data)
                finished = file.tell() >= self._size
                cut = len(data) if finished else data.rfind(b"\n") + 1
                chunk, rest = data[:cut], data[cut:].rstrip(b"\0")
                _check_length(len(rest))
                if skip:
                    *skipped, chunk = chunk.split(b"\n", skip)
                    skip -= len(skipped)
                if chunk := chunk.rstrip(b"\0\x1a") if finished else chunk:
                    yield chunk, min(file.tell() / self._size, 1.0)
                if finished:
                    return


def _check_length(length: int) -> None:
    if length > LONGEST_LINE:
        raise InputError(
            f"a line is over the limit of {LONGEST_LINE} characters. "
            "Save the file with one row for each instant."
        )
