"""A small integer program around one fault of the plan at a time.

It finds what paths cannot: several lots, minimums and recipes that have to change at once, as they often must in the
first periods, when nothing can be made ahead.
"""

import time
from dataclasses import replace

import numpy as np

from ...model.program import Program
from ...network.arrays.graph import Array
from ...network.arrays.order import tolerance, uses_slack
from ...network.arrays.part import with_chains
from ...network.arrays.problem import Solution
from ...network.arrays.weights import Weights
from ..mip.highs import Status
from ..mip.lexicographic import Ranked
from ..mip.submodel import Model
from ..mip.units_last import solve_units_last, steps_of
from ..routing.unrolled import FlowView, unrolled
from ..runtime.search import Search
from .faults import Faults
from .sub_mip import OPTIONS
from .workbench import Workbench

FAULTS, COST = np.eye(2)
SIZES = (100, 5_000)

# A solve ends within these parts of the faults that it could mend, or of the plan's cost.
FAULTS_GAP = 0.02
COST_GAP = 1e-4


class FaultMips:
    def __init__(self, search: Search) -> None:
        self._search = search
        self._bench = search.own(Workbench)
        self._size = float(search.parameters.fault_arcs)
        weights = Weights.of(search.problem, lumps=False).levels[:-2]
        self._two_levels = np.block([[weights / weights.min(), 0.0], [0 * weights, 1.0]])

    def solve_one(self) -> None:
        """First for the faults alone, which is much the quicker, and only after a gain for the cost."""
        search = self._search
        best = search.best
        view = unrolled(self._bench.tightest(best.flow), best, search.rng, is_roomy=uses_slack(search.score))
        if not (faults := Faults(view.problem, view.flow, self._bench.worth_serving)):
            return
        free = faults.arcs_near_one(int(self._size), search.rng)
        model = Model.of(view.problem, with_chains(view.problem, free, view.flow), view.flow)
        values = model.values(Solution(view.flow))
        program = replace(model.program, objectives=self._two_levels @ model.program.objectives, offsets=np.zeros(2))
        before = program.totals(np.nan_to_num(values))[0]
        cost_gap = COST_GAP * search.spending
        if before <= tolerance(0):
            self._solve_and_adapt(view, model, program.capped(0, before).weighted(COST), values, cost_gap)
            return
        values = self._solve_and_adapt(view, model, program.weighted(FAULTS), values, FAULTS_GAP * before)
        if values is not None and (after := program.totals(values)[0]) < before - tolerance(before):
            as_sound = program.capped(0, after + tolerance(0) / 10)
            self._solve(view, model, as_sound.weighted(COST), values, cost_gap, search.parameters.fault_seconds / 2)

    def _solve_and_adapt(
        self, view: FlowView, model: Model, program: Program, start: Array, gap: float
    ) -> Array | None:
        seconds = self._search.parameters.fault_seconds
        began = time.monotonic()
        ranked = self._solve(view, model, program, start, gap, seconds)
        is_quick = ranked.outcome.status is Status.OPTIMAL and time.monotonic() - began < seconds / 2
        self._size = float(np.clip(self._size * (1.25 if is_quick else 0.8), *SIZES))
        return ranked.values

    def _solve(
        self, view: FlowView, model: Model, program: Program, start: Array, gap: float, seconds: float
    ) -> Ranked:
        deadline = self._search.deadline.within(seconds)
        ranked = solve_units_last(program, start, steps_of(model), deadline, OPTIONS | {"mip_abs_gap": gap})
        if ranked.values is not None:
            self._search.offer(view.solution(model.solution(ranked.values).flow))
        return ranked
