"""Simulated annealing on the network itself, in compiled code."""

import time
from functools import cached_property
from itertools import count
from typing import TYPE_CHECKING

from ....network.arrays.graph import Kind
from ....network.arrays.order import is_better, uses_slack
from ....network.arrays.problem import Solution
from ....network.presolve.timetable import on_one_timetable
from ...bounds.core import RELAXED_PLAN, RelaxedPlan
from ...routing.unrolled import unrolled
from ...runtime.deadline import Deadline
from ...runtime.search import Search
from .operator import AT_ONCE, Operator

if TYPE_CHECKING:
    from ..annealing import AnnealingSchedule
    from ..quantities import Quantities

HANDING_IN_PER_ARC = 4e-7  # seconds to score and send a plan
HEAT_STEP = 2.0


class Annealing(Operator):
    """Short rounds that each end with the best quantities; on a network too large for that, some sites at a time."""

    def __init__(self, search: Search) -> None:
        super().__init__(search)
        self._schedule: AnnealingSchedule | None = None
        self._relaxed_plan: RelaxedPlan | None = None
        self._has_cooled = False
        self._item_turns = count(search.number)
        self.rounds_relaxed_plans = not self.bench.leads

    def odds(self) -> float:
        if not self.search.problem.is_flow_alone or not self.search.can_be_killed:
            return 0.0
        if self.rounds_relaxed_plans and (not self._has_cooled or self.bench.relaxed_plan is not self._relaxed_plan):
            return 3.0 if uses_slack(self.search.score) and not self._has_relaxed_plan else AT_ONCE
        return 0.8 if self.rounds_relaxed_plans or not self.bench.can_model else 0.3

    def run(self, turn: Deadline) -> None:
        search = self.search
        bench = self.bench
        is_new = self._next_relaxed_plan is not self._relaxed_plan
        schedule = self._schedule
        if schedule is None or is_new or not schedule.fits(search.best.flow):
            schedule = self._new_schedule()
        is_wanted = is_new and self.rounds_relaxed_plans and self._is_worth_rounding
        is_rounded = is_wanted and self._round_relaxed_plan(schedule, bench.turn)
        if is_rounded or (not self._has_cooled and (self.rounds_relaxed_plans or not bench.can_polish)):
            # A fresh start has far to descend, and polishing would hold it up.
            schedule.cool(turn.share(0.4), from_best=not is_rounded)
            self._has_cooled = True
        elif not bench.can_polish:
            schedule.take_turns(turn.share(0.85))
            self._set_quantities(schedule)
        elif uses_slack(search.score):
            schedule.cool(turn)
        else:
            while schedule.iterate(turn, bench.polish, self.parameters.annealing_rounds) and bench.can_polish:
                bench.sub_mips().recombine(search.deadline.within(bench.turn / 6))

    @property
    def ready_schedule(self) -> "AnnealingSchedule | None":
        """Its schedule, if that has the latest relaxed plan and the arcs of the best one."""
        if self._schedule is None or self._next_relaxed_plan is not self._relaxed_plan:
            return None
        return self._schedule if self._schedule.fits(self.search.best.flow) else None

    def start_afresh(self) -> bool:
        """Rounds the relaxed solution, whatever the best plan is."""
        self._has_cooled = False
        self.rounds_relaxed_plans = True
        return self._round_relaxed_plan(self._new_schedule(), 2 * self.bench.turn)

    @property
    def _has_relaxed_plan(self) -> bool:
        relaxed_plan = self.search.posted(RELAXED_PLAN)
        return relaxed_plan is not None and relaxed_plan.is_vertex and relaxed_plan.is_strict

    @property
    def _next_relaxed_plan(self) -> RelaxedPlan:
        """Only a vertex can be rounded, so the items' own flows come before a first-order solution."""
        relaxed_plan = self.bench.relaxed_plan
        is_first = self.rounds_relaxed_plans and self._relaxed_plan is None and not self.search.problem.net_use.nnz
        return self.bench.own_relaxed_plan if is_first and not relaxed_plan.is_vertex else relaxed_plan

    @property
    def _is_worth_rounding(self) -> bool:
        is_far = uses_slack(self.search.score) or not self.search.is_within(self.parameters.rounding_gap)
        return self._has_relaxed_plan or (self._relaxed_plan is not None and self._relaxed_plan.is_vertex and is_far)

    def _round_relaxed_plan(self, schedule: "AnnealingSchedule", seconds: float) -> bool:
        assert self._relaxed_plan is not None
        return schedule.start(self._relaxed_plan.whole_flow(self.search.problem), seconds)

    def _new_schedule(self) -> "AnnealingSchedule":
        from ..annealing import AnnealingSchedule

        self._relaxed_plan = self._next_relaxed_plan
        self._schedule = None  # two of them need not fit in memory
        self._schedule = AnnealingSchedule(self.search, self.bench.in_lots, self._relaxed_plan)
        self.bench.annealed_arcs = self._schedule.free
        return self._schedule

    @cached_property
    def _quantities(self) -> "Quantities":
        from ..quantities import Quantities

        return Quantities(self.bench.elastic)

    def _set_quantities(self, schedule: "AnnealingSchedule") -> None:
        """Stands in for polishing where there is no model. The workers take different items, and swap each time."""
        search = self.search
        before = search.score
        start = search.best.flow
        deadline = Deadline(search.deadline.at - HANDING_IN_PER_ARC * len(start)).within(self.bench.turn / 2)
        share = slice(next(self._item_turns) % search.pool_size, None, search.pool_size)
        end = self._quantities.improved(start, search.rng, lambda: not deadline.passed, share)
        if schedule.fits(start) and schedule.fits(end):
            schedule.add_change(before, start[schedule.free], end[schedule.free])
        else:
            search.offer(Solution(end))


class Reheating(Operator):
    """One long round from a high temperature, which leaves a valley that short rounds cannot."""

    def __init__(self, search: Search) -> None:
        super().__init__(search)
        self._annealing = search.own(Annealing)
        self._heat = self.parameters.first_heat

    def odds(self) -> float:
        search = self.search
        if uses_slack(search.score) or self._annealing.ready_schedule is None or not self.bench.can_polish:
            return 0.0
        return 0.5 if self.bench.leads else 0.8

    def run(self, turn: Deadline) -> None:
        search = self.search
        before = search.score
        schedule = self._annealing.ready_schedule
        if schedule is None or (cooled := schedule.reheat(turn.share(0.9), self._heat)) is None:
            return
        worth = self.bench.polish(cooled, turn)
        if worth is None or uses_slack(worth) or worth[-1] > before[-1] + self.parameters.same_valley * search.spending:
            self._heat /= HEAT_STEP
        elif not is_better(worth, before):
            self._heat *= HEAT_STEP
        if self.bench.can_polish:
            self.bench.sub_mips().recombine(search.deadline.within(self.bench.turn / 6))


class AnnealingWithTours(Operator):
    """A round of annealing in which tours may lose stops, gain one, or be dropped, along with all that feeds them."""

    def __init__(self, search: Search) -> None:
        super().__init__(search)
        problem = search.problem
        has_lumps = problem.switched.any() or len(problem.counters) or (problem.arcs.step > 1).any()
        self._has_more_than_tours = has_lumps or problem.uses.nnz or problem.arcs.are(Kind.PICKUP).any()
        self._is_descending = True

    def odds(self) -> float:
        search = self.search
        if not search.can_be_killed:
            return 0.0
        # Where there is nothing to make or ship, the searches of routes do all that this does.
        if self.bench.can_model and not self._has_more_than_tours:
            return 0.0
        if self._is_descending and not uses_slack(search.score) and self.bench.has_moves:
            return 10 * AT_ONCE
        return 0.15 if self.bench.can_model else 0.5

    def run(self, turn: Deadline) -> None:
        from ..annealing import anneal_once

        search = self.search
        began = time.monotonic()
        gained = search.gained
        was_giving_way = uses_slack(search.score)
        view = unrolled(self.bench.in_lots, search.best, search.rng)
        usable = on_one_timetable(view.problem, view.flow)
        preparing = time.monotonic() - began
        deadline = turn.within(max(0.3, 12 * preparing))
        flow = anneal_once(view.problem, view.flow, usable, self.bench.prices, search.rng, deadline)
        search.offer(view.solution(flow))
        self._is_descending = was_giving_way or search.gained > gained + self.parameters.descent_gain
