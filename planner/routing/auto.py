"""The method `auto` for tours and contracts. The first worker also finds the first plan and the bound."""

import time
from collections.abc import Callable

import numpy as np

from ..problem.order import gives_way
from ..problem.problem import Problem
from ..runtime.deadline import Deadline
from ..runtime.search import EARLIER_PLAN, Search
from .bounds import Bounds
from .judge import Judge
from .packing import first_routes
from .rebuilding import Rebuilder
from .thinning import thin

COMPILED = "the routing search is compiled"
REBUILD, ANNEAL = range(2)

# Where the compiled search only helps out, it is worth compiling with this many seconds left.
AMPLE = 90
THINNINGS = 4


def auto(search: Search) -> None:
    judge, bounds = Judge(search), Bounds(search)
    if search.number > 0:
        first_plan(judge, bounds)
        Improver(judge).run(search.deadline)
        return
    search.stage("finding a first plan")
    first_plan(judge, bounds)
    improver = Improver(judge)
    search.stage("improving the tours")
    improver.run(search.deadline.share(0.1).within(0.0 if bounds.is_tiny else 10.0))
    search.stage("raising the bound")
    bounds.tighten(search.deadline.share(0.5 if bounds.is_small else 0.2))
    search.stage("improving the tours")
    for part in (0.0, 0.8):
        improver.run(search.deadline.share(part))
        if search.running and gives_way(search.score):
            bounds.cover_best(search.deadline)
    improver.run(search.deadline)


def first_plan(judge: Judge, bounds: Bounds) -> None:
    search = judge.search
    routes = first_routes(search, bounds)
    plan = judge.drive(routes, search.deadline.share(0.6).within(2.0))
    plan = plan or judge.drive(routes, search.deadline.share(0.6))
    if plan is not None and search.number == 0 and _is_classic(search.problem):
        deadline = search.deadline.share(0.1)
        for _ in range(THINNINGS):
            if search.running and not deadline.passed:
                thin(judge, thin(judge, plan, deadline) or plan, deadline)
    if (earlier := search.posted(EARLIER_PLAN)) is not None and earlier.routes:
        judge.drive([tour.route for tour in earlier.routes], search.deadline.share(0.1))


class Improver:
    """Shares the time between the compiled search and the general move, by how well each has done of late."""

    def __init__(self, judge: Judge) -> None:
        self._judge, self._search = judge, judge.search
        self._moves: list[Callable[[], None]] = [Rebuilder(judge).step]
        self._share = np.array([0.03, 1.0] if _is_classic(judge.problem) else [1.0, 0.05])
        self._wins, self._spent = np.zeros(2), np.zeros(2)

    def run(self, until: Deadline) -> None:
        search = self._search
        while search.running and not until.passed:
            self._load_annealer()
            move = int((self._spent / (self._share + self._wins))[: len(self._moves)].argmin())
            before, started = self._judge.improvements, time.monotonic()
            self._moves[move]()
            if move == ANNEAL and not search.posted(COMPILED):
                search.post(COMPILED, True)
            self._spent *= 0.98
            self._spent[move] += time.monotonic() - started
            self._wins[move] = 0.7 * self._wins[move] + 0.1 * (self._judge.improvements > before)

    def _load_annealer(self) -> None:
        """Only the last worker may spend time on compiling. The others wait for its cache."""
        search = self._search
        mine = search.number == search.crew_size - 1 and (
            self._share[ANNEAL] > self._share[REBUILD] or search.deadline.left > AMPLE
        )
        if len(self._moves) == 1 and self._judge.fleet.vehicles and (mine or search.posted(COMPILED)):
            from .annealing import Annealer

            self._moves.append(Annealer(self._judge).step)


def _is_classic(problem: Problem) -> bool:
    """Whether the compiled search suits: a site seldom needs two tours in a period, or may not have them."""
    assert problem.fleet is not None
    vehicles, cohorts = problem.fleet.vehicles.values(), problem.cohorts
    stops = {site for vehicle in vehicles for site in vehicle.stops}
    at = problem.nodes.take(cohorts.node)
    volume = (cohorts.quantity * problem.volume[at.item])[np.isin(at.site, list(stops))].sum()
    drop = volume / max(len(np.intersect1d(at.site, list(stops))) * problem.horizon, 1)
    roomy = all(3 * drop <= vehicle.capacity for vehicle in vehicles)
    return bool(stops) and (roomy or problem.settings.one_visit_per_period)
