"""How this package's loops are compiled."""

import contextlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba


def kernel(function: Callable[..., Any]) -> Any:
    """Called from Python. It lets go of the GIL, so that a worker still hears its parent."""
    return numba.njit(cache=True, nogil=True, error_model="numpy", _nrt=False)(function)


def inner(function: Callable[..., Any], **options: Any) -> Any:
    """Called from compiled code only. Without reference counts, passing arrays is free, and none can be allocated."""
    options |= {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return numba.njit(cache=True, error_model="numpy", **options)(function)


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
