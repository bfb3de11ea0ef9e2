"""The constructor's steps as operators. They need neither a solver nor compiled code."""

from ....network.arrays.graph import Kind
from ....network.arrays.order import Score, uses_slack
from ...bounds.core import RELAXED_PLAN, RelaxedPlan
from ...construct.construct import Guide
from ...runtime.deadline import Deadline
from ...runtime.search import Search
from .operator import AT_ONCE, Operator


class Promising(Operator):
    """Opens whole chains, from components to the last lane, for demand that the best plan leaves unserved."""

    def __init__(self, search: Search) -> None:
        super().__init__(search)
        self._tried: Score = ()
        self._unserved = search.problem.arcs.where(Kind.UNSERVED)

    def odds(self) -> float:
        if self.search.score == self._tried or not self.search.best.flow[self._unserved].any():
            return 0.0
        return 0.05 if uses_slack(self.search.score) else 0.01

    def run(self, turn: Deadline) -> None:
        search = self.search
        search.offer(self.bench.constructor.promised(search.best, turn.share(0.3)))
        self._tried = search.score


class GuidedConstruction(Operator):
    """Constructs anew along the relaxed solution, which knows better than the sourcing rules what is scarce."""

    def __init__(self, search: Search) -> None:
        super().__init__(search)
        self._has_run = False

    def odds(self) -> float:
        search = self.search
        if self._has_run or search.number != 0 or search.posted(RELAXED_PLAN) is None:
            return 0.0
        # Without recipes, annealing rounds the relaxed solution better than this does.
        may_gain = search.problem.uses.nnz and not search.is_within(self.parameters.constructing_gap)
        return AT_ONCE if uses_slack(search.score) or may_gain else 0.0

    def run(self, turn: Deadline) -> None:
        search = self.search
        constructor = self.bench.constructor
        self._has_run = True
        relaxed_plan: RelaxedPlan = self.bench.relaxed_plan
        hurry = search.deadline.share(self.parameters.loading_share)
        plan = constructor.plan(Guide(relaxed_plan.whole_flow(search.problem)), is_lean=True, hurry=hurry)
        plan = constructor.promised(plan, search.deadline.share(0.2).within(search.parameters.promising_seconds))
        worth = search.offer(plan)
        if worth is not None and uses_slack(worth) and (uses_slack(search.score) or worth[-1] < search.score[-1]):
            self.bench.to_repair = plan
