"""Minimising a program's levels one after another, never trading one for a later one."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...model.program import Program
from ...network.arrays.graph import Array
from ...network.arrays.order import Score, tolerance
from ..runtime.deadline import Deadline
from .highs import COST, Outcome, Solver, Status, Watch

# HiGHS may find a level's own minimum out of reach by a rounding error. It then gets this much more room.
LEEWAY = 1e-6


@dataclass(frozen=True)
class Ranked:
    """`outcome` is the cost level's, with the earlier levels held at `allowed`; `settled` if those are their least."""

    outcome: Outcome
    allowed: Score = ()
    settled: bool = False

    @property
    def values(self) -> Array | None:
        return self.outcome.values


def solve_lexicographically(
    program: Program,
    deadline: Deadline,
    start: Array | None = None,
    options: Mapping[str, Any] | None = None,
    watch: Watch | None = None,
) -> Ranked:
    """The cost's bound goes to `watch.on_bound` only where no earlier level has anything to decide."""
    options = options or {}
    watch = watch or Watch()
    levels = program.open_levels
    allowed = program.offsets[:-1].copy()
    settled = True
    best = None
    if levels:
        watch = replace(watch, on_bound=None)
    for level in levels:
        if best is None or program.totals(best)[level] > allowed[level] + tolerance(0) / 100:
            exactly = {**options, "mip_rel_gap": 0.0, "mip_abs_gap": tolerance(0) / 10}
            outcome = _solve(program, level, deadline.share(0.5), start, exactly, watch, eased=best is not None)
            if outcome.values is None and best is None:
                return Ranked(replace(outcome, bound=-np.inf))
            settled &= outcome.status is Status.OPTIMAL
            start = best = best if outcome.values is None else outcome.values
        assert best is not None
        allowed[level] = max(allowed[level], program.totals(best)[level])
        program = program.capped(level, allowed[level])
    outcome = _solve(program, COST, deadline, start, options, watch, eased=best is not None)
    if outcome.values is None and best is not None:
        outcome = Outcome(Status.STOPPED, best)
    return Ranked(outcome, tuple(allowed.tolist()), settled)


def _solve(
    program: Program,
    level: int,
    deadline: Deadline,
    start: Array | None,
    options: Mapping[str, Any],
    watch: Watch,
    eased: bool,
) -> Outcome:
    outcome = Solver(program, level, options).run(deadline, start, watch)
    if outcome.status is Status.INFEASIBLE and eased:
        looser = replace(
            program, row_upper=np.append(program.row_upper[:-1], program.row_upper[-1] * (1 + 1e-10) + LEEWAY)
        )
        return Solver(looser, level, {**options, "presolve": "off"}).run(deadline, start, watch)
    return outcome
