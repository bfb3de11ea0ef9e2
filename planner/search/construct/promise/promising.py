"""Capable-to-promise: for demand that a plan leaves unserved, a search for any chain that can still bring the goods.

It takes stock that nothing else needs, or else a lane, a tour, a carrier or a supply with room, and asks in turn for
what that needs. So it can buy the components, make the lot and send it. The plan is valid after every chain.
"""

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from ....network.arrays.balance import serving_arcs, with_stock
from ....network.arrays.graph import NONE, Array, Kind
from ....network.arrays.problem import Problem, Solution
from ....network.arrays.tours import bills, carriers_at, fleet_of
from ...runtime.deadline import NEVER, Deadline
from ..rounds import Rounds
from ..stocks import Stocks
from .ledger import Ledger, scalars
from .shelves import Shelves

DEEPEST = 40

# Where any site can send to any other there are chains without end. One search tries this many ways at most.
MOST_TRIES = 2_000

# Ways in are compared over this many periods before the need, then over twice as many before those, and so on.
NEAR = 3

Way = tuple[int, ...]
"""An arc or, for a carrier, a pickup and its drop."""

Source = tuple[int, int, float]
"""A point and period that a unit takes from, and how much it takes."""


class Promiser:
    """`value` is by point, and steers the search to cheap sources. It keeps to the `usable` arcs."""

    def __init__(self, problem: Problem, stocks: Stocks, solution: Solution, usable: Array, value: Array) -> None:
        arcs = problem.arcs
        self._problem = problem
        self._stocks = stocks
        self._grid = problem.grid
        self._flow = solution.flow.copy()
        self._ledger = Ledger(problem, self._flow)
        self._shelves = Shelves(problem, stocks, self._flow)
        self._rounds = Rounds(problem, solution.routes)
        self._value = scalars(np.nan_to_num(value, posinf=0.0))
        self._holding = scalars(stocks.holding.mean(axis=1) + 1e-6)
        self._tail = scalars(arcs.tail)
        self._head = scalars(arcs.head)
        self._kind = scalars(arcs.kind)

        inbound = np.flatnonzero(arcs.are(Kind.SHIP, Kind.MAKE, Kind.DELIVER, Kind.DROP, Kind.PICKUP) & usable)
        self._inbound = inbound[np.argsort(arcs.head[inbound], kind="stable")]
        self._first_inbound = scalars(np.searchsorted(arcs.head[self._inbound], np.arange(len(problem.nodes) + 1)))
        self._known_sources: dict[int, list[Source]] = {}

        self._bills = {arc: own for own in bills(problem).values() for arc in own}
        self._rounds.carriers = {call: min(calling) for call, calling in carriers_at(problem, self._flow).items()}
        self._drops = Counter(self._rounds.carriers.keys())

        # By point, the period up to which nothing more can be brought.
        self._exhausted = [NONE] * len(stocks)
        self._asking: set[int] = set()
        self._journal: list[tuple[Way, float]] = []
        self._spent = 0.0
        self._tries_left = MOST_TRIES
        self._deadline = NEVER

    def promise(self, deadline: Deadline) -> Solution:
        """Serves what it can in the time, firm demand first."""
        self._deadline = deadline
        arcs = self._problem.arcs
        cohorts = self._problem.cohorts
        flow = self._flow
        missed = np.flatnonzero(arcs.are(Kind.UNSERVED) & (flow > 1e-6))
        level = np.where(arcs.level[missed] == NONE, self._problem.order.cost, arcs.level[missed])
        item = self._stocks.item[cohorts.point[arcs.link[missed]]]
        loss = np.where(arcs.level[missed] == NONE, arcs.cost[missed] * flow[missed], np.inf)
        # A lot that one cohort would not pay for may serve the others of its item.
        at_stake = np.bincount(item, np.nan_to_num(loss, posinf=0.0), self._problem.items.height)
        for place in np.lexsort((arcs.period[missed], level)).tolist():
            if deadline.passed:
                break
            self._serve(int(missed[place]), float(max(loss[place], at_stake[item[place]] / 2)))
            at_stake[item[place]] -= loss[place] if np.isfinite(loss[place]) else 0.0
        return Solution(with_stock(self._problem, flow), self._rounds.tours())

    def _serve(self, missed: int, budget: float) -> None:
        arcs = self._problem.arcs
        cohorts = self._problem.cohorts
        flow = self._flow
        cohort = int(arcs.link[missed])
        point = int(cohorts.point[cohort])
        periods = np.arange(max(cohorts.due[cohort], 0), cohorts.last[cohort] + 1)
        # Demand that may wait long is tried at ever longer intervals.
        periods = periods[np.unique(np.geomspace(1, len(periods), 12).round().astype(int)) - 1]
        is_direct = self._grid.has(cohorts.node[cohort])
        ways = serving_arcs(self._problem, np.full(len(periods), cohort), periods)
        for period, way in zip(periods.tolist(), ways.tolist(), strict=True):
            if flow[missed] <= 1e-6 or not (is_direct or way != NONE):
                continue
            self._journal.clear()
            self._tries_left = MOST_TRIES
            self._spent = 0.0
            quantity = self._obtain(point, period, float(flow[missed]))
            if arcs.step[missed if is_direct else way]:
                quantity = math.floor(quantity + 1e-9)
            self._shelves.take(point, period, quantity)
            arrivals = (self._grid.cell(self._head[step[-1]]) for step, _ in self._journal)
            if quantity < 1e-6 or self._spent > budget or any(self._shelves.overflows(*at) for at in arrivals):
                self._shelves.take(point, period, -quantity)
                self._undo(0)
                continue
            flow[missed] -= quantity
            if not is_direct:
                flow[way] += quantity

    @property
    def _must_stop(self) -> bool:
        return self._tries_left <= 0 or self._deadline.passed

    def _obtain(self, point: int, period: int, wanted: float) -> float:
        """Brings goods until this much is spare at the point from the period on. Gives how much is, up to that."""
        spare = self._shelves.spare(point, period)
        is_hopeless = period <= self._exhausted[point] or point in self._asking or len(self._asking) > DEEPEST
        if spare >= wanted - 1e-9 or is_hopeless or self._must_stop:
            return min(spare, wanted)
        self._asking.add(point)
        steps = len(self._journal)
        for way in self._ways_in(point, period, wanted - spare):
            self._tries_left -= 1
            if self._must_stop:
                break
            if self._bring(way, point, period, wanted - spare):
                spare = self._shelves.spare(point, period)
                if spare >= wanted - 1e-9:
                    break
        self._asking.discard(point)
        if len(self._journal) == steps and not self._must_stop:
            self._exhausted[point] = period
        return min(spare, wanted)

    def _ways_in(self, point: int, period: int, wanted: float) -> Iterator[Way]:
        """The ways that arrive in time and have room: the recent ones first, and among those the cheapest."""
        ledger = self._ledger
        node = self._grid.node(point, 0)
        stop = period + 1
        span = NEAR
        while stop > self._exhausted[point] + 1 and self._shelves.space(point, stop - 1, period) > 1e-7:
            start = max(stop - span, self._exhausted[point] + 1)
            offers = []
            for way in self._ways_to(node + start, node + stop):
                sources = self._sources(way)
                if any(when <= self._exhausted[at] and not self._shelves.has_leftovers(at) for at, when, _ in sources):
                    continue
                amount = ledger.rounded_down(way[-1], min(ledger.rounded_up(way[-1], wanted), ledger.most(way[0])))
                if amount > 1e-7:
                    unit = sum(self._value[at] * size for at, _, size in sources)
                    unit += (node + period - self._head[way[-1]]) * self._holding[point]
                    price = (ledger.price(way[0], amount) + unit * amount) / min(amount, wanted)
                    offers.append((-ledger.relief(way[0], amount), price, way))
            yield from (way for *_, way in sorted(offers))
            stop = start
            span = 2 * span

    def _ways_to(self, first_node: int, stop_node: int) -> Iterator[Way]:
        for arc in self._inbound[self._first_inbound[first_node] : self._first_inbound[stop_node]].tolist():
            if self._kind[arc] == Kind.DROP:
                yield from ((*pickup, arc) for pickup in self._ways_to(self._tail[arc], self._tail[arc] + 1))
            else:
                yield (arc,)

    def _bring(self, way: Way, point: int, period: int, wanted: float) -> bool:
        ledger = self._ledger
        arrival = self._grid.cell(self._head[way[-1]])[1]
        wanted = min(wanted, self._shelves.space(point, arrival, period))
        amount = min(ledger.rounded_up(way[-1], wanted) * (wanted > 1e-7), self._most(way))
        steps = len(self._journal)
        # What cannot be had in full is asked for once more, in the amount that can.
        for _ in range(2):
            amount = ledger.rounded_down(way[-1], amount)
            if amount <= 1e-7:
                break
            possible = self._gather(way, amount)
            if possible >= amount - 1e-9 and self._book(way, amount):
                return True
            self._undo(steps)
            amount = min(possible, self._most(way)) if possible < amount - 1e-9 else amount / 2
        return False

    def _gather(self, way: Way, amount: float) -> float:
        """Obtains what the way takes, and gives the amount that there is enough for."""
        reserved = []
        for point, period, size in self._sources(way):
            amount = min(amount, self._obtain(point, period, amount * size) / size)
            # One component may be made of another, and must not use up what is there for this order.
            self._shelves.take(point, period, amount * size)
            reserved.append((point, period, -amount * size))
            if amount <= 1e-7:
                break
        for reservation in reserved:
            self._shelves.take(*reservation)
        return amount

    def _sources(self, way: Way) -> list[Source]:
        arc = way[0]
        if (sources := self._known_sources.get(arc)) is None:
            if self._tail[arc]:
                taken = [(self._tail[arc], 1.0)]
            else:
                uses = self._problem.uses
                entries = slice(uses.indptr[arc], uses.indptr[arc + 1])
                taken = zip(uses.indices[entries].tolist(), uses.data[entries].tolist(), strict=True)
            sources = [(*self._grid.cell(node), size) for node, size in taken]
            self._known_sources[arc] = sources
        return sources

    def _most(self, way: Way) -> float:
        """A carrier takes no more than its top step, and calls only where no tour or other carrier does."""
        most = self._ledger.most(way[0])
        if len(way) == 1:
            return most
        contract, call = self._drop_of(way)
        if self._rounds.calls_at(*call) or self._rounds.carriers.get(call, contract) != contract:
            return 0.0
        picked_up = self._flow[self._bills[way[0]]].sum()
        top_step = max(fleet_of(self._problem).contracts[contract].up_to, default=0.0)
        return min(most, top_step - picked_up)

    def _drop_of(self, way: Way) -> tuple[int, tuple[int, int]]:
        """The contract, and the site and period of its call."""
        point, period = self._grid.cell(self._head[way[1]])
        return int(self._problem.arcs.link[way[1]]), (int(self._stocks.site[point]), period)

    def _book(self, way: Way, amount: float) -> bool:
        if self._most(way) < amount - 1e-9:
            return False
        if self._kind[way[0]] == Kind.DELIVER:
            driving = self._rounds.detours
            amount = float(self._rounds.load(np.array(way), np.array([amount]))[0])
            self._spent += self._rounds.detours - driving
        if amount:
            self._journal.append((way, amount))
            self._move(way, amount)
        return amount > 0

    def _undo(self, steps: int) -> None:
        while len(self._journal) > steps:
            way, amount = self._journal.pop()
            if self._kind[way[0]] == Kind.DELIVER:
                self._rounds.unload(np.array(way), np.array([amount]))
            self._move(way, -amount)

    def _move(self, way: Way, amount: float) -> None:
        for arc in way:
            self._spent += self._ledger.add(arc, amount)
        for point, period, size in self._sources(way):
            self._shelves.take(point, period, amount * size)
        point, period = self._grid.cell(self._head[way[-1]])
        self._shelves.receive(point, period, amount)
        if len(way) > 1:
            contract, call = self._drop_of(way)
            self._drops[call] += 1 if amount > 0 else -1
            self._rounds.carriers[call] = contract
            if not self._drops[call]:
                del self._rounds.carriers[call]
