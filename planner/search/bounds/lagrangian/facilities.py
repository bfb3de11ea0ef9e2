"""Which sites to open, by Lagrangian relaxation. With many such lanes this is far quicker than the linear program.

Given a price for goods at each place that they serve, every site decides by itself whether opening pays. The prices
are then moved towards balance, and the best choices of sites met on the way are tried as plans.
"""

from dataclasses import replace

import numpy as np

from ....network.arrays.graph import NONE, Array, Kind
from ....network.arrays.limits import entry_rows
from ....network.arrays.part import part
from ....network.arrays.problem import Problem, Solution
from ....network.arrays.score import cleaned
from ....network.arrays.traits import Measure, Scope
from ....network.arrays.weights import Weights
from ....network.rules import having
from ...runtime.deadline import Deadline
from ...runtime.search import Search
from ..core import RelaxedPlan, core_of
from ..item_flows import item_flows
from .ascent import ascend

MOST_ROUNDS = 1_500
TRIALS = 60
LANES_PER_NODE = 20


class FacilityLocation:
    def __init__(self, strict: Problem, prices: Array) -> None:
        self._problem = strict
        self._weights = Weights.of(strict, lumps=False)
        arcs = strict.arcs
        limits = strict.limits
        opening = limits.take(having(limits.rows, Measure.ANY_FLOW, Scope.SITE))
        self._arc = opening.per_unit.indices
        self._site = entry_rows(opening.per_unit)
        self._room = opening.rows.capacity
        self._cost = strict.counters.cost[opening.rows.counter]
        self._served = np.isin(np.arange(len(prices)), arcs.head[self._arc]) & ~np.isin(
            np.arange(len(prices)), arcs.tail[self._arc]
        )
        # A site's own choice knows its room, so its goods are priced at what they cost, however scarce.
        self._prices = prices.copy()
        made = arcs.where(Kind.MAKE)
        np.minimum.at(self._prices, arcs.head[made], arcs.cost[made])
        self._fewest = self._fewest_open()

    def _fewest_open(self) -> int:
        """Enough of the largest to carry the demand that has no other way in."""
        problem = self._problem
        arcs = self._problem.arcs
        nodes = self._problem.nodes
        other = (arcs.big_m > 0) & arcs.are(Kind.SHIP, Kind.MAKE, Kind.UNSERVED)
        other[self._arc] = False
        point = (nodes.site.astype(np.int64) * problem.items.height + nodes.item)[1:]
        need = np.bincount(point, (nodes.demand - nodes.given)[1:])
        need[point[np.append(arcs.head[other], problem.yields.indices) - 1]] = 0.0
        carried = np.cumsum(np.sort(self._room)[::-1])
        return (
            min(int(np.searchsorted(carried, need.clip(0).sum() - 1e-6)) + 1, len(carried))
            if (need > 1e-6).any()
            else 0
        )

    def _choose(self, prices: Array) -> tuple[float, Array, Array, Array]:
        """The bound at these prices, the flow and the open sites that give it, and each arc's reduced cost."""
        problem = self._problem
        arcs = self._problem.arcs
        reduced = arcs.cost + prices[arcs.tail] - prices[arcs.head] + prices @ problem.net_use
        flow = np.where(reduced < 0, arcs.big_m, 0.0)
        paying = np.flatnonzero(flow[self._arc])
        paying = paying[np.lexsort((reduced[self._arc[paying]], self._site[paying]))]
        arc = self._arc[paying]
        site = self._site[paying]
        before = np.cumsum(flow[arc]) - flow[arc]
        flow[arc] = np.clip(self._room[site] - before + before[np.searchsorted(site, site)], 0.0, flow[arc])
        worth = self._cost + np.bincount(site, reduced[arc] * flow[arc], len(self._cost))
        is_open = worth < 0
        is_open[np.argsort(worth)[: self._fewest]] = True
        flow[arc] *= is_open[site]
        need = problem.nodes.demand - problem.nodes.given
        bound = problem.offsets[-1] + prices @ need + reduced @ flow + self._cost @ is_open
        reduced[self._arc] += (np.maximum(worth, 0.0) / self._room)[self._site]
        return float(bound), flow, is_open, reduced

    def _tried(self, is_open: Array) -> tuple[float, Array]:
        """The least-cost flow through these sites, and its weighted cost."""
        problem = self._problem
        usable = np.ones(len(self._problem.arcs), dtype=bool)
        usable[self._arc] = is_open[self._site]
        free = np.flatnonzero(usable)
        flow = np.zeros(len(usable))
        paid = replace(problem.counters, cost=problem.counters.cost * (problem.counters.lane != NONE))
        found = item_flows(part(replace(problem, counters=paid), free), self._weights)
        flow[free] = found.flow
        return found.bound + float(self._cost @ is_open), flow

    def relaxed_plan(self, search: Search, deadline: Deadline) -> RelaxedPlan:
        problem = self._problem
        bounds = dict[bytes, float]()
        heads = problem.arcs.head[self._arc]
        size = len(self._prices)
        usual = np.bincount(heads, problem.arcs.big_m[self._arc], size) / np.bincount(heads, minlength=size).clip(1)
        # A multiplier is the price of a node's usual quantity, so that large and small customers move alike.
        scale = self._served / usual.clip(1e-9)

        def dual(multipliers: Array) -> tuple[float, Array]:
            bound, flow, is_open, _ = self._choose(self._prices + multipliers * scale)
            bounds[is_open.tobytes()] = max(bound, bounds.get(is_open.tobytes(), -np.inf))
            return bound, -problem.surplus(flow) * scale

        total = abs(dual(np.zeros(size))[0]) + float(self._cost.sum()) / max(len(self._cost), 1)
        best, multipliers = ascend(dual, np.zeros(size), total, MOST_ROUNDS, deadline.share(0.6))
        search.prove(best)
        trials = [self._tried(np.ones(len(self._cost), dtype=bool))]
        for sites in sorted(bounds, key=bounds.__getitem__, reverse=True)[:TRIALS]:
            if not deadline.passed:
                trials.append(self._tried(np.frombuffer(sites, dtype=bool)))
        (_, flow) = min(trials, key=lambda trial: trial[0])
        prices = self._prices + multipliers * scale
        search.offer(Solution(cleaned(problem, flow)))
        core = core_of(problem, flow, self._choose(prices)[3], LANES_PER_NODE)
        return RelaxedPlan(core, flow[core], prices)
