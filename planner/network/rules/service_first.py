"""Safety stock is there to be used: demand that competes with a firm level is served before the level is kept."""

import numpy as np

from ..arcs.draft import NetworkDraft
from ..arcs.rivals import Rivals
from ..arrays.cohorts import SHORT
from ..arrays.graph import NONE, Array, Kind
from ..arrays.limits import Rows, Rule
from ..arrays.traits import Load, Measure, Scope

SERVICE_FIRST = Rule("service_first", Load.SHORTAGE, Measure.ITEM, scope=Scope.POINT)

# A usual failure to serve counts 1, and the dearest at most this much.
DEAREST = 1e3
# What a period's wait counts on top of its price, so that it counts even where it is free.
A_WAIT = 1e-2


def add(network: NetworkDraft) -> None:
    """the cost of lost and late demand <= 0, for each point and due period"""
    if not network.order.serves_first:
        return
    arc, point, due, waits = _failures(network)
    if not len(arc):
        return
    cost = network.arcs.cost[arc].clip(0)
    prices = cost[cost > 0]
    usual = max(np.median(prices), prices.max() / DEAREST) if len(prices) else 1.0
    horizon = network.inputs.horizon
    cells, row = np.unique(point.astype(np.int64) * horizon + due, return_inverse=True)
    point, period = np.divmod(cells, horizon)
    rows = Rows.of(
        SERVICE_FIRST,
        np.zeros(len(cells)),
        site=network.points.site[point],
        item=network.points.item[point],
        period=period,
        level=network.order.service,
    )
    network.limits.add(rows, (row, arc, cost / usual + A_WAIT * waits))


def _failures(network: NetworkDraft) -> tuple[Array, Array, Array, Array]:
    """The arcs that leave demand unserved or late, each with its point, its row's period and the periods of waiting."""
    arcs = network.arcs
    cohorts = network.demand.cohorts
    first = np.maximum(cohorts.due, 0)
    comes_first = _comes_first(network)

    # Not to serve at all counts as a longer wait than any that is allowed.
    own = np.flatnonzero(arcs.are(Kind.SERVE, Kind.UNSERVED) & (arcs.link != NONE))
    cohort = arcs.link[own]
    until = np.where(arcs.kind[own] == Kind.SERVE, arcs.period[own], cohorts.last[cohort] + 1)
    waits = until - first[cohort]
    is_settled = (cohorts.status[cohort] == SHORT) & (cohorts.last[cohort] == first[cohort])
    counts = comes_first[cohort] & (waits > 0) & ~is_settled
    cohort = cohort[counts]

    queuing = arcs.where(Kind.WAIT)
    waiting_at = network.nodes.take(arcs.head[queuing])
    queue = network.points.find(waiting_at.site, waiting_at.item)
    is_first = np.isin(queue, cohorts.point[comes_first])
    queuing = queuing[is_first]
    return (
        np.append(own[counts], queuing),
        np.append(cohorts.point[cohort], queue[is_first]),
        np.append(first[cohort], arcs.period[queuing]),
        np.append(waits[counts], np.ones(len(queuing))),
    )


def _comes_first(network: NetworkDraft) -> Array:
    """By cohort. A sale that is cheaper to lose than to bring the goods for is not lost for the sake of any level."""
    arcs = network.arcs
    cohorts = network.demand.cohorts
    rivals = Rivals(network)
    unserved = arcs.where(Kind.UNSERVED)
    loss = np.full(len(cohorts), np.inf)
    loss[arcs.link[unserved]] = arcs.cost[unserved]
    least = rivals.least_costs()
    never_pays = (cohorts.status != SHORT) & np.isfinite(least) & (loss < least)
    return rivals.cohorts() & ~never_pays
