"""A first look at a problem of any size: each item's least-cost flow, with fixed charges spread over the units."""

from dataclasses import dataclass

import numpy as np

from ..kernels.simplex import least_cost_flow
from ..problem.limits import entry_rows
from ..problem.network import NONE, Array, Kind
from ..problem.problem import Problem
from ..problem.weights import Weights
from .sharing import SharedRoom

# If more than this part of the load on shared limits is over them, the items take turns instead.
CROWDED = 0.05


@dataclass(frozen=True)
class Sketch:
    """`flow` ignores lots, and may break limits. `reduced` is by arc, `prices` by node, `bound` on weighted cost."""

    flow: Array
    reduced: Array
    prices: Array
    bound: float


def sketch(tightened: Problem, weights: Weights, plan: Array) -> Sketch:
    """Components are priced for the use that the `plan`, a valid flow, makes of them."""
    arcs, nodes, uses = tightened.arcs, tightened.nodes, tightened.components
    arc, cost, room, constant = _segments(tightened, weights)
    tail, head, item, supply = arcs.tail[arc], arcs.head[arc], tightened.arc_item[arc], nodes.given - nodes.demand
    pieces, prices = np.zeros(len(arc)), np.zeros(len(nodes))
    depth = _recipe_depths(tightened)
    for current in range(depth.max(initial=0) + 1):
        edge = np.flatnonzero(depth[item] == current)
        is_own = depth[nodes.item] == current
        priced = cost[edge] + (prices @ uses)[arc[edge]]
        pieces[edge], found = least_cost_flow(
            tail[edge], head[edge], priced, room[edge], (supply - uses @ plan) * is_own, item[edge]
        )
        prices[1:] += (found * is_own)[1:]
    flow = np.bincount(arc, pieces, len(arcs))
    cost += (prices @ uses)[arc]
    reduced, shared = cost + prices[tail] - prices[head], SharedRoom(tightened, weights)
    bound = constant - prices @ supply + np.minimum(reduced, 0.0) @ room
    if shared.overload(flow) > CROWDED:
        pieces, reduced, prices = shared.flows(arc, cost, room, supply - uses @ plan)
        flow = np.bincount(arc, pieces, len(arcs))
    by_arc = np.full(len(arcs), np.inf)
    by_arc[arc] = reduced
    return Sketch(flow, by_arc, prices, bound)


def _recipe_depths(problem: Problem) -> Array:
    """By item, the longest chain of recipes below it."""
    lines = problem.components.tocoo()
    product, component = problem.arc_item[lines.col], problem.nodes.item[lines.row]
    depth = np.zeros(problem.items.height, dtype=np.int64)
    while (depth[product] <= depth[component]).any():
        np.maximum.at(depth, product, depth[component] + 1)
    return depth


def _spread_costs(tightened: Problem) -> Array:
    """By arc, the least that a unit adds in fixed charges, trips and open sites."""
    arcs, rows = tightened.arcs, tightened.limits.rows
    counted = np.flatnonzero(rows.counter != NONE)
    sharing = np.bincount(rows.counter[counted], minlength=len(tightened.counters))
    per_load = np.zeros(len(rows))
    per_load[counted] = (tightened.counters.cost / sharing.clip(1))[rows.counter[counted]] / rows.capacity[counted]
    return arcs.fixed / np.where(arcs.most > 0, arcs.most, np.inf) + per_load @ tightened.limits.per_unit


def _segments(problem: Problem, weights: Weights) -> tuple[Array, Array, Array, float]:
    """Arcs as edges of (arc, cost, room), and a constant. A floor on one arc becomes an edge that is paid to fill."""
    arcs, limits = problem.arcs, problem.limits
    cost = weights.of_arcs(problem) + _spread_costs(problem)
    room = np.where(arcs.are(Kind.UNSERVED), arcs.upper, arcs.most)
    row = entry_rows(limits.per_unit)
    is_floor = (np.diff(limits.per_unit.indptr) == 1) & (limits.rows.bound < 0)
    entry = np.flatnonzero(is_floor[row] & (limits.per_unit.data == -1))
    floored, first = np.unique(limits.per_unit.indices[entry], return_index=True)
    row = row[entry[first]]
    floor, reward = -limits.rows.bound[row], weights.of_rows(problem)[row]
    low = np.minimum(floor, room[floored])
    room[floored] -= low
    arc = np.concatenate([np.arange(len(arcs)), floored])
    cost, room = np.concatenate([cost, cost[floored] - reward]), np.concatenate([room, low])
    usable = np.flatnonzero(room > 0)
    return arc[usable], cost[usable], room[usable], float(reward @ floor + weights.levels[:-1] @ problem.offsets)
