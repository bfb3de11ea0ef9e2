"""How the planner's hot loops are compiled."""

import contextlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])

Records = Any
"""A NumPy record array, whose fields compiled code reads as attributes."""

Index = Any
"""A whole number of 64 bits. Each other width or literal that is passed would compile the function once more."""

NO, YES, ZERO = np.bool_(False), np.bool_(True), np.int64(0)


def kernel(function: Function) -> Function:
    """Called from Python. It lets go of the GIL, so that a worker still hears its parent."""
    return _jit(function, nogil=True)


def inner(function: Function) -> Function:
    """Called from compiled code only. Leaving out the Python wrapper makes compiling quicker."""
    return _jit(function, no_cpython_wrapper=True)


def inlined(function: Function) -> Function:
    """Called from the innermost loop, where even passing the arguments shows."""
    return _jit(function, no_cpython_wrapper=True, forceinline=True)


def _jit(function: Function, **options: bool) -> Function:
    _drop_stale_code(Path(function.__code__.co_filename).parent)
    # Without reference counts (`_nrt`), passing arrays is free, and none can be allocated.
    shared: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True, **options}
    try:
        return cast(Function, numba.njit(cache=True, **shared)(function))
    except RuntimeError:  # No folder is writable: compile on every run.
        return cast(Function, numba.njit(**shared)(function))


@cache
def _drop_stale_code(folder: Path) -> None:
    """Numba checks only a function's own file, yet its cached code holds copies of all that it calls."""
    with contextlib.suppress(OSError):
        called = [source for source in folder.glob("*.py") if "@inner" in source.read_text("utf-8")]
        newest = max((source.stat().st_mtime for source in called), default=0.0)
        for index in folder.glob("__pycache__/*.nbi"):
            if index.stat().st_mtime < newest:
                index.unlink()
