"""Requirements netting, as in MRP: level by level, from demand back to what is bought."""

from dataclasses import dataclass

import numpy as np

from ....network.arrays.graph import NONE, Array, Kind
from ....network.arrays.problem import Problem
from ....network.arrays.rationing import Draws, draws_of, ration
from ...runtime.deadline import Deadline
from ..channels import Channels, gather
from ..room import Room
from ..stocks import Stocks
from .cover import following, lead_times, longest_cover
from .loading import Loader, Space
from .shares import Shares
from .sourcing import Sourcing
from .trips import Trips


@dataclass(frozen=True)
class Targets:
    """What the netting starts from. `demand` is by point and period; the others are by arc.

    `kept` orders are taken as they are. `suggested` ones are needs on their channels, to be gathered into lots
    unless the plan `is_lean`.
    """

    demand: Array
    kept: Array
    suggested: Array
    is_lean: bool


class Netting:
    """Books its orders in `room`. `outflow` is by point and period: the demand, and what the orders take."""

    def __init__(
        self,
        problem: Problem,
        stocks: Stocks,
        channels: Channels,
        trips: Trips,
        sourcing: Sourcing,
        room: Room,
        targets: Targets,
        hurry: Deadline,
    ) -> None:
        self._problem = problem
        self._stocks = stocks
        self._channels = channels
        self._sourcing = sourcing
        self._room = room
        self._suggested = gather(targets.suggested, channels.arriving)
        self._loader = Loader(problem, stocks, channels, trips, sourcing, room, targets.is_lean, hurry)
        self._shares = Shares(problem, channels, sourcing, room)
        self._cover = longest_cover(problem, channels, sourcing)
        self._waits = _can_wait(problem, stocks, channels)
        self._inflow = stocks.given.copy()
        self.outflow = targets.demand.copy()
        self._most_inflow = _most_inflow(problem, stocks, channels)
        self._lead = lead_times(problem, channels.sample)

        kept = np.flatnonzero(targets.kept)
        room.fit(kept, targets.kept[kept])
        ordered = np.flatnonzero(gather(room.flow, channels.arriving).any(axis=1))
        self._record(ordered, gather(room.flow, channels.arriving[ordered]))

    def run(self, limit: Deadline) -> None:
        level = self._sourcing.level if len(self._channels) else np.zeros(0)
        for current in range(int(level.max(initial=NONE)) + 1):
            limit.enforce()
            self._net(np.flatnonzero(level == current))

    def _net(self, points: Array) -> None:
        is_active = self.outflow[points].any(axis=1) | self._stocks.floor[points].any(axis=1)
        is_active |= np.isin(points, self._channels.head[self._suggested.any(axis=1)])
        points = points[is_active]
        choices = self._sourcing.choices[points]
        required = self._required(points, choices)
        self._follow_suggestions(points, required)
        spare = self._most_inflow - np.cumsum(self.outflow, axis=1) if self._shares.exist else np.zeros(0)
        for channel, orders in self._shares.orders(points, self._shortfall(points, required), spare):
            self._record(channel, orders)

        taken_downstream = self._room.size - self._room.left
        self._order(points, required, choices)
        if not (need := self._shortfall(points, required)).any():
            return

        # A component comes before its product, so it may have the room that the product was given.
        if (taken_downstream > 0).any():
            self._room.left += np.maximum(taken_downstream, 0.0)
            self._order(points, required, choices[:, :1])
            self._room.left -= np.maximum(taken_downstream, 0.0)
            need = self._shortfall(points, required)
        row = np.flatnonzero((choices[:, 0] != NONE) & self._waits[points] & need.any(axis=1))
        row = row[~self._is_left_out(points[row], choices[row, 0], need[row])]
        self._record(choices[row, 0], self._loader.load_late(choices[row, 0], need[row]))

    def _order(self, points: Array, required: Array, choices: Array) -> None:
        """Each point takes what it can from its first choice, then from its second, and so on."""
        lacking = np.arange(len(points))
        # The first choice comes twice: its overloads may have pushed out lots that are not needed until later.
        for choice in (choices[:, 0], *choices.T):
            need = self._shortfall(points[lacking], required[lacking])
            is_lacking = need.any(axis=1) & (choice[lacking] != NONE)
            lacking = lacking[is_lacking]
            if not len(lacking):
                return
            channel = choice[lacking]
            need = need[is_lacking] * np.logical_or.accumulate(self._channels.arriving[channel] != NONE, axis=1)
            if choices.shape[1] > 1:
                need = self._obtainable(channel, need)
            if (row := np.flatnonzero(need.any(axis=1))).size:
                self._load(points, required, channel[row], need[row])

    def _obtainable(self, channel: Array, need: Array) -> Array:
        """As much of the needs as their origins could have by then, if each took in all that it can."""
        draws = draws_of(self._channels.uses, channel)
        is_bounded = np.isfinite(self._most_inflow[draws.row, -1])
        if not is_bounded.any():
            return need
        draws = Draws(draws.claim[is_bounded], draws.row[is_bounded], draws.per_unit[is_bounded])
        origin, row = np.unique(draws.row, return_inverse=True)
        spare = self._most_inflow[origin] - np.cumsum(self.outflow[origin], axis=1)
        spare = np.minimum.accumulate(spare[:, ::-1], axis=1)[:, ::-1]
        lead = np.zeros(len(origin), dtype=np.int64)
        np.maximum.at(lead, row, self._lead[channel[draws.claim]])
        departure = self._departures(lead)
        taken = np.zeros(len(origin))
        granted = np.zeros(need.shape)
        for period in np.flatnonzero(need.any(axis=0)).tolist():
            left = spare[np.arange(len(origin)), departure[:, period]] - taken
            granted[:, period] = ration(draws._replace(row=row), need[:, period], left)
            taken += np.bincount(row, draws.per_unit * granted[draws.claim, period], len(origin))
        return granted

    def _departures(self, lead_time: Array) -> Array:
        """By lead time and period of arrival, the last period in which to leave, or else the first of all."""
        arrivals = np.arange(self._problem.horizon)
        return np.maximum(self._problem.timeline.latest_start(arrivals, lead_time[:, None]), 0)

    def _required(self, points: Array, choices: Array) -> Array:
        """By point and period, all that must have come in by then: for what goes out, and for safety stock."""
        stocks = self._stocks
        used = np.cumsum(self.outflow[points], axis=1)
        is_open = ((self._channels.arriving[choices] != NONE) & (choices != NONE)[:, :, None]).any(axis=1)
        reachable = np.logical_or.accumulate(is_open, axis=1)
        lacking = np.maximum(used - np.cumsum(self._inflow[points], axis=1), 0.0)
        lost = np.maximum.accumulate(lacking * ~reachable * ~self._waits[points, None], axis=1)
        used -= lost

        saving = np.maximum(stocks.floor_price[points] - stocks.holding[points], 0.0)
        required = used + stocks.floor[points] * (saving > 0)
        # Safety stock that is never used up has to earn its whole price.
        order = np.argsort(-required, axis=1)
        pays = np.cumsum(np.take_along_axis(saving, order, axis=1), axis=1) >= self._sourcing.value[points, None]
        most = np.maximum((np.take_along_axis(required, order, axis=1) * pays).max(axis=1), used[:, -1])
        return np.minimum(required, most[:, None]) * reachable

    def _shortfall(self, points: Array, required: Array) -> Array:
        """The net requirements, by point and period."""
        lacking = np.maximum(required - np.cumsum(self._inflow[points], axis=1), 0.0)
        need = np.diff(np.maximum.accumulate(lacking, axis=1), axis=1, prepend=0.0)
        return np.where(need > 1e-7, need, 0.0)

    def _follow_suggestions(self, points: Array, required: Array) -> None:
        """Each point's busiest channel also brings whatever the suggestions leave lacking."""
        head = self._channels.head
        volume = self._suggested.sum(axis=1)
        channel = np.flatnonzero((volume > 1e-6) & np.isin(head, points))
        if not len(channel):
            return
        channel = channel[np.argsort(-volume[channel], kind="stable")]
        need = self._suggested[channel]
        row = np.searchsorted(points, head[channel])
        expected = self._inflow[points].copy()
        np.add.at(expected, row, need)
        own, main = np.unique(row, return_index=True)
        lacking = np.maximum(required[own] - np.cumsum(expected[own], axis=1), 0.0)
        lacking *= np.logical_or.accumulate(self._channels.arriving[channel[main]] != NONE, axis=1)
        by_then = np.maximum.accumulate(np.cumsum(need[main], axis=1) + lacking, axis=1)
        need[main] = np.diff(by_then, axis=1, prepend=0.0)
        self._load(points, required, channel, need)

    def _load(self, points: Array, required: Array, channel: Array, need: Array) -> None:
        stocks = self._stocks
        held = np.cumsum(self._inflow - self.outflow, axis=1)
        arriving = self._shortfall(points, required)
        held[points] += np.cumsum(arriving, axis=1)
        held = np.maximum(held, 0.0)
        passing = stocks.by_site(held + self.outflow - stocks.given)
        at_site = np.minimum(stocks.storage - stocks.by_site(held), stocks.peak - passing)
        head = self._channels.head[channel]
        at_point = np.minimum(stocks.ceiling[head] - held[head], self._ahead_of_need(channel, need))
        at_point = np.minimum(at_point, following(self._problem.timeline, need, self._cover[head]))
        space = Space(np.maximum(at_site, 0.0), np.maximum(at_point, 0.0), self._cover[head])
        self._record(channel, self._loader.load(channel, need, space))

    def _ahead_of_need(self, channel: Array, need: Array) -> Array:
        """By channel and period, its part of what its origins could give beyond the needs so far."""
        claim, origin, per_unit, _ = draws_of(self._channels.uses, channel)
        ahead = np.full(need.shape, np.inf)
        entry = np.flatnonzero(np.isfinite(self._most_inflow[origin, -1]))
        claim = claim[entry]
        per_unit = per_unit[entry, None]
        origin, row = np.unique(origin[entry], return_inverse=True)
        taken = np.zeros((len(origin), need.shape[1]))
        np.add.at(taken, row, np.cumsum(need[claim], axis=1) * per_unit)
        departure = self._departures(self._lead[channel[claim]])
        spare = (self._most_inflow[origin] - np.cumsum(self.outflow[origin], axis=1))[row[:, None], departure]
        part = need[claim].sum(axis=1, keepdims=True) / np.maximum(taken[row, -1:], 1e-12)
        np.minimum.at(ahead, claim, (spare - taken[row]) * part)
        return ahead

    def _is_left_out(self, points: Array, channel: Array, need: Array) -> Array:
        """Whether a last lot would cost more than what is lacking is worth."""
        arcs = self._problem.arcs.take(self._channels.sample[channel])
        lacking = need.sum(axis=1)
        outlay = arcs.fixed + arcs.cost * np.maximum(lacking, np.maximum(arcs.minimum, arcs.step))
        return lacking * self._sourcing.worth[points] < outlay

    def _record(self, channel: Array, orders: Array) -> None:
        """`orders` are by channel and period of arrival."""
        np.add.at(self._inflow, self._channels.head[channel], orders)
        if self._channels.yields.nnz:
            self._inflow += self._channels.yields[:, channel] @ orders
        row, period = np.nonzero(orders)
        leaving = np.zeros(orders.shape)
        departure = self._problem.arcs.period[self._channels.arriving[channel[row], period]]
        leaving[row, departure] = orders[row, period]
        self.outflow += self._channels.uses[:, channel] @ leaving


def _most_inflow(problem: Problem, stocks: Stocks, channels: Channels) -> Array:
    """By point and period, the most that can have come in by then."""
    arc = channels.arriving[channels.arriving != NONE]
    most = np.bincount(problem.arcs.head[arc], problem.arcs.upper[arc], len(problem.nodes))
    if problem.yields.nnz:
        most = most + problem.yields @ problem.arcs.upper
    return np.cumsum(stocks.given + problem.grid.table(most), axis=1)


def _can_wait(problem: Problem, stocks: Stocks, channels: Channels) -> Array:
    """By point, whether goods that come late are still of use."""
    cohorts = problem.cohorts
    waits = np.bincount(cohorts.point, cohorts.last > cohorts.due, len(stocks)) > 0
    return waits | (np.bincount(channels.uses.indices, minlength=len(stocks)) > 0)


def wanted_demand(problem: Problem, stocks: Stocks, value: Array) -> Array:
    """By point and period, the demand that is firm or worth more than goods of this `value`."""
    arcs = problem.arcs
    cohorts = problem.cohorts
    unserved = arcs.where(Kind.UNSERVED)
    worth = np.full(len(cohorts), np.inf)
    worth[arcs.link[unserved]] = np.where(arcs.level[unserved] == NONE, arcs.cost[unserved], np.inf)
    demand = np.zeros(stocks.given.shape)
    np.add.at(demand, (cohorts.point, np.maximum(cohorts.due, 0)), cohorts.quantity * (worth >= value[cohorts.point]))
    return demand
