"""Squads: vehicles of one type that leave one depot in one period, and share one set of variables."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass

from ..case.fleet.vehicles import Vehicle
from ..network.arrays.problem import Problem
from ..network.arrays.tours import by_item, calls_of, fleet_of


@dataclass(frozen=True)
class Squad:
    """Up to `size` tours. `arcs` are those of each stop, by item; a stop with none can still be driven through."""

    number: int
    kind: int
    vehicle: Vehicle
    depot: int
    period: int
    size: int
    arcs: dict[int, dict[int, list[int]]]
    key: tuple[str, str, int, int]

    @property
    def legs(self) -> int:
        return len(self.arcs) * (len(self.arcs) + 1)


def squads_of(problem: Problem, *, merged: bool = False) -> list[Squad]:
    """Vehicles share a squad where their tours can be told apart all the same; with `merged`, always."""
    vehicles = fleet_of(problem).vehicles
    calls = calls_of(problem)
    names = problem.sites["site"].to_list()
    squads = list[Squad]()
    for kind, count in useful_counts(problem).items():
        vehicle = vehicles[kind]
        together = merged or (problem.settings.one_visit_per_period and math.isinf(vehicle.max_hours))
        for t in range(problem.horizon):
            for depot in vehicle.depots if count else ():
                arcs = {
                    stop: by_item(problem, calls.get((kind, depot, t, stop), []))
                    for stop in sorted(vehicle.stops - {depot})
                }
                for copy in range(1 if together else count) if arcs else ():
                    key = vehicle.name, names[depot], t, copy + 1
                    squads.append(Squad(len(squads), kind, vehicle, depot, t, count if together else 1, arcs, key))
    return squads


def useful_counts(problem: Problem) -> dict[int, int]:
    """By type, its count or, if fewer, as many tours as a best plan can have in a period.

    Two tours that are both under half full need not share a delivery, so there are no more of those than deliveries.
    """
    vehicles = fleet_of(problem).vehicles
    needed = defaultdict[int, Counter[int]](Counter)
    for (kind, _, t, _), arcs in calls_of(problem).items():
        volume = problem.arcs.big_m[arcs] @ problem.volume[problem.arc_item[arcs]]
        needed[kind][t] += len(arcs) + math.ceil(2 * volume / max(vehicles[kind].capacity, 1e-9))
    once = problem.settings.one_visit_per_period
    return {
        kind: min(vehicle.count, max(needed[kind].values(), default=0), len(vehicle.stops) if once else vehicle.count)
        for kind, vehicle in vehicles.items()
    }
