"""The plan that every search starts from."""

import time

from ..construct.construct import Guide
from ..construct.perishables import constructor_for
from ..network.order import uses_slack
from ..network.problem import Solution
from ..result import PlanningError
from ..runtime.deadline import Deadline, OutOfTime
from ..runtime.incumbent import Found
from ..runtime.pool import WorkerPool
from ..runtime.search import EARLIER_PLAN, UNIT_COSTS

# A first plan that is nearly ready at the time limit may take this many seconds more.
GRACE = 2.0


class FirstPlans:
    """The constructor's work in the parent, which needs no worker."""

    def __init__(self, pool: WorkerPool, earlier: Solution | None = None) -> None:
        """Raises PlanningError if not even one plan is ready in time."""
        self._pool = pool
        self._earlier = earlier
        self._is_earlier_valid = False
        self._began = time.monotonic()
        self._constructor = constructor_for(pool.problem)
        try:
            self._first = self._constructor.plan(limit=Deadline(pool.deadline.at + GRACE))
        except OutOfTime:
            raise PlanningError(
                f"Not even a first plan was ready within the time_limit of {pool.problem.settings.time_limit:g} s. "
                f"This network has {len(pool.problem.arcs):,} quantities to decide. Raise time_limit."
            ) from None

    def offer_first(self) -> None:
        """The earlier plan goes before the constructed one, and so stays if they tie."""
        pool = self._pool
        pool.post(UNIT_COSTS, self._constructor.prices())
        self._is_earlier_valid = self._earlier is not None and pool.offer(self._earlier)
        pool.offer(self._first)

    def offer_others(self) -> None:
        """The first with more demand served, the earlier one repaired for today's data, and a lean one."""
        pool = self._pool
        constructor = self._constructor
        earlier = self._earlier
        pool.offer(self.promised())
        # Another plan is tried only if it leaves most of the time to the search.
        has_time = 4 * (time.monotonic() - self._began) < pool.deadline.left
        if earlier is not None:
            pool.post(EARLIER_PLAN, Found.of(earlier, ()))
            if not self._is_earlier_valid and (has_time or pool.problem.settings.keeps_steady):
                pool.offer(self.promised(constructor.plan(Guide(earlier.flow, kept=True))))
        if has_time and uses_slack(pool.incumbent.best.score):
            pool.offer(self.promised(constructor.plan(is_lean=True)))

    def promised(self, plan: Solution | None = None) -> Solution:
        """Promising is slow where compiled moves are quick, so it takes a second or so unless they may never come."""
        deadline = self._pool.deadline
        parameters = self._pool.parameters
        seconds = max(parameters.promising_share * deadline.left, parameters.promising_seconds)
        return self._constructor.promised(plan or self._first, deadline.share(0.5).within(seconds))
