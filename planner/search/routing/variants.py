"""Routes that differ a little from a given one."""

from collections.abc import Iterator, Sequence
from itertools import permutations

import numpy as np

from ...case.fleet.fleet import Fleet, Tours
from ...case.fleet.vehicles import Route, Tour
from ...network.arrays.graph import Array
from ...network.arrays.problem import Problem
from ...network.arrays.tours import tour_cost

# Up to this many stops, every order is tried.
FEW_STOPS = 4


def detours(fleet: Fleet, route: Route, sites: Array) -> Array:
    """By place in the route and site, what calling there adds to the cost. Infinite where roads or hours forbid it."""
    vehicle = fleet.vehicles[route.vehicle]
    path = np.array([route.depot, *route.stops, route.depot])[:, None]
    legs = ((path[:-1], sites), (sites, path[1:]), (path[:-1], path[1:]))
    there, on, direct = (np.array(vehicle.drive(*fleet.travel.legs(*ends))) for ends in legs)
    direct = np.nan_to_num(direct)
    cost, driving = there + on - direct
    hours = driving + direct[1].sum() + sum(vehicle.stays(route.stops)) + vehicle.stays(sites.tolist())
    fits = hours <= vehicle.road_hours(route.depot)
    if vehicle.has_opening_hours:
        fits &= vehicle.fits_in(fleet.travel, route, sites)
    # Of two places that cost the same, the quicker is the better.
    return np.where(fits, cost + 1e-6 * driving, np.inf)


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
    places = detours(fleet, route, np.array(new)).argmin(axis=0).tolist()
    return [with_stop(route, place, site) for place, site in zip(places, new, strict=True)]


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


def tidied(problem: Problem, fleet: Fleet, tours: Tours) -> Tours:
    """The same deliveries, with idle stops skipped and the rest in a better order, wherever that costs no more."""
    neat = (_tidy(problem, fleet, tour) for tour in tours)
    return tuple(tour for tour in neat if tour.cargo or fleet.vehicles[tour.route.vehicle].hire_cost)


def _tidy(problem: Problem, fleet: Fleet, tour: Tour) -> Tour:
    def cost(route: Route) -> float:
        return round(tour_cost(problem, Tour(route, tour.cargo)), 7)

    route = tour.route
    served = {site for site, _ in tour.cargo}
    for site in set(route.stops) - served:
        route = min(without(route, site), route, key=cost)
    orders = permutations(route.stops) if len(route.stops) <= FEW_STOPS else (route.stops, route.stops[::-1])
    return Tour(min((route._replace(stops=order) for order in orders), key=cost), tour.cargo)
