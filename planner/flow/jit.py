"""How this package's loops are compiled."""

import contextlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np

Records = Any
"""A NumPy record array, whose fields compiled code reads as attributes."""

Index = Any
"""A whole number of 64 bits. Each other width or literal that is passed would compile the function once more."""

NO, YES, ZERO = np.bool_(False), np.bool_(True), np.int64(0)

# Without reference counts (`_nrt`), passing arrays is free, and none can be allocated.
_OPTIONS: dict[str, Any] = {"cache": True, "error_model": "numpy", "_nrt": False}


def kernel(function: Callable[..., Any]) -> Any:
    """Called from Python. It lets go of the GIL, so that a worker still hears its parent."""
    return numba.njit(nogil=True, **_OPTIONS)(function)


def inner(function: Callable[..., Any], **options: Any) -> Any:
    """Called from compiled code only."""
    options |= {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return numba.njit(**_OPTIONS, **options)(function)


def inlined(function: Callable[..., Any]) -> Any:
    """Called from the innermost loop, where even passing the arguments shows."""
    return inner(function, forceinline=True)


def _drop_stale_code() -> None:
    """Numba checks only a function's own file, yet its cached code holds copies of all that it calls."""
    here = Path(__file__).parent
    with contextlib.suppress(OSError):
        newest = max(source.stat().st_mtime for source in here.glob("*.py") if "@inner" in source.read_text("utf-8"))
        for index in here.glob("__pycache__/*.nbi"):
            if index.stat().st_mtime < newest:
                index.unlink()


_drop_stale_code()
