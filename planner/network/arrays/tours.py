"""Tours and carrier contracts as a component, on top of the flow on DELIVER, PICKUP, CARRY and DROP arcs."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.sparse import csgraph

from ...case.fleet.contracts import Contract
from ...case.fleet.fleet import Call, Fleet, Tours
from ...case.fleet.vehicles import Tour, Vehicle
from .graph import NONE, TOLERANCE, Array, Kind
from .limits import TOUR, LimitsBuilder, Rows
from .problem import Component, Problem, Solution
from .units import Units


@dataclass(frozen=True)
class Haulage(Component):
    """The tours that a fleet drives, and the contracts that stand in for them. Its decisions are `Solution.routes`."""

    fleet: Fleet

    def cost(self, problem: Problem, solution: Solution) -> float:
        tours = solution.routes
        flow = solution.flow
        if not (_carries(problem, tours, flow) and _calls_are_allowed(problem, tours, flow)):
            return math.inf
        contracts = self.fleet.contracts
        billed = bills(problem).items()
        charges = sum(contracts[contract].charge(flow[arcs].sum()) for (contract, _, _), arcs in billed)
        driving = sum(tour_cost(problem, tour) for tour in tours)
        return charges + _hire(self.fleet, tours) + driving

    def least_costs(self, problem: Problem) -> Array:
        """Each delivery pays for its part of a full vehicle's way there and back."""
        arcs = problem.arcs
        site = problem.nodes.site
        cost = np.zeros(len(arcs))
        delivering = arcs.where(Kind.DELIVER)
        for number, vehicle in self.fleet.vehicles.items():
            arc = delivering[arcs.link[delivering] == number]
            if not len(arc) or not vehicle.capacity:
                continue
            sites = np.array(sorted({*vehicle.depots, *vehicle.stops}), dtype=np.int64)
            depots = np.searchsorted(sites, vehicle.depots)
            distance, hours = self.fleet.travel.among(sites)
            driving = vehicle.drive(distance, hours)[0]
            round_trip = _shortest(driving, depots) + _shortest(driving.T, depots) + vehicle.day_cost
            carrying = _shortest(distance, depots) * vehicle.cost_per_unit_distance
            per_volume = round_trip / vehicle.capacity + carrying

            depot = np.searchsorted(vehicle.depots, site[arcs.tail[arc]])
            stop = np.searchsorted(sites, site[arcs.head[arc]])
            cost[arc] = per_volume[depot, stop] * problem.volume[problem.arc_item[arc]]
        return cost

    def add_implied_limits(self, problem: Problem, builder: LimitsBuilder) -> None:
        """a vehicle type's volume in a period <= count x capacity, and what a carrier picks up <= its top step"""
        arcs = problem.arcs
        periods = np.arange(problem.horizon)
        delivering = deliveries_of(problem)
        for number, vehicle in self.fleet.vehicles.items():
            arc = delivering[arcs.link[delivering] == number]
            room = np.full(len(periods), vehicle.count * min(vehicle.capacity, 1e15))
            volume = problem.volume[problem.arc_item[arc]]
            builder.add(Rows.of(TOUR, room, period=periods), (arcs.period[arc], arc, volume))
        if billed := bills(problem):
            contract, _, period = np.array(list(billed)).T
            top = np.array([max(self.fleet.contracts[number].up_to, default=0.0) for number in contract])
            row = np.repeat(np.arange(len(billed)), [len(own) for own in billed.values()])
            pickup = np.concatenate(list(billed.values()))
            builder.add(Rows.of(TOUR, top, period=period), (row, pickup, 1.0))

    def model_size(self, problem: Problem) -> int:
        """A leg that a tour might drive weighs as much as four arcs."""
        legs = 0
        for vehicle in self.fleet.vehicles.values():
            tours = len(vehicle.depots) * min(vehicle.count, 5)
            legs += tours * (len(vehicle.stops) + 1) ** 2
        return 4 * legs * problem.horizon

    def prices(self) -> Array:
        vehicles = self.fleet.vehicles.values()
        return np.array([[one.cost_per_hour, one.cost_per_distance, one.day_cost] for one in vehicles]).ravel()

    def scaled(self, units: Units) -> Self:
        vehicles = {number: _scaled_vehicle(vehicle, units) for number, vehicle in self.fleet.vehicles.items()}
        contracts = tuple(_scaled_contract(contract, units) for contract in self.fleet.contracts)
        return replace(self, fleet=replace(self.fleet, vehicles=vehicles, contracts=contracts))

    def scaled_decisions(self, solution: Solution, units: Units) -> Solution:
        tours = []
        for route, cargo in solution.routes:
            restated = {(site, item): quantity / units.item[item] for (site, item), quantity in cargo.items()}
            tours.append(Tour(route, restated))
        return replace(solution, routes=tuple(tours))

    @property
    def adds_up_items(self) -> bool:
        return bool(self.fleet.contracts)

    @property
    def notes(self) -> tuple[str, ...]:
        return self.fleet.notes


def fleet_of(problem: Problem) -> Fleet:
    """For code that runs only where there are tours or contracts."""
    return problem.component(Haulage).fleet


def by_item(problem: Problem, arcs: Sequence[int]) -> dict[int, list[int]]:
    """A call's arcs by item. An item has several where its batches are told apart."""
    grouped = defaultdict[int, list[int]](list)
    for arc in arcs:
        grouped[int(problem.arc_item[arc])].append(arc)
    return dict(grouped)


def deliveries_of(problem: Problem) -> Array:
    """The arcs whose goods must go on a tour."""
    return np.flatnonzero(problem.arcs.are(Kind.DELIVER) & np.isin(problem.arcs.link, list(fleet_of(problem).vehicles)))


def calls_of(problem: Problem, among: Array | None = None) -> dict[Call, list[int]]:
    """Those arcs, or the ones numbered in `among`, by the call that they belong to."""
    arc = deliveries_of(problem) if among is None else among
    arcs = problem.arcs.take(arc)
    site = problem.nodes.site
    grouped = defaultdict[Call, list[int]](list)
    keys = np.column_stack([arcs.link, site[arcs.tail], arcs.period, site[arcs.head]]).tolist()
    for key, number in zip(keys, arc.tolist(), strict=True):
        grouped[tuple(key)].append(number)
    return dict(grouped)


def tour_cost(problem: Problem, tour: Tour) -> float:
    """In the problem's unit of money, without hire. Infinite if the tour cannot be driven with its cargo."""
    vehicle = fleet_of(problem).vehicles[tour.route.vehicle]
    volume = dict.fromkeys(tour.route.stops, 0.0)
    if not vehicle.may_call(tour.route) or any(site not in volume for site, _ in tour.cargo):
        return math.inf
    for (site, item), quantity in tour.cargo.items():
        volume[site] += quantity * problem.volume[item]
    empty, per_unit = vehicle.measure(fleet_of(problem).travel, tour.route)
    fits = math.isfinite(empty) and sum(volume.values()) <= vehicle.capacity + TOLERANCE
    return empty + float(per_unit @ list(volume.values())) if fits else math.inf


def bills(problem: Problem) -> dict[tuple[int, int, int], list[int]]:
    """The pickup arcs that are charged together, by contract, item (NONE for all) and period."""
    arcs = problem.arcs
    pickups = arcs.where(Kind.PICKUP).tolist()
    if not pickups:
        return {}
    contracts = fleet_of(problem).contracts
    together = defaultdict[tuple[int, int, int], list[int]](list)
    for arc in pickups:
        contract = int(arcs.link[arc])
        item = int(problem.arc_item[arc]) if contracts[contract].per_item else NONE
        together[contract, item, int(arcs.period[arc])].append(arc)
    return together


def carriers_at(problem: Problem, flow: Array) -> dict[tuple[int, int], set[int]]:
    """The contracts that deliver, by site and period."""
    arcs = problem.arcs.take(np.flatnonzero(problem.arcs.are(Kind.DROP) & (flow > TOLERANCE)))
    calling = defaultdict[tuple[int, int], set[int]](set)
    for site, period, contract in np.column_stack([problem.nodes.site[arcs.head], arcs.period, arcs.link]).tolist():
        calling[site, period].add(contract)
    return calling


def _hire(fleet: Fleet, tours: Tours) -> float:
    driven = Counter((tour.route.vehicle, tour.route.period) for tour in tours)
    total = 0.0
    for (number, period), count in driven.items():
        vehicle = fleet.vehicles[number]
        before = driven[number, period - 1] if period else vehicle.on_hire
        total += vehicle.hire_cost * max(0, count - before) if count <= vehicle.count else math.inf
    return total


def _carries(problem: Problem, tours: Tours, flow: Array) -> bool:
    """Whether the tours' cargo is exactly the flow, in whole units where the flow must be."""
    arc = deliveries_of(problem)
    left = defaultdict[tuple[int, ...], float](float)
    whole = set()
    for call, arcs in calls_of(problem, arc[flow[arc] > 0]).items():
        for number in arcs:
            left[key := (*call, int(problem.arc_item[number]))] += flow[number]
            whole.update([key] if problem.arcs.step[number] else [])
    for route, cargo in tours:
        for delivery, quantity in cargo.items():
            left[key := (*route[:3], *delivery)] -= quantity
            if key in whole and abs(quantity - round(quantity)) > TOLERANCE:
                return False
    return all(abs(quantity) <= TOLERANCE for quantity in left.values())


def _calls_are_allowed(problem: Problem, tours: Tours, flow: Array) -> bool:
    visits = Counter((site, tour.route.period) for tour in tours for site in tour.route.stops)
    if problem.settings.one_visit_per_period and max(visits.values(), default=0) > 1:
        return False
    return all(len(calling) == 1 and not visits[at] for at, calling in carriers_at(problem, flow).items())


def _shortest(lengths: Array, origins: Array) -> Array:
    """A site that cannot be reached counts as 0, which is safe."""
    graph = csgraph.csgraph_from_dense(lengths, null_value=np.nan)
    return np.nan_to_num(csgraph.dijkstra(graph, indices=origins), posinf=0.0)


def _scaled_vehicle(vehicle: Vehicle, units: Units) -> Vehicle:
    prices = ("cost_per_hour", "cost_per_distance", "day_cost", "hire_cost")
    return replace(
        vehicle,
        capacity=vehicle.capacity / units.volume,
        cost_per_unit_distance=vehicle.cost_per_unit_distance * units.volume / units.cost,
        **{name: getattr(vehicle, name) / units.cost for name in prices},
    )


def _scaled_contract(contract: Contract, units: Units) -> Contract:
    """All items have the same unit here."""
    up_to = tuple(quantity / units.item[0] for quantity in contract.up_to)
    return replace(contract, up_to=up_to, cost=tuple(cost / units.cost for cost in contract.cost))
