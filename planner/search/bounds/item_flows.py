"""A first look at a problem of any size: each item's least-cost flow, with fixed charges spread over the units."""

from dataclasses import dataclass

import numpy as np

from ...network.arrays.graph import NONE, OUTSIDE, Array, Kind
from ...network.arrays.limits import entry_rows
from ...network.arrays.problem import Problem
from ...network.arrays.weights import Weights
from ..kernels.simplex import least_cost_flow
from .sharing import SharedRoom

# If more than this part of the load on shared limits is over them, the items take turns instead.
CROWDED = 0.05


@dataclass(frozen=True)
class ItemFlows:
    """`flow` ignores lots, and may break limits. `reduced` is by arc, `prices` by node, `bound` on weighted cost."""

    flow: Array
    reduced: Array
    prices: Array
    bound: float


def item_flows(tightened: Problem, weights: Weights, component_prices: Array | None = None) -> ItemFlows:
    """Recipes are relaxed too: products buy their components at these prices by node, and stock is sold at them.

    By-products are sold and bought likewise.
    """
    arcs = tightened.arcs
    nodes = tightened.nodes
    uses = tightened.uses
    arc, cost, room, constant = _segments(tightened, weights)
    tail = arcs.tail[arc]
    head = arcs.head[arc]
    item = tightened.arc_item[arc]
    supply = nodes.given - nodes.demand
    bought_at = np.zeros(len(nodes)) if component_prices is None else component_prices
    cost += (bought_at @ tightened.net_use)[arc]
    most_used = uses @ arcs.big_m
    used = np.flatnonzero(most_used)
    most_yielded = tightened.yields @ arcs.big_m
    yielded = np.flatnonzero(most_yielded)
    edges = (
        np.concatenate([tail, used, np.full(len(yielded), OUTSIDE)]),
        np.concatenate([head, np.full(len(used), OUTSIDE), yielded]),
        np.concatenate([cost, -bought_at[used], bought_at[yielded]]),
        np.concatenate([room, most_used[used], most_yielded[yielded]]),
    )
    pieces, prices = least_cost_flow(*edges, supply, np.concatenate([item, nodes.item[used], nodes.item[yielded]]))
    reduced = edges[2] + prices[edges[0]] - prices[edges[1]]
    bound = constant - prices @ supply + np.minimum(reduced, 0.0) @ edges[3]
    flow = np.bincount(arc, pieces[: len(arc)], len(arcs))
    reduced = reduced[: len(arc)]
    prices[used] = np.maximum(prices[used], bought_at[used])

    shared = SharedRoom(tightened, weights)
    if not tightened.net_use.nnz and shared.overload(flow) > CROWDED:
        pieces, reduced, prices = shared.flows(arc, cost, room, supply)
        flow = np.bincount(arc, pieces, len(arcs))
    by_arc = np.full(len(arcs), np.inf)
    by_arc[arc] = reduced
    return ItemFlows(flow, by_arc, prices, float(bound))


def spread_costs(tightened: Problem) -> Array:
    """By arc, the least that a unit adds in fixed charges, trips and open sites."""
    arcs = tightened.arcs
    rows = tightened.limits.rows
    counted = np.flatnonzero(rows.counter != NONE)
    sharing = np.bincount(rows.counter[counted], minlength=len(tightened.counters))
    per_load = np.zeros(len(rows))
    per_load[counted] = (tightened.counters.cost / sharing.clip(1))[rows.counter[counted]] / rows.capacity[counted]
    return arcs.fixed / np.where(arcs.big_m > 0, arcs.big_m, np.inf) + per_load @ tightened.limits.per_unit


def _segments(problem: Problem, weights: Weights) -> tuple[Array, Array, Array, float]:
    """Arcs as edges of (arc, cost, room), and a constant. A floor on one arc becomes an edge that is paid to fill."""
    arcs = problem.arcs
    limits = problem.limits
    cost = weights.of_arcs(problem) + spread_costs(problem)
    room = np.where(arcs.are(Kind.UNSERVED), arcs.upper, arcs.big_m)
    row = entry_rows(limits.per_unit)
    is_floor = (np.diff(limits.per_unit.indptr) == 1) & (limits.rows.bound < 0)
    entry = np.flatnonzero(is_floor[row] & (limits.per_unit.data == -1))
    floored, first = np.unique(limits.per_unit.indices[entry], return_index=True)
    row = row[entry[first]]
    floor = -limits.rows.bound[row]
    reward = weights.of_rows(problem)[row]
    low = np.minimum(floor, room[floored])
    room[floored] -= low
    arc = np.concatenate([np.arange(len(arcs)), floored])
    cost = np.concatenate([cost, cost[floored] - reward])
    room = np.concatenate([room, low])
    usable = np.flatnonzero(room > 0)
    return arc[usable], cost[usable], room[usable], float(reward @ floor + weights.levels[:-1] @ problem.offsets)
