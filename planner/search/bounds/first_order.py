"""The linear relaxation by a first-order method, for networks too large for the simplex method.

A step takes time linear in the network. The prices give a true bound whenever it stops, however far it has come.
"""

import math

import numpy as np
from scipy import sparse

from ...network.arrays.graph import NONE, OUTSIDE, Array, Kind
from ...network.arrays.limits import Limits, Matrix
from ...network.arrays.problem import Problem
from ...network.arrays.score import loads
from ...network.arrays.traits import Sense
from ...network.arrays.weights import Weights
from ...network.rules import having
from ..kernels.pdhg import Side, iterate, lower_prices
from ..runtime.deadline import Deadline
from .relaxed import Relaxed, counter_terms

STEPS_PER_CHECK = 40

# When to restart: after the step has shrunk by this much, by that much and then grown, or after this share of all.
SUFFICIENT = 0.2
NECESSARY = 0.8
ARTIFICIAL = 0.36

# Prices move by about this part of what the goods are worth, and stock is about this many periods' flow.
PRICE_SWING = 0.05
STOCK_PERIODS = 3.0

# The bound's distance from the Lagrangian's value at the iterate, as a part of that.
CONVERGED = 1e-3
CLOSE = 0.3


class FirstOrder:
    """Lots, modes and cut-offs are left out. Columns are the arcs, the rest of each binary, and counters.

    It starts from a plan's `flow` and from `prices` by node, which also tell it the sizes of things.
    """

    def __init__(self, tightened: Problem, weights: Weights, flow: Array, prices: Array) -> None:
        arcs = tightened.arcs
        nodes = tightened.nodes
        counters = tightened.counters
        self._problem = tightened
        self.present = np.ones(len(arcs), dtype=bool)
        most = np.where(arcs.are(Kind.UNSERVED), arcs.upper, arcs.big_m)
        kept = np.flatnonzero(~having(tightened.limits.rows, Sense.CHOICE))
        limits = tightened.limits.take(kept)
        self._switched = np.union1d(np.flatnonzero(arcs.fixed + arcs.minimum), limits.per_use.indices)
        self._share_of_binary = np.zeros(len(arcs))
        self._share_of_binary[self._switched] = 1 / np.where(most > 0, most, np.inf)[self._switched]

        fixed = weights.levels[-2] * arcs.fixed
        unit = weights.of_arcs(tightened) + fixed * self._share_of_binary
        self._cost = np.concatenate([unit, fixed[self._switched], weights.levels[-2] * counters.cost])
        self._upper = np.concatenate([most, np.ones(len(self._switched)), counters.upper])
        self._offset = float(weights.levels[:-1] @ tightened.offsets)

        balance: Matrix = tightened.incidence().tocsr()
        balance.data[: balance.indptr[OUTSIDE + 1]] = 0.0
        balance.eliminate_zeros()
        balance.resize(len(nodes), len(self._cost))
        self._matrix: Matrix = sparse.vstack([balance, self._terms(limits)], format="csr")
        self._target = np.concatenate([nodes.demand - nodes.given, limits.rows.bound])
        self._least_dual = np.concatenate([np.full(len(nodes), -np.inf), -weights.of_rows(tightened)[kept]])
        self._first_cut = len(self._target)

        # Where demand goes short, goods are worth a part of what that weighs.
        firm = arcs.level != NONE
        scarcity = unit[firm] @ flow[firm] / max(arcs.upper[firm].sum(), 1e-9)
        self._size, self._swing = _typical_sizes(tightened, flow, prices + scarcity, self._switched)
        self._values = np.concatenate([flow, np.zeros(len(self._switched)), loads(tightened, flow).counts])
        self._duals = np.concatenate([prices, np.zeros(len(limits.rows))])
        self._weight = 1.0
        self._error = math.inf
        inbound = np.flatnonzero((arcs.head != OUTSIDE) & (most > 0))
        self._in_flow_order = inbound[np.lexsort((prices[arcs.head[inbound]], nodes.period[arcs.head[inbound]]))]

    @property
    def has_converged(self) -> bool:
        return self._error <= CONVERGED

    @property
    def is_close(self) -> bool:
        """Whether its prices are good enough to steer a search."""
        return self._error <= CLOSE

    def add_cuts(self, cuts: Limits) -> None:
        self._matrix = sparse.vstack([self._matrix, self._terms(cuts)], format="csr")
        self._target = np.append(self._target, cuts.rows.bound)
        self._least_dual = np.append(self._least_dual, np.full(len(cuts.rows), -np.inf))
        self._duals = np.append(self._duals, np.zeros(len(cuts.rows)))

    def drop_slack_cuts(self) -> None:
        kept = np.flatnonzero((np.arange(len(self._target)) < self._first_cut) | (self._duals < 0))
        self._matrix = self._matrix[kept]
        self._target = self._target[kept]
        self._least_dual = self._least_dual[kept]
        self._duals = self._duals[kept]

    def solve(self, deadline: Deadline) -> Relaxed:
        """Goes on from where it stopped, until it has converged or the time is up."""
        columns, rows = self._sides()
        reflected = self._values.copy()
        steps = since_restart = 0
        first = last = math.inf
        next_look = 4 * STEPS_PER_CHECK
        while not deadline.passed:
            count = STEPS_PER_CHECK if since_restart else 1
            length = math.sqrt(iterate(columns, rows, reflected, self._weight, since_restart, count))
            first = first if since_restart else length
            steps += count
            since_restart += count
            has_shrunk = length < SUFFICIENT * first or last < length < NECESSARY * first
            last = length
            if count > 1 and (has_shrunk or since_restart > ARTIFICIAL * steps):
                self._restart(columns, rows)
                since_restart = 0
            if steps >= next_look:
                next_look = 1.4 * steps
                self._measure(columns, rows)
                if self.has_converged:
                    break
        self._measure(columns, rows)
        self._values = columns.result
        self._duals = rows.result
        return self._relaxed(columns, rows)

    def _terms(self, limits: Limits) -> Matrix:
        per_unit = limits.per_unit + limits.per_use @ sparse.diags_array(self._share_of_binary)
        return sparse.hstack([per_unit, limits.per_use[:, self._switched], counter_terms(limits)], format="csr")

    def _sides(self) -> tuple[Side, Side]:
        """Steps in proportion to the typical sizes, as long as Pock and Chambolle (2011) allow."""
        nodes = len(self._problem.nodes)
        magnitude = abs(self._matrix)
        # A limit's price is worth about as much to a column as the prices of that column's goods.
        worth = (magnitude[:nodes].T @ self._swing + np.abs(self._cost) * PRICE_SWING) * self._size
        limits = magnitude[nodes:]
        swing = np.append(self._swing, (limits.sign() @ worth + 1e-12) / (limits @ self._size + 1e-12))
        column_step = 0.99 * self._size / np.maximum(magnitude.T @ swing, 1e-12)
        row_step = swing / np.maximum(magnitude @ self._size, 1e-12)
        most_dual = np.where(np.arange(len(swing)) < nodes, np.inf, 0.0)
        columns = _side(self._matrix.tocsc(), self._cost, np.zeros(0), self._upper, column_step, self._values)
        return columns, _side(self._matrix, self._target, self._least_dual, most_dual, row_step, self._duals)

    def _restart(self, columns: Side, rows: Side) -> None:
        """Also moves the balance between the two steps towards that of the distances that they have gone."""
        moved = [math.sqrt(((side.result - side.anchor) ** 2 / side.step).sum()) for side in (columns, rows)]
        if min(moved) > 1e-9:
            self._weight = math.sqrt(self._weight * moved[1] / moved[0])
        for side in (columns, rows):
            side.point[:] = side.anchor[:] = side.result

    def _measure(self, columns: Side, rows: Side) -> None:
        value = (
            self._offset + self._cost @ columns.result + rows.result @ (self._target - self._matrix @ columns.result)
        )
        self._error = abs(value - self._bound(columns, rows)[0]) / max(abs(value), 1e-9)

    def _bound(self, columns: Side, rows: Side) -> tuple[float, Array]:
        """The better of the bounds from the duals as they are, and lowered until no arc with room to spare pays."""
        order = self._in_flow_order
        order = order[columns.result[order] < self._upper[order] / 2]
        lowered = rows.result.copy()
        for _ in range(2):
            lower_prices(order, columns, self._problem.arcs.head, lowered)
        return max(((self._dual_value(duals), duals) for duals in (lowered, rows.result)), key=lambda pair: pair[0])

    def _dual_value(self, duals: Array) -> float:
        gain = np.minimum(self._cost - duals @ self._matrix, 0.0)
        return float(self._offset + self._target[1:] @ duals[1:] + gain[gain < 0] @ self._upper[gain < 0])

    def _relaxed(self, columns: Side, rows: Side) -> Relaxed:
        arcs = len(self._problem.arcs)
        bound, duals = self._bound(columns, rows)
        flow, rest, counts = np.split(columns.result, [arcs, arcs + len(self._switched)])
        # The iterate has a haze of tiny flows, which a vertex would not.
        flow = np.where(flow > 1e-3 * self._size[:arcs], flow, 0.0)
        used = flow * self._share_of_binary
        used[self._switched] += rest
        prices = duals[: len(self._problem.nodes)].copy()
        prices[OUTSIDE] = 0.0
        reduced = (self._cost - duals @ self._matrix)[:arcs]
        return Relaxed(flow, used, counts.copy(), prices, reduced, bound, uses_slack=False)


def _side(matrix: Matrix, target: Array, lower: Array, upper: Array, step: Array, start: Array) -> Side:
    # Unsigned numbers spare the compiled code a check for negative ones.
    starts = matrix.indptr.astype(np.uint32)
    others = matrix.indices.astype(np.uint32)
    return Side(starts, others, matrix.data, target, lower, upper, step, start.copy(), start.copy(), start.copy())


def _typical_sizes(problem: Problem, flow: Array, prices: Array, switched: Array) -> tuple[Array, Array]:
    """By column, a typical value; by node, a typical change of price."""
    arcs = problem.arcs
    nodes = problem.nodes
    items = problem.items.height
    point = np.unique((nodes.site + 1).astype(np.int64) * (items + 1) + nodes.item + 1, return_inverse=True)[1]
    entering = flow * ~arcs.are(Kind.STOCK, Kind.WAIT, Kind.SERVE, Kind.CARRY, Kind.BATCH, Kind.PICK)
    passing = np.bincount(point, np.bincount(arcs.head, entering, len(nodes)) + nodes.given)[point] / problem.horizon
    item = np.maximum(nodes.item, 0)
    usual = np.bincount(item, passing, items) / np.maximum(np.bincount(item, passing > 0, items), 1)
    usual[usual == 0] = usual[usual > 0].mean() if usual.any() else 1.0
    passing = np.where(passing > 0, passing, usual[item] / 10)
    passing[OUTSIDE] = np.inf
    size = np.minimum(passing[arcs.head], passing[arcs.tail]) * np.where(
        arcs.are(Kind.STOCK, Kind.BATCH), STOCK_PERIODS, 1.0
    )

    rows = problem.limits.rows
    counted = np.flatnonzero(rows.counter != NONE)
    trips = np.full(len(problem.counters), 1e-3)
    np.maximum.at(trips, rows.counter[counted], (problem.limits.per_unit @ size)[counted] / rows.capacity[counted])

    worth = np.abs(prices)
    typical = np.median(np.abs(arcs.cost[arcs.cost != 0])) if arcs.cost.any() else 1.0
    swing = PRICE_SWING * (worth + 0.05 * worth.mean() + typical)
    return np.concatenate([size, np.full(len(switched), 0.3), trips]), swing
