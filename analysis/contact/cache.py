"""Solved arrays on disk, found again by what they were solved from."""

import hashlib
import uuid
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np

from daq.arrays import Array
from daq.user_folders import cache_folder

MOST_BYTES = 300e6
_PATTERN = "contact-" + "[0-9a-f]" * 32 + "*"
"""Nothing else is ever deleted, since the user may name a folder that holds other files."""


def folder() -> Path:
    return cache_folder() / "sections"


@cache
def _solver_source() -> bytes:
    """A hash of this package's code, so that a changed solver never meets an old result."""
    sources = sorted(Path(__file__).parent.glob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).digest()


def key(*inputs: str | float | Array) -> str:
    """The name under which the result of these inputs is stored."""
    digest = hashlib.sha256(_solver_source())
    for each in inputs:
        data = each.encode() if isinstance(each, str) else np.asarray(each, float).tobytes()
        digest.update(hashlib.sha256(data).digest())
    return digest.hexdigest()[:32]


def _path(name: str) -> Path:
    return folder() / f"contact-{name}.npz"


def load(name: str, fields: list[str]) -> dict[str, Array] | None:
    """The stored arrays, or None if they are missing or damaged."""
    try:
        with _path(name).open("rb") as file, np.load(file, allow_pickle=False) as arrays:
            found = {field: arrays[field] for field in fields}
            if arrays["key"] != name:
                return None
    except Exception:  # A damaged archive raises many kinds of error. All mean: solve again.
        return None
    # `trim` goes by the files' times, so this marks the file as used.
    with suppress(OSError):
        _path(name).touch()
    return found


def store(name: str, arrays: dict[str, Array]) -> None:
    """Write the arrays whole or not at all. A cache that cannot be written only costs time."""
    unfinished = _path(name).with_suffix(f".{uuid.uuid4().hex[:8]}")
    with suppress(OSError):
        unfinished.parent.mkdir(parents=True, exist_ok=True)
        try:
            with unfinished.open("wb") as file:
                np.savez(file, key=name, **arrays)  # type: ignore[arg-type]
            unfinished.replace(_path(name))
        finally:
            unfinished.unlink(missing_ok=True)


def trim() -> None:
    """Delete what has gone unused longest, down to the size limit."""
    with suppress(OSError):
        files = [(path.stat(), path) for path in folder().glob(_PATTERN)]
        total = 0
        for facts, path in sorted(files, key=lambda each: -each[0].st_mtime):
            total += facts.st_size
            if total > MOST_BYTES:
                path.unlink()
