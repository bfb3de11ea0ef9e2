"""A relaxed plan with its prices, and the lanes that those prices say are worth searching."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ...network.arrays.graph import Array, Kind
from ...network.arrays.limits import Matrix
from ...network.arrays.order import Score, tolerance
from ...network.arrays.problem import Problem
from ...network.arrays.weights import Weights
from ..runtime.search import UNIT_COSTS, Search

RELAXED_PLAN = "relaxed plan"
CUTS = "cuts"  # the strict problem's limits, with the cuts added

# Each node keeps its cheapest lanes in and out. Where that would leave out few, all are kept.
LANES_PER_NODE = 8
WORTH_LEAVING_OUT = 0.3


@dataclass(frozen=True)
class RelaxedPlan:
    """`core` numbers the arcs to search, and `flow` is on those. `prices` is by node.

    A vertex is balanced, and uses few arcs. Other flows are only good to be followed loosely. It `is_strict` if nothing
    gives way in it; otherwise its prices are mostly penalties.
    """

    core: Array
    flow: Array
    prices: Array
    is_vertex: bool = True
    is_strict: bool = True

    def whole_flow(self, problem: Problem) -> Array:
        flow = np.zeros(len(problem.arcs))
        flow[self.core] = self.flow
        return flow


def cheapest_by_node(problem: Problem, among: Array, price: Array, count: int) -> Array:
    """Of these arcs, the `count` cheapest into each node and out of each."""
    among = among[np.argsort(price[among], kind="stable")]
    chosen = np.zeros(len(problem.arcs), dtype=bool)
    for ends in (problem.arcs.head, problem.arcs.tail):
        by_node: Matrix = sparse.csr_array(
            (among + 1, (ends[among], np.arange(len(among)))), (len(problem.nodes), len(among))
        )
        rank = np.arange(by_node.nnz) - np.repeat(by_node.indptr[:-1], np.diff(by_node.indptr))
        chosen[by_node.data[rank < count] - 1] = True
    return np.flatnonzero(chosen)


def core_of(problem: Problem, flow: Array, reduced: Array, per_node: int = LANES_PER_NODE) -> Array:
    """The arcs that carry flow, the cheapest lanes of each node, and all that is not a lane."""
    arcs = problem.arcs
    lanes = arcs.where(Kind.SHIP)
    kept = ~arcs.are(Kind.SHIP) | (flow > 0)
    arriving = np.bincount(arcs.head[lanes], minlength=1)
    if np.maximum(arriving - per_node, 0).sum() < WORTH_LEAVING_OUT * len(arcs):
        return np.arange(len(arcs))
    kept[cheapest_by_node(problem, lanes, reduced, per_node)] = True
    return np.flatnonzero(kept)


def relaxed_by_item(search: Search, tightened: Problem, per_node: int = LANES_PER_NODE) -> RelaxedPlan:
    """Each item's least-cost flow. Its cost is a bound for plans in which nothing gives way."""
    from .item_flows import item_flows

    found = item_flows(tightened, Weights.of(tightened, lumps=False), search.posted(UNIT_COSTS))
    search.prove(found.bound)
    core = core_of(tightened, found.flow, found.reduced, per_node)
    return RelaxedPlan(core, found.flow[core], found.prices, is_vertex=not tightened.net_use.nnz)


def unit_costs(search: Search) -> Array:
    """By node, the constructor's prices; zeros if it has posted none."""
    posted = search.posted(UNIT_COSTS)
    return np.zeros(len(search.problem.nodes)) if posted is None else posted


def allowance(score: Score) -> Score:
    """Limits on the levels that the best plan must keep, if a plan with this score exists."""
    first = next((level for level, total in enumerate(score[:-1]) if total > tolerance(0)), len(score) - 1)
    return tuple(
        0.0 if level < first else total if level == first else np.inf for level, total in enumerate(score[:-1])
    )


def sized_like(problem: Problem, tightened: Problem) -> Problem:
    """The problem with all its give, but with the other's idea of how much an arc is likely to carry."""
    return replace(problem, arcs=replace(problem.arcs, big_m=tightened.arcs.big_m))
