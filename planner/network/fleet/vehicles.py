"""Vehicle types, and the tours that they drive."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...inputs.inputs import Inputs
from ..graph import Array
from .travel import Travel

# Sums of hours that are meant to equal a limit can pass it by this much.
HOURS_TOLERANCE = 1e-6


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


@dataclass(frozen=True)
class Vehicle:
    name: str
    depots: tuple[int, ...]
    stops: frozenset[int]
    count: int = 1
    capacity: float = math.inf
    max_hours: float = math.inf
    speed_factor: float = 1.0
    load_hours: float = 0.0
    stop_hours: float = 0.0
    cost_per_hour: float = 0.0
    cost_per_distance: float = 0.0
    cost_per_unit_distance: float = 0.0
    day_cost: float = 0.0
    hire_cost: float = 0.0
    on_hire: int = 0

    @property
    def rented(self) -> bool:
        return self.hire_cost > 0 or self.day_cost > 0

    @property
    def road_hours(self) -> float:
        """The most that the legs of a tour may add up to."""
        return self.max_hours - self.load_hours + self.stop_hours + HOURS_TOLERANCE

    def drive(self, distance: Array, hours: Array) -> tuple[Array, Array]:
        """The cost of legs and their hours, each with one stop's time. `road_hours` gives back the depot's."""
        driving = hours * self.speed_factor
        return distance * self.cost_per_distance + driving * self.cost_per_hour, driving + self.stop_hours

    def measure(self, travel: Travel, route: Route) -> tuple[float, Array]:
        """The cost of driving it empty, infinite if it cannot be driven, and of a unit of volume for each stop."""
        sites = np.array([route.depot, *route.stops, route.depot])
        distance, hours = travel.legs(sites[:-1], sites[1:])
        cost, hours = self.drive(distance, hours)
        fits = hours.sum() <= self.road_hours
        return float(cost.sum()) + self.day_cost if fits else math.inf, distance[
            :-1
        ].cumsum() * self.cost_per_unit_distance

    def may_call(self, route: Route) -> bool:
        stops = set(route.stops)
        return route.depot in self.depots and 0 < len(stops) == len(route.stops) and stops <= self.stops - {route.depot}


def build_vehicles(inputs: Inputs) -> dict[int, Vehicle]:
    """By row of `vehicles`."""
    roles, vehicles = inputs["vehicle_sites"], {}
    for number, row in enumerate(inputs["vehicles"].iter_rows(named=True)):
        name = row.pop("vehicle")
        depots, stops = (set(roles.filter(vehicle=name, role=role)["site"]) for role in ("depot", "stop"))
        terms = {term: value for term, value in row.items() if value is not None}
        vehicles[number] = Vehicle(name, tuple(sorted(depots)), frozenset(stops), **terms)
    return vehicles
