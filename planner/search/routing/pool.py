"""A list of routes in the master model: a yes or no for each, and a quantity for each delivery that it can make."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from ...case.fleet.fleet import Tours
from ...case.fleet.vehicles import Route, Tour
from ...model.program import Program
from ...network.arrays.graph import TOLERANCE, Array
from ...network.arrays.problem import Solution
from .master import Master, extended


class Pool:
    """A route that is listed twice can be driven twice. All must be drivable."""

    def __init__(self, master: Master, routes: Sequence[Route]) -> None:
        self.master = master
        self.routes = list(routes)
        columns = [column for column in map(master.column, routes) if column is not None]
        numbers = np.arange(len(columns))

        def joined(part: str, dtype: type) -> Array:
            return np.fromiter(chain.from_iterable(getattr(column, part) for column in columns), dtype)

        self._cost = np.array([column.cost for column in columns])
        self._row = joined("rows", np.int64)
        self._sign = joined("signs", np.float64)
        self._row_of = np.repeat(numbers, [len(column.rows) for column in columns])
        self._delivery = joined("deliveries", np.int64)
        self._route = np.repeat(numbers, [len(column.deliveries) for column in columns])
        self._volume = master.volume[self._delivery]
        self._unit_cost = joined("unit_costs", np.float64) * self._volume
        most = master.most[self._delivery]
        capacity = np.array([column.capacity for column in columns])
        self._capacity = np.minimum(capacity, np.bincount(self._route, most * self._volume, len(columns)))
        with np.errstate(divide="ignore", invalid="ignore"):
            self._most = np.fmin(most, self._capacity[self._route] / self._volume)
        self.use = master.frame.size + numbers
        self.unload = master.frame.size + len(columns) + np.arange(len(self._delivery))

    def program(self, frame: Program, kept: int = 0) -> Program:
        """The frame with these routes, of which the first `kept` must be driven."""
        count = len(self.routes)
        optional = np.flatnonzero(self._route >= kept)
        fits = frame.matrix.shape[0] + np.arange(count)
        only_if_driven = frame.matrix.shape[0] + count + np.arange(len(optional))
        blocks = [
            (self._row, self.use[self._row_of], self._sign),
            (self.master.first_link + self._delivery, self.unload, np.ones(len(self.unload))),
            (fits[self._route], self.unload, self._volume),
            (fits, self.use, -self._capacity),
            (only_if_driven, self.unload[optional], np.ones(len(optional))),
            (only_if_driven, self.use[self._route[optional]], -self._most[optional]),
        ]
        row, column, value = map(np.concatenate, zip(*blocks, strict=True))
        program = extended(
            frame,
            (row, column, value),
            np.full(count + len(optional), -np.inf),
            np.zeros(count + len(optional)),
            np.append(self._cost, self._unit_cost),
            np.append(np.ones(count), self._most),
            np.append(np.arange(count) >= kept, self.master.whole[self._delivery]),
        )
        lower = program.lower.copy()
        lower[self.use[:kept]] = 1.0
        return replace(program, lower=lower)

    def visits(self) -> Array:
        """For each column in `unload`, the place of its stop among all the routes' stops."""
        stops = ((number, site) for number, route in enumerate(self.routes) for site in route.stops)
        places = {stop: place for place, stop in enumerate(stops)}
        return np.array([places[route, site] for route, (site, _) in self._labels(np.arange(len(self.unload)))], int)

    def periods(self) -> Array:
        """The period of each column of `program`; 0 for those of hire."""
        tags = self.master.model.tags
        own = np.array([route.period for route in self.routes], dtype=np.int64)
        return np.concatenate([np.pad(tags.period, (0, self.master.frame.size - len(tags))), own, own[self._route]])

    def reduced_costs(self, duals: Array) -> Array:
        """By route, what driving it would add at these prices, with the load that pays best."""
        gain = duals[self.master.first_link + self._delivery] - self._unit_cost
        volume = np.maximum(self._volume, 1e-9)
        order = np.lexsort((-gain / volume, self._route))
        wanted = (self._most * volume * (gain > 0))[order]
        before = np.cumsum(wanted) - wanted
        before -= before[np.searchsorted(self._route, self._route)]
        taken = np.clip(self._capacity[self._route] + 1e-6 - before, 0.0, wanted)
        earned = np.bincount(self._route, taken * (gain / volume)[order], len(self.routes))
        return self._cost - earned - np.bincount(self._row_of, self._sign * duals[self._row], len(self.routes))

    def values(self, frame_values: Array, tours: Tours) -> Array:
        """A start for the solver, given that these tours are the first in the list."""
        values = np.append(frame_values, np.zeros(len(self.use) + len(self.unload)))
        values[self.use[: len(tours)]] = 1.0
        own = np.flatnonzero(self._route < len(tours))
        values[self.unload[own]] = [tours[route].cargo.get(key, 0.0) for route, key in self._labels(own)]
        return values

    def solution(self, values: Array) -> Solution:
        cargo = defaultdict(dict)
        quantity = values[self.unload]
        quantity = np.where(self.master.whole[self._delivery], np.round(quantity), np.round(quantity, 9))
        used = np.flatnonzero(quantity > TOLERANCE / 10)
        for (route, key), amount in zip(self._labels(used), quantity[used].tolist(), strict=True):
            cargo[route][key] = amount
        tours = tuple(Tour(self.routes[route], cargo[route]) for route in np.flatnonzero(values[self.use] > 0.5))
        return Solution(self.master.model.solution(values[: self.master.model.program.size]).flow, tours)

    def _labels(self, entries: Array) -> list[tuple[int, tuple[int, int]]]:
        delivery = self._delivery[entries]
        rows = np.column_stack([self._route[entries], self.master.site[delivery], self.master.item[delivery]])
        return [(route, (site, item)) for route, site, item in rows.tolist()]
