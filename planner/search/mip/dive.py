"""Diving: settle some whole numbers, solve the relaxation again, and step back from a dead end."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from ...model.formulation import Role
from ...model.program import Program
from ...network.arrays.graph import Array, Kind
from ...network.arrays.weights import Weights
from ..runtime.deadline import Deadline
from .highs import Solver, Status
from .submodel import Model

Rounding = Callable[[Array, Array], Array]
"""From some columns and the relaxed values of all, whole values for those columns."""

SIMPLEX_ROWS = 15_000


class Dive:
    """`values` solves the relaxation with all that is settled so far, and is None if there is no such solution."""

    def __init__(self, model: Model, deadline: Deadline, program: Program | None = None) -> None:
        self.model = model
        self._deadline = deadline
        self._open = (program or model.program).weighted(Weights.of(model.compiled.problem, lumps=False).levels[:-1])
        self._lower, self._upper = self._open.lower.copy(), self._open.upper.copy()
        self._steps: list[Array] = []
        self._solver = Solver(self._open.relaxed())
        self._solver.set(solver="ipm" if len(self._open.row_lower) > SIMPLEX_ROWS else "simplex")
        first = self._solver.run(deadline)
        self._solver.set(solver="simplex")
        self.values = first.values if first.status is Status.OPTIMAL else None
        self.bound = first.bound

    def round(self, columns: Array, rounding: Rounding, also_whole: Array | None = None) -> bool:
        """Settles the columns as the rounding says or, if that leaves no solution, as an integer solve does."""
        assert self.values is not None
        if not len(columns):
            return True
        self._steps.append(columns)
        self._hold(columns, rounding(columns, self.values))
        if also_whole is not None and len(also_whole) and self._solve_whole(also_whole, self._deadline.share(0.1)):
            return True
        if also_whole is None or not len(also_whole):
            outcome = self._solver.run(self._deadline)
            if outcome.status is Status.OPTIMAL:
                self.values = outcome.values
                return True
        return self._step_back()

    def _hold(self, columns: Array, values: Array | None) -> None:
        """Fixes the columns at the values; with None, frees them."""
        lower = self._open.lower[columns]
        upper = self._open.upper[columns]
        if values is not None:
            lower = upper = np.clip(values, lower, upper)
        self._lower[columns] = lower
        self._upper[columns] = upper
        self._solver.set_bounds(columns, lower, upper)

    def _solve_whole(self, columns: Array, deadline: Deadline) -> bool:
        whole = np.zeros(self._open.size, dtype=bool)
        whole[columns] = True
        program = replace(self._open.relaxed(whole), lower=self._lower, upper=self._upper)
        found = Solver(program, options={"mip_rel_gap": 0.01}).run(deadline).values
        self.values = self.values if found is None else found
        return found is not None

    def _step_back(self) -> bool:
        """Frees the last step, then the last two, four and so on, until an integer solve gets past them."""
        depth = 1
        while not self._deadline.passed:
            columns = np.concatenate(self._steps[-depth:])
            self._hold(columns, None)
            if self._solve_whole(columns, self._deadline.share(0.3)):
                assert self.values is not None
                self._hold(columns, np.round(self.values[columns]))
                return True
            if depth >= len(self._steps):
                break
            depth *= 2
        self.values = None
        return False

    def through(self, steps: Iterable[Array], rounding: Rounding) -> Array | None:
        """Rounds each step's columns in turn."""
        for columns in steps:
            if self.values is None or not self.round(columns, rounding):
                return None
        return self.values


def in_turn(model: Model, period: Array, among: Array | None = None) -> list[Array]:
    """The whole-number columns by period; in each, quantities come after the binaries and trips that allow them."""
    integer = model.program.integer if among is None else model.program.integer & among
    columns = np.flatnonzero(integer)
    turn = 2 * period[columns] + (model.tags.role[columns] == Role.FLOW)
    return [columns[turn == key] for key in np.unique(turn)]


def up_if_in_stock(model: Model) -> Rounding:
    """Lots and units go up while their origin has the stock, and else down. Switches and trips go up."""
    tags = model.tags
    problem = model.compiled.problem
    arcs = problem.arcs
    flow_column = np.zeros(len(arcs), dtype=np.int64)
    flow_column[tags.ref[tags.role == Role.FLOW]] = np.flatnonzero(tags.role == Role.FLOW)
    held = arcs.where(Kind.STOCK, Kind.BATCH)

    def rounding(columns: Array, values: Array) -> Array:
        role = tags.role[columns]
        relaxed = values[columns]
        counted = np.isin(role, (Role.LOTS, Role.FLOW))
        whole = np.where(counted, np.floor(relaxed + 1e-6), np.ceil(relaxed - 1e-6))
        binary = np.flatnonzero(role == Role.BINARY)
        arc = tags.ref[columns[binary]]
        whole[binary] = values[flow_column[arc]] > np.maximum(arcs.minimum[arc] / 2, 1e-6)
        in_stock = np.bincount(arcs.tail[held], values[flow_column[held]], len(problem.nodes)).astype(np.float64)
        in_stock[0] = np.inf
        part = np.where(counted, relaxed - whole, 0.0)
        for place in np.argsort(-part)[: (part > 1e-6).sum()]:
            arc = tags.ref[columns[place]]
            lacking = (1 - part[place]) * arcs.step[arc]
            if in_stock[arcs.tail[arc]] >= lacking - 1e-6:
                whole[place] += 1
                in_stock[arcs.tail[arc]] -= lacking
            else:
                in_stock[arcs.tail[arc]] += part[place] * arcs.step[arc]
        return whole

    return rounding


def dive(model: Model, deadline: Deadline, program: Program | None = None) -> Array | None:
    """A solution, period by period."""
    return Dive(model, deadline, program).through(in_turn(model, model.tags.period), up_if_in_stock(model))
