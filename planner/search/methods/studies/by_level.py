"""The method `by-level`: each stop belongs to its nearest depot, and each level is planned before the one below."""

from dataclasses import replace

import numpy as np

from ....case.fleet.fleet import Fleet
from ....case.fleet.vehicles import Route
from ....network.arrays.graph import Array
from ....network.arrays.problem import Problem
from ....network.arrays.score import score
from ....network.arrays.tours import Haulage, deliveries_of, fleet_of
from ...improve.loop import OPERATORS, Loop
from ...improve.operators.routes import OnRoutes, RoutingTheRelaxation
from ...routing.bounds import Bounds
from ...routing.levels import levels_of
from ...routing.restricted_master import RestrictedMaster
from ...runtime.idle import idle
from ...runtime.incumbent import Found, Incumbent
from ...runtime.parameters import Technique
from ...runtime.search import Search


def by_level(search: Search) -> None:
    """While a level is planned, those above it bring at most what they were planned to, and those below are free."""
    problem = search.problem
    fleet = fleet_of(problem)
    Bounds(search).relaxed_flow(search.deadline.share(0.2))
    levels = levels_of(fleet) or [[]]
    routes = list[Route]()
    limit = _nearest_only(problem, fleet)
    for number, kinds in enumerate(levels):
        search.stage("planning a level", (number + 1, len(levels)))
        alone = replace(fleet, vehicles={kind: fleet.vehicles[kind] for kind in kinds})
        own_level = replace(_limited(problem, limit), components=(Haulage(alone),))
        level = _aside(search, own_level, 0.9 / (len(levels) - number))
        _plan_level(level)
        plan = level.best
        own = deliveries_of(level.problem)
        limit[own] = plan.flow[own]
        routes += [tour.route for tour in plan.routes]
    whole = _aside(search, _limited(problem, limit), 1.0)
    RestrictedMaster(whole).drive(routes, whole.deadline)
    search.offer(whole.best)


def _plan_level(search: Search) -> None:
    search.own(RoutingTheRelaxation).run(search.deadline)
    if search.own(Bounds).is_small:
        search.own(Bounds).tighten(search.deadline.share(0.5))
    search.own(Loop).run(search.deadline)


def _aside(search: Search, problem: Problem, share: float) -> Search:
    """A search of another problem, whose plans and bounds nobody else hears of."""
    nothing = idle(problem)
    worth = score(problem, nothing)
    assert worth is not None
    board = Incumbent(Found.of(nothing, worth), problem.settings.gap)
    # These operators know of no level whose deliveries are free of tours.
    left_out = frozenset[type | Technique](kind for kind in OPERATORS if not issubclass(kind, OnRoutes))
    parameters = replace(search.parameters, disabled=left_out)
    other = Search(problem, board, search.deadline.share(share), lambda _: None, parameters=parameters)
    other.rng = search.rng
    other.cancelled = search.cancelled
    return other


def _limited(problem: Problem, limit: Array) -> Problem:
    arcs = problem.arcs
    return replace(
        problem, arcs=replace(arcs, upper=np.minimum(arcs.upper, limit), big_m=np.minimum(arcs.big_m, limit))
    )


def _nearest_only(problem: Problem, fleet: Fleet) -> Array:
    """By arc, 0 for deliveries to a last stop from any depot but its nearest, and no limit for the rest."""
    arc = deliveries_of(problem)
    limit = np.full(len(problem.arcs), np.inf)
    depot = problem.nodes.site[problem.arcs.tail[arc]]
    stop = problem.nodes.site[problem.arcs.head[arc]]
    distance, hours = fleet.travel.legs(depot, stop)
    nearest = dict[int, int]()
    for place in np.lexsort((depot, hours, distance))[::-1].tolist():
        nearest[int(stop[place])] = int(depot[place])
    limit[arc[(depot != np.array([nearest[site] for site in stop])) & ~np.isin(stop, depot)]] = 0.0
    return limit
