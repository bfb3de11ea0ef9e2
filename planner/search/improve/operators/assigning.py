"""Set-ups chosen by assigning each demand to a supply."""

import numpy as np

from ....network.arrays.graph import NONE, OUTSIDE
from ....network.arrays.problem import Solution
from ...runtime.deadline import Deadline
from ...runtime.search import Search
from .operator import AT_ONCE, Operator


class AssigningDemand(Operator):
    """Once, where set-ups are the only decisions. Its prices also bound the cost."""

    def __init__(self, search: Search) -> None:
        super().__init__(search)
        problem = search.problem
        has_other_decisions = (
            not problem.is_flow_alone
            or problem.counters.whole.any()
            or (problem.arcs.step > 1).any()
            or (problem.arcs.tail[problem.switched] != OUTSIDE).any()
        )
        self._is_done = search.number != search.pool_size - 1 or bool(has_other_decisions)

    def odds(self) -> float:
        return 0.0 if self._is_done or not self.search.can_be_killed else AT_ONCE

    def run(self, turn: Deadline) -> None:
        from ...bounds.lagrangian.assignment import as_assignment
        from ...bounds.lagrangian.doubtful import decided
        from ...bounds.lagrangian.setups import Setups

        search = self.search
        self._is_done = True
        if (assignment := as_assignment(search.strict)) is None:
            return
        priced = Setups(assignment).priced(turn)
        bound = priced.bound + search.problem.offsets[-1]
        known = search.bound
        search.prove(bound)
        # A weaker bound than the network's own shows that what the assignment leaves out matters.
        is_misleading = known is not None and bound < known - self.parameters.assigning_gap * abs(known)
        if is_misleading or not self.bench.can_polish:
            return
        deadline = search.deadline.share(self.parameters.assigning_share)
        if (supplied := decided(assignment, priced, deadline, search.settings.gap / 2)) is not None:
            flow = np.zeros(len(search.problem.arcs))
            is_arc = assignment.arc != NONE
            flow[assignment.arc[is_arc]] = supplied[is_arc]
            self.bench.polish(Solution(flow), search.deadline.within(self.bench.turn))
