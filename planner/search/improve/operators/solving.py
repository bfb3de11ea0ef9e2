"""Neighbourhoods that HiGHS solves."""

import numpy as np

from ....network.arrays.graph import Kind
from ....network.arrays.order import is_better, uses_slack
from ...runtime.deadline import Deadline
from ...runtime.search import Search
from .operator import Operator


class SubMip(Operator):
    """Some sites, periods and items at a time, on one model of the whole network."""

    def odds(self) -> float:
        if not self.bench.has_whole_model:
            return 0.0
        return 0.7 if self.bench.leads else 0.2

    def run(self, turn: Deadline) -> None:
        if not self.bench.polish_timed_out:
            self.bench.polish(self.search.best, turn)
        self.bench.sub_mips().improve(turn)


class FlippingSetups(Operator):
    """Where a few set-ups share limits through recipes, and all else is continuous."""

    def __init__(self, search: Search) -> None:
        super().__init__(search)
        problem = search.problem
        is_continuous = problem.is_flow_alone and not (problem.arcs.step.any() or problem.counters.whole.any())
        self._applies = is_continuous and problem.limits.per_use.nnz > 0

    def odds(self) -> float:
        return 0.5 if self._applies and self.bench.has_few_binaries and not uses_slack(self.search.score) else 0.0

    def run(self, turn: Deadline) -> None:
        if (found := self.bench.flipped(turn)) is not None:
            self.search.offer(found)


class DroppingLots(Operator):
    """Once, where lots are left over: any order may shrink or go, with all quantities free over the whole horizon."""

    def __init__(self, search: Search) -> None:
        super().__init__(search)
        self._is_done = search.number != search.pool_size - 1 or not search.problem.is_flow_alone

    def odds(self) -> float:
        if (
            self._is_done
            or uses_slack(self.search.score)
            or not self.bench.has_relaxed_plan
            or not self.bench.can_polish
        ):
            return 0.0
        return 3.0 if self._leaves_much_over() else 0.0

    def run(self, turn: Deadline) -> None:
        self._is_done = True
        seconds = max(self.bench.turn, self.parameters.dropping_seconds)
        self.bench.sub_mips().drop_lots(self.search.deadline.share(0.5).within(seconds))

    def _leaves_much_over(self) -> bool:
        """Whether what is bought in lots, and is still in stock at the end, is a good part of the plan's cost."""
        search = self.search
        problem = self.search.problem
        arcs = problem.arcs
        flow = search.best.flow
        lot = np.flatnonzero(arcs.are(Kind.MAKE) & (flow > 0) & ((arcs.minimum > 0) | (arcs.step > 1)))
        closing = np.flatnonzero(arcs.are(Kind.STOCK) & (arcs.period == problem.horizon - 1))
        left = np.bincount(problem.arc_item[closing], flow[closing], problem.items.height)
        waste = np.zeros(len(left))
        item = problem.arc_item[lot]
        np.maximum.at(waste, item, arcs.cost[lot] * np.minimum(flow[lot], left[item]))
        return bool(waste.sum() > self.parameters.leftovers_gain * search.spending)


class SolvingFaults(Operator):
    """The arcs around one fault, on a model of their own. It takes over where repairing is stuck or cannot run."""

    def __init__(self, search: Search) -> None:
        super().__init__(search)
        self._failures = 0

    def odds(self) -> float:
        search = self.search
        bench = self.bench
        if search.needs_slack or (search.can_be_killed and not bench.is_repair_stuck):
            return 0.0
        if uses_slack(search.score):
            return 10.0 / (1 + self._failures / 3) if bench.may_be_strict else 1.0 / (1 + self._failures) ** 2
        return 0.5 / (1 + self._failures) ** 2 if bench.loses_sales and bench.can_model else 0.0

    def run(self, turn: Deadline) -> None:
        from ..fault_mips import FaultMips

        search = self.search
        before = search.score
        search.own(FaultMips).solve_one()
        levels = slice(-1 if uses_slack(before) else None)
        has_gained = is_better(search.score[levels], before[levels])
        self._failures = self._failures // 2 if has_gained else self._failures + 1


class SolvingParts(Operator):
    """A product family or a region over some periods, each on a model of its own. It applies at any size."""

    def odds(self) -> float:
        return 0.0 if self.bench.has_whole_model else 0.02

    def run(self, turn: Deadline) -> None:
        from ..parts import Parts

        search = self.search
        horizon = search.problem.horizon
        length = int(search.rng.integers(1, horizon + 1))
        start = int(search.rng.integers(horizon - length + 1))
        search.own(Parts).solve(start, start + length, turn.within(2 * search.parameters.part_seconds))
