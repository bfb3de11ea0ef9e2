"""Breakout search on the faults of a plan: limits that it passes, and demand that it fails."""

import math
import time
from functools import cached_property
from itertools import count
from typing import TYPE_CHECKING

from ....network.arrays.graph import Array
from ....network.arrays.order import Score, is_better, uses_slack
from ....network.arrays.part import part
from ....network.arrays.problem import Solution
from ....network.arrays.weights import Weights
from ....network.presolve.timetable import on_one_timetable
from ...bounds.core import RELAXED_PLAN
from ...construct.construct import Guide
from ...routing.unrolled import unrolled
from ...runtime.deadline import Deadline
from ...runtime.search import UNIT_COSTS, Search
from .operator import AT_ONCE, Operator

if TYPE_CHECKING:
    from ...kernels.annealing.repairer import Emphasis

# With tours, the stops on offer are drawn anew after this many times as long as drawing them takes.
ROUND_PER_DRAW = 8

# The first step may spend a whole turn on loading the compiled code.
FEWEST_STEPS = 4


class Repairing(Operator):
    """It goes on from where it stopped, even if that is worse than the best plan, unless the best has overtaken it."""

    def __init__(self, search: Search) -> None:
        super().__init__(search)
        self._current: Solution | None = None
        self._best: Score = ()
        self._emphasis: Emphasis | None = None
        self._lightest = math.inf
        self._failures = self._stalled = self._slow_turns = 0
        self._restarts = count()

    def odds(self) -> float:
        search = self.search
        if not search.can_be_killed or search.needs_slack:
            return 0.0
        if self.bench.to_repair is not None:
            return AT_ONCE
        if uses_slack(search.score):
            return 20.0 / (1 + self._failures) if self.bench.may_be_strict else 1.0 / (1 + self._failures) ** 2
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
        elif self._current is None or not uses_slack(before) or self._is_overtaken:
            self._start(search.best)
        turn = search.deadline.within(bench.turn * (0.6 if uses_slack(before) else 0.3))
        heaviest = min(self._lightest, self._weights.of_faults(before))
        while search.running and not turn.passed and self._round(turn):
            pass
        has_progressed = self._lightest < (1 - self.parameters.repair_progress) * heaviest
        self._best = search.score
        has_gained = (
            has_progressed or is_better(search.score[:-1], before[:-1])
            if uses_slack(before)
            else search.gained > gained + self.parameters.repair_gain
        )
        self._failures = self._failures // 2 if has_gained else self._failures + 1
        self._stalled = 0 if has_gained else self._stalled + 1
        self._slow_turns = 0 if (has_progressed if uses_slack(before) else has_gained) else self._slow_turns + 1
        bench.is_repair_stuck = self._slow_turns >= self.parameters.repair_patience

    @property
    def _is_overtaken(self) -> bool:
        score = self.search.score
        return is_better(score[:-1], self._best[:-1]) and self._weights.of_faults(score) < self._lightest

    @cached_property
    def _weights(self) -> Weights:
        return Weights.of(self.search.problem)

    def _start(self, solution: Solution) -> None:
        self._current = solution
        self._emphasis = None
        self._lightest = math.inf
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
        if not search.problem.is_flow_alone:
            turn = turn.within(ROUND_PER_DRAW * (time.monotonic() - began))
        was_giving_way = uses_slack(search.score)
        has_faults = True
        for steps in count(1):
            has_faults = repairer.step()
            is_over = turn.passed and steps >= FEWEST_STEPS
            if is_over or not has_faults or not search.running or uses_slack(search.score) != was_giving_way:
                break

        flow = view.flow.copy()
        flow[free] = repairer.least_faulty()
        # A crumb that is rounded away can unbalance its components. Going on from there would never give a plan.
        if search.offer(view.solution(flow.copy())) is None and not has_faults:
            self._current = None
            return False
        flow[free] = repairer.current()
        self._current = view.solution(flow)
        self._emphasis = repairer.emphasis
        weighed = (self._weights.of_faults(totals[1:], hard=totals[0]) for totals in repairer.history)
        self._lightest = min(self._lightest, *weighed)
        return has_faults and uses_slack(search.score) == was_giving_way
