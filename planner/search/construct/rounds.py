"""Gathering deliveries into tours, by cheapest insertion."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from ...case.fleet.fleet import Call, Tours
from ...case.fleet.travel import Travel
from ...case.fleet.vehicles import Route, Tour, Vehicle
from ...network.arrays.graph import Array, Kind
from ...network.arrays.problem import Problem
from ...network.arrays.tours import calls_of, fleet_of


@dataclass
class _Round:
    """A tour in the making. `cargo` is by stop and item."""

    stops: list[int]
    room: float
    hours: float
    cargo: dict[tuple[int, int], float] = field(default_factory=dict)


class Rounds:
    """The tours of a plan, to which goods can be added and from which they can be taken."""

    def __init__(self, problem: Problem, tours: Tours = ()) -> None:
        self._problem = problem
        self._rounds = defaultdict[tuple[int, int, int], list[_Round]](list)
        self._driven = defaultdict[tuple[int, int], int](int)
        self._visits = defaultdict[tuple[int, int], int](int)
        self._roads: dict[int, tuple[Array, Array]] = {}
        self.carriers: dict[tuple[int, int], int] = {}
        """By site and period, the contract that delivers there, which keeps tours away."""
        self.detours = 0.0
        """What all the stops that were put in have cost."""
        for route, cargo in tours:
            self._add(route, cargo)

    def tours(self) -> Tours:
        return tuple(
            Tour(Route(*key, tuple(one.stops)), {what: round(amount, 9) for what, amount in one.cargo.items()})
            for key, rounds in self._rounds.items()
            for one in rounds
        )

    def calls_at(self, site: int, period: int) -> bool:
        return self._visits[site, period] > 0

    def load(self, arc: Array, amount: Array) -> Array:
        """Puts the deliveries among these on tours, the farthest first. Gives the amounts less what found no room."""
        problem = self._problem
        kind = problem.arcs.kind[arc]
        is_dropped = (kind == Kind.DROP) & (amount > 0)
        is_delivered = (kind == Kind.DELIVER) & (amount > 0)
        if not (is_dropped.any() or is_delivered.any()):
            return amount
        fleet = fleet_of(problem)
        loaded = amount.copy()
        for place in np.flatnonzero(is_dropped).tolist():
            loaded[place] *= self._book_carrier(int(arc[place]))
        place = np.flatnonzero(is_delivered)
        where = dict(zip(arc[place].tolist(), place.tolist(), strict=True))
        calls = {call: own for call, own in calls_of(problem, arc[place]).items() if call[0] in fleet.vehicles}
        for call in sorted(calls, key=lambda call: -self._leg(call[0], call[1], call[3])[0]):
            own = [where[number] for number in calls[call]]
            loaded[own] = self._load_call(call, arc[own], amount[own])
        return loaded

    def unload(self, arc: Array, amount: Array) -> None:
        """Takes goods off their tours, and with them the stops and tours that are left with nothing."""
        problem = self._problem
        delivered = problem.arcs.kind[arc] == Kind.DELIVER
        if not delivered.any():
            return
        left = dict(zip(arc[delivered].tolist(), amount[delivered].tolist(), strict=True))
        for (*key, stop), own in calls_of(problem, arc[delivered]).items():
            for one in self._rounds[key[0], key[1], key[2]][::-1]:
                for number in own if stop in one.stops else ():
                    item = int(problem.arc_item[number])
                    taken = min(left[number], one.cargo.get((stop, item), 0.0))
                    left[number] -= taken
                    self._put(one, stop, item, -taken)
                if stop in one.stops and all(site != stop for site, _ in one.cargo):
                    self._skip((key[0], key[1], key[2], stop), one)

    def _book_carrier(self, drop: int) -> bool:
        """A carrier calls only where no tour or other carrier does."""
        arcs = self._problem.arcs
        call = int(self._problem.nodes.site[arcs.head[drop]]), int(arcs.period[drop])
        return not self.calls_at(*call) and self.carriers.setdefault(call, int(arcs.link[drop])) == arcs.link[drop]

    def _load_call(self, call: Call, arc: Array, amount: Array) -> Array:
        items = self._problem.arc_item[arc].tolist()
        volume = self._problem.volume[items]
        is_whole = (self._problem.arcs.step[arc] > 0).tolist()
        left = amount.copy()
        full: list[_Round] = []
        while left.max() > 1e-9 and (one := self._best_round(call, float(left @ volume), full)) is not None:
            for place, item in enumerate(items):
                fits = min(left[place], max(one.room + 1e-9, 0.0) / volume[place]) if volume[place] else left[place]
                quantity = math.floor(fits + 1e-9) if is_whole[place] else fits
                if quantity > 1e-5 or quantity == left[place]:
                    left[place] -= quantity
                    self._put(one, call[3], item, float(quantity))
            full.append(one)
            if all(site != call[3] for site, _ in one.cargo):
                is_new = len(one.stops) == 1
                self._skip(call, one)
                if is_new:
                    break
        return amount - left

    def _best_round(self, call: Call, volume: float, full: list[_Round]) -> _Round | None:
        """The tour that takes the most of this volume, at the least cost, with the stop put in."""
        number, _, period, stop = call
        vehicle = self._vehicle(number)
        if (stop, period) in self.carriers:
            return None
        candidates = [one for one in self._rounds[call[:3]] if not any(one is other for other in full)]
        if self._driven[number, period] < vehicle.count:
            candidates.append(_Round([], vehicle.capacity, 0.0))
        if self._problem.settings.one_visit_per_period and self._visits[stop, period]:
            candidates = [one for one in candidates if stop in one.stops]
        best = None
        merit = (0.0, -math.inf)
        for one in candidates:
            taken = min(one.room, volume) if volume else 1.0
            if taken >= merit[0] and (detour := self._detour(call, one)) and (taken, -detour[0]) > merit:
                best = (one, *detour[1:])
                merit = (taken, -detour[0])
        if best is None or merit[0] <= 1e-9:
            return None
        one, place, hours = best
        self.detours -= merit[1]
        if not one.stops:
            self._rounds[call[:3]].append(one)
            self._driven[number, period] += 1
        if stop not in one.stops:
            one.stops.insert(place, stop)
            one.hours = hours
            self._visits[stop, period] += 1
        return one

    def _detour(self, call: Call, one: _Round) -> tuple[float, int, float] | None:
        """The cost of calling there, the place among the stops, and the tour's hours then. None if it cannot."""
        number, depot, period, stop = call
        if stop in one.stops:
            return 0.0, 0, one.hours
        vehicle = self._vehicle(number)
        cost, hours = self._matrices(number)
        place = self._travel.place
        path = place[[depot, *one.stops, depot]]
        before = path[:-1]
        after = path[1:]
        here = place[stop]
        added = cost[before, here] + cost[here, after] - cost[before, after]
        spent = hours[before, here] + hours[here, after] + (one.hours - hours[before, after] if one.stops else 0.0)
        spent += vehicle.stop_hours[stop].stay
        fits = np.isfinite(spent) & (spent <= vehicle.road_hours(depot) - 1e-7)
        if vehicle.has_opening_hours and fits.any():
            route = Route(number, depot, period, tuple(one.stops))
            fits &= vehicle.fits_in(self._travel, route, np.array([stop]))[:, 0]
        added = np.where(fits, added, np.inf)
        best = int(added.argmin())
        starting = 0.0 if one.stops else vehicle.day_cost + vehicle.hire_cost
        return (added[best] + starting, best, spent[best]) if np.isfinite(added[best]) else None

    def _skip(self, call: Call, one: _Round) -> None:
        """Drops the stop, unless the tour cannot be driven without it."""
        number, depot, period, stop = call
        stops = [site for site in one.stops if site != stop]
        route = Route(number, depot, period, tuple(stops))
        if stops and math.isinf(self._vehicle(number).measure(self._travel, route)[0]):
            return
        one.hours = self._hours(number, depot, stops)
        one.stops = stops
        self._visits[stop, period] -= 1
        if not stops:
            self._rounds[call[:3]] = [other for other in self._rounds[call[:3]] if other is not one]
            self._driven[number, period] -= 1

    def _add(self, route: Route, cargo: dict[tuple[int, int], float]) -> None:
        hours = self._hours(route.vehicle, route.depot, list(route.stops))
        one = _Round(list(route.stops), self._vehicle(route.vehicle).capacity, hours)
        for (stop, item), quantity in cargo.items():
            self._put(one, stop, item, quantity)
        self._rounds[route[:3]].append(one)
        self._driven[route.vehicle, route.period] += 1
        for stop in route.stops:
            self._visits[stop, route.period] += 1

    def _put(self, one: _Round, stop: int, item: int, quantity: float) -> None:
        one.room -= quantity * self._problem.volume[item]
        if (aboard := one.cargo.pop((stop, item), 0.0) + quantity) > 1e-9:
            one.cargo[stop, item] = aboard

    def _hours(self, number: int, depot: int, stops: list[int]) -> float:
        driving = sum(self._leg(number, *leg)[1] for leg in pairwise([depot, *stops, depot]))
        return driving + sum(self._vehicle(number).stays(stops))

    def _leg(self, number: int, origin: int, destination: int) -> tuple[float, float]:
        cell = self._travel.place[origin], self._travel.place[destination]
        cost, hours = self._matrices(number)
        return float(cost[cell]), float(hours[cell])

    def _matrices(self, number: int) -> tuple[Array, Array]:
        """A vehicle type's cost and hours for each leg; NaN where there is no road."""
        if number not in self._roads:
            self._roads[number] = self._vehicle(number).drive(self._travel.distance, self._travel.hours)
        return self._roads[number]

    def _vehicle(self, number: int) -> Vehicle:
        return fleet_of(self._problem).vehicles[number]

    @property
    def _travel(self) -> Travel:
        return fleet_of(self._problem).travel
