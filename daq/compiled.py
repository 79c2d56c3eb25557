"""Compiles the loops that visit every sample."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

_KNOWN_INSIDE = {(0, 68)}
"""The versions of numba whose private parts have been tried. Others just start more slowly."""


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
        dispatcher = _compile(function, cache=True)
    except RuntimeError:  # There is no folder that this user may write to.
        return _compile(function)
    if numba.version_info.short in _KNOWN_INSIDE:
        _load_without_the_compiler(dispatcher)
    return dispatcher


def _load_without_the_compiler(dispatcher: Any) -> None:
    """numba sets up its whole compiler before it looks on the disk, and loads SciPy for it. That
    takes 0.4 s. Code from the disk needs only the runtime."""
    from numba.core.runtime import rtsys

    stored = dispatcher._cache

    def load(signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        with stored._guard_against_spurious_io_errors():
            return stored._load_overload(signature, context)

    stored.load_overload = load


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
