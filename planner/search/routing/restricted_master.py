"""From routes to a plan: the master model chooses among them and sets every quantity."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...case.fleet.fleet import Tours
from ...case.fleet.vehicles import Route
from ...model.program import Program
from ...network.arrays.graph import Array
from ...network.arrays.order import Score, is_better, uses_slack
from ...network.arrays.problem import Solution
from ...network.arrays.tours import fleet_of
from ...network.presolve.tighten import strict, tighten
from ..mip.lexicographic import solve_lexicographically
from ..mip.whole import mip_options
from ..runtime.deadline import Deadline
from ..runtime.search import Search
from .master import Master
from .pool import Pool
from .variants import tidied

# These models are small and start from a good plan. HiGHS's own heuristics and restarts would take most of the time.
NO_HEURISTICS = {
    f"mip_heuristic_run_{name}": False for name in ("feasibility_jump", "rins", "rens", "root_reduced_cost")
}
QUICK = {**NO_HEURISTICS, "mip_rel_gap": 1e-7, "mip_allow_restart": False, "mip_pscost_minreliable": 0}


@dataclass(frozen=True)
class ScoredPlan:
    solution: Solution
    score: Score

    @property
    def tours(self) -> Tours:
        return self.solution.routes

    @property
    def routes(self) -> list[Route]:
        return [tour.route for tour in self.tours]


class RestrictedMaster:
    """The restricted master problem, or RMP. Every plan that it finds is offered to the search."""

    def __init__(self, search: Search) -> None:
        self.search = search
        self.problem = search.problem
        self.fleet = fleet_of(search.problem)
        self.improvements = 0

    @cached_property
    def strict(self) -> Master:
        return Master(strict(self.problem))

    @cached_property
    def lenient(self) -> Master:
        return Master(tighten(self.problem))

    def master(self, plan: ScoredPlan) -> Master:
        return self.lenient if uses_slack(plan.score) else self.strict

    @property
    def best(self) -> ScoredPlan:
        while True:  # Another worker's plan can arrive between the two looks.
            score = self.search.score
            solution = self.search.best
            if score == self.search.score:
                return ScoredPlan(solution, score)

    def drive(self, routes: Sequence[Route], deadline: Deadline) -> ScoredPlan | None:
        """The best plan with just these routes, or with as many of them as can be driven together."""
        for lenient in (False, True) if uses_slack(self.search.score) else (False,):
            master = self.lenient if lenient else self.strict
            pool = Pool(master, master.drivable(routes))
            for kept in (len(pool.routes), 0) if lenient else (len(pool.routes),):
                program = pool.program(master.frame, kept)
                if (plan := self.solve(pool, program, deadline.share(0.7), thorough=True)) is not None:
                    return plan
        return None

    def choose(
        self, plan: ScoredPlan, kept: int, others: Sequence[Route], frame: Program, deadline: Deadline
    ) -> ScoredPlan | None:
        """The best plan with the first `kept` tours of this one and any of its other routes and the `others`."""
        master = self.master(plan)
        pool = Pool(master, [*plan.routes, *master.drivable(list((Counter(others) - Counter(plan.routes)).elements()))])
        start = pool.values(self.frame_values(plan), plan.tours)
        return self.solve(pool, pool.program(frame, kept), deadline, start)

    def solve(
        self, pool: Pool, program: Program, deadline: Deadline, start: Array | None = None, *, thorough: bool = False
    ) -> ScoredPlan | None:
        options = mip_options(pool.master.problem) | ({} if thorough else QUICK)
        values = solve_lexicographically(program, deadline, start, options).values
        if values is not None and (plan := self.offer(pool.solution(values))) is not None:
            return plan
        if values is not None:  # A solver's tolerance let goods through a binary that is off.
            rounded = program.fixed(np.flatnonzero(program.integer), np.round(values)).relaxed()
            values = solve_lexicographically(rounded, self.search.deadline).values
        return None if values is None else self.offer(pool.solution(values))

    def offer(self, solution: Solution) -> ScoredPlan | None:
        before = self.search.score
        score = self.search.offer(solution)
        if score is None:
            return None
        self.improvements += is_better(score, before)
        neater = replace(solution, routes=tidied(self.problem, self.fleet, solution.routes))
        if neater.routes != solution.routes and (other := self.search.offer(neater)) and not is_better(score, other):
            return ScoredPlan(neater, other)
        return ScoredPlan(solution, score)

    def frame_values(self, plan: ScoredPlan) -> Array:
        """The plan as the columns of its master's frame, with NaN for any that are unknown."""
        master = self.master(plan)
        values = master.model.completed(plan.solution, self.search.deadline)
        values = master.model.values(plan.solution) if values is None else values
        return np.append(values, master.hired(plan.routes))
