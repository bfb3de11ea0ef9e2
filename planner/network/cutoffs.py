"""Cut-off times: how long a chain of same-period shipments may take."""

from dataclasses import dataclass

import numpy as np

from ..inputs.inputs import Inputs, column
from ..inputs.points import Points
from .graph import TRACE, Arcs, Array, Kind, Nodes


@dataclass(frozen=True)
class Cutoffs:
    """`latest` and `prep` are by node, `hours` by lane. `watched` nodes lie on a chain that ends at a cut-off."""

    latest: Array
    prep: Array
    hours: Array
    watched: Array

    def timed(self, nodes: Nodes, arcs: Arcs) -> Array:
        """The arcs that such chains are made of."""
        instant = _instant(nodes, arcs)
        return instant[self.watched[arcs.head[instant]]]

    def ready(self, arcs: Arcs, used: Array) -> Array | None:
        """By node, the hour at which goods can leave after the longest chain of `used` arcs. None if one is late."""
        tail, head, hours = arcs.tail[used], arcs.head[used], self.hours[arcs.link[used]]
        ready = np.zeros(len(self.latest))
        for _ in range(len(used) + 1):
            arrival = ready[tail] + hours
            if (arrival > self.latest[head] + TRACE).any():
                return None
            if (arrival + self.prep[head] <= ready[head] + TRACE).all():
                return ready
            np.maximum.at(ready, head, arrival + self.prep[head])
        return None


def find_cutoffs(inputs: Inputs, points: Points, nodes: Nodes, arcs: Arcs) -> Cutoffs | None:
    if inputs["policies"]["cutoff_hours"].is_null().all():
        return None
    latest, prep = np.full(len(nodes), np.inf), np.zeros(len(nodes))
    stock_nodes = slice(1, 1 + len(points) * inputs.horizon)
    latest[stock_nodes] = points.policy("cutoff_hours", np.inf).ravel()
    prep[stock_nodes] = points.policy("prep_hours").ravel()
    instant, watched = _instant(nodes, arcs), np.isfinite(latest)
    tail, head = arcs.tail[instant], arcs.head[instant]
    while (upstream := watched[head] & ~watched[tail]).any():
        watched[tail[upstream]] = True
    return Cutoffs(latest, prep, column(inputs.lanes, "hours"), watched)


def _instant(nodes: Nodes, arcs: Arcs) -> Array:
    shipped = arcs.where(Kind.SHIP)
    return shipped[nodes.period[arcs.head[shipped]] == arcs.period[shipped]]
