"""Vehicle types, and the tours that they drive."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from .segments import HOURS_TOLERANCE, Segment, heads, tails
from .travel import Travel


class Route(NamedTuple):
    """Where a vehicle of one type goes in one period."""

    vehicle: int
    depot: int
    period: int
    stops: tuple[int, ...]


class Tour(NamedTuple):
    """A route, and what it delivers by site and item."""

    route: Route
    cargo: dict[tuple[int, int], float]


class Hours(NamedTuple):
    """When a stop may begin, and how long it takes. At a depot: when loading may, and by when the tour is back."""

    earliest: float
    latest: float
    stay: float


class Journey(NamedTuple):
    """What a tour comes to.

    Attributes:
        distance: There and back.
        carried: The volume on board times the distance, summed over the legs.
        driving_hours: On the road.
        hours_away: From the start of loading to the return, with the least waiting.
        hours_late: The most by which it misses a closing hour.
    """

    distance: float
    carried: float
    driving_hours: float
    hours_away: float
    hours_late: float


@dataclass(frozen=True)
class Vehicle:
    """A row of `vehicles`, with the hours of its sites by their numbers. `capacity` is a volume."""

    name: str
    depot_hours: dict[int, Hours]
    stop_hours: dict[int, Hours]
    count: int = 1
    capacity: float = math.inf
    max_hours: float = math.inf
    speed_factor: float = 1.0
    cost_per_hour: float = 0.0
    cost_per_distance: float = 0.0
    cost_per_unit_distance: float = 0.0
    day_cost: float = 0.0
    hire_cost: float = 0.0
    on_hire: int = 0

    @property
    def rented(self) -> bool:
        return self.hire_cost > 0 or self.day_cost > 0

    @cached_property
    def depots(self) -> tuple[int, ...]:
        return tuple(self.depot_hours)

    @cached_property
    def stops(self) -> frozenset[int]:
        return frozenset(self.stop_hours)

    @cached_property
    def has_opening_hours(self) -> bool:
        every = (*self.depot_hours.values(), *self.stop_hours.values())
        return any(hours.earliest > 0 or hours.latest < math.inf for hours in every)

    def road_hours(self, depot: int) -> float:
        """The most that driving, stops and waiting may add up to."""
        return self.max_hours - self.depot_hours[depot].stay + HOURS_TOLERANCE

    def drive(self, distance: Array, hours: Array) -> tuple[Array, Array]:
        """The cost of legs, and the hours that this vehicle takes for them."""
        driving = hours * self.speed_factor
        return distance * self.cost_per_distance + driving * self.cost_per_hour, driving

    def stays(self, stops: Sequence[int]) -> list[float]:
        return [self.stop_hours[site].stay for site in stops]

    def measure(self, travel: Travel, route: Route) -> tuple[float, Array]:
        """The cost of driving it empty, infinite if it cannot be driven, and of a unit of volume for each stop."""
        distance, cost, driving = self._legs(travel, route)
        per_unit = distance[:-1].cumsum() * self.cost_per_unit_distance
        fits = driving.sum() + sum(self.stays(route.stops)) <= self.road_hours(route.depot)
        if fits and self.has_opening_hours:
            fits = heads(self._segments(route), driving.tolist())[-1].fits(self.max_hours)
        return float(cost.sum()) + self.day_cost if fits else math.inf, per_unit

    def fits_in(self, travel: Travel, route: Route, sites: Array) -> Array:
        """By place in the route and site, whether the route can also call there within all its hours."""
        segments = self._segments(route)
        driving = np.nan_to_num(self._legs(travel, route)[2], nan=math.inf).tolist()
        before = Segment(*np.array(heads(segments[:-1], driving[:-1])).T[:, :, None])
        after = Segment(*np.array(tails(segments[1:], driving[1:])).T[:, :, None])
        stop = Segment(*np.array([_stop(self.stop_hours[site]) for site in sites.tolist()]).T)
        path = np.array([route.depot, *route.stops, route.depot])[:, None]
        there = self.drive(*travel.legs(path[:-1], sites))[1]
        onward = self.drive(*travel.legs(sites, path[1:]))[1]
        with np.errstate(invalid="ignore"):
            return before.then(there, stop).then(onward, after).fits(self.max_hours)

    def timetable(self, travel: Travel, route: Route) -> list[float]:
        """The hour at which each stop begins. The tour starts as early as it can without needless waiting."""
        driving = self._legs(travel, route)[2].tolist()
        whole = heads(self._segments(route), driving)[-1]
        clock = min(whole.latest_start, whole.earliest_end - whole.busy) + self.depot_hours[route.depot].stay
        begins = []
        for site, leg in zip(route.stops, driving, strict=False):
            begins.append(float(max(clock + leg, self.stop_hours[site].earliest)))
            clock = begins[-1] + self.stop_hours[site].stay
        return begins

    def journey(self, travel: Travel, route: Route, volumes: Sequence[float]) -> Journey:
        """The route's measures, where it leaves these `volumes` at its stops."""
        distance, _, driving = self._legs(travel, route)
        whole = heads(self._segments(route), driving.tolist())[-1]
        carried = float(distance[:-1].cumsum() @ np.array(volumes))
        return Journey(distance.sum(), carried, driving.sum(), whole.duration, whole.lateness)

    def _legs(self, travel: Travel, route: Route) -> tuple[Array, Array, Array]:
        sites = np.array([route.depot, *route.stops, route.depot])
        distance, hours = travel.legs(sites[:-1], sites[1:])
        return distance, *self.drive(distance, hours)

    def _segments(self, route: Route) -> list[Segment]:
        """Loading, each stop, and the return."""
        depot = self.depot_hours[route.depot]
        loading = Segment(depot.stay, depot.earliest + depot.stay, math.inf)
        return [loading, *(_stop(self.stop_hours[site]) for site in route.stops), Segment(0.0, 0.0, depot.latest)]

    def may_call(self, route: Route) -> bool:
        stops = set(route.stops)
        return route.depot in self.depots and 0 < len(stops) == len(route.stops) and stops <= self.stops - {route.depot}


def _stop(hours: Hours) -> Segment:
    return Segment(hours.stay, hours.earliest + hours.stay, hours.latest)
