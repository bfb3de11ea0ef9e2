"""First routes, for loads that a relaxation has chosen. Quick, greedy, and in need of no compiler."""

from collections import Counter, defaultdict

import numpy as np

from ...case.fleet.fleet import Fleet
from ...case.fleet.vehicles import Route
from ...network.arrays.graph import TOLERANCE, Array, Kind
from ...network.arrays.problem import Problem
from ...network.arrays.tours import calls_of, deliveries_of, fleet_of
from .variants import detours, with_stop

Loads = dict[int, dict[int, float]]
"""Volume by depot and stop."""


def first_routes(problem: Problem, flow: Array | None) -> list[Route]:
    """Routes that can carry about the flow's deliveries, if there is a flow."""
    if flow is None:
        return []
    fleet = fleet_of(problem)
    routes = list[Route]()
    for t, loads in _loads(problem, fleet, flow).items():
        packed = dict[Route, float]()
        for number, vehicle in sorted(fleet.vehicles.items(), key=lambda pair: (pair[1].rented, len(pair[1].stops))):
            for _ in range(vehicle.count):
                filled = (
                    _fill(problem, fleet, Route(number, depot, t, ()), loads[depot])
                    for depot in _by_need(fleet, number, loads)
                )
                route, room = next((pair for pair in filled if pair[0].stops), (None, 0.0))
                if route is None:
                    break
                routes += [route] * (route in packed)
                packed[route] = room
        routes += _with_leftovers(fleet, packed, loads)
    return routes


def _loads(problem: Problem, fleet: Fleet, flow: Array) -> dict[int, Loads]:
    """By period. A site that a carrier serves for the most part is left to it."""
    volume = flow * np.maximum(problem.volume[problem.arc_item], 1e-3)
    arcs = problem.arcs
    carried = np.zeros((problem.sites.height, problem.horizon))
    drops = arcs.where(Kind.DROP)
    deliveries = deliveries_of(problem)
    np.add.at(carried, (problem.nodes.site[arcs.head[drops]], arcs.period[drops]), volume[drops])
    sources = defaultdict[tuple[int, int], Counter[int]](Counter)
    for (_, depot, t, site), own in calls_of(problem, deliveries[flow[deliveries] > TOLERANCE]).items():
        sources[site, t][depot] += volume[own].sum()
    loads = defaultdict[int, Loads](lambda: defaultdict(dict))
    for (site, t), shares in sources.items():
        if problem.settings.one_visit_per_period:
            shares = Counter({shares.most_common(1)[0][0]: shares.total()})
        for depot, share in shares.items() if shares.total() >= carried[site, t] else ():
            loads[t][depot][site] = share * (1 + carried[site, t] / shares.total())
    return loads


def _by_need(fleet: Fleet, number: int, loads: Loads) -> list[int]:
    vehicle = fleet.vehicles[number]
    return sorted(
        vehicle.depots, key=lambda depot: -sum(v for site, v in loads[depot].items() if site in vehicle.stops)
    )


def _fill(problem: Problem, fleet: Fleet, route: Route, loads: dict[int, float]) -> tuple[Route, float]:
    """Starts at the farthest stop and adds the nearest until full. Takes from `loads`, and gives the room left."""
    vehicle = fleet.vehicles[route.vehicle]
    once = problem.settings.one_visit_per_period
    room = vehicle.capacity
    while room > TOLERANCE:
        sites = [site for site in loads if site in vehicle.stops and site not in route.stops]
        sites = [site for site in sites if loads[site] <= room + TOLERANCE or not (once and route.stops)]
        if not sites:
            break
        cost = detours(fleet, route, np.array(sites))
        cost = np.where(np.isfinite(cost), cost if route.stops else -cost, np.inf)
        place, pick = np.unravel_index(cost.argmin(), cost.shape)
        if not np.isfinite(cost[place, pick]):
            break
        site = sites[pick]
        route = with_stop(route, int(place), site)
        loads[site], room = loads[site] - room, room - loads[site]
        if loads[site] <= TOLERANCE or once:
            del loads[site]
    return route, room


def _with_leftovers(fleet: Fleet, packed: dict[Route, float], loads: Loads) -> list[Route]:
    """Each stop that found no room joins the emptiest tour, where other quantities may yet make way for it."""
    for site, volume in (pair for left in loads.values() for pair in left.items()):
        for route in sorted(packed, key=lambda route: -packed[route]):
            vehicle = fleet.vehicles[route.vehicle]
            if site in vehicle.stops and site not in (route.depot, *route.stops):
                wider = with_stop(route, int(detours(fleet, route, np.array([site])).argmin()), site)
                if wider not in packed and np.isfinite(vehicle.measure(fleet.travel, wider)[0]):
                    packed[wider] = packed.pop(route) - volume
                    break
    return list(packed)
