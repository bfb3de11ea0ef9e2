"""HiGHS on a program. Its outcomes become ours here, and nowhere else."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import Any

import highspy
import numpy as np

from ...model.program import Program
from ...network.arrays.graph import Array
from ..runtime.deadline import Deadline

COST = -1
NOT_SET = highspy.HighsModelStatus.kNotset

NO_HEURISTICS = {
    f"mip_heuristic_run_{name}": False for name in ("feasibility_jump", "root_reduced_cost", "rins", "rens")
}

Packed = tuple[Array, Array, Array]
"""The values, indices and starts of a compressed sparse matrix."""


class Status(Enum):
    """How a solve ended."""

    OPTIMAL = auto()
    STOPPED = auto()
    INFEASIBLE = auto()


@dataclass(frozen=True)
class Outcome:
    """`values` is None unless they keep the rows. `duals` is by row, for a linear program solved to the end."""

    status: Status
    values: Array | None = None
    bound: float = -np.inf
    duals: Array | None = None


@dataclass(frozen=True)
class Watch:
    """What a long integer solve reports to, asks whether to go on, and asks for `news` of a better solution."""

    on_values: Callable[[Array], object] | None = None
    on_bound: Callable[[float], object] | None = None
    stop: Callable[[], bool] | None = None
    news: Callable[[], Array | None] | None = None


class Solver:
    """One HiGHS object. A linear program is solved again from its last basis after any change."""

    def __init__(self, program: Program, level: int = COST, options: Mapping[str, Any] | None = None) -> None:
        self.highs: Any = highspy.Highs()
        self._integer = bool(program.integer.any())
        self._offset = float(program.offsets[level])
        self.set(output_flag=False, threads=1)
        self.set(**(options or {}))
        matrix = program.matrix
        self.highs.passModel(
            program.size,
            matrix.shape[0],
            matrix.nnz,
            int(highspy.MatrixFormat.kColwise),
            int(highspy.ObjSense.kMinimize),
            self._offset,
            np.ascontiguousarray(program.objectives[level]),
            program.lower,
            program.upper,
            program.row_lower,
            program.row_upper,
            matrix.indptr.astype(np.int32),
            matrix.indices.astype(np.int32),
            matrix.data,
            program.integer.astype(np.int32),
        )

    def set(self, **options: Any) -> None:
        for name, value in options.items():
            self.highs.setOptionValue(name, value)

    def set_bounds(self, columns: Array, lower: Array, upper: Array) -> None:
        self.highs.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper)

    def set_row_limits(self, rows: Array, upper: Array) -> None:
        self.highs.changeRowsBounds(len(rows), rows.astype(np.int32), np.full(len(rows), -np.inf), upper)

    def add_columns(self, cost: Array, upper: Array, entries: Packed) -> Array:
        """Gives their numbers."""
        first = self.highs.getNumCol()
        self.highs.addCols(len(cost), cost, np.zeros(len(cost)), upper, *_packed(entries))
        return np.arange(first, first + len(cost))

    def add_rows(self, upper: Array, entries: Packed) -> Array:
        first = self.highs.getNumRow()
        self.highs.addRows(len(upper), np.full(len(upper), -np.inf), upper, *_packed(entries))
        return np.arange(first, first + len(upper))

    def activities(self) -> Array:
        """By row, its value in the last solution."""
        return np.array(self.highs.getSolution().row_value)

    def delete_rows(self, rows: Array) -> None:
        """The later rows move up."""
        self.highs.deleteRows(len(rows), rows.astype(np.int32))

    def run(self, deadline: Deadline, start: Array | None = None, watch: Watch | None = None) -> Outcome:
        """`start` may hold NaN where HiGHS is to complete it."""
        if deadline.passed:
            return Outcome(Status.STOPPED)
        # HiGHS counts a linear program's limit from the object's first run.
        self.set(time_limit=deadline.left + (0.0 if self._integer else self.highs.getRunTime()))
        if start is not None and self._integer:
            known = np.flatnonzero(~np.isnan(start))
            self.highs.setSolution(len(known), known.astype(np.int32), start[known])
            if watch is not None and len(known) < len(start):
                # It does that with a smaller solve, and would report that one's bound as its own.
                watch = replace(watch, on_bound=None)
        if watch is not None and self._integer:
            self._subscribe(watch)
        if self.highs.run() == highspy.HighsStatus.kError and self.highs.getModelStatus() == NOT_SET:
            # HiGHS refuses another number of threads than its last, until its scheduler is started anew.
            highspy.Highs.resetGlobalScheduler(True)
            self.highs.run()
        return self._outcome()

    def run_below(self, cutoff: float, deadline: Deadline) -> Outcome:
        """For a linear program. It stops, with no values, as soon as the optimum is known to lie above the cutoff."""
        self.set(objective_bound=cutoff, time_limit=deadline.left + self.highs.getRunTime())
        self.highs.run()
        is_solved = self.highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return self._outcome() if is_solved and self.highs.getObjectiveValue() <= cutoff else Outcome(Status.STOPPED)

    def reduced_costs(self) -> Array:
        return np.array(self.highs.getSolution().col_dual)

    def _subscribe(self, watch: Watch) -> None:
        def found(event: Any) -> None:
            if watch.on_values:
                watch.on_values(np.array(event.data_out.mip_solution))

        def paused(event: Any) -> None:
            if watch.on_bound:
                watch.on_bound(event.data_out.mip_dual_bound)
            if watch.stop and watch.stop():
                event.interrupt()

        def asked(event: Any) -> None:
            if watch.news and (values := watch.news()) is not None:
                event.data_in.setSolution(values)

        self.highs.cbMipUserSolution.subscribe(asked)
        self.highs.cbMipImprovingSolution.subscribe(found)
        self.highs.cbMipInterrupt.subscribe(paused)

    def _outcome(self) -> Outcome:
        status = self.highs.getModelStatus()
        known = highspy.HighsModelStatus
        if status == known.kModelEmpty:
            return Outcome(Status.OPTIMAL, np.zeros(0), self._offset, np.zeros(self.highs.getNumRow()))
        if status in (known.kInfeasible, known.kUnboundedOrInfeasible):
            return Outcome(Status.INFEASIBLE, bound=np.inf)
        info = self.highs.getInfo()
        solution = self.highs.getSolution()
        optimal = status == known.kOptimal
        feasible = optimal or info.primal_solution_status == int(highspy.kSolutionStatusFeasible)
        values = np.array(solution.col_value) if feasible else None
        if self._integer:
            trusted = optimal or status in (known.kTimeLimit, known.kInterrupt, known.kSolutionLimit)
            return Outcome(
                Status.OPTIMAL if optimal else Status.STOPPED, values, info.mip_dual_bound if trusted else -np.inf
            )
        if optimal:
            return Outcome(Status.OPTIMAL, values, info.objective_function_value, np.array(solution.row_dual))
        return Outcome(Status.STOPPED, values)


def _packed(entries: Packed) -> tuple[int, Array, Array, Array]:
    values, indices, starts = entries
    return len(values), starts[:-1].astype(np.int32), indices.astype(np.int32), values.astype(np.float64)
