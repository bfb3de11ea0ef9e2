"""Constructing for a network of batches: plan on the merged network, then pick the batches.

Netting does not see goods expire. So it is told what the last plan wasted, and tries again.
"""

from dataclasses import replace

import numpy as np

from ...network.arrays.ages import too_old
from ...network.arrays.graph import KEEPS, TOLERANCE, Array, Kind
from ...network.arrays.problem import Problem, Solution
from ...network.arrays.score import better_of
from ...network.batches.allocation import merged_totals, written_off
from ...network.batches.expansion import by_expiry
from ..runtime.deadline import NEVER, Deadline
from .batches import carried_out
from .construct import Constructor, Guide

ROUNDS = 3
# Goods that keep for longer than this are planned as if they kept, unless a first plan uses this part of their life.
LONG_LIFE = 12
SAFE_PART = 0.5
# A network of fewer arcs tells all batches apart, which costs it little.
FEW_ARCS = 2_000


def with_batches(merged: Problem) -> Problem:
    """The network to search. It tells an item's batches apart only where their age is likely to matter."""
    shelf = merged.shelf_life
    if shelf is None:
        return merged
    may_pool = len(merged.arcs) > FEW_ARCS and not merged.arcs.are(Kind.PICKUP).any()
    pooled = may_pool & (shelf.life > LONG_LIFE) & (shelf.life < shelf.outlasts) & (shelf.outlasts < KEEPS)
    while True:
        problem = by_expiry(replace(merged, shelf_life=replace(shelf, pooled=pooled)))
        if not pooled.any():
            return problem
        is_old = too_old(problem, constructor_for(problem).plan().flow, part_of_life=SAFE_PART)
        if not is_old.any():
            return problem
        pooled = pooled & ~is_old


def constructor_for(problem: Problem, timetable: Array | None = None) -> "Constructor | BatchConstructor":
    return Constructor(problem, timetable) if problem.batches is None else BatchConstructor(problem, timetable)


class BatchConstructor:
    """As `Constructor`, for a network of batches."""

    def __init__(self, problem: Problem, timetable: Array | None) -> None:
        self._problem = problem
        self._timetable = None if timetable is None else merged_totals(problem, timetable).flow
        self._first = Constructor(problem.merged, self._timetable)

    def plan(
        self, guide: Guide | None = None, *, is_lean: bool = False, hurry: Deadline = NEVER, limit: Deadline = NEVER
    ) -> Solution:
        problem = self._problem
        guide = guide and replace(guide, flow=merged_totals(problem, guide.flow).flow)
        best = latest = carried_out(problem, self._first.plan(guide, is_lean=is_lean, hurry=hurry, limit=limit))
        for _ in range(ROUNDS - 1):
            if not (stale := self._stale(latest)).any() or limit.passed:
                break
            constructor = Constructor(written_off(problem.merged, stale), self._timetable)
            latest = carried_out(problem, constructor.plan(guide, is_lean=is_lean, hurry=hurry))
            best = better_of(problem, best, latest)
        return best

    def promised(self, solution: Solution, deadline: Deadline) -> Solution:
        problem = self._problem
        totals = merged_totals(problem, solution.flow)
        constructor = Constructor(written_off(problem.merged, totals.wasted), totals.flow)
        before = solution.with_flow(totals.flow)
        after = constructor.promised(before, deadline)
        return solution if after is before else better_of(problem, solution, carried_out(problem, after))

    def prices(self) -> Array:
        assert self._problem.batches is not None
        return self._first.prices()[self._problem.batches.node]

    def _stale(self, solution: Solution) -> Array:
        """By merged node, what the plan wastes, from the period in which it is too old to serve."""
        merged = self._problem.merged
        shelf = self._problem.shelf_life
        assert shelf is not None
        wasted = merged_totals(self._problem, solution.flow).wasted
        node = np.flatnonzero(wasted > TOLERANCE)
        point, period = merged.grid.cell(node)
        item = merged.grid.by_point(merged.nodes.item)
        strictest = np.zeros(merged.items.height, dtype=np.int64)
        np.maximum.at(strictest, item, shelf.min_life.max(axis=1))
        since = np.maximum(period - strictest[item[point]], 0)
        return np.bincount(merged.grid.node(point, since), wasted[node], len(wasted))
