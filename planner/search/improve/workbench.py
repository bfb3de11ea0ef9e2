"""What one worker's operators share. Pyomo and Numba each take a second to import, so each waits until it is needed."""

import time
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ...network.arrays.graph import TOLERANCE, Array, Kind
from ...network.arrays.order import Score, uses_slack
from ...network.arrays.problem import Problem, Solution
from ...network.presolve.likely import likely
from ...network.presolve.tighten import tighten
from ..bounds.core import CUTS, RELAXED_PLAN, RelaxedPlan, allowance, relaxed_by_item, sized_like, unit_costs
from ..bounds.hauling import linearised
from ..construct.construct import Constructor
from ..construct.perishables import BatchConstructor, constructor_for
from ..runtime.deadline import Deadline
from ..runtime.search import UNIT_COSTS, Search

if TYPE_CHECKING:
    from ..mip.flipping import Flipping
    from ..mip.submodel import Model
    from ..routing.restricted_master import RestrictedMaster
    from .sub_mip import SubMips


class Workbench:
    def __init__(self, search: Search) -> None:
        self._search = search
        self.turn = search.deadline.left / search.parameters.turns
        self.leads = search.number == 0 and search.pool_size > 1
        """The first worker of several leaves annealing mostly to the others."""
        self.annealed_arcs: Array = np.zeros(0, dtype=np.int64)
        self.polish_timed_out = False
        self.to_repair: Solution | None = None
        """A fresh plan that may beat the best one once its faults are repaired."""
        self.is_repair_stuck = False
        self._sub_mips: SubMips | None = None
        self._modelled: RelaxedPlan | None = None
        self._held: tuple[bool, ...] = ()
        self._tightened: tuple[Score, Problem] | None = None

    @property
    def relaxed_plan(self) -> RelaxedPlan:
        """The latest relaxed solution of any worker, or else each item's least-cost flow."""
        return self._search.posted(RELAXED_PLAN) or self.own_relaxed_plan

    @cached_property
    def own_relaxed_plan(self) -> RelaxedPlan:
        return relaxed_by_item(self._search, linearised(self._search.strict))

    @property
    def prices(self) -> Array:
        """By node, without waiting for a relaxation."""
        search = self._search
        posted = search.posted(UNIT_COSTS)
        is_feasible = (relaxed_plan := search.posted(RELAXED_PLAN)) is not None and relaxed_plan.is_strict
        return self.relaxed_plan.prices if is_feasible or posted is None else posted

    @property
    def may_be_strict(self) -> bool:
        """False once the relaxation says that something must give way. Then faults are not worth trying for long."""
        return (relaxed_plan := self._search.posted(RELAXED_PLAN)) is None or relaxed_plan.is_strict

    @property
    def worth_serving(self) -> Array:
        """By cohort, whether the relaxation serves all of it. Without one: whether losing it costs far more."""
        search = self._search
        arcs = search.problem.arcs
        cohorts = search.problem.cohorts
        is_served = np.full(len(cohorts), True)
        if (relaxed_plan := search.posted(RELAXED_PLAN)) is not None:
            core = relaxed_plan.core
            missed = core[(arcs.kind[core] == Kind.UNSERVED) & (relaxed_plan.flow > TOLERANCE)]
        elif uses_slack(search.score):
            missed = self._unserved
        else:
            point = cohorts.point[arcs.link[self._unserved]]
            unit_cost = search.problem.grid.by_point(unit_costs(search))[point]
            missed = self._unserved[arcs.cost[self._unserved] <= search.parameters.clear_markup * unit_cost]
        is_served[arcs.link[missed]] = False
        return is_served

    @property
    def loses_sales(self) -> bool:
        """Whether a good part of the best plan's cost is for demand that it fails, although the relaxation does not."""
        search = self._search
        arcs = self._search.problem.arcs
        unserved = self._unserved[self.worth_serving[arcs.link[self._unserved]]]
        lost = arcs.cost[unserved] @ search.best.flow[unserved]
        return bool(lost > search.parameters.lost_sales_gain * search.spending)

    @cached_property
    def _unserved(self) -> Array:
        return self._search.problem.arcs.where(Kind.UNSERVED)

    @cached_property
    def elastic(self) -> Problem:
        """The problem with all its give, and with upper bounds that say how much an arc is likely to carry."""
        strict = self._search.strict
        return sized_like(self._search.problem, likely(strict, np.zeros(len(strict.arcs))))

    @cached_property
    def in_lots(self) -> Problem:
        """The elastic problem in which each batch goes in whole lots. Moves could hardly keep their sum whole."""
        problem = self.elastic
        return (
            problem
            if problem.batches is None
            else replace(problem, arcs=replace(problem.arcs, step=problem.batches.lot))
        )

    @property
    def has_moves(self) -> bool:
        """Whether the compiled moves can be had without using up the time limit."""
        search = self._search
        return search.can_be_killed and (search.has_time_to_compile or self._are_moves_compiled)

    @cached_property
    def _are_moves_compiled(self) -> bool:
        from ..kernels.annealing.moves import anneal
        from ..kernels.jit import is_compiled

        return is_compiled(anneal)

    @property
    def has_relaxed_plan(self) -> bool:
        return self._search.can_be_killed or self._search.posted(RELAXED_PLAN) is not None

    @cached_property
    def constructor(self) -> Constructor | BatchConstructor:
        return constructor_for(self._search.problem, self._search.best.flow)

    @cached_property
    def rmp(self) -> "RestrictedMaster":
        from ..routing.restricted_master import RestrictedMaster

        return RestrictedMaster(self._search)

    @property
    def can_model(self) -> bool:
        """Whether a model of the whole network, or of its core arcs, is worth building."""
        search = self._search
        most = search.parameters.model_arcs_per_second * max(search.settings.time_limit, 10)
        if not search.problem.is_flow_alone or len(search.problem.arcs) <= most:
            return len(search.problem.arcs) <= most
        return self.has_relaxed_plan and len(self.relaxed_plan.core) <= most

    @property
    def has_whole_model(self) -> bool:
        """Whether sub-MIPs can be cut from one model of the network."""
        return self._search.problem.is_flow_alone and self.has_relaxed_plan and self.can_model

    @cached_property
    def has_few_binaries(self) -> bool:
        """Whether a linear program for each move of a binary could get through them all."""
        strict = self._search.strict
        parameters = self._search.parameters
        count = int(np.count_nonzero(strict.switched & (strict.arcs.big_m > 0)))
        return 0 < count <= parameters.flipped_binaries and len(strict.arcs) <= parameters.all_quantities_columns

    def flipped(self, deadline: Deadline) -> Solution | None:
        """The best plan's binaries after annealing, with quantities for a relaxation of all other whole numbers."""
        model, flipping = self._flipping
        values = flipping.anneal(model.values(Solution(self._search.best.flow)), deadline)
        return None if values is None else model.solution(values)

    @cached_property
    def _flipping(self) -> "tuple[Model, Flipping]":
        from ..mip.flipping import Flipping
        from ..mip.submodel import Model

        model = Model.of(linearised(self._search.strict))
        return model, Flipping(model, self._search.rng)

    @property
    def can_polish(self) -> bool:
        """A linear program that is cut short gives nothing, so one that was is not tried again."""
        return self.can_model and not self.polish_timed_out

    def polish(self, solution: Solution, deadline: Deadline) -> Score | None:
        """Offers the best quantities for the solution's decisions."""
        sub_mips = self.sub_mips()
        began = time.monotonic()
        worth = sub_mips.polish(solution, self._search.deadline.within(deadline.left + self.turn))
        self.polish_timed_out |= worth is None and time.monotonic() - began > self.turn / 2
        return worth

    def sub_mips(self) -> "SubMips":
        """On a model that has the core arcs, and those of the best plan."""
        from ..mip.submodel import Model
        from .sub_mip import SubMips

        search = self._search
        relaxed_plan = self.relaxed_plan
        held = (search.posted(CUTS) is None, *(most == 0 for most in allowance(search.score)))
        sub_mips = self._sub_mips
        if sub_mips is None or held != self._held or relaxed_plan is not self._modelled or not sub_mips.fits:
            best = search.best.flow
            free = np.union1d(np.union1d(relaxed_plan.core, np.flatnonzero(best)), self.annealed_arcs)
            if sub_mips is None or held != self._held or not sub_mips.fits or not np.isin(free, sub_mips.free).all():
                sub_mips = self._sub_mips = SubMips(search, Model.of(self.tightest(best, with_cuts=True), free))
            self._held = held
            self._modelled = relaxed_plan
        return sub_mips

    def tightest(self, flow: Array, *, with_cuts: bool = False) -> Problem:
        """As tight as the best plan allows, and as is likely to do no harm. Cuts make sub-problems quicker to solve."""
        search = self._search
        if not uses_slack(search.score):
            cuts = search.posted(CUTS) if with_cuts else None
            return likely(replace(search.strict, limits=cuts or search.strict.limits), flow)
        allowed = allowance(search.score)
        # Tightening takes long, and what was tight enough for a worse plan still holds for this one.
        if self._tightened is None or any(
            (new == 0) != (old == 0) for new, old in zip(allowed, self._tightened[0], strict=True)
        ):
            self._tightened = allowed, tighten(search.problem, allowed)
        return likely(self._tightened[1], flow)
