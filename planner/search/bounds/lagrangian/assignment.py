"""A network without recipes as facility location: each demand is assigned to supplies (Krarup and Bilde, 1977).

A set-up is then paid as far as any one demand relies on it, where the network's own relaxation pays only for the part
of its capacity that is used.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ....network.arrays.graph import NONE, OUTSIDE, Array
from ....network.arrays.limits import HARD, Matrix, has_negative
from ....network.arrays.problem import Problem
from ..item_flows import spread_costs

MOST_DISTANCES = 2_000_000  # from each source to each node of its item


@dataclass(frozen=True)
class Assignment:
    """A source is an `arc` from outside, or NONE for goods that are given. A pair is a source and a demand it reaches.

    By source: `unit_cost`, `fixed`, and the `most` that it gives.
    By pair, in order of source: its `source`, its `customer`, and the `haul` that a unit costs between them.
    By limit: `per_unit` x supply + `per_use` x set-ups <= `bound`, or else a `penalty` a unit, infinite if hard.
    """

    arc: Array
    unit_cost: Array
    fixed: Array
    most: Array
    demand: Array
    source: Array
    customer: Array
    haul: Array
    per_unit: Matrix
    per_use: Matrix
    bound: Array
    penalty: Array


def as_assignment(strict: Problem) -> Assignment | None:
    """Lots, and all limits but those on supply, are left out. None without set-ups, with recipes, or if too large."""
    arcs = strict.arcs
    nodes = strict.nodes
    supplied = np.flatnonzero((arcs.tail == OUTSIDE) & (arcs.big_m > 0))
    given = np.flatnonzero(nodes.given > 0)
    wanted = np.flatnonzero(nodes.demand > 0)
    starts = np.append(arcs.head[supplied], given)
    nodes_of_item = np.bincount(nodes.item[nodes.item != NONE], minlength=strict.items.height)
    is_too_large = nodes_of_item[nodes.item[starts]].sum() > MOST_DISTANCES
    if strict.net_use.nnz or not arcs.fixed[supplied].any() or not len(wanted) or is_too_large:
        return None
    source, customer, haul = _pairs(strict, starts, wanted)

    limits = strict.limits
    has_floor = has_negative(limits.per_unit) | has_negative(limits.per_use)
    is_plain = (limits.rows.counter == NONE) & (np.diff(limits.per_count.indptr) == 0) & ~has_floor
    per_unit = limits.per_unit[:, supplied]
    per_use = limits.per_use[:, supplied]
    row = np.flatnonzero(is_plain & ((per_unit + per_use).sum(axis=1) > 0))
    none_given = sparse.csr_array((len(row), len(given)))
    return Assignment(
        arc=np.append(supplied, np.full(len(given), NONE)),
        unit_cost=np.pad(arcs.cost[supplied], (0, len(given))),
        fixed=np.pad(arcs.fixed[supplied], (0, len(given))),
        most=np.append(arcs.big_m[supplied], nodes.given[given]),
        demand=nodes.demand[wanted],
        source=source,
        customer=customer,
        haul=haul,
        per_unit=sparse.hstack([per_unit[row], none_given], format="csr"),
        per_use=sparse.hstack([per_use[row], none_given], format="csr"),
        bound=limits.rows.bound[row],
        penalty=np.where(limits.rows.level == HARD, np.inf, limits.rows.weight)[row],
    )


def _pairs(strict: Problem, starts: Array, wanted: Array) -> tuple[Array, Array, Array]:
    """The places in `starts` and in `wanted` that a path joins, and the least that a unit costs on one."""
    item = strict.nodes.item
    graph = _cheapest_arcs(strict)
    found = []
    for own in np.unique(item[starts]):
        node = np.flatnonzero(item == own)
        source = np.flatnonzero(item[starts] == own)
        customer = np.flatnonzero(item[wanted] == own)
        distance = csgraph.dijkstra(graph[node][:, node], indices=np.searchsorted(node, starts[source]))
        distance = distance[:, np.searchsorted(node, wanted[customer])]
        row, column = np.nonzero(np.isfinite(distance))
        found.append((source[row], customer[column], distance[row, column]))
    source, customer, haul = (np.concatenate(part) for part in zip(*found, strict=True))
    order = np.argsort(source, kind="stable")
    return source[order], customer[order], haul[order]


def _cheapest_arcs(strict: Problem) -> Matrix:
    """By tail and head, the least cost of a unit. A cost of 0 is stored, and so is an edge."""
    arcs = strict.arcs
    size = len(strict.nodes)
    cost = arcs.cost + spread_costs(strict)
    inner = np.flatnonzero((arcs.tail != OUTSIDE) & (arcs.head != OUTSIDE) & (arcs.big_m > 0))
    inner = inner[np.argsort(cost[inner], kind="stable")]
    ends, first = np.unique(arcs.tail[inner].astype(np.int64) * size + arcs.head[inner], return_index=True)
    return sparse.csr_array((cost[inner[first]], np.divmod(ends, size)), shape=(size, size))
