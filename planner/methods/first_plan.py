"""The plan that every search starts from."""

from ..construct.construct import Constructor, Guide
from ..problem.problem import Solution
from ..result import PlanningError
from ..runtime.deadline import Deadline, OutOfTime
from ..runtime.incumbent import Found
from ..runtime.pool import WorkerPool
from ..runtime.search import EARLIER_PLAN, UNIT_COSTS

# A plan that is nearly ready at the time limit may take this many seconds more.
GRACE = 2.0


def construct(pool: WorkerPool, earlier: Solution | None) -> None:
    """Offers the constructed plan, and the `earlier` one, which is repaired if the data have changed."""
    pool.stage("constructing a plan")
    constructor = Constructor(pool.problem)
    pool.post(UNIT_COSTS, constructor.prices())
    is_valid = earlier is not None and pool.offer(earlier)
    if earlier is not None:
        pool.post(EARLIER_PLAN, Found.of(earlier, ()))
    try:
        pool.offer(constructed(pool, constructor))
        if earlier is not None and not is_valid:
            pool.offer(constructed(pool, constructor, Guide(earlier.flow, pool.problem.horizon, sets_service=False)))
    except PlanningError:
        if not pool.incumbent.has_plan:
            raise


def constructed(pool: WorkerPool, constructor: Constructor, guide: Guide | None = None) -> Solution:
    promising = pool.parameters.promising_share * pool.deadline.left
    limit = Deadline(pool.deadline.at + GRACE)
    try:
        return constructor.plan(pool.deadline, promising, guide, limit)
    except OutOfTime:
        raise PlanningError(
            f"Not even a first plan was ready within the time_limit of {pool.problem.settings.time_limit:g} s. "
            f"This network has {len(pool.problem.arcs):,} quantities to decide. Raise time_limit."
        ) from None
