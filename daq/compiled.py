"""Compiles the loops that visit every sample."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


@cache
def _fingerprint(folder: Path) -> str:
    sources = b"".join(path.read_bytes() for path in sorted(folder.glob("*.py")))
    return hashlib.sha256(sources).hexdigest()[:8]


def _compile(function: Function, **options: Any) -> Function:
    # numba notices changes to the function's own file only, not to those that it calls into.
    function.__qualname__ += "_" + _fingerprint(Path(function.__code__.co_filename).parent)
    jit = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)
    return cast(Function, jit(function))


def compiled(function: Function) -> Function:
    """Machine code is kept on disk, so only the first run waits for the compiler."""
    try:
        return _compile(function, cache=True)
    except RuntimeError:  # There is no folder that this user may write to.
        return _compile(function)


def inner(function: Function) -> Function:
    """Compiles faster, as it has no entry from Python: only compiled code may call it."""
    return _compile(function, no_cpython_wrapper=True)


def inlined(function: Function) -> Function:
    """An `inner` function that makes no arrays, and so need not count references to them."""
    return _compile(function, no_cpython_wrapper=True, forceinline=True, _nrt=False)


def summing(function: Function) -> Function:
    """An `inner` function that makes no arrays, and may add up several values at once."""
    return _compile(function, no_cpython_wrapper=True, fastmath={"reassoc"}, _nrt=False)


def is_on_disk(function: Any) -> bool:
    folder = function.stats.cache_path
    return folder is None or any(Path(folder).glob(f"*{function.py_func.__qualname__}*.nbi"))
