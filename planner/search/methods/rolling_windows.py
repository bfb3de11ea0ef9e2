"""The windows of `auto`, as the parent runs them: each is one piece of work, which a worker does."""

import time
from collections.abc import Callable
from functools import partial

from ...result import RunWindow
from ..horizon.windows import Solved, Window, is_chosen_by_user, rolled, windows_of
from ..runtime.effort import Effort
from ..runtime.parameters import Technique
from ..runtime.pool import WorkerPool
from . import jobs


def roll(pool: WorkerPool, worker: int, run_window: RunWindow) -> list[Solved]:
    """A small case is one window. If the user has set the windows, it is solved whole after them."""
    problem = pool.problem
    solved: list[Solved] = []
    if Technique.WINDOWS in pool.parameters.disabled:
        return solved
    as_one = pool.call(worker, jobs.size_as_one_window)

    def solve(window: Window, work: Callable[[], Effort | None]) -> str:
        began = time.monotonic()
        if (effort := work()) is None:
            return "The search ended before this window did"
        solved.append(Solved(window, effort, time.monotonic() - began, pool.cost or 0.0))
        return solved[-1].describe(problem.timeline)

    def solve_whole() -> Effort | None:
        pool.call(worker, jobs.solve_as_one_window)
        return as_one

    if as_one and not is_chosen_by_user(problem):
        [whole] = rolled(problem.horizon, problem.horizon, problem.horizon)
        run_window(1, 1, partial(solve, whole, solve_whole))
        return solved

    deadline = pool.deadline.share(pool.parameters.windows_share)
    for window in windows_of(problem, deadline.left, pool.parameters):
        if pool.running:
            own_time = deadline.share(1 / (window.count - window.number + 1))
            job = partial(jobs.solve_window, window=window, deadline=own_time)
            run_window(window.number, window.count, partial(solve, window, partial(pool.call, worker, job)))
    if as_one:
        solve_whole()
    return solved
