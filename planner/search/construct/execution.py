"""Carrying planned orders out, period by period, as far as stock, storage and the limits allow.

Whatever the orders are, this keeps every rule that always holds. An order that cannot go waits for a later period.
"""

import numpy as np
from scipy import sparse

from ...network.arrays.balance import with_service
from ...network.arrays.graph import NONE, Array, Kind
from ...network.arrays.limits import Matrix
from ...network.arrays.problem import Problem
from ...network.arrays.rationing import Draws, draws_of, ration, rounded_down, rounded_up
from ..runtime.deadline import Deadline
from .channels import Channels, gather
from .room import Room
from .rounds import Rounds
from .service import Service
from .stocks import Stocks

# Where orders run against the levels, a period goes through them this many times.
SWEEPS = 3


class Execution:
    """`planned` and `firm` are by arc, `level` by point, and `outflow` is what is planned to leave each point.

    If it `may_overflow`, a lot that is needed goes even if there is no room for the rest of it.
    """

    def __init__(
        self,
        problem: Problem,
        stocks: Stocks,
        channels: Channels,
        level: Array,
        planned: Array,
        firm: Array,
        outflow: Array,
        *,
        may_overflow: bool,
    ) -> None:
        self.has_overflowed = False
        self._may_overflow = may_overflow
        self._problem = problem
        self._stocks = stocks
        self._planned = planned
        self._firm = firm
        self._outflow = outflow
        active = np.flatnonzero(gather(planned, channels.leaving).any(axis=1))
        self._head = channels.head[active]
        self._leaving = channels.leaving[active]
        self._uses = channels.uses[:, active]
        self._yields = channels.yields[:, active]
        self._levels = [np.flatnonzero(level[self._head] == current) for current in np.unique(level[self._head])[::-1]]
        uses = self._uses.tocoo()
        self._sweeps = SWEEPS if (level[uses.row] <= level[self._head[uses.col]]).any() else 1
        self._is_limited = bool(np.isfinite([stocks.storage.min(), stocks.peak.min(), stocks.ceiling.min()]).any())

        self._firm_outflow: Matrix = (self._uses @ sparse.csc_array(gather(firm, self._leaving))).tocsc()

        self._stock = np.zeros(len(stocks))
        self._due = np.zeros(len(stocks))
        self._inflow = stocks.given.copy()
        self._owed = np.zeros(len(active))

    def run(self, room: Room, rounds: Rounds, limit: Deadline) -> Array:
        """The flow. The orders are booked in `room`, and deliveries go on `rounds`."""
        self._room = room
        self._rounds = rounds
        service = Service(self._problem, self._stocks)
        for period in range(self._stocks.horizon):
            limit.enforce()
            self._stock += self._inflow[:, period]
            self._due = service.open_period(period, len(self._stock))
            self._owed += gather(self._planned, self._leaving[:, period])
            for channel in self._levels * self._sweeps:
                channel = channel[(self._owed[channel] > 1e-7) & (self._leaving[channel, period] != NONE)]
                if len(channel):
                    self._dispatch(channel, period)
            self._cancel(service.close_period(period, self._stock))
            if self._is_limited:
                self._take_back(period)
        cohort, period, quantity = (np.concatenate(part) for part in zip(*service.served, strict=True))
        return with_service(self._problem, room.flow, cohort, period, quantity)

    def _dispatch(self, channel: Array, period: int) -> None:
        """First what is firm, then what is needed on arrival, then the rest."""
        arcs = self._problem.arcs
        arc = self._leaving[channel, period]
        arrival = self._problem.nodes.period[arcs.head[arc]]
        head = self._head[channel]
        if self._firm[arc].any():
            self._send(channel, arc, self._firm[arc] - self._room.flow[arc], self._stock)
        projected = np.zeros(len(channel))
        wanted = self._owed[channel].copy()
        for when in np.unique(arrival).tolist():
            own = np.flatnonzero(arrival == when)
            opening, closing = self._projected(period, when)
            projected[own] = closing[head[own]]
            # An order that has had to wait goes with the next one, unless it is needed before, or is overdue.
            is_needed = projected[own] < self._stocks.floor[head[own], when] - 1e-7
            is_needed |= (opening[head[own]] < -1e-7) & (when > period)
            wanted[own] *= (self._planned[arc[own]] > 0) | is_needed
            flow = self._room.flow[arc[own]]
            wanted[own] = np.maximum(rounded_up(arcs, arc[own], flow + wanted[own]) - flow, 0.0) * (wanted[own] > 0)
            if self._is_limited:
                storable = self._storable(head[own], when, wanted[own], opening, closing)
                wanted[own] = self._with_needed_lots(arc[own], storable, wanted[own], -projected[own])

        order = np.argsort(projected / np.maximum(wanted, 1e-9), kind="stable")
        channel = channel[order]
        arc = arc[order]
        wanted = wanted[order]
        is_routed = arcs.kind[arc] == Kind.DELIVER
        urgent = np.minimum(rounded_up(arcs, arc, np.clip(-projected[order], 0.0, wanted)), wanted)
        # A call is routed once, with all its goods.
        urgent[is_routed] = 0.0
        reserved = self._due + self._for_firm_orders(period)
        sent = self._send(channel, arc, urgent, self._stock - reserved)
        self._send(channel, arc, wanted - sent, self._stock - reserved)

    def _with_needed_lots(self, arc: Array, storable: Array, wanted: Array, lacking: Array) -> Array:
        """One missing lot can stop a product for good, while its other components pile up."""
        if not self._may_overflow:
            return storable
        flow = self._room.flow[arc]
        lots = np.minimum(rounded_up(self._problem.arcs, arc, flow + np.clip(lacking, 0.0, wanted)) - flow, wanted)
        overflows = lots > np.maximum(storable, lacking) + 1e-7
        self.has_overflowed |= bool(overflows.any())
        return np.where(overflows, lots, storable)

    def _for_firm_orders(self, period: int) -> Array:
        """By point, the stock to keep back for later firm orders, where its own orders are running late."""
        later = slice(self._firm_outflow.indptr[period + 1], None)
        firm = np.bincount(self._firm_outflow.indices[later], self._firm_outflow.data[later], len(self._stock))
        return np.minimum(firm, np.bincount(self._head, np.maximum(self._owed, 0.0), len(self._stock)))

    def _projected(self, period: int, arrival: int) -> tuple[Array, Array]:
        """By point, the opening and closing stock in the period of arrival, if nothing more were sent."""
        now = self._stock - self._due - self._uses @ self._owed
        if arrival == period:
            return self._stock - self._inflow[:, period], now
        between = slice(period + 1, arrival)
        opening = now + self._inflow[:, between].sum(axis=1) - self._outflow[:, between].sum(axis=1)
        return opening, np.maximum(opening, 0.0) + self._inflow[:, arrival] - self._outflow[:, arrival]

    def _storable(self, head: Array, arrival: int, wanted: Array, opening: Array, closing: Array) -> Array:
        """As much as can be kept. What goes out again at once needs no storage."""
        stocks = self._stocks
        claim = np.arange(len(head))
        at_point = Draws(claim, head, np.ones(len(head)))
        at_site = Draws(claim, stocks.site[head], stocks.volume[head])
        sites = len(stocks.storage)
        held = np.maximum(closing, 0.0)
        passing = ration(at_point, wanted, -closing)
        kept = ration(at_point, wanted - passing, stocks.ceiling[:, arrival] - held)
        kept = ration(at_site, kept, stocks.storage[:, arrival] - np.bincount(stocks.site, held * stocks.volume, sites))
        peak = np.maximum(opening, 0.0) + self._inflow[:, arrival] - stocks.given[:, arrival]
        room = stocks.peak[:, arrival] - np.bincount(stocks.site, peak * stocks.volume, sites)
        passing = ration(at_site, passing, room)
        room -= np.bincount(at_site.row, passing * at_site.per_unit, sites)
        return passing + ration(at_site, kept, room)

    def _send(self, channel: Array, arc: Array, amount: Array, available: Array) -> Array:
        sent = np.zeros(len(arc))
        row = np.flatnonzero(amount > 1e-9)
        if not len(row):
            return sent
        room = self._room
        arc = arc[row]
        channel = channel[row]
        draws = draws_of(self._uses, channel)
        amount = room.lumps(arc, ration(draws, amount[row], available, alone=True))
        amount = room.fit(arc, ration(draws, amount, available))
        loaded = self._rounds.load(arc, amount)
        if (left_behind := np.flatnonzero(loaded < amount)).size:
            room.release(arc[left_behind], (amount - loaded)[left_behind])

        self._settle(channel, arc, loaded)
        sent[row] = loaded
        return sent

    def _settle(self, channel: Array, arc: Array, amount: Array) -> None:
        draws = draws_of(self._uses, channel)
        np.subtract.at(self._stock, draws.row, draws.per_unit * amount[draws.claim])
        self._owed[channel] -= amount
        arrival = self._problem.nodes.period[self._problem.arcs.head[arc]]
        is_instant = arrival == self._problem.arcs.period[arc]
        own = Draws(np.arange(len(arc)), self._head[channel], np.ones(len(arc)))
        for order, point, per_unit, _ in (own, draws_of(self._yields, channel)):
            np.add.at(self._inflow, (point, arrival[order]), per_unit * amount[order])
            np.add.at(self._stock, point, per_unit * (amount * is_instant)[order])

    def _take_back(self, period: int) -> None:
        """Orders that came at once, for a use that then fell through, are called off if there is no room for them."""
        stocks = self._stocks
        arcs = self._problem.arcs
        room = self._room
        for channel in self._levels[::-1]:
            over_site = np.bincount(stocks.site, self._stock * stocks.volume, len(stocks.storage))
            over_site -= stocks.storage[:, period]
            over_point = self._stock - stocks.ceiling[:, period]
            if max(over_site.max(), over_point.max()) <= 1e-7:
                return
            arc = self._leaving[channel, period]
            is_instant = (arc != NONE) & (self._problem.nodes.period[arcs.head[arc]] == period)
            is_instant &= np.diff(self._yields.indptr)[channel] == 0
            channel = channel[is_instant]
            arc = arc[is_instant]
            head = self._head[channel]
            claim = np.arange(len(arc))
            at_point = Draws(claim, head, np.ones(len(arc)))
            loose = ration(at_point, np.maximum(room.flow[arc] - self._firm[arc], 0.0), self._stock)
            for_site = ration(Draws(claim, stocks.site[head], stocks.volume[head]), loose, over_site)
            cut = np.maximum(ration(at_point, loose, over_point), for_site * (over_site[stocks.site[head]] > 0))
            rest = rounded_down(arcs, arc, room.flow[arc] - cut)
            rest = np.where(room.flow[arc] - rest <= loose + 1e-9, rest, rounded_up(arcs, arc, room.flow[arc] - cut))
            cut = np.maximum(room.flow[arc] - rest, 0.0)
            room.release(arc[cut > 0], cut[cut > 0])
            self._rounds.unload(arc[cut > 0], cut[cut > 0])
            self._settle(channel, arc, -cut)

    def _cancel(self, lapsed: Array) -> None:
        """Waiting orders for demand that has lapsed are dropped, and so are those that were to feed them."""
        for channel in self._levels[::-1]:
            channel = channel[(self._owed[channel] > 0) & (lapsed[self._head[channel]] > 0)]
            if len(channel):
                at_point = Draws(np.arange(len(channel)), self._head[channel], np.ones(len(channel)))
                dropped = ration(at_point, self._owed[channel], lapsed)
                self._owed[channel] -= dropped
                draws = draws_of(self._uses, channel)
                np.add.at(lapsed, draws.row, draws.per_unit * dropped[draws.claim])
