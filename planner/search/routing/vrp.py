"""Routing given deliveries with PyVRP (Wouda, Lan and Kool, 2024), which counts in whole numbers."""

import math
import warnings
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pyvrp
from pyvrp.stop import MaxRuntime, MultipleCriteria, NoImprovement

from ...case.fleet.travel import Travel
from ...case.fleet.vehicles import Tour, Vehicle
from ...network.arrays.order import tolerance
from ...network.arrays.problem import Problem
from ...network.arrays.tours import fleet_of, tour_cost
from ..runtime.deadline import Deadline

# A typical leg's cost and hours, and a full load, come to at least this many whole units.
RESOLUTION = 10_000
NO_ROAD = 10**12
STEPS_PER_STOP_SQUARED = 5


def rerouted(problem: Problem, tours: list[Tour], deadline: Deadline, rng: np.random.Generator) -> list[Tour] | None:
    """Cheaper tours for the same drops, or None. The tours share a vehicle type, a depot and a period."""
    first = tours[0].route
    vehicle = fleet_of(problem).vehicles[first.vehicle]
    drops = [(site, _at(cargo, site)) for route, cargo in tours for site in route.stops]
    volumes = [sum(quantity * problem.volume[item] for (_, item), quantity in goods.items()) for _, goods in drops]
    data = _data(fleet_of(problem).travel, vehicle, first.depot, [site for site, _ in drops], volumes, len(tours))
    ends = np.cumsum([0, *(len(route.stops) for route, _ in tours)])
    start = pyvrp.Solution(data, [list(range(begin, end)) for begin, end in pairwise(ends)])
    stop = MultipleCriteria([MaxRuntime(deadline.left), NoImprovement(STEPS_PER_STOP_SQUARED * len(drops) ** 2)])
    with warnings.catch_warnings(action="ignore"):
        best = pyvrp.solve(data, stop, int(rng.integers(2**31)), collect_stats=False, initial_solution=start).best
    found = []
    for route in best.routes():
        own = [drops[visit.idx] for visit in route if visit.is_client()]
        cargo = Counter[tuple[int, int]]()
        for _, goods in own:
            cargo.update(goods)
        found.append(Tour(first._replace(stops=tuple(dict.fromkeys(site for site, _ in own))), dict(cargo)))
    costs = [sum(tour_cost(problem, tour) for tour in some) for some in (found, tours)]
    return found if best.is_complete() and costs[0] < costs[1] - tolerance(costs[1]) else None


def _at(cargo: dict[tuple[int, int], float], site: int) -> dict[tuple[int, int], float]:
    return {delivery: quantity for delivery, quantity in cargo.items() if delivery[0] == site}


def _data(
    travel: Travel, vehicle: Vehicle, depot: int, stops: list[int], volumes: Sequence[float], count: int
) -> pyvrp.ProblemData:
    """Whatever counts against a limit is rounded up, and the limit down."""
    cost, driving = vehicle.drive(*travel.among(np.array([depot, *stops])))
    capacity = min(vehicle.capacity, sum(volumes) + 1)
    per_cost, per_hour, per_volume = (_scale(size) for size in (np.nanmean(cost), np.nanmean(driving), capacity))

    def hours(hour: float, rounded: Callable[[Any], Any] = _up) -> int:
        return int(rounded(min(hour * per_hour, NO_ROAD)))

    clients = [
        pyvrp.Client(
            place,
            delivery=[int(_up(volume * per_volume))],
            service_duration=hours(stay),
            tw_early=min(hours(earliest), hours(latest, _down)),
            tw_late=hours(latest, _down),
        )
        for place, (volume, (earliest, latest, stay)) in enumerate(
            zip(volumes, (vehicle.stop_hours[site] for site in stops), strict=True), start=1
        )
    ]
    loading = vehicle.depot_hours[depot]
    fleet = pyvrp.VehicleType(
        count,
        [int(_down(capacity * per_volume))],
        fixed_cost=int(vehicle.day_cost * per_cost),
        tw_early=min(hours(loading.earliest + loading.stay), hours(loading.latest, _down)),
        tw_late=hours(loading.latest, _down),
        shift_duration=hours(vehicle.road_hours(depot), _down),
    )
    matrices = (
        np.nan_to_num(_up(legs), nan=NO_ROAD).astype(np.int64) for legs in (cost * per_cost, driving * per_hour)
    )
    locations = [pyvrp.Location(0, 0) for _ in range(len(cost))]
    return pyvrp.ProblemData(locations, clients, [pyvrp.Depot(0)], [fleet], *([matrix] for matrix in matrices))


def _scale(size: Any) -> float:
    """A power of ten, so that figures with a few decimals stay exact."""
    return 10.0 ** math.ceil(math.log10(RESOLUTION / size)) if size > 0 else 1.0


def _up(value: Any) -> Any:
    return np.ceil(value - 1e-6)


def _down(value: Any) -> Any:
    return np.floor(value + 1e-6)
