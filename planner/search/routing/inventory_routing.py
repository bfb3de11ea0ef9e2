"""The problem as the compiled search sees it: one level of tours, with all else as it is in a given plan."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...case.fleet.fleet import Fleet
from ...case.fleet.vehicles import Hours, Route, Vehicle
from ...network.arrays.graph import TOLERANCE, Array, Kind
from ...network.arrays.problem import Problem
from ..kernels.routes.arrays import NEVER, Roads, State, Stocks, empty_state
from .needs import Needs


@dataclass(frozen=True)
class InventoryRouting:
    """Places are `sites`: the stops, then the depots. A base is a type (by place in `kinds`) at a depot."""

    problem: Problem
    fleet: Fleet
    kinds: list[int]
    sites: Array
    stops: int
    base: Array  # by slot of one period
    roads: Roads

    @classmethod
    def of(cls, problem: Problem, fleet: Fleet, kinds: list[int], counts: dict[int, int]) -> "InventoryRouting":
        vehicles = [fleet.vehicles[kind] for kind in kinds]
        stops = sorted({site for vehicle in vehicles for site in vehicle.stops})
        depots = sorted({site for vehicle in vehicles for site in vehicle.depots})
        sites = np.array(stops + depots)
        horizon = problem.horizon
        bases = [
            (v, len(stops) + depots.index(depot)) for v, vehicle in enumerate(vehicles) for depot in vehicle.depots
        ]
        available = np.array([min(counts[kind], len(stops)) for kind in kinds])
        base = np.repeat(np.arange(len(bases)), [available[v] for v, _ in bases])
        distance, hours = fleet.travel.among(sites)
        legs = np.nan_to_num(np.array([vehicle.drive(distance, hours) for vehicle in vehicles]), nan=NEVER)
        opens, closes, stays = np.array([_hours(vehicle, stops, depots) for vehicle in vehicles]).transpose(2, 0, 1)
        apart = np.nan_to_num(distance + hours, nan=NEVER)[: len(stops), : len(stops)] - np.eye(len(stops))
        vehicle, depot = np.tile(np.array(bases)[base].T, horizon)
        roads = Roads(
            legs[:, 0].copy(),
            legs[:, 1] + stays[:, None, :],
            opens.copy(),
            closes.copy(),
            np.array([vehicle.has_opening_hours for vehicle in vehicles]),
            np.array([min(vehicle.road_hours(vehicle.depots[0]), NEVER) for vehicle in vehicles]),
            np.repeat(available[:, None], horizon, axis=1),
            np.array([vehicle.day_cost for vehicle in vehicles], dtype=np.float64),
            np.array([vehicle.hire_cost for vehicle in vehicles], dtype=np.float64),
            np.array([vehicle.on_hire for vehicle in vehicles], dtype=np.int64),
            vehicle.copy(),
            depot.copy(),
            np.argsort(apart, axis=1, kind="stable"),
        )
        return cls(problem, fleet, kinds, sites, len(stops), base, roads)

    def _key(self, slot: int) -> tuple[int, int, int]:
        return self.kinds[self.roads.vehicle[slot]], int(self.sites[self.roads.depot[slot]]), slot // len(self.base)

    def routes(self, state: State) -> list[Route]:
        used = np.flatnonzero(state.length).tolist()
        return [
            Route(*self._key(slot), tuple(self.sites[state.stops[slot, : state.length[slot]]].tolist()))
            for slot in used
        ]

    def state(self, stocks: Stocks, routes: Sequence[Route]) -> State:
        """Second visits in a period are left out, and so are stops that can take nothing."""
        state = empty_state(stocks)
        free = dict[tuple[int, ...], list[int]]()
        for slot in range(len(state.length)):
            free.setdefault(self._key(slot), []).append(slot)
        for route in routes:
            if free.get(route[:3]):
                slot = free[route[:3]].pop(0)
                stops = np.searchsorted(self.sites[: self.stops], route.stops)
                stops = stops[(state.slot[stops, route.period] < 0) & (stocks.unit[stops, stocks.offer[slot]] < NEVER)]
                state.stops[slot, : len(stops)] = stops
                state.length[slot] = len(stops)
                state.slot[stops, route.period] = slot
        return state

    def stocks(self, flow: Array, prices: Array, *, resigned: bool = False) -> Stocks:
        """`prices` are those of one more unit at each node, and infinite where there is none to be had."""
        problem = self.problem
        horizon = self.problem.horizon
        ours = np.flatnonzero(problem.arcs.are(Kind.DELIVER) & np.isin(problem.arcs.link, self.kinds))
        points = Needs(problem, self.sites[: self.stops], ours, flow, resigned)
        need = points.need()
        top = points.top()
        holding = points.holding()
        unit = self._unit(ours, points, flow, prices)
        capacity = np.array([self.fleet.vehicles[kind].capacity for kind in self.kinds], dtype=np.float64)
        capacity = np.minimum(capacity, 2 * need[:, -1].sum() + 1)[self.roads.vehicle]
        # Nothing beyond the need is wanted, unless goods are cheaper to hold at the stop than where they are.
        to_end = np.cumsum(holding[:, ::-1], axis=1)[:, ::-1]
        pays = (unit.reshape(self.stops, horizon, -1).min(axis=2) + to_end).min(axis=1) < 0
        top = np.minimum(top, (need[:, -1] + pays * capacity.max() * horizon)[:, None])
        top = np.maximum(np.minimum.accumulate(top[:, ::-1], axis=1)[:, ::-1], 0.0)
        usable = np.abs(unit[unit < NEVER]).max(initial=0.0) + to_end.max()
        legs = self.roads.cost[self.roads.cost < NEVER].max() + self.roads.day_cost.max() + self.roads.hire_cost.max()
        lacking = points.lacking()
        smallest = np.diff(need, prepend=0.0)
        smallest = np.quantile(smallest[smallest > TOLERANCE], 0.1) if (smallest > TOLERANCE).any() else 1.0
        firm = 100 * (usable + lacking[np.isfinite(lacking)].max(initial=0.0) + 10 * (legs + 1e-3) / smallest)
        offer = (np.arange(horizon)[:, None] * (self.base.max() + 1) + self.base).ravel()
        return Stocks(need, top.copy(), holding, np.minimum(lacking, firm), unit, offer, capacity, float(firm))

    def rationed(self, stocks: Stocks, flow: Array, spare: Array) -> Stocks:
        """With only as much room in each depot's tours as it sends in the flow, and has to spare."""
        problem = self.problem
        nodes = self.problem.nodes
        ours = np.flatnonzero(problem.arcs.are(Kind.DELIVER) & np.isin(problem.arcs.link, self.kinds))
        goods = spare + np.bincount(problem.arcs.tail[ours], flow[ours], len(nodes))
        node = np.flatnonzero(goods)
        left = np.zeros((problem.sites.height, problem.horizon))
        np.add.at(left, (nodes.site[node], nodes.period[node]), goods[node] * problem.volume[nodes.item[node]])
        capacity = stocks.capacity.copy()
        for slot in range(len(capacity)):
            _, depot, t = self._key(slot)
            capacity[slot] = min(capacity[slot], left[depot, t])
            left[depot, t] -= capacity[slot]
        return stocks._replace(capacity=capacity)

    def _unit(self, ours: Array, points: Needs, flow: Array, prices: Array) -> Array:
        """The cost of a unit of volume by stop, period and base, with the items mixed as they are needed."""
        problem = self.problem
        arcs = self.problem.arcs.take(ours)
        horizon = self.problem.horizon
        site = problem.nodes.site[arcs.head]
        depot = problem.nodes.site[arcs.tail]
        base_of = np.full((max(self.kinds) + 1, problem.sites.height), -1)
        width = len(self.base)
        base_of[np.array(self.kinds)[self.roads.vehicle[:width]], self.sites[self.roads.depot[:width]]] = self.base
        per_distance = np.array([self.fleet.vehicles[kind].cost_per_unit_distance for kind in self.kinds])
        carrying = per_distance[np.searchsorted(self.kinds, arcs.link)] * np.nan_to_num(
            self.fleet.travel.legs(depot, site)[0]
        )
        point = problem.grid.point(arcs.head)
        cost = (arcs.cost + prices[arcs.tail]) / points.volume[point] + carrying
        known = np.isfinite(cost) & (base_of[arcs.link, depot] >= 0)
        where = (
            np.searchsorted(self.sites[: self.stops], site[known]),
            arcs.period[known],
            base_of[arcs.link, depot][known],
        )
        total, weight = np.zeros((2, self.stops, horizon, self.base.max() + 1))
        np.add.at(total, where, cost[known] * points.weight[point[known]])
        np.add.at(weight, where, points.weight[point[known]])
        drops = np.flatnonzero(problem.arcs.are(Kind.DROP) & (flow > TOLERANCE))
        carried = np.zeros((problem.sites.height, horizon), dtype=bool)
        carried[problem.nodes.site[problem.arcs.head[drops]], problem.arcs.period[drops]] = True
        weight[carried[self.sites[: self.stops]]] = 0.0
        return np.divide(total, weight, out=np.full(total.shape, NEVER), where=weight > 0).reshape(self.stops, -1)


def _hours(vehicle: Vehicle, stops: list[int], depots: list[int]) -> Array:
    """By place: `Roads.opens`, `Roads.closes`, and the time that a leg to there ends with."""
    never = Hours(0.0, 0.0, 0.0)
    at_stops = (vehicle.stop_hours.get(site, never) for site in stops)
    at_depots = (vehicle.depot_hours.get(site, never) for site in depots)
    rows = [(hours.earliest + hours.stay, hours.latest + hours.stay, hours.stay) for hours in at_stops]
    rows += [(hours.earliest + hours.stay, hours.latest, 0.0) for hours in at_depots]
    return np.minimum(rows, NEVER)
