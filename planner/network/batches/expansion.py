"""A network in which each batch that may expire has nodes of its own, so that every search keeps to shelf lives.

The stock nodes hold the goods that outlast the horizon. A batch has copies of the arcs that it can reach before it
expires, and an arc to waste. Demand and recipes move to nodes of their own, which pick from the batches.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ..arrays.graph import KEEPS, OUTSIDE, Arcs, Array, Kind, Nodes
from ..arrays.limits import Matrix
from ..arrays.problem import Batches, Problem
from ..arrays.rationing import draws_of
from ..arrays.shelf_life import Goods, ShelfLife, dated, expiry_of
from .claims import HOLDS, MOVES, Claims, holds_goods
from .lane_terms import with_terms_on_totals

FOR_DEMAND, FOR_RECIPES = range(2)
"""The `link` of a PICK arc."""


def by_expiry(merged: Problem) -> Problem:
    """The problem itself if nothing can expire, or be too old to serve, within the horizon."""
    shelf = merged.shelf_life
    if shelf is None:
        return merged
    sources = _Sources(merged, shelf)
    return _Expansion(merged, shelf, sources).problem() if sources.is_split.any() else merged


class _Sources:
    """The expiry of what is supplied at each node, the opening batches, and by item whether any of those may expire."""

    def __init__(self, merged: Problem, shelf: ShelfLife) -> None:
        nodes = merged.nodes
        arcs = merged.arcs
        fresh = expiry_of(merged.timeline, nodes.period, shelf.planned_life[nodes.item])
        self.supplied_expiry = shelf.planned_expiry(nodes.item, fresh)
        opening = shelf.opening
        self.opening = replace(opening, expiry=shelf.planned_expiry(nodes.item[opening.node], opening.expiry))
        supplied = np.union1d(arcs.head[arcs.are(Kind.MAKE)], merged.yields.indices)
        every = Goods.join([self.opening, Goods.of(supplied, self.supplied_expiry[supplied], 1.0)]).merged()
        self.is_split = np.isin(np.arange(merged.items.height), nodes.item[every.node[every.expiry < KEEPS]])
        self.every = every.take(self.is_split[nodes.item[every.node]])


class _Expansion:
    def __init__(self, merged: Problem, shelf: ShelfLife, sources: _Sources) -> None:
        arcs = merged.arcs
        nodes = merged.nodes
        self._merged = merged
        self._shelf = shelf
        self._sources = sources
        self._claims = Claims.of(merged)
        self._is_split = holds_goods(merged) & sources.is_split[nodes.item]
        onward = np.flatnonzero(arcs.are(*MOVES, *HOLDS) & self._is_split[arcs.tail])
        self._onward = sparse.csc_array((np.ones(len(onward)), (onward, arcs.tail[onward])), (len(arcs), len(nodes)))
        self._reached = self._reach(sources.every)
        # A batch's nodes follow one another in time.
        expiring = np.flatnonzero(self._reached.expiry < KEEPS)
        expiring = expiring[np.argsort(self._reached.expiry[expiring], kind="stable")]
        self._keys = dated(self._reached.node, self._reached.expiry)
        self._number = self._reached.node.copy()
        self._number[expiring] = len(nodes) + np.arange(len(expiring))
        serving = arcs.where(Kind.SERVE)
        self._most_served = nodes.demand + np.bincount(arcs.tail[serving], arcs.big_m[serving], len(nodes))
        self._most_used = merged.uses @ arcs.big_m
        served = np.flatnonzero(self._is_split & (self._most_served > 0))
        used = np.flatnonzero(self._is_split & np.isin(np.arange(len(nodes)), merged.uses.indices))
        self._merged_node = np.concatenate([np.arange(len(nodes)), self._reached.node[expiring], served, used])
        self._expiry = np.full(len(self._merged_node), KEEPS, dtype=np.int32)
        self._expiry[self._number] = self._reached.expiry
        # By merged node, where its demand and its recipes now are.
        self._for_demand = np.arange(len(nodes))
        self._for_demand[served] = len(nodes) + len(expiring) + np.arange(len(served))
        self._for_recipes = np.arange(len(nodes))
        self._for_recipes[used] = len(self._merged_node) - len(used) + np.arange(len(used))

    def problem(self) -> Problem:
        merged = self._merged
        original, copies = self._copies()
        ends = [self._picks(FOR_DEMAND), self._picks(FOR_RECIPES), self._waste()]
        arcs = Arcs.join([copies, *(arcs for _, arcs in ends)])
        claim = np.concatenate([original, *(claim for claim, _ in ends)])
        entries = np.ones(len(original)), (original, np.arange(len(original)))
        copying = sparse.csc_array(entries, shape=(len(merged.arcs), len(arcs)))
        limits = merged.limits
        supplied = self._supplied_nodes()
        problem = replace(
            merged,
            nodes=self._nodes(),
            arcs=arcs,
            uses=self._moved(merged.uses, self._for_recipes) @ copying,
            yields=self._moved(merged.yields, supplied) @ copying,
            cohorts=replace(merged.cohorts, node=self._for_demand[merged.cohorts.node]),
            limits=replace(limits, per_unit=limits.per_unit @ copying, per_use=limits.per_use @ copying),
            cutoffs=merged.cutoffs and replace(merged.cutoffs, merged=self._merged_node),
            batches=Batches(merged, claim, arcs.step, self._merged_node),
        )
        return with_terms_on_totals(problem, original)

    def _reach(self, sources: Goods) -> Goods:
        """Each node and expiry that goods can have, in that order."""
        arcs = self._merged.arcs
        reached = frontier = sources
        while len(frontier):
            batch, arc = self._going_on(frontier)
            onward = Goods.of(arcs.head[arc], frontier.expiry[batch], 1.0).take(arcs.head[arc] != OUTSIDE).merged()
            frontier = onward.take(~np.isin(dated(onward.node, onward.expiry), dated(reached.node, reached.expiry)))
            reached = Goods.join([reached, frontier])
        return reached.merged()

    def _going_on(self, batches: Goods) -> tuple[Array, Array]:
        """Pairs of a batch, by its place, and an arc that it can take before it expires."""
        arcs = self._merged.arcs
        batch, arc, _, _ = draws_of(self._onward, batches.node)
        arrival = np.where(arcs.head[arc] == OUTSIDE, self._merged.horizon, self._merged.nodes.period[arcs.head[arc]])
        keeps = arrival <= batches.expiry[batch]
        return batch[keeps], arc[keeps]

    def _node(self, node: Array, expiry: Array) -> Array:
        """The nodes of batches that are known to be reached."""
        place = np.searchsorted(self._keys[:-1], dated(node, expiry))
        return np.where((expiry == KEEPS) | (node == OUTSIDE), node, self._number[place])

    def _supplied_nodes(self) -> Array:
        """By merged node that is supplied, the node of the batch that its supply makes."""
        return self._node(np.arange(len(self._merged.nodes)), self._sources.supplied_expiry)

    def _nodes(self) -> Nodes:
        merged = self._merged.nodes
        size = len(self._merged_node)
        opening = self._sources.opening
        opening = opening.take(self._is_split[opening.node])
        given = np.bincount(self._node(opening.node, opening.expiry), opening.quantity, size).astype(np.float64)
        given[: len(merged)] += merged.given * ~self._is_split
        demand = np.bincount(self._for_demand, merged.demand, size)
        return replace(merged.take(self._merged_node), given=given, demand=demand, expiry=self._expiry)

    def _copies(self) -> tuple[Array, Arcs]:
        """The merged arcs that are still of use, and then those of each batch that may expire."""
        merged = self._merged.arcs
        reached = self._reached
        batch, arc = self._going_on(reached)
        lasts = reached.expiry[batch] == KEEPS
        is_kept = ~(merged.are(*MOVES, Kind.CARRY) & self._is_split[merged.tail])
        is_kept[arc[lasts]] = True
        kept = merged.take(np.flatnonzero(is_kept))
        head = np.where(kept.are(Kind.MAKE), self._supplied_nodes()[kept.head], kept.head)
        head = np.where(kept.are(Kind.UNSERVED), self._for_demand[kept.head], head)
        tail = np.where(kept.are(Kind.SERVE), self._for_demand[kept.tail], kept.tail)
        kept = replace(kept, tail=tail.astype(np.int32), head=head.astype(np.int32))
        batch = batch[~lasts]
        arc = arc[~lasts]
        copies = merged.take(arc)
        copies = replace(
            copies,
            tail=self._number[batch].astype(np.int32),
            head=self._node(copies.head, reached.expiry[batch]).astype(np.int32),
            kind=np.where(copies.are(Kind.STOCK), Kind.BATCH, copies.kind).astype(np.int8),
        )
        return np.append(np.flatnonzero(is_kept), arc), Arcs.join([kept, copies])

    def _picks(self, purpose: int) -> tuple[Array, Arcs]:
        """The claims and arcs from the batches that are fresh enough for that."""
        merged = self._merged
        reached = self._reached
        is_served = purpose == FOR_DEMAND
        head = (self._for_demand if is_served else self._for_recipes)[reached.node]
        batch = np.flatnonzero(head != reached.node)
        point, period = merged.grid.cell(reached.node[batch])
        batch = batch[reached.expiry[batch] >= period + is_served * self._shelf.min_life[point, period]]
        node = reached.node[batch]
        period = merged.nodes.period[node]
        step = is_served & merged.is_whole[merged.nodes.item[node]] & (period < merged.exact_periods)
        arcs = Arcs.of(Kind.PICK, self._number[batch], head[batch], period, link=purpose, step=step)
        most = (self._most_served if is_served else self._most_used)[node]
        return (self._claims.service if is_served else self._claims.recipes)(node), replace(arcs, big_m=most)

    def _waste(self) -> tuple[Array, Arcs]:
        merged = self._merged
        reached = self._reached
        grid = self._merged.grid
        batch = np.flatnonzero(grid.has(reached.node) & (reached.expiry <= merged.nodes.period[reached.node]))
        node = reached.node[batch]
        point, period = grid.cell(node)
        arcs = Arcs.of(Kind.WASTE, self._number[batch], OUTSIDE, period, cost=self._shelf.waste_cost[point, period])
        return self._claims.waste(node), replace(arcs, big_m=grid.closing(merged.arcs.big_m)[point, period])

    def _moved(self, by_node_and_arc: Matrix, node: Array) -> Matrix:
        entries = by_node_and_arc.tocoo()
        shape = len(self._merged_node), entries.shape[1]
        return sparse.csc_array((entries.data, (node[entries.row], entries.col)), shape=shape)
