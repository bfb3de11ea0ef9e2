"""Searches of routes. Each hands its routes to a model of the whole network, which sets every quantity."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ....network.arrays.order import uses_slack
from ....network.arrays.problem import Problem
from ....network.arrays.tours import fleet_of
from ...runtime.deadline import Deadline
from ...runtime.search import EARLIER_PLAN, Search
from .operator import AT_ONCE, Operator

if TYPE_CHECKING:
    from ...routing.annealing import Annealer
    from ...routing.rebuilding import Rebuilder

COMPILED = "the routing search is compiled"

# Even where the compiled search only helps out, it is worth compiling with this many seconds left.
AMPLE = 90


class OnRoutes(Operator):
    @property
    def applies(self) -> bool:
        return self.bench.can_model

    @cached_property
    def one_visit_suffices(self) -> float:
        return _one_visit_suffices(self.search.problem)


class RoutingTheRelaxation(OnRoutes):
    """Once: routes for the loads that a relaxation chooses, and the routes of the previous plan."""

    def __init__(self, search: Search) -> None:
        super().__init__(search)
        self._is_done = search.number != search.pool_size - 1

    def odds(self) -> float:
        return 0.0 if not self.applies or self._is_done else 1.0 if uses_slack(self.search.score) else AT_ONCE

    def run(self, turn: Deadline) -> None:
        from ...routing.bounds import Bounds
        from ...routing.packing import first_routes

        search = self.search
        rmp = self.bench.rmp
        self._is_done = True
        rmp.drive(first_routes(search.problem, search.own(Bounds).relaxed_flow(turn)), turn.within(2.0))
        # A relaxation spreads its set-ups thin. With whole ones, deliveries gather on the days of production.
        if self.bench.has_few_binaries and (guide := self.bench.flipped(search.deadline.within(self.bench.turn))):
            rmp.drive(first_routes(search.problem, guide.flow), search.deadline.within(self.bench.turn))
        if (earlier := search.posted(EARLIER_PLAN)) is not None and earlier.decisions.routes:
            rmp.drive([tour.route for tour in earlier.decisions.routes], search.deadline.share(0.1))


class RouteAnnealing(OnRoutes):
    """Compiled ruin and recreate of visits and routes together."""

    def odds(self) -> float:
        search = self.search
        if not self.applies or not search.can_be_killed or not self.bench.rmp.fleet.vehicles:
            return 0.0
        # It sees a stop's stock as one volume, of no age.
        if search.problem.batches is not None:
            return 0.0
        # Only the last worker may spend time on compiling. The others wait for its cache.
        is_mine = (
            search.number == search.pool_size - 1 and self.one_visit_suffices * AMPLE + search.deadline.left > AMPLE
        )
        if not is_mine and not search.posted(COMPILED):
            return 0.0
        return 0.05 + 0.95 * self.one_visit_suffices

    @cached_property
    def _annealer(self) -> "Annealer":
        from ...routing.annealing import Annealer

        return Annealer(self.bench.rmp)

    def run(self, turn: Deadline) -> None:
        self._annealer.step()
        if not self.search.posted(COMPILED):
            self.search.post(COMPILED, True)


class RebuildingRoutes(OnRoutes):
    """Frees a few related tours, and chooses again among many routes like them."""

    def odds(self) -> float:
        return 1.0 - 0.97 * self.one_visit_suffices if self.applies else 0.0

    @cached_property
    def _rebuilder(self) -> "Rebuilder":
        from ...routing.rebuilding import Rebuilder

        return Rebuilder(self.bench.rmp)

    def run(self, turn: Deadline) -> None:
        self._rebuilder.step()


def _one_visit_suffices(problem: Problem) -> float:
    """From 0 to 1, how well a site does with one visit a period, which is all that route annealing gives it."""
    vehicles = fleet_of(problem).vehicles.values()
    cohorts = problem.cohorts
    stops = list({site for vehicle in vehicles for site in vehicle.stops})
    if not stops or problem.batches is not None:
        return 0.0
    if problem.settings.one_visit_per_period:
        return 1.0
    at = problem.nodes.take(cohorts.node)
    volume = (cohorts.quantity * problem.volume[at.item])[np.isin(at.site, stops)].sum()
    drop = volume / max(len(np.intersect1d(at.site, stops)) * problem.horizon, 1)
    smallest = min(vehicle.capacity for vehicle in vehicles)
    return float(np.interp(drop / max(smallest, 1e-9), [0.25, 0.5], [1.0, 0.0]))
