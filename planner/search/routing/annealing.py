"""Running the compiled search: many coolings, from nothing or from the best plan, and their recombination."""

import time
from collections.abc import Sequence

import numpy as np

from ...case.fleet.vehicles import Route
from ...model.squads import useful_counts
from ...network.arrays.graph import Kind
from ...network.arrays.order import uses_slack
from ..kernels.routes.arrays import NEVER, State, Stocks, empty_state, workspace
from ..kernels.routes.steps import anneal
from .inventory_routing import InventoryRouting
from .levels import levels_of
from .prices import binaries, depot_prices, shaken, spare_goods
from .restricted_master import RestrictedMaster, ScoredPlan

# Temperatures, as shares of the cost of an average leg.
HOT = 3.0
WARM = 0.5
COLD = 0.02
BATCH = 300
STEPS_PER_STOP = 600
# Where a cooling has time for less than this part of its steps, restarts never catch up with the best plan.
RUSHED = 0.2
MOST_STOPS_RECOMBINED = 1_500


class Annealer:
    def __init__(self, rmp: RestrictedMaster) -> None:
        self._rmp = rmp
        self._search = rmp.search
        self._rng = rmp.search.rng
        counts = useful_counts(rmp.lenient.problem)
        levels = [kinds for kinds in levels_of(rmp.fleet) if any(counts[kind] for kind in kinds)]
        self._levels = [InventoryRouting.of(rmp.problem, rmp.fleet, kinds, counts) for kinds in levels]
        self._found = list[ScoredPlan]()
        self._whole_time = rmp.search.deadline.left
        self._seconds = self._whole_time / 6
        self._pace = np.inf  # steps a second
        self._overload = dict[int, float]()
        self._coolings = 0
        self._scarce = False

    def step(self) -> None:
        if not self._levels:
            return
        rmp = self._rmp
        rng = self._rng
        best = self._rmp.best
        level = int(rng.integers(len(self._levels)))
        irp = self._levels[level]
        master = rmp.master(best)
        values = rmp.frame_values(best)
        may_shake = len(binaries(master)) > 0 and self._coolings > 0 and not self._is_rushed(irp)
        shake = may_shake and rng.random() < 0.7
        values = shaken(master, values, rng) if shake else values
        prices = depot_prices(master, values, best.solution.flow, self._search.deadline)
        if prices is None:
            return
        # A shortage that outlives the first cooling may be one that no plan avoids.
        resigned = uses_slack(best.score) and self._coolings > 0 and rng.random() < 0.7
        stocks = irp.stocks(best.solution.flow, prices, resigned=resigned)
        if resigned or (self._scarce and not shake and rng.random() < 0.8):
            room = stocks.capacity.sum() / rmp.problem.horizon
            spare = spare_goods(master, values, irp.kinds, room, rng, self._search.deadline)
            stocks = stocks if spare is None else irp.rationed(stocks, best.solution.flow, spare)
        state = self._anneal(level, stocks, best.routes, is_shaken=shake)
        self._coolings += 1
        self._submit([*irp.routes(state), *(route for route in best.routes if route.vehicle not in irp.kinds)])

    def _anneal(self, level: int, stocks: Stocks, routes: Sequence[Route], *, is_shaken: bool) -> State:
        """One cooling, from nothing or from these routes."""
        irp = self._levels[level]
        rng = self._rng
        if not self._coolings:  # One batch shows the pace.
            self._cool(level, stocks, irp.state(stocks, routes), WARM, BATCH, self._seconds)
        if self._is_rushed(irp):
            return self._cool(level, stocks, irp.state(stocks, routes), 2 * WARM, _steps(irp), 2 * self._seconds)
        early = self._search.deadline.left > self._whole_time / 2
        afresh = not self._coolings or rng.random() < (0.8 if early else 0.2)
        # The first cooling is short, so that a good plan comes early.
        effort = 0.1 if not self._coolings else 0.25 if is_shaken else 1.0 if afresh else 0.5
        start = irp.state(stocks, [] if afresh else routes)
        hottest = HOT if afresh else WARM * 4 ** rng.uniform(-1, 1)
        return self._cool(level, stocks, start, hottest, int(effort * _steps(irp)), self._seconds)

    def _is_rushed(self, irp: InventoryRouting) -> bool:
        return self._pace * self._seconds < RUSHED * _steps(irp)

    def _submit(self, routes: list[Route]) -> None:
        rmp = self._rmp
        deadline = self._search.deadline.within(3 + self._whole_time / 20)
        best = rmp.best
        plan = rmp.drive(routes, deadline)
        unserved = rmp.problem.arcs.where(Kind.UNSERVED)
        # Its depots never run out. Once that seems to matter, most coolings get rations.
        self._scarce |= plan is None or plan.solution.flow[unserved].sum() > best.solution.flow[unserved].sum() + 1e-3
        if plan is None:
            rmp.choose(best, 0, routes, rmp.master(best).frame, deadline.share(0.5))
            return
        self._found.append(plan)
        if self._coolings % 4 == 0:
            self._recombine()

    def _cool(self, level: int, stocks: Stocks, current: State, hottest: float, steps: int, seconds: float) -> State:
        """The best state of one cooling, which is cut to fit its seconds and the time that is left."""
        search = self._search
        roads = self._levels[level].roads
        states = (current, empty_state(stocks), empty_state(stocks))
        room = workspace(roads, stocks)
        ceiling = stocks.firm / 10
        overload = min(self._overload.get(level, ceiling / 1000), ceiling)
        building = 0 if current.length.any() else BATCH
        _, record, _ = anneal(roads, stocks, states, room, building, 0.0, ceiling, np.inf, 0)
        started = time.monotonic()
        seconds = max(min(0.8 * search.deadline.left, seconds), 1e-3)
        for done in range(0, steps, BATCH):
            progress = max(done / steps, (time.monotonic() - started) / seconds)
            if progress >= 1 or not search.running:
                break
            temperature = _average_leg(current) * hottest * (COLD / hottest) ** progress
            seed = int(self._rng.integers(2**31))
            _, record, fitting = anneal(roads, stocks, states, room, BATCH, temperature, overload, record, seed)
            self._pace = (done + BATCH) / max(time.monotonic() - started, 1e-6)
            # The price of an overload keeps about half of the states within capacity.
            overload = float(np.clip(overload * (1.15 if fitting < BATCH / 2 else 0.9), ceiling * 1e-7, ceiling))
        self._overload[level] = overload
        return states[2] if np.isfinite(record) else current

    def _recombine(self) -> None:
        """Lets the master model mix the routes of the best few plans."""
        self._found = sorted(self._found, key=lambda plan: plan.score)[:40]
        best = self._rmp.best
        routes = dict[Route, None]()
        stops = 0
        for plan in self._found:
            stops += sum(len(route.stops) for route in plan.routes if route not in routes)
            if stops > MOST_STOPS_RECOMBINED:
                break
            routes |= dict.fromkeys(plan.routes)
        deadline = self._search.deadline.within(self._whole_time / 40)
        self._rmp.choose(best, 0, list(routes), self._rmp.master(best).frame, deadline)


def _steps(irp: InventoryRouting) -> int:
    """Of a full cooling."""
    return int(STEPS_PER_STOP * irp.stops * irp.problem.horizon**0.5)


def _average_leg(state: State) -> float:
    legs = state.length.sum() + np.count_nonzero(state.length)
    return float(state.cost[state.cost < NEVER].sum() / max(legs, 1)) + 1e-6
