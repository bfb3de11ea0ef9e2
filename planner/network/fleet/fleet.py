"""Vehicles and carrier contracts: what lies on top of the DELIVER, PICKUP, CARRY and DROP arcs."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass

import numpy as np
import polars as pl

from ...inputs.inputs import Inputs
from ...result import Tables
from ..graph import NONE, TRACE, Array, Kind
from ..limits import Limits, LimitsBuilder, Rows, Rule
from ..problem import Problem, Solution
from .contracts import Contract, bills, build_contracts, carriers_at, contract_moves
from .travel import Travel, build_travel
from .vehicles import Route, Tour, Vehicle, build_vehicles

Tours = tuple[Tour, ...]
"""What `Solution.routes` holds."""

Call = tuple[int, int, int, int]
"""A vehicle type, a depot, a period and a stop."""


@dataclass(frozen=True)
class Fleet:
    """A type that is left out of `vehicles` delivers freely, with no tours. That serves to plan one level alone."""

    vehicles: dict[int, Vehicle]
    travel: Travel
    contracts: tuple[Contract, ...]
    notes: tuple[str, ...] = ()

    def deliveries(self, problem: Problem) -> Array:
        """The arcs whose goods must go on a tour."""
        return np.flatnonzero(problem.arcs.are(Kind.DELIVER) & np.isin(problem.arcs.link, list(self.vehicles)))

    def calls(self, problem: Problem, among: Array | None = None) -> dict[Call, list[int]]:
        """Those arcs, or the ones numbered in `among`, by the call that they belong to."""
        arc = self.deliveries(problem) if among is None else among
        arcs, site, grouped = problem.arcs.take(arc), problem.nodes.site, defaultdict[Call, list[int]](list)
        keys = np.column_stack([arcs.link, site[arcs.tail], arcs.period, site[arcs.head]]).tolist()
        for key, number in zip(keys, arc.tolist(), strict=True):
            grouped[tuple(key)].append(number)
        return dict(grouped)

    def cost(self, problem: Problem, solution: Solution) -> float:
        """What tours, hire and contracts cost beyond `arcs.cost`; infinite if one of their rules is broken."""
        tours, flow = solution.routes or (), solution.flow
        if not (self._carries(problem, tours, flow) and _calls_are_allowed(problem, tours, flow)):
            return math.inf
        billed = bills(problem, self.contracts).items()
        charges = sum(self.contracts[contract].charge(flow[arcs].sum()) for (contract, _, _), arcs in billed)
        return charges + self._hire(tours) + sum(self.tour_cost(problem, tour) for tour in tours)

    def tour_cost(self, problem: Problem, tour: Tour) -> float:
        vehicle, volume = self.vehicles[tour.route.vehicle], dict.fromkeys(tour.route.stops, 0.0)
        if not vehicle.may_call(tour.route) or any(site not in volume for site, _ in tour.cargo):
            return math.inf
        for (site, item), quantity in tour.cargo.items():
            volume[site] += quantity * problem.volume[item]
        empty, per_unit = vehicle.measure(self.travel, tour.route)
        fits = math.isfinite(empty) and sum(volume.values()) <= vehicle.capacity + TRACE
        return empty + float(per_unit @ list(volume.values())) if fits else math.inf

    def _hire(self, tours: Tours) -> float:
        driven, total = Counter((tour.route.vehicle, tour.route.period) for tour in tours), 0.0
        for (number, period), count in driven.items():
            vehicle = self.vehicles[number]
            before = driven[number, period - 1] if period else vehicle.on_hire
            total += vehicle.hire_cost * max(0, count - before) if count <= vehicle.count else math.inf
        return total

    def _carries(self, problem: Problem, tours: Tours, flow: Array) -> bool:
        """Whether the tours' cargo is exactly the flow, in whole units where the flow must be."""
        arc, left, whole = self.deliveries(problem), defaultdict[tuple[int, ...], float](float), set()
        for call, arcs in self.calls(problem, arc[flow[arc] > 0]).items():
            for number in arcs:
                left[key := (*call, int(problem.arc_item[number]))] = flow[number]
                whole.update([key] if problem.arcs.step[number] else [])
        for route, cargo in tours:
            for delivery, quantity in cargo.items():
                left[key := (*route[:3], *delivery)] -= quantity
                if key in whole and abs(quantity - round(quantity)) > TRACE:
                    return False
        return all(abs(quantity) <= TRACE for quantity in left.values())

    def tables(self, problem: Problem, solution: Solution) -> dict[str, pl.DataFrame]:
        """`tours` and `contract_moves`, with sites and items as numbers and dates as periods."""
        rows, numbers = [], Counter[tuple[int, int]]()
        driven: Tours = solution.routes or ()
        for route, cargo in sorted(driven, key=lambda tour: (tour.route.period, tour.route)):
            numbers[route.vehicle, route.period] += 1
            vehicle = self.vehicles[route.vehicle].name
            name = f"{problem.calendar.day(route.period)} {vehicle} {numbers[route.vehicle, route.period]}"
            unloaded = defaultdict[int, list[tuple[int, float]]](list)
            for (site, item), quantity in sorted(cargo.items()):
                unloaded[site].append((item, quantity))
            for stop, site in enumerate(route.stops, start=1):
                goods = unloaded[site] or [(NONE, 0.0)]
                rows += [(name, vehicle, route.period, route.depot, stop, site, *entry) for entry in goods]
        numbered = dict.fromkeys(("date", "depot", "stop", "site", "item"), pl.Int64)
        schema = {"tour": pl.String, "vehicle": pl.String, **numbered, "quantity": pl.Float64}
        tours = pl.DataFrame(rows, schema, orient="row")
        return {"tours": tours, "contract_moves": contract_moves(problem, self.contracts, solution.flow)}

    def recall(self, problem: Problem, inputs: Inputs, tables: Tables) -> Tours:
        """The tours of a published plan, as far as their days, vehicles and sites are still there."""
        numbers, tours = {vehicle.name: number for number, vehicle in self.vehicles.items()}, []
        rows = inputs.code(tables["tours"]).drop_nulls(["depot", "site"]).sort("date", "tour", "stop")
        rows = rows.filter(pl.col("date").is_between(0, problem.horizon - 1), pl.col("vehicle").is_in(list(numbers)))
        for (_, vehicle, period, depot), own in rows.group_by("tour", "vehicle", "date", "depot", maintain_order=True):
            route = Route(numbers[vehicle], depot, period, tuple(own["site"].unique(maintain_order=True)))
            goods = own.drop_nulls("item").filter(pl.col("quantity") > 0).select("site", "item", "quantity").rows()
            tours.append(Tour(route, {(site, item): quantity for site, item, quantity in goods}))
        return tuple(tours)


def _calls_are_allowed(problem: Problem, tours: Tours, flow: Array) -> bool:
    visits = Counter((site, tour.route.period) for tour in tours for site in tour.route.stops)
    if problem.settings.one_visit_per_period and max(visits.values(), default=0) > 1:
        return False
    return all(len(calling) == 1 and not visits[at] for at, calling in carriers_at(problem, flow).items())


def build_fleet(inputs: Inputs) -> Fleet:
    travel, settings = build_travel(inputs), inputs.settings
    estimate = (
        f"Travel between {travel.estimated:,} pair{'s' * (travel.estimated > 1)} of sites is estimated from "
        f"coordinates: {settings.detour_factor:g} times the straight line, at {settings.travel_speed:g} km/h."
    )
    return Fleet(build_vehicles(inputs), travel, build_contracts(inputs), (estimate,) if travel.estimated else ())


def fleet_limits(problem: Problem) -> Limits:
    """What tours and contracts imply for the flow alone.

    volume delivered by a vehicle type in a period <= count x capacity, and what a carrier picks up <= its top step
    """
    arcs, fleet, horizon = problem.arcs, problem.fleet, problem.horizon
    builder = LimitsBuilder(len(arcs))
    builder.count(problem.counters)
    if fleet is None:
        return builder.finish()[0]
    delivering = fleet.deliveries(problem)
    for number, vehicle in fleet.vehicles.items():
        arc = delivering[arcs.link[delivering] == number]
        room = np.full(horizon, vehicle.count * min(vehicle.capacity, 1e15))
        volume = problem.volume[problem.arc_item[arc]]
        builder.add(Rows.of(Rule.TOUR, room, period=np.arange(horizon)), (arcs.period[arc], arc, volume))
    billed = bills(problem, fleet.contracts)
    if billed:
        contract, _, period = np.array(list(billed)).T
        top = np.array([max(fleet.contracts[number].up_to, default=0.0) for number in contract])
        row = np.repeat(np.arange(len(billed)), [len(own) for own in billed.values()])
        builder.add(Rows.of(Rule.TOUR, top, period=period), (row, np.concatenate(list(billed.values())), 1.0))
    return builder.finish()[0]
