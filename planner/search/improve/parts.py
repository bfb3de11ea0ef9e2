"""Solving some periods of the plan again, a product family or a region at a time, each as a Pyomo model of its own.

The periods in detail may use any arc. In the look-ahead after them only the quantities of the plan's own orders are
free. All else stays as it is, so stock, waiting demand and every shared limit keep exactly what the rest leaves them.
"""

import time

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order

from ...network.arrays.graph import Array, Kind
from ...network.arrays.limits import Matrix
from ...network.arrays.order import uses_slack
from ...network.arrays.part import with_chains
from ...network.arrays.problem import Problem, Solution
from ...network.arrays.score import cleaned, loads
from ..mip.highs import Status
from ..mip.submodel import Model
from ..routing.unrolled import FlowView, unrolled
from ..runtime.deadline import Deadline
from ..runtime.effort import Effort
from ..runtime.search import Search
from .sub_mip import solve_part
from .workbench import Workbench

FEWEST_ARCS = 200


class Parts:
    def __init__(self, search: Search) -> None:
        self._search = search
        self._bench = search.own(Workbench)
        self._size = float(search.parameters.part_arcs)

    def solve(self, start: int, stop: int, deadline: Deadline) -> Effort:
        """Solves the periods from `start` to before `stop`: one part, and more until all are done or time is up."""
        search = self._search
        effort = Effort()
        is_done = np.zeros(search.problem.grid.points, dtype=bool)
        while search.running and not is_done.all() and not (effort.parts and deadline.passed):
            best = search.best
            view = unrolled(self._bench.tightest(best.flow), best, search.rng, is_roomy=uses_slack(search.score))
            free, points = self._next_part(view, start, stop, is_done)
            is_done[points] = True
            if len(free):
                self._solve_part(view, free, deadline, effort)
        return effort

    def _solve_part(self, view: FlowView, free: Array, deadline: Deadline, effort: Effort) -> None:
        search = self._search
        began = time.monotonic()
        before = search.score
        model = Model.of(view.problem, with_chains(view.problem, free, view.flow), view.flow)
        effort.add(model.program.size, model.program.matrix.shape[0])
        seconds = min(max(deadline.left, 0.2), 2 * search.parameters.part_seconds)
        ranked = solve_part(model, model.values(Solution(view.flow)), search.deadline.within(seconds))

        is_quick = ranked.outcome.status is Status.OPTIMAL and time.monotonic() - began < search.parameters.part_seconds
        self._size = max(self._size * (1.25 if is_quick else 0.75), FEWEST_ARCS)
        if ranked.values is None:
            return
        solution = view.solution(model.solution(ranked.values).flow)
        is_overtaken = search.score != before
        search.offer(solution)
        # Another worker may have got further meanwhile, in another part of the plan.
        if is_overtaken and search.problem.is_flow_alone:
            search.offer(Solution(cleaned(search.problem, search.best.flow + solution.flow - view.flow)))

    def _next_part(self, view: FlowView, start: int, stop: int, is_done: Array) -> tuple[Array, Array]:
        """The arcs to free, and their stock points: those nearest to one that is not done, up to the size."""
        problem = view.problem
        flow = view.flow
        arcs = problem.arcs
        is_order = arcs.are(Kind.SHIP, Kind.MAKE, Kind.DELIVER)
        reach = stop + max(stop - start, int((problem.nodes.period[arcs.head] - arcs.period).max(initial=0)) + 1)
        in_time = (arcs.period >= start) & (arcs.period < np.where(is_order & (flow == 0), stop, reach))
        arc = np.flatnonzero(in_time & (arcs.big_m > 0) & ~arcs.are(Kind.PICKUP, Kind.CARRY, Kind.DROP))
        # The outside and the carriers' nodes get the number after the last point's.
        point = self._search.problem.node_point % (len(is_done) + 1)
        head = point[arcs.head[arc]]
        tail = point[arcs.tail[arc]]

        seed = self._seed(problem, flow, point, is_done, start, reach)
        rank = self._ranked(problem, flow, point, len(is_done), seed)
        joins = np.maximum(rank[head], rank[tail])
        last = max(int(np.searchsorted(np.cumsum(np.bincount(joins, minlength=1)), self._size)), 3)
        return arc[joins <= last], np.flatnonzero(rank[:-1] <= last)

    def _seed(self, problem: Problem, flow: Array, point: Array, is_done: Array, start: int, stop: int) -> int:
        """A point where something gives way, if there is one; else any, the more likely the more its orders cost."""
        arcs = problem.arcs
        weight = flow * np.abs(arcs.cost) + arcs.fixed * (flow > 0)
        if uses_slack(self._search.score):
            broken = (loads(problem, flow).excess > 0) & (problem.limits.rows.level != problem.order.cost)
            is_involved = (broken @ abs(problem.limits.per_unit) > 0) | ((arcs.level >= 0) & (flow > 0))
            weight = is_involved + 1e-9 * weight / max(weight.sum(), 1e-9)
        weight *= (arcs.period >= start) & (arcs.period < stop)
        own = np.where(arcs.head == 0, point[arcs.tail], point[arcs.head])
        odds = (np.bincount(own, weight, len(is_done) + 1)[:-1] + 1e-18) * ~is_done
        return int(self._search.rng.choice(len(odds), p=odds / odds.sum()))

    def _ranked(self, problem: Problem, flow: Array, point: Array, points: int, seed: int) -> Array:
        """By point, its place in a search from the seed: along lanes and recipes, or first through the seed's site."""
        rng = self._search.rng
        arcs = problem.arcs
        moving = np.flatnonzero(arcs.are(Kind.SHIP, Kind.DELIVER) & ((flow > 0) | (rng.random(len(arcs)) < 0.05)))
        lines = problem.net_use.tocoo()
        ends = [(point[arcs.head[moving]], point[arcs.tail[moving]]), (point[arcs.head[lines.col]], point[lines.row])]
        site = problem.grid.by_point(problem.nodes.site)
        if rng.random() < 0.5:
            neighbours = np.flatnonzero(site == site[seed])
            ends.append((np.full(len(neighbours), seed), neighbours))
        first, second = (np.concatenate(side) for side in zip(*ends, strict=True))
        shuffled = rng.permutation(points)
        graph: Matrix = sparse.csr_array(
            (np.ones(len(first), dtype=bool), (shuffled[first], shuffled[second])), shape=(points, points)
        )
        reached = np.argsort(shuffled)[breadth_first_order(graph, shuffled[seed], False, False)]
        # What no lane or recipe leads to follows item by item.
        item = problem.grid.by_point(problem.nodes.item)
        others = np.setdiff1d(np.arange(points), reached)
        others = others[np.argsort((item[others] - item[seed]) % problem.items.height, kind="stable")]
        rank = np.zeros(points + 1, dtype=np.int64)
        rank[np.concatenate([reached, others])] = np.arange(points)
        return rank
