"""What tours and contracts cost and allow, on top of the flow on DELIVER, PICKUP, CARRY and DROP arcs."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from ...case.fleet.contracts import Contract
from ...case.fleet.fleet import Call, Fleet, Tours
from ...case.fleet.vehicles import Tour
from .graph import NONE, TOLERANCE, Array, Kind
from .limits import TOUR, Limits, LimitsBuilder, Rows
from .problem import Problem, Solution


def fleet_of(problem: Problem) -> Fleet:
    """For a problem that is known to have one."""
    assert problem.fleet is not None
    return problem.fleet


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


def fleet_cost(problem: Problem, solution: Solution) -> float:
    """What tours, hire and contracts cost beyond `arcs.cost`; infinite if one of their rules is broken."""
    tours = solution.routes or ()
    flow = solution.flow
    if not (_carries(problem, tours, flow) and _calls_are_allowed(problem, tours, flow)):
        return math.inf
    billed = bills(problem, fleet_of(problem).contracts).items()
    charges = sum(fleet_of(problem).contracts[contract].charge(flow[arcs].sum()) for (contract, _, _), arcs in billed)
    return charges + _hire(problem, tours) + sum(tour_cost(problem, tour) for tour in tours)


def tour_cost(problem: Problem, tour: Tour) -> float:
    vehicle = fleet_of(problem).vehicles[tour.route.vehicle]
    volume = dict.fromkeys(tour.route.stops, 0.0)
    if not vehicle.may_call(tour.route) or any(site not in volume for site, _ in tour.cargo):
        return math.inf
    for (site, item), quantity in tour.cargo.items():
        volume[site] += quantity * problem.volume[item]
    empty, per_unit = vehicle.measure(fleet_of(problem).travel, tour.route)
    fits = math.isfinite(empty) and sum(volume.values()) <= vehicle.capacity + TOLERANCE
    return empty + float(per_unit @ list(volume.values())) if fits else math.inf


def _hire(problem: Problem, tours: Tours) -> float:
    driven = Counter((tour.route.vehicle, tour.route.period) for tour in tours)
    total = 0.0
    for (number, period), count in driven.items():
        vehicle = fleet_of(problem).vehicles[number]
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


def bills(problem: Problem, contracts: tuple[Contract, ...]) -> dict[tuple[int, int, int], list[int]]:
    """The pickup arcs that are charged together, by contract, item (NONE for all) and period."""
    arcs = problem.arcs
    together = defaultdict[tuple[int, int, int], list[int]](list)
    for arc in arcs.where(Kind.PICKUP).tolist():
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


def _calls_are_allowed(problem: Problem, tours: Tours, flow: Array) -> bool:
    visits = Counter((site, tour.route.period) for tour in tours for site in tour.route.stops)
    if problem.settings.one_visit_per_period and max(visits.values(), default=0) > 1:
        return False
    return all(len(calling) == 1 and not visits[at] for at, calling in carriers_at(problem, flow).items())


def fleet_limits(problem: Problem) -> Limits:
    """What tours and contracts imply for the flow alone.

    volume delivered by a vehicle type in a period <= count x capacity, and what a carrier picks up <= its top step
    """
    arcs = problem.arcs
    fleet = problem.fleet
    horizon = problem.horizon
    builder = LimitsBuilder(len(arcs))
    builder.count(problem.counters)
    if fleet is None:
        return builder.finish()[0]
    delivering = deliveries_of(problem)
    for number, vehicle in fleet.vehicles.items():
        arc = delivering[arcs.link[delivering] == number]
        room = np.full(horizon, vehicle.count * min(vehicle.capacity, 1e15))
        volume = problem.volume[problem.arc_item[arc]]
        builder.add(Rows.of(TOUR, room, period=np.arange(horizon)), (arcs.period[arc], arc, volume))
    billed = bills(problem, fleet.contracts)
    if billed:
        contract, _, period = np.array(list(billed)).T
        top = np.array([max(fleet.contracts[number].up_to, default=0.0) for number in contract])
        row = np.repeat(np.arange(len(billed)), [len(own) for own in billed.values()])
        builder.add(Rows.of(TOUR, top, period=period), (row, np.concatenate(list(billed.values())), 1.0))
    return builder.finish()[0]
