"""The linear relaxation, solved on a few lanes with the others priced in, so that its bound holds for all of them."""

from typing import Any

import numpy as np
from scipy import sparse

from ...model.program import Program
from ...network.arrays.graph import NONE, OUTSIDE, TOLERANCE, Array, Kind, filled
from ...network.arrays.limits import HARD, Limits, Matrix, entry_rows
from ...network.arrays.problem import Problem
from ...network.arrays.traits import Measure, Scope, Sense
from ...network.arrays.weights import Weights
from ...network.rules import having
from ..mip.highs import Solver, Status
from ..runtime.deadline import Deadline
from .core import cheapest_by_node
from .relaxed import Relaxed, counter_terms

# From this many rows on, if many of them tie items or periods together, interior point beats simplex from cold.
MANY_ROWS = 4_000

# HiGHS picks primal or dual simplex to suit what was added, and is spared working out exact edge weights anew.
FROM_A_BASIS = {"simplex_strategy": 0, "simplex_dual_edge_weight_strategy": 1}

SLACK = 0.01  # of a cut's bound

# A margin is given up where keeping a unit of it costs more than shipping this many.
MARGIN_PRICE = 10


class Relaxation:
    """Lots, modes, cut-offs and tours are left out. Rows may be missed at a price, so it is solvable."""

    def __init__(self, tightened: Problem, weights: Weights, first_arcs: Array) -> None:
        self._problem = tightened
        arcs = tightened.arcs
        kept = np.flatnonzero(~having(tightened.limits.rows, Sense.CHOICE))
        limits = tightened.limits.take(kept)
        nodes = tightened.nodes
        self._most = np.where(arcs.are(Kind.UNSERVED), arcs.upper, arcs.big_m)
        self._cost = weights.of_arcs(tightened)
        self._fixed = weights.levels[-2] * arcs.fixed
        self._per_unit: Matrix = sparse.vstack([tightened.incidence(), limits.per_unit.tocsc()], format="csc")
        self._per_use: Matrix = sparse.vstack(
            [sparse.csc_array((len(nodes), len(arcs))), limits.per_use.tocsc()], format="csc"
        )
        self._switched = (arcs.fixed > 0) | (arcs.minimum > 0) | (np.diff(self._per_use.indptr) > 0)
        # A binary is its arc's flow over the most that it carries, plus a column for the rest.
        # Only the few that come out above 1 need a row.
        self._share_of_binary = self._switched / np.where(self._most > 0, self._most, np.inf)
        self._is_capped = np.zeros(len(arcs), dtype=bool)
        opening = limits.take(having(limits.rows, Measure.ANY_FLOW, Scope.SITE))
        self._opener = np.full(len(arcs), NONE)
        self._opener[opening.per_unit.indices] = opening.rows.counter[entry_rows(opening.per_unit)]
        # Where each of the rows above, and each arc's flow and binary, lies in the solver's model.
        self._row = np.arange(self._per_unit.shape[0])
        self._cut_bound = np.zeros(0)
        self._flow_column = np.full(len(arcs), NONE)
        self._use_column = np.full(len(arcs), NONE)
        shares = np.flatnonzero(having(limits.rows, Sense.SHARE))
        self.has_shares = len(shares) > 0
        self._coupled = self.has_shares or len(limits.rows) > len(nodes) / 8
        program, self._strain = self._frame(limits, weights, weights.of_rows(tightened)[kept])
        self._solver = Solver(program)
        self._solved = False
        self._bring_in(first_arcs[self._most[first_arcs] > 0])
        self._share_rows = len(nodes) + shares
        self._margin = np.zeros(len(shares))
        self._share_bound = limits.rows.bound[shares]
        self._share_terms = limits.per_unit[shares]

    def _frame(self, limits: Limits, weights: Weights, penalty: Array) -> tuple[Program, Array]:
        """All rows, with the columns that are not arcs: counters, excesses, and a way to spill given goods."""
        problem = self._problem
        rows = limits.rows
        nodes = problem.nodes
        counters = problem.counters
        needs_flow = (rows.bound < 0) & (rows.counter == NONE)
        soft = np.flatnonzero((rows.level != HARD) | having(rows, Sense.SHARE) | needs_flow)
        given = np.flatnonzero(nodes.given > 0)
        loose = np.concatenate([len(nodes) + soft, given])
        height = len(nodes) + len(rows)
        counting = sparse.vstack([sparse.csr_array((len(nodes), len(counters))), counter_terms(limits)])
        relief = sparse.csc_array((np.full(len(loose), -1.0), loose, np.arange(len(loose) + 1)), (height, len(loose)))
        need = nodes.demand - nodes.given
        lower = np.concatenate([need, np.full(len(rows), -np.inf)])
        upper = np.concatenate([need, rows.bound])
        lower[OUTSIDE] = -np.inf
        upper[OUTSIDE] = np.inf
        cost = np.concatenate(
            [weights.levels[-2] * counters.cost, penalty[soft], np.full(len(given), weights.levels[HARD])]
        )
        program = Program(
            sparse.hstack([counting, relief], format="csc"),
            lower,
            upper,
            np.zeros(len(cost)),
            np.concatenate([counters.upper, np.full(len(loose), np.inf)]),
            np.zeros(len(cost), dtype=bool),
            cost[None, :],
            np.array([weights.levels[:-1] @ problem.offsets]),
        )
        strain = np.concatenate([rows.level[soft] == HARD, np.ones(len(given), dtype=bool)])
        return program, len(counters) + np.flatnonzero(strain)

    def _bring_in(self, arc: Array) -> None:
        switched = arc[self._switched[arc]]
        terms = self._per_unit[:, arc] + self._per_use[:, arc] @ sparse.diags_array(self._share_of_binary[arc])
        self._flow_column[arc] = self._solver.add_columns(
            self._cost[arc] + self._fixed[arc] * self._share_of_binary[arc], self._most[arc], self._placed(terms)
        )
        uses = self._placed(self._per_use[:, switched])
        self._use_column[switched] = self._solver.add_columns(self._fixed[switched], np.ones(len(switched)), uses)
        opened = arc[self._opener[arc] != NONE]
        self._limit_flow(opened, 1.0, self._opener[opened], -self._most[opened], 0.0)

    def _limit_flow(self, arc: Array, per_unit: Any, other: Array, per_other: Any, bound: float) -> None:
        """For each arc, per_unit x flow + per_other x the other column <= bound."""
        columns = np.column_stack([self._flow_column[arc], other]).ravel()
        values = np.column_stack([filled(len(arc), value, np.float64) for value in (per_unit, per_other)]).ravel()
        self._solver.add_rows(np.full(len(arc), bound), (values, columns, np.arange(0, len(values) + 1, 2)))

    def _placed(self, columns: Matrix) -> tuple[Array, Array, Array]:
        return columns.data, self._row[columns.indices], columns.indptr

    def keep_margin(self, lots: float) -> None:
        """Keeps shares this many lots inside their limits, as far as that is cheap. Bounds stay true to the limits."""
        arcs = self._problem.arcs
        rows = self._share_rows
        terms = self._share_terms
        margin = np.zeros(len(rows))
        np.maximum.at(
            margin, entry_rows(terms), lots * (arcs.step * self._problem.volume[self._problem.arc_item])[terms.indices]
        )
        self._margin = margin
        self._solver.set_row_limits(rows, self._share_bound - margin)
        if lots:
            price = MARGIN_PRICE * np.abs(arcs.cost[terms.indices]).mean() / self._problem.volume.mean().clip(TOLERANCE)
            self._relief = self._solver.add_columns(
                np.full(len(rows), price), margin, (-np.ones(len(rows)), rows, np.arange(len(rows) + 1))
            )
        else:
            self._solver.set_bounds(self._relief, margin, margin)

    def fix_flows(self, arc: Array, flow: Array) -> None:
        """From here on, bounds hold only for plans that agree."""
        self._solver.set_bounds(self._flow_column[arc], flow, flow)
        self._solved = self._solved and not self._coupled

    def limit_counters(self, counter: Array, least: Array, most: Array) -> None:
        """From here on, bounds hold only for plans that agree."""
        self._solver.set_bounds(counter, least, most)

    def worth_of_counters(self) -> Array:
        """By counter, what the last solution would save for each one more, net of its own cost."""
        return -self._solver.reduced_costs()[: len(self._problem.counters)]

    def fix_on(self, arc: Array) -> None:
        """From here on, bounds hold only for plans that agree."""
        self._limit_flow(arc, -self._share_of_binary[arc], self._use_column[arc], -1.0, -1.0)

    @property
    def present(self) -> Array:
        """True for the arcs that have been brought in."""
        return self._flow_column != NONE

    def add_cuts(self, cuts: Limits) -> None:
        """Rows that every best plan keeps. They may name any arc's flow, but only the binaries of arcs brought in."""
        per_unit = cuts.per_unit + cuts.per_use @ sparse.diags_array(self._share_of_binary)
        blocks: Matrix = sparse.hstack([per_unit, cuts.per_use, cuts.per_count], format="csr")
        place = np.concatenate([self._flow_column, self._use_column, np.arange(cuts.per_count.shape[1])])
        present = np.flatnonzero(place != NONE)
        blocks = blocks[:, present]
        rows = self._solver.add_rows(cuts.rows.bound, (blocks.data, place[present][blocks.indices], blocks.indptr))
        self._row = np.append(self._row, rows)
        self._cut_bound = np.append(self._cut_bound, cuts.rows.bound)
        self._per_unit = sparse.vstack([self._per_unit, cuts.per_unit.tocsc()], format="csc")
        self._per_use.resize(self._per_unit.shape)

    def drop_slack_cuts(self) -> None:
        """Those that the last solution keeps with room to spare only slow the next solve."""
        first = len(self._row) - len(self._cut_bound)
        slack = self._cut_bound - self._solver.activities()[self._row[first:]]
        is_kept = np.append(np.ones(first, dtype=bool), slack <= SLACK * np.abs(self._cut_bound) + TOLERANCE)
        dropped = self._row[~is_kept]
        kept = np.flatnonzero(is_kept)
        self._solver.delete_rows(dropped)
        self._row = self._row[kept] - np.searchsorted(dropped, self._row[kept])
        self._per_unit = self._per_unit[kept]
        self._cut_bound = self._cut_bound[is_kept[first:]]
        self._per_use.resize(self._per_unit.shape)

    def solve(self, deadline: Deadline) -> Relaxed | None:
        """Stops early, with a weaker bound, if time runs out between rounds of pricing."""
        relaxed = None
        while True:
            large = not self._solved and self._coupled and len(self._row) > MANY_ROWS
            self._solver.set(solver="ipm" if large else "simplex")
            outcome = self._solver.run(deadline)
            if outcome.status is not Status.OPTIMAL or outcome.values is None or outcome.duals is None:
                return relaxed
            self._solved = True
            self._solver.set(**FROM_A_BASIS)
            relaxed = self._read(outcome.values, outcome.duals[self._row], outcome.bound)
            overused = np.flatnonzero((relaxed.used > 1 + 1e-3) & ~self._is_capped)
            self._is_capped[overused] = True
            self._limit_flow(overused, self._share_of_binary[overused], self._use_column[overused], 1.0, 1.0)
            if not len(overused) and (
                outcome.bound - relaxed.bound
                <= 1e-6 * abs(outcome.bound) + 1e-9 - outcome.duals[self._share_rows] @ self._margin
            ):
                return relaxed
            self._bring_in(self._promising(relaxed.reduced))

    def _read(self, values: Array, duals: Array, objective: float) -> Relaxed:
        spread = (self._fixed - duals @ self._per_use) / np.where(self._most > 0, self._most, np.inf)
        reduced = self._cost - duals @ self._per_unit + spread
        left_out = self._flow_column == NONE
        bound = objective + np.minimum(reduced[left_out], 0.0) @ self._most[left_out]
        bound += duals[self._share_rows] @ self._margin
        values = np.append(values, 0.0)
        flow = values[self._flow_column]
        problem = self._problem
        uses_slack = (values[self._strain] > TOLERANCE).any() or (flow > problem.arcs.big_m + TOLERANCE).any()
        prices = duals[: len(problem.nodes)]
        counts = values[: len(problem.counters)]
        used = flow * self._share_of_binary + values[self._use_column]
        return Relaxed(flow, used, counts, prices, reduced, bound, bool(uses_slack))

    def _promising(self, reduced: Array) -> Array:
        waiting = np.flatnonzero((self._flow_column == NONE) & (reduced < 0) & (self._most > 0))
        return cheapest_by_node(self._problem, waiting, reduced, 2)
