"""Hashes of the input files. This loads no large library, so hashing can start before them."""

import hashlib
import os
import sys
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from daq.errors import InputError, located

READ_SIZE = 1 << 23


@dataclass(frozen=True)
class InputFile:
    role: str
    name: str
    sha256: str


def identify(role: str, path: Path, abandoned: threading.Event | None = None) -> InputFile:
    """A recording's hash is that of its TDMS files together, in the order of their names."""
    digest, buffer = hashlib.sha256(), memoryview(bytearray(READ_SIZE))
    with located(path):
        for part in sorted(path.glob("*.tdms")) if path.is_dir() else [path]:
            with part.open("rb") as file:
                while not (abandoned and abandoned.is_set()) and (size := file.readinto(buffer)):
                    digest.update(buffer[:size])
    return InputFile(role, path.resolve().name, digest.hexdigest())


@contextmanager
def hashing(runs: Sequence[Path]) -> Iterator[list[Future[InputFile]]]:
    """In the background. What is unfinished at the end, as after an error, is given up."""
    abandoned = threading.Event()
    with ThreadPoolExecutor(1, initializer=_give_way) as hasher:
        try:
            yield [hasher.submit(identify, "run", run, abandoned) for run in runs]
        finally:
            abandoned.set()


def _give_way() -> None:
    """Hashes are needed last. Only on Linux does this hold for the one thread."""
    if sys.platform == "linux":
        with suppress(OSError):
            os.nice(8)


def refuse_copies(inputs: Sequence[InputFile]) -> None:
    seen: dict[str, InputFile] = {}
    for file in inputs:
        if (first := seen.setdefault(file.sha256, file)) is not file:
            raise InputError(
                f"{first.name} and {file.name} hold the same data, which would count twice. "
                "Leave one out."
            )
