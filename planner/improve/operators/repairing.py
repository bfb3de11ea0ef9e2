"""Breakout search on the faults of a plan: limits that it passes, and demand that it fails."""

import time
from itertools import count
from typing import TYPE_CHECKING

from ...bounds.core import RELAXED_PLAN
from ...construct.construct import Guide
from ...network.graph import Array
from ...network.order import Score, is_better, uses_slack
from ...network.part import part
from ...network.problem import Solution
from ...presolve.timetable import on_one_timetable
from ...routing.unrolled import unrolled
from ...runtime.deadline import Deadline
from ...runtime.search import UNIT_COSTS, Search
from .operator import AT_ONCE, Operator

if TYPE_CHECKING:
    from ...kernels.annealing.repairer import Emphasis

# With tours, the stops on offer are drawn anew after this many times as long as drawing them takes.
ROUND_PER_DRAW = 8


class Repairing(Operator):
    """It goes on from where it stopped, even if that is worse than the best plan, unless the best has improved."""

    def __init__(self, search: Search) -> None:
        super().__init__(search)
        self._current: Solution | None = None
        self._best: Score = ()
        self._emphasis: Emphasis | None = None
        self._failures = self._stalled = 0
        self._restarts = count()

    def odds(self) -> float:
        search = self.search
        if not search.can_be_killed or search.needs_slack:
            return 0.0
        if self.bench.to_repair is not None:
            return AT_ONCE
        if uses_slack(search.score):
            # It keeps trying for long only where the relaxation says that nothing need give way.
            is_hopeful = (relaxed_plan := search.posted(RELAXED_PLAN)) is None or relaxed_plan.is_strict
            return 20.0 / (1 + self._failures) if is_hopeful else 1.0 / (1 + self._failures) ** 2
        return 0.5 / (1 + self._failures) ** 3 if self.bench.loses_sales else 0.0

    def run(self, turn: Deadline) -> None:
        search = self.search
        bench = self.bench
        before = search.score
        gained = search.gained
        if bench.to_repair is not None:
            self._start(bench.to_repair)
            bench.to_repair = None
        elif (
            uses_slack(before)
            and self._stalled >= self.parameters.repair_patience
            and search.posted(RELAXED_PLAN)
            and bench.relaxed_plan.is_strict
        ):
            self._start(self._another_start())
        elif self._current is None or not uses_slack(before) or is_better(before[:-1], self._best[:-1]):
            self._start(search.best)
        turn = search.deadline.within(bench.turn * (0.6 if uses_slack(before) else 0.3))
        while search.running and not turn.passed and self._round(turn):
            pass
        self._best = search.score
        has_gained = (
            is_better(search.score[:-1], before[:-1])
            if uses_slack(before)
            else search.gained > gained + self.parameters.repair_gain
        )
        self._failures = self._failures // 2 if has_gained else self._failures + 1
        self._stalled = 0 if has_gained else self._stalled + 1

    def _start(self, solution: Solution) -> None:
        self._current = solution
        self._emphasis = None
        self._stalled = 0

    def _another_start(self) -> Solution:
        """The constructed plans in turn: along the relaxation, lean, and as at first."""
        constructor = self.bench.constructor
        turn = next(self._restarts) % 3
        guide = Guide(self.bench.relaxed_plan.whole_flow(self.search.problem)) if turn == 0 else None
        hurry = self.search.deadline.share(self.parameters.loading_share)
        return constructor.plan(guide, is_lean=turn < 2, hurry=hurry)

    def _prices(self) -> Array:
        """The relaxation's know what is scarce, but can lead paths astray where it is degenerate."""
        unit_costs = self.search.posted(UNIT_COSTS)
        return unit_costs if unit_costs is not None and self.search.rng.random() < 0.5 else self.bench.prices

    def _round(self, turn: Deadline) -> bool:
        """False once no fault is left."""
        from ...kernels.annealing.repairer import Repairer

        search = self.search
        bench = self.bench
        assert self._current is not None
        began = time.monotonic()
        view = unrolled(bench.in_lots, self._current, search.rng, is_roomy=uses_slack(search.score))
        free = on_one_timetable(view.problem, view.flow).nonzero()[0]
        problem = view.problem if len(free) == len(view.flow) else part(view.problem, free)
        repairer = Repairer(problem, self._prices(), search.rng, bench.worth_serving, self._emphasis)
        if not repairer.start(view.flow[free]):
            self._current = None
            return False
        if search.problem.fleet is not None:
            turn = turn.within(ROUND_PER_DRAW * (time.monotonic() - began))
        was_giving_way = uses_slack(search.score)
        has_faults = repairer.step()
        while has_faults and search.running and not turn.passed and uses_slack(search.score) == was_giving_way:
            has_faults = repairer.step()

        flow = view.flow.copy()
        flow[free] = repairer.least_faulty()
        search.offer(view.solution(flow.copy()))
        flow[free] = repairer.current()
        self._current = view.solution(flow)
        self._emphasis = repairer.emphasis
        return has_faults and uses_slack(search.score) == was_giving_way
