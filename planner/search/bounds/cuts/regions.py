"""Regions of the network whose demand has to come in, or whose supply has to go out: some points over some periods."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ....network.arcs.points import spread
from ....network.arrays.graph import NONE, Array, Kind
from ....network.arrays.limits import Matrix, entry_rows
from ....network.arrays.problem import Problem

LONGEST_SPAN = 12
LARGEST_GROUP = 40
MOST_MEMBERS = 6_000_000


@dataclass(frozen=True)
class Regions:
    """`members` is by region and node, and weighs each node: 1, or its item's volume where a region has many items.

    `need` is a region's demand less what it is given. `due` and `lapsed` are running totals, by group and period, of
    the demand that is due by then and of that which can no longer be served then.

    Where `outward`, all is mirrored: `need` is the supply on offer, which must leave or go unused.

    A group may count a `point`'s periods from a `delay`, which is by group and point.
    """

    members: Matrix
    group: Array
    first: Array
    last: Array
    need: Array
    due: Array
    lapsed: Array
    outward: bool = False
    delay: Array | None = None
    point: Array | None = None

    def from_the_start(self) -> "Regions":
        kept = np.flatnonzero(self.first == 0)
        rows = {name: getattr(self, name)[kept] for name in ("members", "group", "first", "last", "need")}
        return replace(self, **rows)

    def usable(self, region: Array, node: Array, period: Array) -> Array:
        """How much of a region's need can be met by goods that arrive at that node, which lies in that period."""
        if self.outward:
            return self.need[region]
        group = self.group[region]
        if self.delay is not None and self.point is not None:
            period = period - self.delay[group, self.point[node]]
        lapsed = self.lapsed[group, np.maximum(period, 0)] * (period >= 0)
        return np.minimum(self.need[region], self.due[group, self.last[region]] - lapsed)


def find_regions(problem: Problem, gated: Array) -> Regions:
    """`gated` marks the arcs that a whole number controls. Regions are drawn so that those cross their borders."""
    nodes = problem.nodes
    cohorts = problem.cohorts
    horizon = problem.horizon
    held = problem.grid.by_point(np.arange(len(nodes)))
    point = problem.node_point
    groups = _groups(problem, held, point, gated)
    until = horizon if problem.switched.any() else min(horizon, problem.exact_periods + 2)
    longest = int(np.clip((2 * MOST_MEMBERS / max(groups.nnz * until, 1)) ** 0.5, 1, LONGEST_SPAN))
    first, last = np.nonzero(np.tri(until, k=0).T - np.tri(until, k=-longest).T)
    spans = sparse.csr_array((np.arange(horizon) >= first[:, None]) & (np.arange(horizon) <= last[:, None]))
    placed = np.flatnonzero(point != NONE)
    cells = (np.ones(len(placed)), (point[placed] * horizon + nodes.period[placed], placed))
    members = sparse.kron(groups, spans, format="csr") @ sparse.csr_array(cells, (len(held) * horizon, len(nodes)))
    need = members @ (nodes.demand - nodes.given)
    kept = np.flatnonzero(need > 1e-6)
    group, span = np.divmod(kept, len(first))

    def running(period: Array) -> Array:
        by_point = sparse.csr_array((cohorts.quantity, (cohorts.point, period)), (len(held), horizon + 1))
        return np.cumsum((groups @ by_point).toarray(), axis=1)

    return Regions(
        members[kept],
        group,
        first[span],
        last[span],
        need[kept],
        running(cohorts.due.clip(0)),
        running(cohorts.last + 1),
    )


def find_sources(problem: Problem) -> Regions:
    """Each node with supply that has a limit, as a region of its own."""
    arcs = problem.arcs
    nodes = problem.nodes
    made = arcs.where(Kind.MAKE)
    offered = np.bincount(arcs.head[made], arcs.upper[made], len(nodes))
    need = offered + nodes.given - nodes.demand
    uses_up = abs(problem.net_use).sum(axis=1) > 0
    node = np.flatnonzero((offered > 0) & np.isfinite(need) & (need > 1e-6) & ~uses_up)
    members = sparse.csr_array((np.ones(len(node)), (np.arange(len(node)), node)), (len(node), len(nodes)))
    period = nodes.period[node]
    nothing = np.zeros(0)
    return Regions(members, np.arange(len(node)), period, period, need[node], nothing, nothing, outward=True)


def _groups(problem: Problem, held: Array, point: Array, gated: Array) -> Matrix:
    """By group and point: each point with demand and those that feed it freely; all demand, where sites cost to
    open; and each site's demand, where there are trips."""
    arcs = problem.arcs
    count = len(held)
    free = np.flatnonzero(arcs.are(Kind.SHIP) & ~gated & (arcs.big_m > 0) & (arcs.period < problem.exact_periods))
    feeds = sparse.csr_array(
        (np.ones(len(free), dtype=bool), (point[arcs.tail[free]], point[arcs.head[free]])), (count, count)
    )
    wanting = np.unique(problem.cohorts.point)
    alone = sparse.csr_array(
        (np.ones(len(wanting), dtype=bool), (np.arange(len(wanting)), wanting)), (len(wanting), count)
    )
    groups = alone
    if feeds.nnz < LARGEST_GROUP * count:
        fed = spread(feeds, alone.T).T.tocsr()
        groups = fed[np.flatnonzero(np.diff(fed.indptr) <= LARGEST_GROUP)]
    if (problem.counters.binary & (problem.counters.lane == NONE)).any():
        groups = sparse.vstack([groups, sparse.csr_array(alone.sum(axis=0)[None, :])], format="csr")
    if not (problem.counters.lane != NONE).any() or problem.items.height == 1:
        return groups.astype(np.float64)
    site = problem.nodes.site[held[wanting]]
    volume = problem.volume[problem.nodes.item[held[wanting]]]
    by_site = sparse.csr_array(
        (volume, (np.unique(site, return_inverse=True)[1], wanting)), (len(np.unique(site)), count)
    )
    return sparse.vstack([groups.astype(np.float64), by_site], format="csr")


def crossing(members: Matrix, brought: Matrix) -> tuple[Array, Array, Array]:
    """The arcs that bring more into a region than they take out, as (region, column of `brought`, weight)."""
    net = (members @ brought).tocsr()
    # Within an echelon, a product and its components cancel only up to rounding.
    region = entry_rows(net)
    entering = net.data > 1e-9 * members.min(axis=1, explicit=True).toarray().ravel()[region]
    return region[entering], net.indices[entering], net.data[entering]
