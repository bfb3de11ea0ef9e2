"""The whole model with tours chosen from a list of routes. It knows every rule, and has the last word on any plan."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy import sparse

from ...case.fleet.fleet import Call
from ...case.fleet.vehicles import Route
from ...model.build import NETWORK_STEPS
from ...model.contracts import add_contracts
from ...model.program import Program
from ...network.arrays.graph import NONE, Array
from ...network.arrays.problem import Problem
from ...network.arrays.tours import by_item, calls_of, deliveries_of, fleet_of
from ..mip.submodel import Model

REMEMBERED_ROUTES = 100_000


@dataclass(frozen=True)
class Column:
    """What driving a route costs and counts in, and the numbers of the deliveries that it can make."""

    cost: float
    capacity: float
    rows: list[int]
    signs: list[float]
    deliveries: list[int]
    unit_costs: list[float]


class Master:
    """`frame` is the network and the contracts, with empty rows for what tours share. Routes are added to it."""

    def __init__(self, tightened: Problem) -> None:
        self.model = Model.of(tightened, steps=(*NETWORK_STEPS, add_contracts))
        self.problem = problem = self.model.compiled.problem
        self.fleet = fleet_of(problem)
        self.arcs = deliveries_of(problem)
        # A delivery is an item at a call. It has several arcs where batches are told apart.
        self._calls: dict[Call, list[int]] = {}
        deliveries: list[list[int]] = []
        self._delivery = np.full(len(problem.arcs), NONE)
        for call, arcs in calls_of(problem).items():
            for own in by_item(problem, arcs).values():
                self._delivery[own] = len(deliveries)
                self._calls.setdefault(call, []).append(len(deliveries))
                deliveries.append(own)
        first = np.array([own[0] for own in deliveries], dtype=np.int64)
        self.site = problem.nodes.site[problem.arcs.head[first]]
        self.item = problem.arc_item[first]
        self.volume = problem.volume[self.item]
        self.whole = problem.arcs.step[first] > 0
        self.most = np.bincount(self._delivery[self.arcs], problem.arcs.big_m[self.arcs], len(first))
        self._rows = dict[tuple[str | int, ...], int]()
        self.first_link = self.model.program.matrix.shape[0]
        self.frame = self._frame()
        self.column = lru_cache(REMEMBERED_ROUTES)(self._column)

    def _frame(self) -> Program:
        base = self.model.program
        tags = self.model.tags
        columns = self.model.compiled.columns
        flows = columns.get("deliver", np.zeros(0, dtype=np.int64))
        flows = flows[np.isin(tags.ref[flows], self.arcs) & (flows != NONE)]
        entries = [
            (int(row), int(flow), -1.0) for row, flow in zip(self._delivery[tags.ref[flows]], flows, strict=True)
        ]
        bounds = [0.0] * len(self.item)
        hire_costs = []
        carriers = defaultdict[tuple[int, int], list[int]](list)
        for calls in columns.get("carrier_calls", ()):
            carriers[int(tags.site[calls]), int(tags.period[calls])] += [calls] * int(calls != NONE)

        def add(key: tuple[str | int, ...], bound: float, others: Sequence[int] = (), factor: float = 1.0) -> None:
            if key not in self._rows:
                self._rows[key] = self.first_link + len(bounds)
                entries.extend((len(bounds), other, factor) for other in others)
                bounds.append(bound)

        for number, vehicle in self.fleet.vehicles.items():
            for t in range(self.problem.horizon):
                add(("count", number, t), vehicle.count)
                if vehicle.hire_cost:
                    add(("hire", number, t), 0 if t else vehicle.on_hire, [base.size + len(hire_costs)], -1.0)
                    hire_costs.append(vehicle.hire_cost)
                for site in vehicle.stops:
                    if self.problem.settings.one_visit_per_period:
                        add(("once", site, t), 1, carriers[site, t])
                    elif carriers[site, t]:
                        add(("alone", number, site, t), vehicle.count, carriers[site, t], vehicle.count)
        lower = np.where(np.arange(len(bounds)) < len(self.item), 0.0, -np.inf)
        row, column, value = np.array(entries).reshape(-1, 3).T
        return extended(base, (self.first_link + row, column, value), lower, np.array(bounds), np.array(hire_costs))

    def _column(self, route: Route) -> Column | None:
        """None if the route cannot be driven."""
        number, _, t, stops = route
        vehicle = self.fleet.vehicles.get(number)
        if vehicle is None or not vehicle.count or not vehicle.may_call(route):
            return None
        cost, per_unit = vehicle.measure(self.fleet.travel, route)
        if not np.isfinite(cost):
            return None
        keys = [("count", number, t), ("hire", number, t)]
        keys += [key for site in stops for key in (("once", site, t), ("alone", number, site, t))]
        rows = [self._rows[key] for key in keys if key in self._rows]
        signs = [1.0] * len(rows)
        deliveries = []
        unit_costs = []
        if ("hire", number, t + 1) in self._rows:
            rows = [*rows, self._rows["hire", number, t + 1]]
            signs = [*signs, -1.0]
        for site, unit_cost in zip(stops, per_unit.tolist(), strict=True):
            own = self._calls.get((*route[:3], site), [])
            deliveries += own
            unit_costs += [unit_cost] * len(own)
        return Column(cost, vehicle.capacity, rows, signs, deliveries, unit_costs)

    def hired(self, routes: Sequence[Route]) -> list[int]:
        """The frame's last columns: how many vehicles are newly hired, by type and period."""
        driven = Counter((route.vehicle, route.period) for route in routes)
        return [
            max(0, driven[number, t] - (driven[number, t - 1] if t else vehicle.on_hire))
            for number, vehicle in self.fleet.vehicles.items()
            for t in range(self.problem.horizon)
            if vehicle.hire_cost
        ]

    def drivable(self, routes: Sequence[Route]) -> list[Route]:
        return [route for route in routes if self.column(route) is not None]


def extended(
    program: Program,
    entries: tuple[Array, Array, Array],
    row_lower: Array,
    row_upper: Array,
    costs: Array,
    upper: Array | float = np.inf,
    integer: Array | bool = False,
) -> Program:
    """With more rows and columns. The entries are (row, column, value), numbered as in the result."""
    old = program.matrix.tocoo()
    (row, column, value) = entries
    added = len(costs)
    where = np.concatenate([old.row, row]).astype(np.int32), np.concatenate([old.col, column]).astype(np.int32)
    shape = old.shape[0] + len(row_upper), program.size + added
    objectives = np.pad(program.objectives, ((0, 0), (0, added)))
    objectives[-1, program.size :] = costs
    return replace(
        program,
        matrix=sparse.csc_array((np.concatenate([old.data, value]), where), shape=shape),
        row_lower=np.append(program.row_lower, row_lower),
        row_upper=np.append(program.row_upper, row_upper),
        lower=np.append(program.lower, np.zeros(added)),
        upper=np.append(program.upper, np.broadcast_to(upper, added)),
        integer=np.append(program.integer, np.broadcast_to(integer, added)),
        objectives=objectives,
    )
