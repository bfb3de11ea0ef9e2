"""Finite loading: orders for given needs that share trips, and fit the hours, volumes and storage that are left."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ....network.arrays.graph import NONE, Array
from ....network.arrays.problem import Problem
from ....network.arrays.rationing import Draws, ration, rounded_up
from ...runtime.deadline import Deadline
from ..channels import Channels, gather
from ..room import Room
from ..stocks import Stocks
from .cover import following
from .lot_sizing import Terms, best_reach, next_open, orders_for, running
from .sourcing import Sourcing
from .trips import Trips

# Overloaded limits get prices, in this many rounds (Trigeiro, Thomas and McClain, 1989).
PRICING_ROUNDS = 12

# Every so many rounds, the orders are loaded to see what they come to.
ROUNDS_PER_TRIAL = 4

# In such a trial, a unit that is late counts at most this many times its value.
LACK = 100

Loading = Callable[[], Array]
"""Books orders, and gives them by channel and period of arrival."""


@dataclass(frozen=True)
class Space:
    """What can still be stored: `at_site` in volume by site and period, `at_point` in units by channel and period.

    `cover` is by channel: how long its goods may wait.
    """

    at_site: Array
    at_point: Array
    cover: Array


class Loader:
    def __init__(
        self,
        problem: Problem,
        stocks: Stocks,
        channels: Channels,
        trips: Trips,
        sourcing: Sourcing,
        room: Room,
        is_lean: bool,
        hurry: Deadline,
    ) -> None:
        """If `is_lean`, no order is brought forward to save a fixed charge or a trip.

        From `hurry` on, it no longer compares ways of fitting lots into overloaded limits.
        """
        self._is_lean = is_lean
        self._hurry = hurry
        self._arcs = problem.arcs
        self._timeline = problem.timeline
        self._stocks = stocks
        self._channels = channels
        self._trips = trips
        self._sourcing = sourcing
        self._room = room

    def load(self, channel: Array, need: Array, space: Space) -> Array:
        """Books orders for each channel's need, on time or early, and gives them by period of arrival."""
        arc = self._on_delivery_days(channel, need, space)
        orders, is_overloaded = self._priced_orders(channel, arc, need, space)
        ways: list[Loading] = [partial(self._backward, channel, orders, space)]
        if is_overloaded and not self._hurry.passed:
            ways += [partial(self._in_turn, channel, need, space, need.shape[1] // part + 1) for part in (1, 2, 4)]
            ways.sort(key=lambda way: self._trial(way, channel, need, space))
        return ways[0]()

    def load_late(self, channel: Array, need: Array) -> Array:
        """Books the needs in the first room that there is after they are due."""
        arc = self._channels.arriving[channel]
        booked = np.zeros(need.shape)
        carried = np.zeros(len(channel))
        for period in range(need.shape[1]):
            carried += need[:, period]
            row = np.flatnonzero((carried > 1e-7) & (arc[:, period] != NONE))
            if len(row):
                booked[row, period] = self._book(arc[row, period], carried[row])
                carried -= booked[:, period]
        return booked

    def _book(self, arc: Array, amount: Array) -> Array:
        flow = self._room.flow[arc]
        return self._room.fit(arc, rounded_up(self._arcs, arc, flow + amount) - flow)

    def _on_delivery_days(self, channel: Array, need: Array, space: Space) -> Array:
        """The channels' arcs by period of arrival, without the days on which a shared trip is not worth making."""
        arc = self._channels.arriving[channel].copy()
        trips = self._trips
        stocks = self._stocks
        row = np.flatnonzero(trips.group[channel] != NONE)
        if not len(row) or self._is_lean:
            return arc
        group, lead, member = np.unique(trips.group[channel[row]], return_index=True, return_inverse=True)
        head = self._channels.head[channel[row]]

        def summed(amounts: Array) -> Array:
            sums = np.zeros((len(group), need.shape[1]))
            np.add.at(sums, member, amounts)
            return sums

        whole_need = need[row].sum(axis=1, keepdims=True)
        # Goods that take no room still need a trip.
        bulk = np.maximum(trips.bulk[channel[row], None], 1e-3 / np.maximum(whole_need, 1e-3))
        load = summed(need[row] * bulk)
        whole_load = np.maximum(load.sum(axis=1, keepdims=True), 1e-12)
        volume = summed(whole_need * stocks.volume[head, None])[:, :1]
        site = stocks.site[head[lead]]
        at_site = np.bincount(site, volume[:, 0])[site, None]
        with np.errstate(divide="ignore", invalid="ignore"):
            room = np.fmin(space.at_site[site] / at_site * whole_load, np.inf)
        room = np.minimum(room, summed(space.at_point[row].clip(max=1e30) * bulk))
        shortest = np.full(len(group), np.inf)
        np.minimum.at(shortest, member, space.cover[row])
        room = np.minimum(room, following(self._timeline, load, shortest))
        is_open = summed(arc[row] != NONE) > 0
        departure = gather(self._arcs.period, arc[row[lead]])
        fixed = trips.cost[group, None] * (departure < trips.until[group, None])
        # Where trips are fractional, they are in the unit cost instead.
        unit = trips.cost[group, None] - fixed
        holding = summed(whole_need * stocks.holding[head]) / whole_load
        reach = best_reach(load, Terms(is_open, fixed, unit, holding, room, load=1.0))

        is_delivery = _days_taken(load, reach, is_open)
        # An item that cannot use one of the chosen days keeps all its own.
        keeps_to_them = ~(is_delivery[member] & (arc[row] == NONE)).any(axis=1, keepdims=True)
        arc[row] = np.where(keeps_to_them & ~is_delivery[member], NONE, arc[row])
        return arc

    def _priced_orders(self, channel: Array, arc: Array, need: Array, space: Space) -> tuple[Array, bool]:
        """Lots at prices that make them fit the shared limits, and whether set-ups crowd those limits."""
        arcs = self._arcs
        stocks = self._stocks
        room = self._room
        head = self._channels.head[channel]
        row, period = np.nonzero(arc != NONE)
        draws = room.shared_draws(arc[row, period])
        cell = row[draws.claim], period[draws.claim]
        is_batched = (gather(arcs.fixed, arc).sum(axis=1) > 0) & (not self._is_lean)
        is_batched[cell[0][np.asarray(draws.once) * draws.per_unit > 0]] = True
        if not is_batched.any():
            return self._orders(channel, arc, need, next_open(arc != NONE)), False

        site = stocks.site[head]
        volume = stocks.volume[head, None]
        fits = space.at_site[site] / np.maximum(volume, 1e-12)
        kept = np.minimum(np.minimum(space.at_point, fits), np.maximum(gather(arcs.upper, arc) - need, 0.0))
        fixed = gather(arcs.fixed, arc) * (gather(room.flow, arc) == 0)
        # Only a set-up is worth ordering early for; a unit cost that varies is left to the search.
        terms = Terms(arc != NONE, fixed, np.zeros(need.shape), stocks.holding[head] + 1e-9, kept)
        limit_price = np.zeros(len(room.left))
        space_price = np.zeros(space.at_site.shape)
        best = need
        least = np.inf
        urgency = 1.0
        for turn in range(PRICING_ROUNDS + 1):
            priced = replace(terms, fixed=fixed * (not self._is_lean), unit=terms.unit.copy())
            np.add.at(priced.fixed, cell, draws.once * limit_price[draws.row])
            np.add.at(priced.unit, cell, draws.per_unit * limit_price[draws.row])
            priced = replace(priced, holding=terms.holding + space_price[site] * volume)
            orders = self._orders(channel, arc, need, _reach(need, priced, is_batched))

            used = draws.per_unit * orders[cell] + draws.once * (orders[cell] > 0)
            load = np.bincount(draws.row, used, len(room.left))
            early = np.maximum(np.cumsum(orders - need, axis=1), 0.0)
            stored = stocks.by_site(early, head)
            if not turn and (load <= room.left + 1e-9).all() and (stored <= space.at_site + 1e-9).all():
                return orders, False
            if self._hurry.passed:
                # Small lots fit best, unless each takes a set-up's hours.
                untried = orders if np.any(draws.once) else self._orders(channel, arc, need, next_open(arc != NONE))
                return best if turn else untried, False
            loading = partial(self._backward, channel, orders, space)
            if turn % ROUNDS_PER_TRIAL == 0 and (cost := self._trial(loading, channel, need, space)) < least:
                best = orders
                least = cost

            # A price moves by what the lots cost for each unit of the limit that they take.
            lot_costs = (fixed * (orders > 0)).sum() + (terms.holding * (early + need)).sum()
            # It grows for as long as the limits are overloaded in all, which only fewer set-ups can mend.
            is_short = load.sum() > room.left[load > 0].sum()
            urgency *= 2.0 if is_short else 1.0
            step = urgency * lot_costs / (2 + turn)
            limit_price = _repriced(limit_price, load, room.left, step)
            space_price = _repriced(space_price, stored * np.isfinite(space.at_site), space.at_site, step)
        return best, bool(np.any(draws.once))

    def _orders(self, channel: Array, arc: Array, need: Array, reach: Array) -> Array:
        worth = self._sourcing.worth[self._channels.head[channel]]
        # A unit's own price, without the fixed charges that were spread over it.
        value = self._arcs.cost[self._channels.sample[channel]]
        return orders_for(need, reach, self._arcs, arc, value, worth)

    def _trial(self, loading: Loading, channel: Array, need: Array, space: Space) -> float:
        """Loads the orders, takes them off again, and gives their cost. What is late or overflows counts dearly."""
        left = self._room.left.copy()
        arc = self._channels.arriving[channel]
        flow = self._room.flow[arc]
        booked = loading()
        self._room.left = left
        self._room.flow[arc] = flow
        head = self._channels.head[channel]
        ahead = np.cumsum(booked - need, axis=1)
        early = np.maximum(ahead, 0.0)
        cost = (gather(self._arcs.fixed, arc) * (booked > 0)).sum() + (self._stocks.holding[head] * early).sum()
        overflow = np.maximum(self._stocks.by_site(early, head) - space.at_site, 0.0).sum()
        value = self._sourcing.value[head] + cost / max(need.sum(), 1e-12) + 1e-9
        worth = np.minimum(self._sourcing.worth[head], LACK * value)
        missed = worth @ np.maximum(-ahead, 0.0).max(axis=1)
        per_volume = worth @ need.sum(axis=1) / max(float(self._stocks.volume[head] @ need.sum(axis=1)), 1e-12)
        return cost + missed + overflow * per_volume

    def _backward(self, channel: Array, orders: Array, space: Space) -> Array:
        """From the last period to the first: what does not fit moves earlier, first what is cheap to keep."""
        arc = self._channels.arriving[channel]
        order = np.argsort(-self._dearness(channel), kind="stable")
        booked = np.zeros(orders.shape)
        carried = np.zeros(len(channel))
        head = self._channels.head[channel]
        at_site = Draws(np.arange(len(channel)), self._stocks.site[head], self._stocks.volume[head])
        for period in range(orders.shape[1] - 1, -1, -1):
            if carried.any():
                carried = ration(at_site, np.minimum(carried, space.at_point[:, period]), space.at_site[:, period])
            carried += orders[:, period]
            row = order[((carried > 1e-7) & (arc[:, period] != NONE))[order]]
            if len(row):
                booked[row, period] = self._book(arc[row, period], carried[row])
                carried = np.maximum(carried - booked[:, period], 0.0)
        return booked

    def _in_turn(self, channel: Array, need: Array, space: Space, cover: int) -> Array:
        """From the first period on: whichever runs out first gets a long run. That wastes least on set-ups."""
        arc = self._channels.arriving[channel]
        total = running(need)
        horizon = need.shape[1]
        every = np.arange(len(need))
        head = self._channels.head[channel]
        booked = np.zeros(need.shape)
        covered = np.zeros(len(need))
        for period in range(horizon):
            covered = np.maximum(covered, total[:, period])
            runs_out = (total[:, 1:] <= covered[:, None] + 1e-7).sum(axis=1)
            wanted = total[every, np.minimum(runs_out + cover, horizon)] - covered
            row = np.flatnonzero((wanted > 1e-7) & (arc[:, period] != NONE) & (runs_out < period + cover))
            row = row[np.lexsort((-wanted[row], runs_out[row]))]
            due = np.clip(total[row, period + 1] - covered[row], 0.0, wanted[row])
            ahead = np.maximum(covered - total[:, period + 1], 0.0)
            stored = np.bincount(self._stocks.site[head], ahead * self._stocks.volume[head], len(space.at_site))
            at_site = Draws(np.arange(len(row)), self._stocks.site[head[row]], self._stocks.volume[head[row]])
            early = np.clip(space.at_point[row, period] - ahead[row], 0.0, wanted[row] - due)
            early = ration(at_site, early, space.at_site[:, period] - stored)
            booked[row, period] = self._book(arc[row, period], due + early)
            covered += booked[:, period]
        return booked

    def _dearness(self, channel: Array) -> Array:
        """By channel, the cost of holding a unit, against the room that it takes."""
        draws = self._room.shared_draws(self._channels.sample[channel])
        taken = np.bincount(draws.claim, draws.per_unit / np.maximum(self._room.size[draws.row], 1e-9), len(channel))
        return (self._stocks.holding[self._channels.head[channel]].mean(axis=1) + 1e-9) / (taken + 1e-18)


def _reach(need: Array, terms: Terms, is_batched: Array) -> Array:
    reach = next_open(terms.is_open)
    reach[is_batched] = best_reach(need[is_batched], terms.take(is_batched))
    return reach


def _days_taken(load: Array, reach: Array, is_open: Array) -> Array:
    """By group and period, whether it gets a delivery if each one reaches as far as it should."""
    total = running(load)
    least = next_open(is_open)
    every = np.arange(len(load))
    covered = np.zeros(len(load))
    taken = np.zeros(load.shape, dtype=bool)
    for period in range(load.shape[1]):
        taken[:, period] = is_open[:, period] & (total[every, least[:, period]] > covered + 1e-12)
        covered = np.where(taken[:, period], total[every, reach[:, period]], covered)
    return taken


def _repriced(price: Array, load: Array, limit: Array, step: float) -> Array:
    """A subgradient step, by each limit's relative overload."""
    if not load.any():
        return price
    room = np.where(np.isfinite(limit), limit, 0.0)
    overload = np.clip((load - room) / np.maximum(room, load.mean() / 10), -1.0, 2.0)
    return np.maximum(price + overload * step / load.sum(), 0.0)
