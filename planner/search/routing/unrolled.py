"""A plan's tours as lanes, so that any search of lanes changes production, shipments and tours together.

Each stop of a tour gets arcs of its own, and costs its detour if anything is left there. A tour may also take on one
new stop, and a free vehicle may make one new trip. One carrier may call wherever no tour does.
"""

import math
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from ...case.fleet.fleet import Call, Fleet
from ...case.fleet.vehicles import Route, Tour
from ...network.arrays.graph import NONE, TOLERANCE, Arcs, Array, Kind
from ...network.arrays.limits import TOUR, Counters, LimitsBuilder, Rows
from ...network.arrays.problem import Problem, Solution
from ...network.arrays.tours import Haulage, bills, calls_of, carriers_at, fleet_of
from .variants import detours, with_stop, without

# A new stop is drawn from this many that would add least to a tour.
NEAR = 3


@dataclass(frozen=True)
class FlowView:
    """A `problem` whose plans are flows alone, and the `flow` that a plan is in it."""

    problem: Problem
    flow: Array

    def solution(self, flow: Array) -> Solution:
        """A flow of `problem` as a plan of the problem that it stands for."""
        return Solution(flow)


@dataclass(frozen=True)
class Unrolled(FlowView):
    """The view of a problem with tours. Its first arcs are those numbered in `kept`.

    The later ones deliver: each is a copy of the `original` arc, for one `tour` of the `routes`.
    """

    whole: Problem
    kept: Array
    original: Array
    tour: Array
    routes: tuple[Route, ...]

    def solution(self, flow: Array) -> Solution:
        """A flow of `problem` as a plan of the whole, whose tours skip the stops that get nothing."""
        whole = self.whole
        fleet = fleet_of(whole)
        delivered = flow[len(self.kept) :]
        result = np.zeros(len(whole.arcs))
        result[self.kept] = flow[: len(self.kept)]
        np.add.at(result, self.original, delivered)
        used = np.flatnonzero(delivered > 0)
        site = whole.nodes.site[whole.arcs.head[self.original[used]]]
        labels = zip(self.tour[used].tolist(), site.tolist(), whole.arc_item[self.original[used]].tolist(), strict=True)
        cargo: list[dict[tuple[int, int], float]] = [{} for _ in self.routes]
        for (tour, *what), quantity in zip(labels, delivered[used].tolist(), strict=True):
            cargo[tour][what[0], what[1]] = cargo[tour].get((what[0], what[1]), 0.0) + quantity
        loaded = zip(self.routes, cargo, strict=True)
        return Solution(result, tuple(Tour(_skipping(fleet, route, goods), goods) for route, goods in loaded if goods))


def unrolled(problem: Problem, plan: Solution, rng: np.random.Generator, *, is_roomy: bool = False) -> FlowView:
    """A problem without vehicles is left as it is. If it `is_roomy`, carriers may go up to their top steps unpriced."""
    if not problem.has(Haulage):
        return FlowView(problem, plan.flow)
    fleet = fleet_of(problem)
    calls = calls_of(problem)
    tours = _with_new_stops(problem, fleet, plan, calls, rng)
    visits = [(number, stop) for number, (route, _) in enumerate(tours) for stop in route.stops]
    per_visit = [calls.get((*tours[number].route[:3], stop), []) for number, stop in visits]
    original = np.array([arc for arcs in per_visit for arc in arcs], dtype=np.int64)
    visit = np.repeat(np.arange(len(visits)), [len(arcs) for arcs in per_visit])
    tour = np.array([number for number, _ in visits], dtype=np.int64)[visit]

    kept = np.flatnonzero(~problem.arcs.are(Kind.DELIVER) & _with_one_carrier(problem, plan, tours, rng))
    every = np.concatenate([kept, original])
    site = problem.nodes.site[problem.arcs.head[original]].tolist()
    labels = zip(tour.tolist(), site, problem.arc_item[original].tolist(), strict=True)
    cargo = np.array([tours[number].cargo.get((stop, item), 0.0) for number, stop, item in labels])
    flow = np.append(plan.flow[kept], _shared_out(problem, plan.flow, original, visit, cargo))

    detour, carrying, base = _costs(fleet, [route for route, _ in tours])
    inner = problem.on_arcs(every)
    arcs = inner.arcs
    volume = problem.volume[problem.arc_item[original]]
    arcs = replace(
        arcs,
        cost=np.append(arcs.cost[: len(kept)], arcs.cost[len(kept) :] + carrying[visit] * volume),
        link=np.append(arcs.link[: len(kept)], tour).astype(np.int32),
    )
    builder = LimitsBuilder(len(arcs))
    builder.count(problem.counters)
    _limit_tours(builder, fleet, arcs, tours, visits, visit, volume, detour, base)
    _limit_bills(builder, replace(problem, arcs=arcs), fleet, flow, is_roomy)
    limits, counters = builder.finish()
    inner = replace(inner, arcs=arcs, limits=inner.limits.plus(limits), counters=counters).without(Haulage)
    return Unrolled(inner, flow, problem, kept, original, tour, tuple(route for route, _ in tours))


def _shared_out(problem: Problem, flow: Array, original: Array, visit: Array, cargo: Array) -> Array:
    """By copy of a delivery arc, its part of the `cargo` of its visit and item. Batches go to visits in turn."""
    if problem.batches is None:
        return cargo
    used = np.flatnonzero((cargo > 0) & (flow[original] > 0))
    on_arc = dict(zip(original[used].tolist(), flow[original[used]].tolist(), strict=True))
    loads = list(zip(visit[used].tolist(), problem.arc_item[original[used]].tolist(), strict=True))
    to_load = dict(zip(loads, cargo[used].tolist(), strict=True))
    shares = np.zeros(len(original))
    for copy, arc, load in zip(used.tolist(), original[used].tolist(), loads, strict=True):
        shares[copy] = share = min(on_arc[arc], to_load[load])
        on_arc[arc] -= share
        to_load[load] -= share
    return shares


def _with_new_stops(
    problem: Problem, fleet: Fleet, plan: Solution, calls: dict[Call, list[int]], rng: np.random.Generator
) -> list[Tour]:
    """The tours, each with a stop more where it has the hours, and a new one where a vehicle is free."""
    tours: list[Tour] = list(plan.routes)
    taken = set(carriers_at(problem, plan.flow))
    if problem.settings.one_visit_per_period:
        taken |= {(stop, route.period) for route, _ in tours for stop in route.stops}
    driven = Counter((route.vehicle, route.period) for route, _ in tours)
    for number, vehicle in fleet.vehicles.items():
        free = [period for period in range(problem.horizon) if driven[number, period] < vehicle.count]
        tours += [Tour(Route(number, int(rng.choice(vehicle.depots)), t, ()), {}) for t in free if vehicle.depots]

    for place in rng.permutation(len(tours)).tolist():
        route, cargo = tours[place]
        vehicle = fleet.vehicles[route.vehicle]
        sites = [site for site in vehicle.stops if (site, route.period) not in taken and site not in route.stops]
        sites = [site for site in sites if (*route[:3], site) in calls]
        if not sites:
            continue
        cost = detours(fleet, route, np.array(sites))
        nearest = np.argsort(cost.min(axis=0))[: max(np.isfinite(cost).any(axis=0).sum(), 1)]
        pick = int(rng.choice(nearest[: NEAR if route.stops else None]))
        longer = with_stop(route, int(cost[:, pick].argmin()), sites[pick])
        if math.isfinite(vehicle.measure(fleet.travel, longer)[0]):
            tours[place] = Tour(longer, cargo)
            if problem.settings.one_visit_per_period:
                taken.add((sites[pick], route.period))
    return [tour for tour in tours if tour.route.stops]


def _costs(fleet: Fleet, routes: list[Route]) -> tuple[Array, Array, Array]:
    """By visit, its detour and the cost of carrying a unit of volume there; by tour, the rest of its cost."""
    detour = [np.zeros(0)]
    carrying = [np.zeros(0)]
    base = []
    for route in routes:
        vehicle = fleet.vehicles[route.vehicle]
        sites = np.array([route.depot, *route.stops, route.depot])
        legs, skips = (vehicle.drive(*fleet.travel.legs(sites[:-step], sites[step:]))[0] for step in (1, 2))
        saved = np.nan_to_num(legs[:-1] + legs[1:] - skips).clip(0)
        empty, per_unit = vehicle.measure(fleet.travel, route)
        detour.append(saved * min(1.0, empty / max(saved.sum(), 1e-9)))
        carrying.append(per_unit)
        base.append(max(empty - detour[-1].sum(), 0.0) + vehicle.hire_cost / 2)
    return np.concatenate(detour), np.concatenate(carrying), np.array(base)


def _limit_tours(
    builder: LimitsBuilder,
    fleet: Fleet,
    arcs: Arcs,
    tours: list[Tour],
    visits: list[tuple[int, int]],
    visit: Array,
    volume: Array,
    detour: Array,
    base: Array,
) -> None:
    """a tour's volume <= capacity, and nothing goes on a tour or to a stop that is not paid for"""
    arc = np.arange(len(arcs) - len(visit), len(arcs))
    tour_of, stop = np.array(visits, dtype=np.int64).reshape(-1, 2).T
    depot, period = (np.array([route[field] for route, _ in tours], dtype=np.int64) for field in (1, 2))
    capacity = np.array([fleet.vehicles[route.vehicle].capacity for route, _ in tours])
    size = np.maximum(volume, 100 * TOLERANCE)
    most = np.minimum(arcs.big_m[arc] * size, capacity[tour_of[visit]] + size * arcs.big_m[arc] * (size > volume))

    builder.add(Rows.of(TOUR, capacity.clip(max=1e18), site=depot, period=period), (tour_of[visit], arc, volume))
    # The visits come last, which makes theirs the counter that a move on a delivery opens or closes.
    for row, site, when, cost in ((tour_of[visit], depot, period, base), (visit, stop, period[tour_of], detour)):
        counter = builder.count(Counters.binaries(NONE, site, when, cost))
        room = np.bincount(row, most, len(cost))
        if (size == volume).all():
            room = np.minimum(room, capacity if row is not visit else capacity[tour_of])
        rows = Rows.of(TOUR, np.zeros(len(cost)), site=site, period=when, counter=counter, capacity=room + TOLERANCE)
        builder.add(rows, (row, arc, size))


def _limit_bills(builder: LimitsBuilder, problem: Problem, fleet: Fleet, flow: Array, is_roomy: bool) -> None:
    """what a carrier picks up <= the step in use, or else the first, which is paid for if it picks up anything"""
    billed = bills(problem)
    if not billed:
        return
    room, cost = np.zeros((2, len(billed)))
    for place, ((number, _, _), own) in enumerate(billed.items()):
        if (contract := fleet.contracts[number]).up_to:
            step = min(np.searchsorted(contract.up_to, flow[own].sum() - TOLERANCE), len(contract.up_to) - 1)
            room[place] = contract.up_to[-1 if is_roomy else step]
            cost[place] = contract.cost[step]
    period = np.array([period for _, _, period in billed])
    row = np.repeat(np.arange(len(billed)), [len(own) for own in billed.values()])
    entries = row, np.concatenate(list(billed.values())), 1.0
    builder.add(Rows.of(TOUR, room, period=period), entries)
    counter = builder.count(Counters.binaries(NONE, NONE, period, cost))
    builder.add(Rows.of(TOUR, 0 * room, period=period, counter=counter, capacity=room + TOLERANCE), entries)


def _with_one_carrier(problem: Problem, plan: Solution, tours: list[Tour], rng: np.random.Generator) -> Array:
    """By arc, false for the drops of all but one carrier at each site and period, and for all where a tour calls."""
    arcs = problem.arcs
    drop = arcs.where(Kind.DROP)
    site = problem.nodes.site[arcs.head[drop]]
    period = arcs.period[drop]
    carrier = np.full((problem.sites.height, problem.horizon), NONE)
    by_chance = np.argsort(rng.random(len(drop)) + (plan.flow[drop] > 0))
    carrier[site[by_chance], period[by_chance]] = arcs.link[drop[by_chance]]
    for route, _ in tours:
        carrier[list(route.stops), route.period] = NONE
    usable = np.ones(len(arcs), dtype=bool)
    usable[drop] = carrier[site, period] == arcs.link[drop]
    return usable


def _skipping(fleet: Fleet, route: Route, cargo: dict[tuple[int, int], float]) -> Route:
    """Without each stop that gets nothing, unless the way round it is dearer or too long."""
    vehicle = fleet.vehicles[route.vehicle]
    for stop in set(route.stops) - {site for site, _ in cargo}:
        route = min(without(route, stop), route, key=lambda way: vehicle.measure(fleet.travel, way)[0])
    return route
