"""Routes that differ a little from a given one."""

from collections.abc import Iterator, Sequence
from itertools import permutations

import numpy as np

from ..network.fleet.fleet import Fleet, Tours
from ..network.fleet.vehicles import Route, Tour
from ..network.graph import Array
from ..network.problem import Problem

# Up to this many stops, every order is tried.
FEW_STOPS = 4


def detours(fleet: Fleet, route: Route, sites: Array) -> tuple[Array, Array]:
    """By place in the route and site, the cost and hours that calling there adds. Infinite where there is no road."""
    path, drive = np.array([route.depot, *route.stops, route.depot])[:, None], fleet.vehicles[route.vehicle].drive
    legs = ((path[:-1], sites), (sites, path[1:]), (path[:-1], path[1:]))
    there, on, direct = (np.array(drive(*fleet.travel.legs(*ends))) for ends in legs)
    added = there + on - np.nan_to_num(direct)
    cost, hours = np.where(np.isnan(added), np.inf, added)
    return cost, hours


def with_stop(route: Route, place: int, site: int) -> Route:
    return route._replace(stops=(*route.stops[:place], site, *route.stops[place:]))


def without(route: Route, site: int) -> Route:
    return route._replace(stops=tuple(stop for stop in route.stops if stop != site))


def longer(fleet: Fleet, route: Route, sites: Sequence[int]) -> list[Route]:
    """With each of the sites in its cheapest place."""
    allowed = fleet.vehicles[route.vehicle].stops
    new = [site for site in sites if site in allowed and site not in route.stops and site != route.depot]
    if not new:
        return []
    cost, hours = detours(fleet, route, np.array(new))
    return [
        with_stop(route, place, site) for place, site in zip((cost + 1e-6 * hours).argmin(0).tolist(), new, strict=True)
    ]


def variants(fleet: Fleet, route: Route, sites: Sequence[int], periods: Sequence[int]) -> Iterator[Route]:
    """With one of the sites more, less or exchanged; backwards; or by another vehicle, depot or period."""
    yield from longer(fleet, route, sites)
    for site in [site for site in sites if site in route.stops][:FEW_STOPS]:
        yield without(route, site)
        yield from longer(fleet, without(route, site), sites)
    yield from (route._replace(period=t) for t in periods)
    for number, vehicle in fleet.vehicles.items():
        for depot in vehicle.depots if vehicle.stops.issuperset(route.stops) else ():
            yield from (Route(number, depot, route.period, route.stops[::way]) for way in (1, -1))


def shortened(fleet: Fleet, route: Route) -> Route:
    """After reversing stretches of it for as long as that helps, going by the mean of both directions."""
    sites, order = np.array([route.depot, *route.stops, route.depot]), np.arange(len(route.stops) + 2)
    cost = np.nan_to_num(fleet.vehicles[route.vehicle].drive(*fleet.travel.among(sites))[0], nan=1e9)
    for _ in route.stops:
        both = (cost + cost.T)[np.ix_(order, order)]
        legs = both.diagonal(1)
        gain = np.triu(legs[:, None] + legs - both[:-1, :-1] - both[1:, 1:], 2)
        first, last = np.unravel_index(gain.argmax(), gain.shape)
        if gain[first, last] <= 1e-6:
            break
        order[first + 1 : last + 1] = order[last:first:-1]
    return route._replace(stops=tuple(sites[order[1:-1]].tolist()))


def tidied(problem: Problem, fleet: Fleet, tours: Tours) -> Tours:
    """The same deliveries, with idle stops skipped and the rest in a better order, wherever that costs no more."""
    neat = (_tidy(problem, fleet, tour) for tour in tours)
    return tuple(tour for tour in neat if tour.cargo or fleet.vehicles[tour.route.vehicle].hire_cost)


def _tidy(problem: Problem, fleet: Fleet, tour: Tour) -> Tour:
    def cost(route: Route) -> float:
        return round(fleet.tour_cost(problem, Tour(route, tour.cargo)), 7)

    route, served = tour.route, {site for site, _ in tour.cargo}
    for site in set(route.stops) - served:
        route = min(without(route, site), route, key=cost)
    orders = permutations(route.stops) if len(route.stops) <= FEW_STOPS else (route.stops, route.stops[::-1])
    return Tour(min((route._replace(stops=order) for order in orders), key=cost), tour.cargo)
