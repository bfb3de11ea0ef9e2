"""Cut-off times: how long a chain of same-period shipments may take."""

from dataclasses import dataclass, replace

import numpy as np

from .graph import TOLERANCE, Arcs, Array, Kind, Nodes


@dataclass(frozen=True)
class Cutoffs:
    """`latest` and `prep` are by node, `hours` by lane. `watched` nodes lie on a chain that ends at a cut-off.

    A chain runs across expiry dates, so where batches have nodes of their own, `merged` gives each one's stock node.
    """

    latest: Array
    prep: Array
    hours: Array
    watched: Array
    merged: Array | None = None

    def chained(self, arcs: Arcs) -> Arcs:
        """The arcs, between the nodes that chains run through."""
        if self.merged is None:
            return arcs
        return replace(arcs, tail=self.merged[arcs.tail], head=self.merged[arcs.head])

    def timed(self, nodes: Nodes, arcs: Arcs) -> Array:
        """The arcs that such chains are made of."""
        instant = instant_shipments(nodes, arcs)
        return instant[self.watched[self.chained(arcs.take(instant)).head]]

    def ready(self, arcs: Arcs, used: Array) -> Array | None:
        """By node, the hour at which goods can leave after the longest chain of `used` arcs. None if one is late."""
        legs = self.chained(arcs.take(used))
        tail = legs.tail
        head = legs.head
        hours = self.hours[legs.link]
        ready = np.zeros(len(self.latest))
        for _ in range(len(used) + 1):
            arrival = ready[tail] + hours
            if (arrival > self.latest[head] + TOLERANCE).any():
                return None
            if (arrival + self.prep[head] <= ready[head] + TOLERANCE).all():
                return ready
            np.maximum.at(ready, head, arrival + self.prep[head])
        return None


def instant_shipments(nodes: Nodes, arcs: Arcs) -> Array:
    shipped = arcs.where(Kind.SHIP)
    return shipped[nodes.period[arcs.head[shipped]] == arcs.period[shipped]]
