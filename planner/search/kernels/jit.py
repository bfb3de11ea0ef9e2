"""How the planner's hot loops are compiled."""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from types import CodeType, ModuleType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numba.core.dispatcher import Dispatcher

Function = TypeVar("Function", bound=Callable[..., Any])

Records = Any
"""A NumPy record array, whose fields compiled code reads as attributes."""

Index = Any
"""A whole number of 64 bits. Each other width or literal that is passed would compile the function once more."""

NO = np.bool_(False)
YES = np.bool_(True)
ZERO = np.int64(0)


def kernel(function: Function) -> Function:
    """Called from Python. It lets go of the GIL, so that a worker still hears its parent."""
    return _jit(function, nogil=True)


def inner(function: Function) -> Function:
    """Called from compiled code only. Leaving out the Python wrapper makes compiling quicker."""
    return _jit(function, no_cpython_wrapper=True)


def inlined(function: Function) -> Function:
    """Called from the innermost loop, where even passing the arguments shows."""
    return _jit(function, no_cpython_wrapper=True, forceinline=True)


def is_compiled(function: Any) -> bool:
    """Whether calling a kernel is likely to take no compiling, as its present code is in memory or in the cache."""
    return bool(function.signatures) or (isinstance(function._cache, _DependencyCache) and function._cache.has_code)


def _jit(function: Function, **options: bool) -> Function:
    # Without reference counts (`_nrt`), passing arrays is free, and none can be allocated.
    shared: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True, **options}
    dispatcher: Any = numba.njit(**shared)(function)
    with suppress(RuntimeError):  # No folder is writable: compile on every run.
        dispatcher._cache = _DependencyCache(function, dispatcher)
    return cast(Function, dispatcher)


class _DependencyCache(FunctionCache):
    """Numba checks only a function's own file, yet its cached code holds copies of all that it calls and reads.

    Here those are part of the key, so stale code is never loaded, wherever the cache is and whatever the files' dates.
    """

    def __init__(self, function: Callable[..., Any], dispatcher: Dispatcher) -> None:
        super().__init__(function)
        self._dispatcher = dispatcher

    @property
    def has_code(self) -> bool:
        digest = self._digest()
        return any(key[1] == digest for key in self._cache_file._load_index())

    def _index_key(self, sig: Any, codegen: Any) -> Any:
        return super()._index_key(sig, codegen), self._digest()

    def _digest(self) -> str:
        contents = repr(list(_contents(self._dispatcher, set())))
        return hashlib.sha256(contents.encode()).hexdigest()


def _contents(value: Any, seen: set[Dispatcher]) -> Iterator[object]:
    """All that compiling takes from a value, in a form that is the same in every process."""
    if isinstance(value, Dispatcher):
        yield value.py_func.__qualname__
        if value not in seen:
            seen.add(value)
            yield sorted(value.targetoptions.items())
            function = value.py_func
            yield from _contents((function.__code__, function.__defaults__, *_globals_read(function)), seen)
    elif isinstance(value, CodeType):
        yield value.co_code, value.co_names, value.co_varnames
        yield from _contents(value.co_consts, seen)
    elif isinstance(value, tuple):
        yield len(value), getattr(value, "_fields", None)
        for member in value:
            yield from _contents(member, seen)
    elif isinstance(value, np.ndarray):
        yield value.dtype, value.shape, value.tobytes()
    elif isinstance(value, int | float | complex | str | bytes | np.generic | np.dtype | None):
        yield value
    elif isinstance(value, type):
        yield value.__qualname__, getattr(value, "_fields", None)


def _globals_read(function: Any) -> Iterator[Any]:
    """Those of its own module, and those that it reaches as `module.name`."""
    names = list(_names(function.__code__))
    namespaces = [function.__globals__]
    for namespace in namespaces:
        for value in (namespace[name] for name in names if name in namespace):
            if not isinstance(value, ModuleType):
                yield value
            elif value is not np and not any(vars(value) is known for known in namespaces):
                namespaces.append(vars(value))


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)
