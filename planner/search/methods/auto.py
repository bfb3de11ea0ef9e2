"""The method `auto`: construct a plan, roll through the horizon, improve, and bound the cost alongside."""

from ...network.arrays.order import uses_slack
from ...network.arrays.problem import Solution
from ...result import RunWindow
from ..horizon.windows import Solved
from ..runtime.pool import WorkerPool
from . import jobs
from .first_plan import FirstPlans
from .rolling_windows import roll
from .sizes import is_tiny

LEADER = 0

# A tiny case is often proven before a process could start, so the other workers wait this many seconds.
HEAD_START = 1.0


def auto(pool: WorkerPool, earlier: Solution | None, run_window: RunWindow) -> list[Solved]:
    """Leaves the best plan and bound in the pool, and gives the windows that were solved."""
    tiny = is_tiny(pool.problem)
    pool.hire(LEADER, on_thread=tiny)
    for worker in range(0 if tiny else pool.size):
        pool.start(worker, jobs.warm_up)

    pool.stage("constructing a plan")
    first_plans = FirstPlans(pool, earlier)
    first_plans.offer_first()
    pool.start(LEADER, jobs.relax)
    # Repairing cannot start too soon. A sound plan is better improved once the others have been tried.
    is_urgent = uses_slack(pool.incumbent.best.score)
    if not is_urgent:
        first_plans.offer_others()
    for worker in range(1, pool.size):
        pool.start(worker, jobs.improve, after=HEAD_START * tiny)
    if is_urgent:
        first_plans.offer_others()
    pool.wait([LEADER])
    solved = roll(pool, LEADER, run_window)
    if tiny and pool.size == 1 and pool.running:
        pool.hire(LEADER)
    pool.call(LEADER, jobs.improve_and_bound)
    pool.wait()
    return solved
