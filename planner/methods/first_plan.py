"""The plan that every search starts from."""

import time

from ..construct.construct import Constructor, Guide
from ..problem.order import gives_way
from ..problem.problem import Solution
from ..result import PlanningError
from ..runtime.deadline import Deadline, OutOfTime
from ..runtime.incumbent import Found
from ..runtime.pool import WorkerPool
from ..runtime.search import EARLIER_PLAN, UNIT_COSTS

# A first plan that is nearly ready at the time limit may take this many seconds more.
GRACE = 2.0


def construct(pool: WorkerPool, earlier: Solution | None) -> None:
    """Offers the constructed plan, and the `earlier` one, which is repaired if the data have changed."""
    pool.stage("constructing a plan")
    constructor = Constructor(pool.problem)
    pool.post(UNIT_COSTS, constructor.prices())
    began = time.monotonic()
    is_valid = earlier is not None and pool.offer(earlier)
    pool.offer(first_plan(pool, constructor))
    # Another plan is tried only if it leaves most of the time to the search.
    has_time = 4 * (time.monotonic() - began) < pool.deadline.left
    if earlier is not None:
        pool.post(EARLIER_PLAN, Found.of(earlier, ()))
        if not is_valid and (has_time or pool.problem.settings.keeps_steady):
            pool.offer(_promised(pool, constructor, constructor.plan(Guide(earlier.flow, kept=True))))
    if has_time and gives_way(pool.incumbent.best.score):
        pool.offer(_promised(pool, constructor, constructor.plan(is_lean=True)))


def first_plan(pool: WorkerPool, constructor: Constructor) -> Solution:
    try:
        return _promised(pool, constructor, constructor.plan(limit=Deadline(pool.deadline.at + GRACE)))
    except OutOfTime:
        raise PlanningError(
            f"Not even a first plan was ready within the time_limit of {pool.problem.settings.time_limit:g} s. "
            f"This network has {len(pool.problem.arcs):,} quantities to decide. Raise time_limit."
        ) from None


def _promised(pool: WorkerPool, constructor: Constructor, plan: Solution) -> Solution:
    """Promising is slow where compiled moves are quick, so it takes a second or so unless they may never come."""
    seconds = max(pool.parameters.promising_share * pool.deadline.left, pool.parameters.promising_seconds)
    return constructor.promised(plan, pool.deadline.share(0.5).within(seconds))
