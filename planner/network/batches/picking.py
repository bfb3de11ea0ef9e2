"""Picking batches for a flow, period by period: first expired, first out, but fresh enough for where it goes."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays.balance import served_by_point
from ..arrays.graph import KEEPS, NONE, OUTSIDE, TOLERANCE, Array, Kind
from ..arrays.problem import Problem
from ..arrays.rationing import Draws, draws_of, ration, rounded_down, takes_from
from ..arrays.shelf_life import Goods, dated, expiry_of
from .claims import HOLDS, MOVES, Claims, Picks

# A chain of orders within one period is followed for at most this many steps.
MOST_WAVES = 200


class Wanted(NamedTuple):
    """Claims on nodes. Goods should keep until the period `useful`, and must until `needed`."""

    node: Array
    amount: Array
    useful: Array
    needed: Array
    is_whole: Array


class Picker:
    """Follows the goods at the `followed` nodes, from their `opening` batches and from supply of this `life`.

    If it `may_cut`, an order that finds too little is cut to what its lots allow, and `flow` shows that.
    """

    def __init__(
        self, problem: Problem, flow: Array, followed: Array, opening: Goods, life: Array, *, may_cut: bool
    ) -> None:
        assert problem.shelf_life is not None
        arcs = problem.arcs
        self.flow = flow.copy()
        self._problem = problem
        self._followed = followed
        self._life = life
        self._may_cut = may_cut
        self._claims = Claims.of(problem)
        self._picks = [Picks.none()]
        self._coming: list[list[Goods]] = [[] for _ in range(problem.horizon)]
        self._shelf = opening.take(np.zeros(0, dtype=np.int64))
        self._receive(opening)
        self._served = np.zeros(len(followed))
        problem.grid.table(self._served)[:] = served_by_point(problem, flow)
        self._served *= followed
        self._fresh_until = problem.nodes.period.astype(np.int64)
        problem.grid.table(self._fresh_until)[:] += problem.shelf_life.min_life
        self._hold = np.full(len(followed), NONE)
        holding = arcs.where(*HOLDS)
        self._hold[arcs.tail[holding]] = holding
        is_order = (arcs.are(*MOVES, Kind.PICK) & followed[arcs.tail]) | arcs.are(Kind.MAKE)
        self._orders = np.flatnonzero(is_order & (flow > 0))
        self._soonest_use = self._find_soonest_use()
        self._emptied = self._find_emptied()

    def run(self) -> Picks:
        problem = self._problem
        turn = problem.arcs.period[self._orders].astype(np.int64) * (MOST_WAVES + 1) + self._waves()
        order = np.argsort(turn, kind="stable")
        turns, first = np.unique(turn[order], return_index=True)
        waves = np.split(self._orders[order], first[1:])
        serving = np.flatnonzero(self._served > 0)
        for period in range(problem.horizon):
            for wave in np.flatnonzero(turns // (MOST_WAVES + 1) == period):
                self._unpack(period)
                self._dispatch(waves[wave], period)
            self._unpack(period)
            self._serve(serving[problem.nodes.period[serving] == period], period)
            self._close(period)
        return Picks.join(self._picks)

    def _sources(self, arc: Array) -> Draws:
        """The followed nodes that a unit of each order takes from."""
        sources = takes_from(self._problem, arc)
        is_followed = self._followed[sources.row]
        return Draws(sources.claim[is_followed], sources.row[is_followed], sources.per_unit[is_followed])

    def _waves(self) -> Array:
        """By order, how many orders of its period must go before it, one after another."""
        problem = self._problem
        arc = self._orders
        sources = self._sources(arc)
        by_products = draws_of(problem.yields, arc)
        order = np.append(np.arange(len(arc)), by_products.claim)
        node = np.append(problem.arcs.head[arc], by_products.row)
        at_once = problem.nodes.period[node] == problem.arcs.period[arc[order]]
        ready = np.zeros(len(problem.nodes), dtype=np.int64)
        wave = np.zeros(len(arc), dtype=np.int64)
        for _ in range(MOST_WAVES):
            before = wave.copy()
            np.maximum.at(ready, node[at_once], wave[order[at_once]] + 1)
            np.maximum.at(wave, sources.claim, ready[sources.row])
            if np.array_equal(before, wave):
                break
        return wave

    def _find_soonest_use(self) -> Array:
        """By node, the earliest expiry with which goods there are still of some use to the flow."""
        problem = self._problem
        arcs = self._problem.arcs
        soonest = np.where(self._served > 0, self._fresh_until, KEEPS)
        soonest = np.where(problem.uses @ self.flow > 0, problem.nodes.period, soonest)
        perishes = self._life[problem.arc_item] < KEEPS
        onward = np.flatnonzero((self.flow > 0) & arcs.are(*MOVES, *HOLDS) & perishes & (arcs.head != OUTSIDE))
        while (arc := onward[soonest[arcs.head[onward]] < soonest[arcs.tail[onward]]]).size:
            np.minimum.at(soonest, arcs.tail[arc], soonest[arcs.head[arc]])
        return np.where(soonest < KEEPS, soonest, problem.nodes.period)

    def _find_emptied(self) -> Array:
        """By node, the period until which goods that arrive must keep. A carrier cannot write any off."""
        arcs = self._problem.arcs
        until = self._problem.nodes.period.astype(np.int64)
        carried = np.flatnonzero(arcs.are(Kind.CARRY) & (self.flow > 0))
        for period in np.unique(arcs.period[carried])[::-1]:
            arc = carried[arcs.period[carried] == period]
            until[arcs.tail[arc]] = until[arcs.head[arc]]
        return until

    def _receive(self, goods: Goods) -> None:
        goods = goods.take(self._followed[goods.node])
        period = self._problem.nodes.period[goods.node]
        for when in np.unique(period).tolist():
            self._coming[when].append(goods.take(period == when))

    def _unpack(self, period: int) -> None:
        if self._coming[period]:
            self._shelf = Goods.join([self._shelf, *self._coming[period]]).merged()
            self._coming[period].clear()

    def _dispatch(self, arc: Array, period: int) -> None:
        problem = self._problem
        arcs = self._problem.arcs
        order, node, per_unit, _ = self._sources(arc)
        source = arc[order]
        is_made = arcs.kind[source] == Kind.MAKE
        needed = np.where(is_made, period, self._emptied[arcs.head[source]])
        useful = np.where(is_made, period, np.maximum(needed, self._soonest_use[arcs.head[source]]))
        is_whole = problem.is_whole[problem.nodes.item[node]] & ~is_made & (self.flow[source] % 1 == 0)
        is_whole &= (arcs.step[source] > 0) | (arcs.kind[source] == Kind.PICKUP)
        while True:
            wanted = Wanted(node, self.flow[source] * per_unit, useful, needed, is_whole)
            picks, left = _first_expiring(self._shelf, wanted)
            got = np.bincount(picks.claim, picks.quantity, len(node))
            short = np.flatnonzero(got < wanted.amount * (1 - 1e-12) - TOLERANCE / 10)
            if not len(short) or not self._may_cut:
                break
            np.minimum.at(self.flow, source[short], rounded_down(arcs, source[short], got[short] / per_unit[short]))
        self._shelf = replace(self._shelf, quantity=left)
        claim = np.where(is_made, self._claims.recipes(node), source)
        self._picks.append(replace(picks, claim=claim[picks.claim]))
        moved = picks.take(~is_made[picks.claim])
        self._receive(Goods.of(arcs.head[source[moved.claim]], moved.expiry, moved.quantity))
        self._supply(arc[arcs.kind[arc] == Kind.MAKE])

    def _supply(self, made: Array) -> None:
        nodes = self._problem.nodes
        by_products = draws_of(self._problem.yields, made)
        node = np.append(self._problem.arcs.head[made], by_products.row)
        quantity = np.append(self.flow[made], by_products.per_unit * self.flow[made[by_products.claim]])
        expiry = expiry_of(self._problem.timeline, nodes.period[node], self._life[nodes.item[node]])
        self._receive(Goods.of(node, expiry, quantity))

    def _serve(self, node: Array, period: int) -> None:
        problem = self._problem
        amount = self._served[node]
        is_whole = problem.is_whole[problem.nodes.item[node]] & (period < problem.exact_periods)
        fresh_until = self._fresh_until[node]
        picks, left = _first_expiring(self._shelf, Wanted(node, amount, fresh_until, fresh_until, is_whole))
        self._shelf = replace(self._shelf, quantity=left)
        self._picks.append(replace(picks, claim=self._claims.service(node[picks.claim])))

    def _close(self, period: int) -> None:
        """What is left is kept, or else written off."""
        left = self._shelf.take(self._shelf.quantity > 1e-9)
        self._shelf = left.take(np.zeros(0, dtype=np.int64))
        hold = self._hold[left.node]
        is_kept = (left.expiry > period) & (hold != NONE)
        self._picks.append(Picks(np.where(is_kept, hold, self._claims.waste(left.node)), left.expiry, left.quantity))
        kept = left.take(is_kept)
        self._receive(replace(kept, node=self._problem.arcs.head[hold[is_kept]].astype(np.int64)))


def _first_expiring(shelf: Goods, wanted: Wanted) -> tuple[Picks, Array]:
    """What each claim, by its place, takes from the merged shelf, and what is left of each batch."""
    keys = dated(shelf.node, shelf.expiry)
    left = shelf.quantity.copy()
    lacking = wanted.amount.copy()
    stop = np.searchsorted(keys, dated(wanted.node, KEEPS), side="right")
    picks = [Picks.none()]
    # Those who need it soonest choose first. Goods that will be of no use are taken only for want of others.
    in_turn = np.argsort(wanted.useful, kind="stable")
    for keeps_until in (wanted.useful, wanted.needed):
        batch = np.searchsorted(keys, dated(wanted.node, keeps_until))
        while (claim := in_turn[((lacking > 1e-9) & (batch < stop))[in_turn]]).size:
            own = batch[claim]
            got = ration(Draws(np.arange(len(claim)), own, np.ones(len(claim))), lacking[claim], left)
            got = np.where(wanted.is_whole[claim], np.floor(got + TOLERANCE), got)
            np.subtract.at(left, own, got)
            lacking[claim] -= got
            batch[claim] += 1
            picks.append(Picks(claim, shelf.expiry[own], got).take(got > 0))
    return Picks.join(picks), left
