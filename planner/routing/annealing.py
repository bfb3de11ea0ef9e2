"""Running the compiled search: many coolings, from nothing or from the best plan, and their recombination."""

import time

import numpy as np

from ..kernels.routes.arrays import NEVER, State, Stocks, empty_state, workspace
from ..kernels.routes.steps import anneal
from ..model.squads import useful_counts
from ..network.fleet.vehicles import Route
from ..network.graph import Kind
from ..network.order import gives_way
from .inventory_routing import Sketch
from .levels import levels_of
from .prices import depot_prices, shaken, spare_goods, switches
from .restricted_master import Judge, Judged

# Temperatures, as shares of the cost of an average leg.
HOT, WARM, COLD = 3.0, 0.5, 0.02
BATCH, STEPS_PER_STOP = 300, 600
MOST_STOPS_RECOMBINED = 1_500


class Annealer:
    def __init__(self, judge: Judge) -> None:
        self._judge, self._search, self._rng = judge, judge.search, judge.search.rng
        counts = useful_counts(judge.lenient.problem)
        levels = [kinds for kinds in levels_of(judge.fleet) if any(counts[kind] for kind in kinds)]
        self._sketches = [Sketch.of(judge.problem, judge.fleet, kinds, counts) for kinds in levels]
        self._found, self._whole_time = list[Judged](), judge.search.deadline.left
        self._overload, self._coolings = dict[int, float](), 0
        self._scarce = False

    def step(self) -> None:
        if not self._sketches:
            return
        judge, rng, best = self._judge, self._rng, self._judge.best
        level = int(rng.integers(len(self._sketches)))
        sketch, master, values = self._sketches[level], judge.master(best), judge.frame_values(best)
        shake = len(switches(master)) > 0 and self._coolings > 0 and rng.random() < 0.7
        values = shaken(master, values, rng) if shake else values
        prices = depot_prices(master, values, best.solution.flow, self._search.deadline)
        if prices is None:
            return
        # A shortage that outlives the first cooling may be one that no plan avoids.
        resigned = gives_way(best.score) and self._coolings > 0 and rng.random() < 0.7
        stocks = sketch.stocks(best.solution.flow, prices, resigned=resigned)
        if resigned or (self._scarce and not shake and rng.random() < 0.8):
            room = stocks.capacity.sum() / judge.problem.horizon
            spare = spare_goods(master, values, sketch.kinds, room, rng, self._search.deadline)
            stocks = stocks if spare is None else sketch.rationed(stocks, best.solution.flow, spare)
        early = self._search.deadline.left > self._whole_time / 2
        afresh = not self._coolings or rng.random() < (0.8 if early else 0.2)
        # The first cooling is short, so that a good plan comes early.
        effort = 0.1 if not self._coolings else 0.25 if shake else 1.0 if afresh else 0.5
        steps = int(effort * STEPS_PER_STOP * sketch.stops * judge.problem.horizon**0.5)
        start = sketch.state(stocks, [] if afresh else best.routes)
        state = self._cool(level, stocks, start, HOT if afresh else WARM * 4 ** rng.uniform(-1, 1), steps)
        self._coolings += 1
        self._submit([*sketch.routes(state), *(route for route in best.routes if route.vehicle not in sketch.kinds)])

    def _submit(self, routes: list[Route]) -> None:
        judge, deadline = self._judge, self._search.deadline.within(3 + self._whole_time / 20)
        best, plan, unserved = judge.best, judge.drive(routes, deadline), judge.problem.arcs.where(Kind.UNSERVED)
        # The sketch's depots never run out. Once that seems to matter, most coolings get rations.
        self._scarce |= plan is None or plan.solution.flow[unserved].sum() > best.solution.flow[unserved].sum() + 1e-3
        if plan is None:
            judge.choose(best, 0, routes, judge.master(best).frame, deadline.share(0.5))
            return
        self._found.append(plan)
        if self._coolings % 4 == 0:
            self._recombine()

    def _cool(self, level: int, stocks: Stocks, current: State, heat: float, steps: int) -> State:
        """The best state of one cooling, which is cut to fit the time that is left."""
        search, roads = self._search, self._sketches[level].roads
        states, room = (current, empty_state(stocks), empty_state(stocks)), workspace(roads, stocks)
        ceiling = stocks.firm / 10
        overload = min(self._overload.get(level, ceiling / 1000), ceiling)
        building = 0 if current.length.any() else BATCH
        _, record, _ = anneal(roads, stocks, states, room, building, 0.0, ceiling, np.inf, 0)
        started, seconds = time.monotonic(), max(min(0.8 * search.deadline.left, self._whole_time / 6), 1e-3)
        for done in range(0, steps, BATCH):
            progress = max(done / steps, (time.monotonic() - started) / seconds)
            if progress >= 1 or not search.running:
                break
            temperature = _average_leg(current) * heat * (COLD / heat) ** progress
            seed = int(self._rng.integers(2**31))
            _, record, fitting = anneal(roads, stocks, states, room, BATCH, temperature, overload, record, seed)
            # The price of an overload keeps about half of the states within capacity.
            overload = float(np.clip(overload * (1.15 if fitting < BATCH / 2 else 0.9), ceiling * 1e-7, ceiling))
        self._overload[level] = overload
        return states[2] if np.isfinite(record) else current

    def _recombine(self) -> None:
        """Lets the master model mix the routes of the best few plans."""
        self._found = sorted(self._found, key=lambda plan: plan.score)[:40]
        best, routes, stops = self._judge.best, dict[Route, None](), 0
        for plan in self._found:
            stops += sum(len(route.stops) for route in plan.routes if route not in routes)
            if stops > MOST_STOPS_RECOMBINED:
                break
            routes |= dict.fromkeys(plan.routes)
        deadline = self._search.deadline.within(self._whole_time / 40)
        self._judge.choose(best, 0, list(routes), self._judge.master(best).frame, deadline)


def _average_leg(state: State) -> float:
    legs = state.length.sum() + np.count_nonzero(state.length)
    return float(state.cost[state.cost < NEVER].sum() / max(legs, 1)) + 1e-6
