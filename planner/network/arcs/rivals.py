"""The demand that a firm safety level could take goods, hours or room from."""

import numpy as np
import polars as pl

from ...case.levels import has_firm_level
from ..arrays.graph import NONE, OUTSIDE, Array, Kind
from .draft import NetworkDraft


class Rivals:
    """Looks at the network without its periods. A place is an item at a site, or with the carriers."""

    def __init__(self, network: NetworkDraft) -> None:
        self._network = network
        nodes = network.nodes
        arcs = network.arcs
        points = network.points
        key = (nodes.site.astype(np.int64) + 1) * network.inputs.items.height + nodes.item
        _, first_node, self._place = np.unique(key, return_index=True, return_inverse=True)
        self._site = nodes.site[first_node]
        guarded_points = np.flatnonzero(has_firm_level(network.inputs, points.frame))
        self._guarded = self._place[points.node(guarded_points, 0)]

        moving = np.flatnonzero((arcs.tail != OUTSIDE) & (arcs.head != OUTSIDE))
        self._moves = self._links(arcs.tail[moving], arcs.head[moving], arcs.cost[moving])
        used = network.supply.components(nodes, arcs).tocoo()
        yielded = network.yields.tocoo()
        into_products = self._links(used.row, arcs.head[used.col], np.zeros(used.nnz))
        into_by_products = self._links(arcs.head[yielded.col], yielded.row, np.zeros(yielded.nnz))
        self._feeds = pl.concat([self._moves, into_products, into_by_products])

    def cohorts(self) -> Array:
        """By cohort, whether it draws on what a firm level draws on."""
        backwards = self._feeds.rename({"tail": "head", "head": "tail"})
        is_drawn_on = self._reached(backwards, self._guarded)
        is_drawn_on |= self._shares_a_limit(is_drawn_on)
        is_rival = self._reached(self._feeds, np.flatnonzero(is_drawn_on))
        return is_rival[self._place[self._network.demand.cohorts.node]]

    def least_costs(self) -> Array:
        """By cohort, the least that a unit costs to bring from a supply or from a firm level. Infinite if none can."""
        arcs = self._network.arcs
        supply = arcs.where(Kind.MAKE)
        least = np.full(len(self._site), np.inf)
        np.minimum.at(least, self._place[arcs.head[supply]], arcs.cost[supply])
        least[self._guarded] = 0.0
        return _cheapest(self._moves, least)[self._place[self._network.demand.cohorts.node]]

    def _links(self, tail: Array, head: Array, cost: Array) -> pl.DataFrame:
        links = pl.DataFrame({"tail": self._place[tail], "head": self._place[head], "cost": cost})
        return links.group_by("tail", "head").agg(pl.col("cost").min().clip(0))

    def _reached(self, links: pl.DataFrame, starts: Array) -> Array:
        cost = np.full(len(self._site), np.inf)
        cost[starts] = 0.0
        return np.isfinite(_cheapest(links.with_columns(cost=0.0), cost))

    def _shares_a_limit(self, is_drawn_on: Array) -> Array:
        """By place, whether it lies at a site of those drawn on, where items share hours, room or transport."""
        inputs = self._network.inputs
        sites = np.unique(self._site[is_drawn_on])
        has_shared_transport = any(inputs[table].height for table in ("transport_capacity", "vehicles", "contracts"))
        if not has_shared_transport:
            limited = pl.concat(inputs[table]["site"] for table in ("capacity", "resources"))
            sites = np.intersect1d(sites, limited.to_numpy())
        return np.isin(self._site, sites[sites != NONE])


def _cheapest(links: pl.DataFrame, start: Array) -> Array:
    """By place, the least of its own cost to `start` with and of those that the links bring (Bellman and Ford)."""
    tail, head, cost = (links[name].to_numpy() for name in ("tail", "head", "cost"))
    least = start.copy()
    while True:
        before = least.copy()
        np.minimum.at(least, head, before[tail] + cost)
        if np.array_equal(before, least):
            return least
