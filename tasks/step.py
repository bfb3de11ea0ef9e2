"""A step is a Prefect task inside a flow run, and a plain call anywhere else."""

import functools
import logging
import time
from collections.abc import Callable, Sequence
from contextvars import Context, ContextVar, copy_context
from dataclasses import dataclass, field
from typing import Any, ParamSpec, TypeVar

from ..sources.errors import SourceUnavailable
from . import log
from .context import is_tracked
from .failures import headline

P = ParamSpec("P")
T = TypeVar("T")

RETRY_SECONDS = (2, 10, 30)


class StepFailed(Exception):
    """All that Prefect sees of a step's error, because it stores what it sees: one line, with no secret in it."""

    def __init__(self, error: Exception) -> None:
        super().__init__(headline(error))
        self.error = error


class _Done:
    """What a step's task returns. Prefect draws an edge from that task to each one that waits for this object."""


@dataclass
class _Trail:
    """A flow run's context, and its steps that the next one follows."""

    flow_run: str | None
    context: Context = field(default_factory=Context)
    last: tuple[_Done, ...] = ()


_trails: ContextVar[_Trail | None] = ContextVar("trail", default=None)


def step(name: str, *, retry: bool = False) -> Callable[[Callable[P, T]], Callable[P, T]]:
    """Declare a step. With `retry`, it is tried again after a fault that may pass, and after no other."""

    def declare(function: Callable[P, T]) -> Callable[P, T]:
        @functools.wraps(function)
        def call(*args: P.args, **kwargs: P.kwargs) -> T:
            return run_step(name, lambda: function(*args, **kwargs), RETRY_SECONDS if retry else ())

        return call

    return declare


def run_step(name: str, work: Callable[[], T], delays: Sequence[float] = ()) -> T:
    log.status(name.capitalize())
    if not is_tracked():
        return _directly(work, delays)
    # The UI folds away a task that starts inside another, so every step starts from the flow's own context.
    trail = _trail()
    return trail.context.copy().run(_as_task, name, work, delays, trail)


def _directly(work: Callable[[], T], delays: Sequence[float]) -> T:
    for delay in delays:
        try:
            return work()
        except SourceUnavailable as error:
            log.warning(f"{error} Trying again in {delay:g} s.")
            time.sleep(delay)
    return work()


def _as_task(name: str, work: Callable[[], T], delays: Sequence[float], trail: _Trail) -> T:
    from prefect import task
    from prefect.cache_policies import NO_CACHE

    for logger in ("prefect.task_runs", "prefect.flow_runs"):
        logging.getLogger(logger).addFilter(_is_news)

    results: list[T] = []

    # The task takes no arguments and returns only a token, so Prefect has no frames to hash or walk.
    @task(
        name=name,
        task_run_name=name,
        cache_policy=NO_CACHE,
        persist_result=False,
        retries=len(delays),
        retry_delay_seconds=list(delays) or None,
        retry_condition_fn=_may_pass,
    )
    def tracked() -> _Done:
        try:
            results.append(work())
        except Exception as error:
            raise StepFailed(error) from None
        return _Done()

    before = trail.last
    try:
        done = tracked(wait_for=list(before))
    except StepFailed as failure:
        error = failure.error
    else:
        # Steps that ran inside this one, as the windows do inside the search, lead to the next step too.
        trail.last = (done,) if trail.last is before else (done, *trail.last)
        return results.pop()
    raise error


def _trail() -> _Trail:
    from prefect.runtime import flow_run

    trail = _trails.get()
    if trail is None or trail.flow_run != flow_run.id:
        trail = _Trail(flow_run.id)
        _trails.set(trail)
        trail.context = copy_context()
    return trail


def _may_pass(task: Any, task_run: Any, state: Any) -> bool:
    return isinstance(state.data.error, SourceUnavailable)


def _is_news(record: logging.LogRecord) -> bool:
    """Prefect logs a call stack for each failed task and flow. The flow has said in plain words what went wrong."""
    from prefect.exceptions import FailedRun

    return not (record.exc_info and isinstance(record.exc_info[1], StepFailed | FailedRun))
