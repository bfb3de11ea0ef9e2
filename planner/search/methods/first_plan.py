"""The plan that every search starts from."""

import time

from ...network.arrays.order import BREACH, tolerance, uses_slack
from ...network.arrays.problem import Solution
from ...result import PlanningError
from ..construct.construct import Guide
from ..construct.perishables import constructor_for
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
        began = time.monotonic()
        self._constructor = constructor_for(pool.problem)
        try:
            self._first = self._constructor.plan(hurry=self._hurry(), limit=Deadline(pool.deadline.at + GRACE))
        except OutOfTime:
            raise PlanningError(
                f"Not even a first plan was ready within the time_limit of {pool.problem.settings.time_limit:g} s. "
                f"This network has {len(pool.problem.arcs):,} quantities to decide. Raise time_limit."
            ) from None
        self._seconds = time.monotonic() - began

    def offer_first(self) -> None:
        """The earlier plan goes before the constructed one, and so stays if they tie."""
        pool = self._pool
        pool.post(UNIT_COSTS, self._constructor.prices())
        if self._earlier is not None:
            pool.post(EARLIER_PLAN, Found.of(self._earlier, ()))
            self._is_earlier_valid = pool.offer(self._earlier)
        pool.offer(self._first)

    def offer_others(self) -> None:
        """The first with more demand served, the earlier one repaired for today's data, and a lean one."""
        pool = self._pool
        constructor = self._constructor
        earlier = self._earlier
        # Promising mends no breach, so then the lean plan is the better hope.
        lean = self._lean() if pool.incumbent.best.score[BREACH] > tolerance(0) else None
        pool.offer(self.promised())
        is_worth_repairing = self._has_time or pool.problem.settings.keeps_steady
        if earlier is not None and not self._is_earlier_valid and is_worth_repairing:
            pool.offer(self.promised(constructor.plan(Guide(earlier.flow, kept=True), hurry=self._hurry())))
        if uses_slack(pool.incumbent.best.score) and (lean := lean or self._lean()):
            pool.offer(self.promised(lean))

    def _lean(self) -> Solution | None:
        if not self._has_time:
            return None
        lean = self._constructor.plan(is_lean=True, hurry=self._hurry())
        self._pool.offer(lean)
        return lean

    @property
    def _has_time(self) -> bool:
        """Whether another plan would leave at least half of the time to the search."""
        return 2 * self._seconds < self._pool.deadline.left

    def _hurry(self) -> Deadline:
        return self._pool.deadline.share(self._pool.parameters.loading_share)

    def promised(self, plan: Solution | None = None) -> Solution:
        """Promising is slow where compiled moves are quick, so it takes a second or so unless they may never come."""
        deadline = self._pool.deadline
        parameters = self._pool.parameters
        seconds = max(parameters.promising_share * deadline.left, parameters.promising_seconds)
        return self._constructor.promised(plan or self._first, deadline.share(0.5).within(seconds))
