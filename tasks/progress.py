"""Passes the search's progress to the log and to Prefect, where each window of a rolling solve is a task."""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import copy_context
from functools import partial
from itertools import groupby
from queue import SimpleQueue
from threading import Thread
from uuid import UUID

from ..planner.result import OnProgress, Progress
from . import log, monitor
from .markdown import escape
from .step import run_step

SECONDS_BETWEEN_LINES = 5
SECONDS_TO_CATCH_UP = 15


@contextmanager
def relayed(time_limit: float) -> Iterator[OnProgress]:
    """A callback for the search. Another thread does the talking, so a slow server takes none of the search's time."""
    updates: SimpleQueue[Progress | None] = SimpleQueue()
    relay = _Relay(time_limit, monitor.start_bar())
    thread = Thread(target=copy_context().run, args=(relay.follow, iter(updates.get, None)), daemon=True)
    thread.start()
    try:
        yield updates.put
    finally:
        updates.put(None)
        thread.join(SECONDS_TO_CATCH_UP)
    if relay.bar:
        monitor.move_bar(relay.bar, 100, "The search has finished")


def describe(progress: Progress) -> str:
    stage = (
        progress.stage if progress.window is None else "{}, window {} of {}".format(progress.stage, *progress.window)
    )
    figures = {"cost": progress.cost, "bound": progress.bound}
    known = [f"{name} {value:,.2f}" for name, value in figures.items() if value is not None and math.isfinite(value)]
    return f"{stage[:1].upper()}{stage[1:]}: {', '.join([*known, f'{progress.seconds:.0f} s'])}"


class _Relay:
    def __init__(self, time_limit: float, bar: UUID | None) -> None:
        self.time_limit = time_limit
        self.bar = bar
        self.bar_moved = 0.0

    def follow(self, updates: Iterable[Progress]) -> None:
        for window, group in groupby(updates, key=lambda progress: progress.window):
            if window is None:
                self.report(group)
            else:
                run_step("window {} of {}".format(*window), partial(self.report, group))

    def report(self, updates: Iterable[Progress]) -> None:
        """Log each stage's first update, the last of all, and one every few seconds between them."""
        stages: set[str] = set()
        logged_at = -math.inf
        unlogged = None
        for progress in updates:
            if progress.stage in stages and progress.seconds < logged_at + SECONDS_BETWEEN_LINES:
                log.status(describe(progress))
                unlogged = progress
            else:
                log.info(describe(progress))
                stages.add(progress.stage)
                logged_at = progress.seconds
                unlogged = None
            self.move_bar(progress)
        if unlogged:
            log.info(describe(unlogged))

    def move_bar(self, progress: Progress) -> None:
        if self.bar and progress.seconds >= self.bar_moved + SECONDS_BETWEEN_LINES:
            self.bar_moved = progress.seconds
            monitor.move_bar(self.bar, min(99, 100 * progress.seconds / self.time_limit), escape(describe(progress)))
