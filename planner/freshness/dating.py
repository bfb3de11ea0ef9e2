"""The expiry date of all perishable goods in a plan, those that outlast the horizon included."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..network.graph import KEEPS, TRACE, Array
from ..network.problem import Problem
from ..network.shelf_life import Goods
from .claims import MOVES, Claims, Picks, holds_goods
from .picking import Picker


def expiries(problem: Problem, flow: Array) -> Picks:
    """By the claims of the merged network."""
    arcs, nodes, shelf = problem.arcs, problem.nodes, problem.shelf_life
    assert shelf is not None
    merged = problem.merged
    followed = np.zeros(len(nodes), dtype=bool)
    followed[: len(merged.nodes)] = holds_goods(merged) & (shelf.life[merged.nodes.item] < KEEPS)
    opening = shelf.opening
    opening = opening.take(opening.expiry >= shelf.outlasts[nodes.item[opening.node]])
    circling = _circling(problem, flow, followed)
    picks = Picker(problem, flow - circling, followed, opening, shelf.life, may_cut=False).run()
    # Goods that only go round within a period are no goods at all, and any date will do.
    arc = np.flatnonzero(circling)
    circles = Picks(arc, arcs.period[arc] + shelf.life[problem.arc_item[arc]], circling[arc])
    arc = np.flatnonzero((flow > 0) & (nodes.expiry[arcs.tail] < KEEPS))
    planned = Picks(arc, nodes.expiry[arcs.tail[arc]].astype(np.int64), flow[arc])
    picks = Picks.join([picks, circles, planned])
    claim = _merged_claims(problem)[picks.claim]
    goods = Goods.of(claim, picks.expiry, picks.quantity).merged()
    return Picks(goods.node, goods.expiry, np.round(goods.quantity, 9)).take(goods.quantity > TRACE / 10)


def _merged_claims(problem: Problem) -> Array:
    claims = Claims.of(problem.merged)
    if problem.batches is None:
        return np.arange(claims.waste(claims.nodes))
    node = problem.batches.node
    return np.concatenate([problem.batches.claim, claims.service(node), claims.recipes(node), claims.waste(node)])


def _circling(problem: Problem, flow: Array, followed: Array) -> Array:
    """By arc, the flow that comes back to where it left in the same period."""
    arcs = problem.arcs
    circling = np.zeros(len(flow))
    arc = np.flatnonzero((flow > 0) & arcs.are(*MOVES) & followed[arcs.tail])
    while len(arc := _on_cycles(problem, arc[flow[arc] > circling[arc]])):
        onward = dict(zip(arcs.tail[arc].tolist(), arc.tolist(), strict=True))
        node = int(arcs.tail[arc[0]])
        passed: list[int] = []
        while onward[node] not in passed:
            passed.append(onward[node])
            node = int(arcs.head[onward[node]])
        cycle = np.array(passed[passed.index(onward[node]) :])
        rest = flow[cycle] - circling[cycle]
        circling[cycle] = np.where(rest == rest.min(), flow[cycle], circling[cycle] + rest.min())
    return circling


def _on_cycles(problem: Problem, arc: Array) -> Array:
    tail, head = problem.arcs.tail[arc], problem.arcs.head[arc]
    graph = sparse.csr_array((np.ones(len(arc)), (tail, head)), shape=(len(problem.nodes),) * 2)
    component = csgraph.connected_components(graph, connection="strong")[1]
    return arc[component[tail] == component[head]]
