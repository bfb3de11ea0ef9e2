"""Neighbourhood search: free a part of the best plan, and let HiGHS solve it again."""

import time
from typing import Any

import numpy as np

from ...model.program import Program
from ...network.arrays.graph import TOLERANCE, Array
from ...network.arrays.order import Score, is_better
from ...network.arrays.problem import Solution
from ...network.arrays.traits import Sense
from ...network.rules import having
from ..mip.highs import NO_HEURISTICS, Solver, Status
from ..mip.lexicographic import Ranked
from ..mip.submodel import Model
from ..mip.units_last import solve_units_last, steps_of
from ..runtime.deadline import Deadline
from ..runtime.search import Search
from .neighbourhoods import Neighbourhoods

OPTIONS = NO_HEURISTICS | {
    "mip_rel_gap": 0.0,
    "mip_detect_symmetry": False,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 2,
}
THOROUGH = {"mip_rel_gap": 0.0}


class SubMips:
    def __init__(self, search: Search, model: Model) -> None:
        parameters = search.parameters
        self._search = search
        self._model = model
        self._areas = Neighbourhoods(model, search.rng, parameters)
        self.free = model.free
        self._seconds = float(
            np.clip(parameters.sub_mip_share * search.settings.time_limit, *parameters.sub_mip_seconds)
        )
        self._steps = steps_of(model)
        self._units = self._steps > 0
        self._has_shares = bool(having(search.problem.limits.rows, Sense.SHARE).any())
        # A plain linear program is solved again from its last basis, which takes a fraction of the time.
        is_plain = not (self._has_shares or self._units.any() or model.program.open_levels)
        self._warm = Solver(model.program.relaxed()) if is_plain else None
        self._decisions = np.flatnonzero(model.program.integer & ~self._units)
        self._elite: dict[float, Array] = {}
        self._values: Array | None = None
        self._score: Score = ()

    def _current(self) -> Array | None:
        """The best plan as columns; None if it uses what this model lacks."""
        search = self._search
        model = self._model
        if search.score != self._score:
            self._score = search.score
            best = search.best
            fits = self.has_arcs_of(best)
            self._values = model.completed(best, search.deadline, checked=False) if fits else None
        return self._values

    def has_arcs_of(self, solution: Solution) -> bool:
        """Whether the model has room for every flow of the solution."""
        flow = solution.flow[self.free]
        most = self._model.compiled.problem.arcs.big_m
        return np.count_nonzero(flow) == np.count_nonzero(solution.flow) and bool((flow <= most + TOLERANCE).all())

    @property
    def fits(self) -> bool:
        return self._current() is not None

    def polish(self, solution: Solution, deadline: Deadline) -> Score | None:
        """Offers the best quantities for the solution's decisions."""
        model = self._model
        program = self._model.program
        values = np.nan_to_num(model.values(solution))
        if self._warm is None:
            free = np.flatnonzero(~program.integer | self._units)
            found = self._solve(program.restricted(free, values), values[free], self._steps[free], deadline).values
            values[free] = np.nan if found is None else found
        else:
            decided = np.flatnonzero(program.integer)
            self._warm.set_bounds(decided, values[decided], values[decided])
            values = self._warm.run(deadline).values
        if values is None or np.isnan(values).any():
            return None
        solution = model.solution(values)
        if (worth := self._search.offer(solution)) is not None:
            self._elite[round(worth[-1], 4)] = np.nan_to_num(model.values(solution))[self._decisions].astype(np.float32)
            self._elite = dict(sorted(self._elite.items())[: self._search.parameters.elite_plans])
        return worth

    def recombine(self, deadline: Deadline) -> bool:
        """Frees the decisions on which the best polished plans differ, and all quantities. True if that gains."""
        values = self._current()
        program = self._model.program
        before = self._search.score
        if values is None or self._warm is None or len(self._elite) < 2:
            return False
        is_free = ~program.integer
        is_free[self._decisions] = (np.array(list(self._elite.values())) != values[self._decisions]).any(axis=0)
        self._elite = {}
        worth = self._try(np.flatnonzero(is_free), values, deadline, THOROUGH)[1]
        return worth is not None and is_better(worth, before)

    def drop_lots(self, deadline: Deadline) -> None:
        """Frees the decisions that are taken, and all quantities."""
        if (values := self._current()) is not None:
            is_free = np.ones(len(values), dtype=bool)
            is_free[self._decisions] = values[self._decisions] > 0.5
            self._try(np.flatnonzero(is_free), values, deadline, THOROUGH)

    def improve(self, deadline: Deadline) -> None:
        while self._search.running and not deadline.passed and (values := self._current()) is not None:
            shape = self._areas.pick_shape()
            began = time.monotonic()
            before = self._score
            free = self._areas.draw(shape, values, self._focus(values))
            ranked, worth = self._try(free, values, self._search.deadline.within(2 * self._seconds))
            spent = time.monotonic() - began
            quick = ranked.outcome.status is not Status.STOPPED and spent < self._seconds / 2
            shape.scale(1.25 if quick else 0.75 if spent > self._seconds else 1.0)
            gain = 0.0 if worth is None or not is_better(worth, before) else abs(before[-1] - worth[-1])
            shape.gain = 0.8 * shape.gain + gain
            shape.seconds = 0.8 * shape.seconds + spent

    def _focus(self, values: Array) -> Array:
        """What gives way, if anything does and the dice agree; else the decisions taken."""
        program = self._model.program
        rng = self._search.rng
        giving = np.flatnonzero(program.objectives[:-1].any(axis=0) & (values > 1e-6))
        taken = np.flatnonzero(program.integer & (values > 0.5))
        return giving if len(giving) and rng.random() < 0.5 else taken if len(taken) else np.arange(program.size)

    def _try(
        self, free: Array, values: Array, deadline: Deadline, options: dict[str, Any] = OPTIONS
    ) -> tuple[Ranked, Score | None]:
        search = self._search
        part = self._model.program.restricted(free, values)
        ranked = self._solve(part, values[free], self._steps[free], deadline, options)
        if ranked.values is None or not is_better(tuple(part.totals(ranked.values)), tuple(part.totals(values[free]))):
            return ranked, None
        found = values.copy()
        found[free] = ranked.values
        overtaken = search.score != self._score
        worth = search.offer(self._model.solution(found))
        # Another worker may have got further meanwhile, in another part of the plan.
        if overtaken and (theirs := self._current()) is not None:
            theirs = theirs.copy()
            theirs[free] = ranked.values
            search.offer(self._model.solution(theirs))
        return ranked, worth

    def _solve(
        self, part: Program, start: Array, steps: Array, deadline: Deadline, options: dict[str, Any] = OPTIONS
    ) -> Ranked:
        options = options | {"mip_abs_gap": 2e-5 * abs(self._search.score[-1])}
        if self._has_shares and not part.integer.any():
            options["solver"] = "ipm"
        return solve_units_last(part, start, steps, deadline, options)


def solve_part(model: Model, start: Array, deadline: Deadline) -> Ranked:
    return solve_units_last(model.program, start, steps_of(model), deadline, OPTIONS | {"mip_rel_gap": 1e-6})
