"""Compiles the loops that visit every sample, with numba.

To debug a loop, set NUMBA_DISABLE_JIT=1: all of it then runs as plain Python. Machine code checks
no indices unless NUMBA_BOUNDSCHECK=1 is set, with a NUMBA_CACHE_DIR that is kept for that purpose.
"""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import is_jitted, register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """Mark a loop that Python calls. Other threads can work while it runs.

    Its machine code is kept on disk, so only the first run waits for the compiler. As in numpy, a
    division by zero gives infinity or NaN.
    """
    # numba notices changes to the function's own file only, not to those that it calls into.
    # With the folder's fingerprint in its name, a change to any of them compiles it anew.
    function.__qualname__ += "_" + _fingerprint(Path(function.__code__.co_filename).parent)
    try:
        loop = numba.njit(function, nogil=True, error_model="numpy", cache=True)
    except RuntimeError:  # There is no folder that this user may write the machine code to.
        loop = numba.njit(function, nogil=True, error_model="numpy")
    if not is_jitted(loop):
        # The compiler is switched off. Machine code would not warn of infinity or NaN either.
        return np.errstate(all="ignore")(function)
    return cast(Function, loop)


def inner(function: Function) -> Function:
    """Mark a function that compiled loops call. Called from Python, it runs as plain Python."""
    return cast(Function, register_jitable(error_model="numpy")(function))


def inlined(function: Function) -> Function:
    """Mark an `inner` function whose body is copied into the compiled loop that calls it.

    This slows the compiler, and is worth it only where the call itself takes much of the time.
    """
    return cast(Function, register_jitable(inline="always")(function))


def summing(function: Function) -> Function:
    """Mark an `inner` function whose sums may be taken in any order, and so several at a time."""
    return cast(Function, register_jitable(error_model="numpy", fastmath={"reassoc"})(function))


@cache
def _fingerprint(folder: Path) -> str:
    sources = b"".join(path.read_bytes() for path in sorted(folder.glob("*.py")))
    return hashlib.sha256(sources).hexdigest()[:8]
