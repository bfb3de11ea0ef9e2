"""A bound for fixed charges on small whole quantities: each node picks its own cheapest way to balance.

Each unit on an arc has a cost that is split between the arc's two ends. Any split gives a bound, and the best one
knows which whole quantities add up, which a linear program does not.
"""

import numpy as np

from ....network.arrays.graph import OUTSIDE, Array
from ....network.arrays.problem import Problem
from ...kernels.jit import kernel
from ...runtime.deadline import Deadline
from ...runtime.search import Search
from .ascent import ascend

MOST_ROUNDS = 10_000

MOST_STEPS = 3_000_000


class Patterns:
    """Limits and lots are left out. What remains is a network with whole data, so it has a best flow that is whole."""

    def __init__(self, strict: Problem) -> None:
        self._problem = strict
        arcs = strict.arcs
        nodes = strict.nodes
        self._most = most = np.ceil(arcs.big_m.clip(max=MOST_STEPS) - 1e-9).astype(np.int64)
        inflow, outflow = (np.bincount(end, most, len(nodes)) for end in (arcs.head, arcs.tail))
        self._range = np.minimum(nodes.given + inflow, nodes.demand + outflow).astype(np.int64) * (nodes.item >= 0)
        is_whole = not (nodes.given % 1).any() and not (nodes.demand % 1).any()
        steps = self._range @ (inflow + outflow)
        self.applies = bool(is_whole and arcs.fixed.any() and not strict.net_use.nnz and steps <= MOST_STEPS)

    def first_split(self, prices: Array) -> Array:
        """By arc and unit, the part of its cost that the head bears. This one does as well as the prices."""
        arcs = self._problem.arcs
        most = self._most
        self._first = np.append(0, np.cumsum(most))
        arc = np.repeat(np.arange(len(arcs)), most)
        self._cost = arcs.cost[arc] + arcs.fixed[arc] * (np.arange(len(arc)) == self._first[arc])
        tail = arcs.tail[arc]
        head = arcs.head[arc]
        self._inner = (tail != OUTSIDE) & (head != OUTSIDE)
        ends = np.append(2 * arcs.head, 2 * arcs.tail + 1)
        self._ways = np.argsort(ends, kind="stable")
        self._starts = np.searchsorted(ends[self._ways], 2 * np.arange(len(prices) + 1))
        halved = (self._cost + prices[tail] + prices[head]) / 2
        return np.where(self._inner, halved, self._cost * (head != OUTSIDE))

    def dual(self, split: Array) -> tuple[float, Array]:
        nodes = self._problem.nodes
        taken = np.zeros(2 * len(split))
        table = np.empty((np.diff(self._starts)[1:].max() + 1, self._range.max() + 1))
        ends = nodes.given.astype(np.int64), nodes.demand.astype(np.int64), self._range
        costs = np.append(split, self._cost - split)
        total = _balance_each(self._starts, self._ways, self._first, *ends, costs, table, taken)
        return total + self._problem.offsets[-1], (taken[: len(split)] - taken[len(split) :]) * self._inner


@kernel
def _balance_each(
    starts: Array,
    ways: Array,
    first: Array,
    given: Array,
    demand: Array,
    most: Array,
    costs: Array,
    table: Array,
    taken: Array,
) -> float:
    """A dynamic program for each node, over its arcs in and then out, on how much it holds. Marks the units taken."""
    arc_count = len(first) - 1
    total = 0.0
    for node in range(1, len(given)):
        top = most[node]
        count = starts[node + 1] - starts[node]
        if max(given[node], demand[node]) > top:
            return -np.inf
        for held in range(top + 1):
            table[0, held] = 0.0 if held == given[node] else np.inf
        for place in range(count):
            leaves, arc = divmod(ways[starts[node] + place], arc_count)
            unit = first[arc] + leaves * first[-1]
            sign = 1 - 2 * leaves
            for held in range(top + 1):
                best = table[place, held]
                cost = 0.0
                for units in range(1, min(first[arc + 1] - first[arc], top - held if leaves else held) + 1):
                    cost += costs[unit + units - 1]
                    best = min(best, table[place, held - sign * units] + cost)
                table[place + 1, held] = best
        held = demand[node]
        if table[count, held] == np.inf:
            return -np.inf
        total += float(table[count, held])
        for place in range(count - 1, -1, -1):
            leaves, arc = divmod(ways[starts[node] + place], arc_count)
            unit = first[arc] + leaves * first[-1]
            after = table[place + 1, held]
            cost = 0.0
            while table[place, held] + cost != after:
                cost += costs[unit]
                taken[unit] = 1.0
                unit = unit + 1
                held = held - 1 + 2 * leaves
    return total


def bound_by_patterns(search: Search, prices: Array, deadline: Deadline) -> None:
    patterns = Patterns(search.strict)
    if patterns.applies and search.running:
        split = patterns.first_split(prices)
        search.prove(ascend(patterns.dual, split, abs(search.score[-1]), MOST_ROUNDS, deadline)[0])
