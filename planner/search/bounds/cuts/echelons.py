"""Echelons as regions: an item everywhere, on its own and inside all that is made of it (Clark and Scarf, 1960).

A point's periods count from the earliest that the item can get there, so goods on their way stay within a region.
"""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ....network.arrays.graph import NONE, Array, Kind
from ....network.arrays.limits import Matrix
from ....network.arrays.problem import Problem
from .regions import LONGEST_SPAN, MOST_MEMBERS, Regions

# Lead times are found for at most this many pairs of item and point.
MOST_PAIRS = 20_000_000


def find_echelons(problem: Problem, gated: Array) -> Regions | None:
    """For each item whose supply is `gated` by a whole number."""
    arcs = problem.arcs
    nodes = problem.nodes
    cohorts = problem.cohorts
    horizon = problem.horizon
    held = problem.grid.by_point(np.arange(len(nodes)))
    point = problem.node_point
    items = np.unique(problem.arc_item[gated & arcs.are(Kind.MAKE) & (arcs.big_m > 0)])
    if not len(items) or len(items) * len(held) > MOST_PAIRS:
        return None
    content: Matrix = _contents(problem)[items][:, nodes.item[held]].tocsr()
    wide = np.flatnonzero(np.diff(content.indptr) > 1)
    if not len(wide):
        return None
    content = content[wide].tocoo()
    delay = _delays(problem, point, len(held), items[wide])

    # By echelon, and by period as the echelon counts it, the weight of each node.
    placed = np.flatnonzero(point != NONE)
    of_point = sparse.csr_array((np.ones(len(placed)), (point[placed], placed)), shape=(len(held), len(nodes)))
    weights = (content @ of_point).tocoo()
    counted = np.maximum(nodes.period[weights.col] - delay[weights.row, point[weights.col]], 0)
    cells = (weights.data, (weights.row * horizon + counted, weights.col))
    by_period = sparse.csr_array(cells, shape=(len(wide) * horizon, len(nodes)))

    def running(period: Array) -> Array:
        of_cohort = sparse.csr_array(
            (cohorts.quantity, (cohorts.point, np.arange(len(cohorts)))), (len(held), len(cohorts))
        )
        wanted = (content @ of_cohort).tocoo()
        when = np.maximum(period[wanted.col] - delay[wanted.row, cohorts.point[wanted.col]], 0)
        return np.cumsum(
            sparse.csr_array((wanted.data, (wanted.row, when)), (len(wide), horizon + 1)).toarray(), axis=1
        )

    due = running(cohorts.due.clip(0))
    group, first, last = _spans(np.diff(due[:, :horizon], prepend=0.0) > 0, np.bincount(weights.row) / horizon)
    length = last - first + 1
    region = np.repeat(np.arange(len(group)), length)
    period = np.arange(len(region)) - (np.cumsum(length) - length - first)[region]
    spans = sparse.csr_array(
        (np.ones(len(region)), (region, group[region] * horizon + period)), (len(group), len(wide) * horizon)
    )
    need = spans @ (by_period @ (nodes.demand - nodes.given))
    kept = np.flatnonzero(need > 1e-6)
    members = spans[kept] @ by_period
    lapsed = running(cohorts.last + 1)
    return Regions(members, group[kept], first[kept], last[kept], need[kept], due, lapsed, delay=delay, point=point)


def _contents(problem: Problem) -> Matrix:
    """By item and item, how much of the first a unit of the second has taken in all."""
    recipes = problem.recipes
    total = more = sparse.eye_array(problem.items.height, format="csr")
    while more.nnz:
        more = recipes @ more
        total = total + more
    return total


def _delays(problem: Problem, point: Array, points: int, items: Array) -> Array:
    """By item and point, the fewest periods from its supply to there. Where it never comes, the most of those."""
    arcs = problem.arcs
    nodes = problem.nodes
    moving = arcs.where(Kind.SHIP, Kind.DELIVER)
    lines = problem.uses.tocoo()
    made = np.flatnonzero(arcs.are(Kind.MAKE) & np.isin(problem.arc_item, items))
    arc = np.concatenate([moving, lines.col, made])
    supply = points + np.searchsorted(items, problem.arc_item[made])
    start = np.concatenate([point[arcs.tail[moving]], point[lines.row], supply]).astype(np.int64)
    lead = (nodes.period[arcs.head[arc]] - arcs.period[arc]) * (start < points)
    end = point[arcs.head[arc]]
    # What goes into a recipe may come out as a by-product, and is taken to do so at once.
    inside = (problem.uses.sign() @ problem.yields.sign().T).tocoo()
    start = np.append(start, point[inside.row])
    end = np.append(end, point[inside.col])
    lead = np.pad(lead, (0, inside.nnz))
    size = points + len(items)
    # Carriers may go from anywhere to anywhere at once.
    lead = lead * (not arcs.are(Kind.DROP).any())
    quickest = np.argsort(lead, kind="stable")
    pair, first = np.unique((start * size + end)[quickest], return_index=True)
    graph = sparse.csr_array((lead[quickest[first]] + 1e-6, np.divmod(pair, size)), shape=(size, size))
    delay = np.floor(csgraph.dijkstra(graph, indices=np.arange(points, size))[:, :points])
    longest = np.where(np.isfinite(delay), delay, 0).max(axis=1, keepdims=True)
    return np.minimum(delay, longest).astype(np.int32)


def _spans(has_demand: Array, width: Array) -> tuple[Array, Array, Array]:
    """Groups, first and last periods. A span ends on a demand, and starts at the start or just after an earlier one."""
    group, last = np.nonzero(has_demand)
    place = np.arange(len(group))
    rank = place - np.searchsorted(group, group)
    spans = []
    members = 0.0
    for back in (None, *range(1, LONGEST_SPAN + 1)):
        own = _sampled(last, rank, group, width) if back is None else place[rank >= back]
        first = np.zeros(len(own), dtype=np.int64) if back is None else last[own - back] + 1
        members += width[group[own]] @ (last[own] - first + 1)
        if members > MOST_MEMBERS and spans:
            break
        spans.append((group[own], first, last[own]))
    groups, firsts, lasts = (np.concatenate(part) for part in zip(*spans, strict=True))
    return groups, firsts, lasts


def _sampled(last: Array, rank: Array, group: Array, width: Array) -> Array:
    """Spans from the start are long. As many as take a third of the room, evenly, and always each group's longest."""
    stride = 1 + int(3 * (width[group] @ (last + 1)) / MOST_MEMBERS)
    return np.flatnonzero((np.bincount(group)[group] - 1 - rank) % stride == 0)
