"""The limits on making and moving, kept up to date as one arc after another changes.

It reads its arrays through memory views, which give plain numbers many times faster than NumPy's indexing does.
"""

import math
from typing import Any

import numpy as np
from scipy import sparse

from ....network.arrays.graph import NONE, TOLERANCE, Array
from ....network.arrays.limits import Matrix
from ....network.arrays.problem import Problem
from ....network.arrays.rationing import SMALLEST
from ....network.arrays.score import loads
from ....network.arrays.traits import Load, Sense
from ....network.rules import having


def scalars(array: Array) -> Any:
    return np.ascontiguousarray(array).data


class Ledger:
    """Changes the flow in place. No change that it allows adds to a breach."""

    def __init__(self, problem: Problem, flow: Array) -> None:
        arcs = problem.arcs
        counters = problem.counters
        limits_stock = having(problem.limits.rows, Load.STOCK, Sense.CEILING)
        limits = problem.limits.take(~limits_stock)
        rows = limits.rows
        counts = loads(problem, flow).counts
        over = limits.per_unit @ flow + limits.per_use @ (flow > TOLERANCE) + limits.per_count @ counts - rows.bound
        usage: Matrix = (limits.per_unit + 1j * limits.per_use).tocsc()
        counted = np.flatnonzero(rows.counter != NONE)
        ties = (np.ones(len(counted)), (rows.counter[counted], counted))

        self.flow = scalars(flow)
        self._upper = scalars(arcs.upper)
        self._step = scalars(arcs.step)
        self._minimum = scalars(arcs.minimum)
        self._cost = scalars(arcs.cost)
        self._fixed = scalars(arcs.fixed)
        self._first = scalars(usage.indptr)
        self._row = scalars(usage.indices)
        self._per_unit = scalars(usage.data.real)
        self._per_use = scalars(usage.data.imag)
        self._over = scalars(over)
        self._counter = scalars(rows.counter)
        self._capacity = scalars(rows.capacity)
        self._is_share = scalars(having(rows, Sense.SHARE))
        self._is_priced = scalars(rows.level == problem.order.cost)
        self._count = scalars(counts)
        self._count_cost = scalars(counters.cost)
        self._is_whole = scalars(counters.whole)
        self._loads_of: Matrix = sparse.csr_array(ties, shape=(len(counters), len(rows)))
        self._limits_of: Matrix = limits.per_count.T.tocsr()
        self._known: dict[int, tuple[list[int], list[int]]] = {}

    def rounded_up(self, arc: int, amount: float) -> float:
        """The least that can be added to the arc from this amount up."""
        step = self._step[arc]
        total = self.flow[arc] + amount
        least_lots = int(total > TOLERANCE)  # A mere trace of a lot is not rounding.
        total = max(math.ceil(total / step - 1e-7), least_lots) * step if step else max(total, SMALLEST)
        return max(total, self._minimum[arc]) - self.flow[arc]

    def rounded_down(self, arc: int, amount: float) -> float:
        """The most that can be added to the arc up to this amount."""
        step = self._step[arc]
        total = min(self.flow[arc] + amount, self._upper[arc])
        total = math.floor(total / step + 1e-9) * step if step else total
        return total - self.flow[arc] if total >= max(self._minimum[arc], SMALLEST) - 1e-9 else 0.0

    def most(self, arc: int) -> float:
        """The most that the limits let the arc take on."""
        most = self._upper[arc] - self.flow[arc]
        for entry in range(self._first[arc], self._first[arc + 1]):
            row = self._row[entry]
            per_unit = self._per_unit[entry]
            if per_unit < 0 or self._is_priced[row]:
                continue
            left = -self._over[row] - (0.0 if self.flow[arc] else self._per_use[entry])
            if (counter := self._counter[row]) != NONE:
                left += (self._count[counter] + self._spare(counter)) * self._capacity[row]
            if left < -1e-9:
                return 0.0
            if per_unit:
                most = min(most, left / per_unit)
        return most

    def price(self, arc: int, amount: float) -> float:
        """What adding this much would cost."""
        price = self._cost[arc] * amount + (0.0 if self.flow[arc] else self._fixed[arc])
        trips = 0.0
        for entry in range(self._first[arc], self._first[arc + 1]):
            row = self._row[entry]
            if (counter := self._counter[row]) != NONE:
                needed = self._needed(counter, row, self._over[row] + self._per_unit[entry] * amount)
                trips = max(trips, (needed - self._count[counter]) * self._count_cost[counter])
        return price + trips

    def relief(self, arc: int, amount: float) -> float:
        """By how much adding this would ease the share rules that are missed."""
        return sum(
            min(-self._per_unit[entry] * amount, self._over[row])
            for entry in range(self._first[arc], self._first[arc + 1])
            if self._is_share[row := self._row[entry]] and self._over[row] > 0
        )

    def add(self, arc: int, amount: float) -> float:
        """Changes the arc's flow, up or down, and gives the change in cost."""
        before = self.flow[arc]
        self.flow[arc] = after = before + amount if before + amount > 1e-9 else 0.0
        opened = int(after > 0) - int(before > 0)
        cost = self._cost[arc] * amount + self._fixed[arc] * opened
        for entry in range(self._first[arc], self._first[arc + 1]):
            row = self._row[entry]
            self._over[row] += self._per_unit[entry] * amount + self._per_use[entry] * opened
            if (counter := self._counter[row]) != NONE:
                cost += self._recount(counter)
        return cost

    def _recount(self, counter: int) -> float:
        loaded, limited = self._rows_of(counter)
        change = max(self._needed(counter, row, self._over[row]) for row in loaded) - self._count[counter]
        self._count[counter] += change
        for row in limited:
            self._over[row] += change
        return change * self._count_cost[counter]

    def _needed(self, counter: int, row: int, load: float) -> float:
        if math.isinf(self._capacity[row]):
            return float(load > TOLERANCE)
        trips = max(load, 0.0) / self._capacity[row]
        return math.ceil(trips - 1e-9) if self._is_whole[counter] else trips

    def _spare(self, counter: int) -> float:
        """How many more trips the limits allow."""
        limited = self._rows_of(counter)[1]
        if not limited:
            return math.inf
        spare = max(min(-self._over[row] for row in limited), 0.0)
        return math.floor(spare + 1e-9) if self._is_whole[counter] else spare

    def _rows_of(self, counter: int) -> tuple[list[int], list[int]]:
        """The rows that need the counter, and those that limit it."""
        if counter not in self._known:
            loaded, limited = (
                matrix.indices[matrix.indptr[counter] : matrix.indptr[counter + 1]].tolist()
                for matrix in (self._loads_of, self._limits_of)
            )
            self._known[counter] = loaded, limited
        return self._known[counter]
