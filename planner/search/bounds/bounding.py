"""The relaxation with all lanes priced, the cuts on top, and the dive that rounds it."""

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ...network.arrays.graph import NONE, Array
from ...network.arrays.limits import Limits
from ...network.arrays.order import uses_slack
from ...network.arrays.problem import Problem, Solution
from ...network.arrays.score import cleaned
from ...network.arrays.traits import Measure, Scope
from ...network.arrays.weights import Weights
from ...network.batches.allocation import allocated
from ...network.batches.disposal import with_disposal
from ...network.presolve.tighten import strict, tighten
from ...network.rules import having
from ..runtime.deadline import Deadline
from ..runtime.parameters import Technique
from ..runtime.search import Search
from .core import CUTS, RELAXED_PLAN, RelaxedPlan, core_of, relaxed_by_item, unit_costs
from .cuts.rounding import has_charged_lanes, separators
from .cutting import cut_rounds
from .diving import with_whole_charges, with_whole_lots, with_whole_trips
from .hauling import linearised, without_components
from .relaxation import Relaxation
from .relaxed import Relaxed

if TYPE_CHECKING:
    from .first_order import FirstOrder

# From this many arcs on, a worker that did not solve the relaxation would be late in rounding it.
LARGE = 150_000

# Up to this many arcs, the relaxation starts with them all.
FEW_ARCS = 8_000
FIRST_LANES_PER_NODE = 4

# With more arcs than this out of sites that cost to open, prices take the place of the linear program.
MANY_SITED_ARCS = 10_000

# Rounding to lots moves a share by about this many of them.
MARGIN_LOTS = 0.5

# Fewer arcs than this leave lots under share rules to the solver.
FEW_FOR_ROUNDING = 2_500


class Bounding:
    def __init__(self, search: Search) -> None:
        self._search = search
        self.strict = strict = linearised(search.strict)
        self._relaxation: Relaxation | None = None
        self._first_order: FirstOrder | None = None
        self._cuts: list[Limits] = []
        self._apportions = self._is_tightened = False
        self._solving_seconds = 0.0
        self._has_decisions = bool(strict.counters.whole.any() or strict.arcs.fixed.any())
        self.first_arcs: Array = np.arange(len(strict.arcs))
        """Those that a new relaxation starts with."""
        self.relaxed: Relaxed | None = None
        self.has_second_start = False
        """Whether the relaxed solution is worth rounding and improving apart from the best plan."""
        most_nodes = search.parameters.simplex_nodes_per_second * max(search.settings.time_limit, 10)
        most_nodes *= search.uses(Technique.SIMPLEX_RELAXATION)
        self.suits_simplex = len(strict.nodes) <= most_nodes
        self._merged_suits_simplex = len(strict.merged.nodes) <= most_nodes

    @property
    def is_strict(self) -> bool:
        """False once the relaxation has shown that something is likely to give way."""
        return self.relaxed is None or self._relaxation is not None or self._first_order is not None

    @property
    def finds_strict(self) -> bool:
        """Whether the relaxation has a solution in which next to nothing gives way."""
        if self.relaxed is None or not self.is_strict:
            return False
        arcs = self.strict.arcs
        firm = arcs.level != NONE
        return bool(self.relaxed.flow[firm].sum() <= 1e-3 * arcs.upper[firm].sum())

    def relax(self) -> None:
        """Posts the solution as the relaxed plan. If the data do not allow a strict plan, that is the elastic one's."""
        search = self._search
        search.stage("solving the relaxation")
        if self.suits_simplex:
            self._relax_by_simplex(search.deadline.share(search.parameters.relaxing_share))
        elif self._merged_suits_simplex and not uses_slack(search.score):
            self._relax_shelf_life(search.deadline.share(search.parameters.relaxing_share))
        if (
            search.posted(RELAXED_PLAN) is None
            and search.can_be_killed
            and search.uses(Technique.FIRST_ORDER_RELAXATION)
        ):
            self._relax_by_first_order()

    def _relax_shelf_life(self, deadline: Deadline) -> None:
        """Where the network of batches is too large, its merged one gives the bound and the prices."""
        search = self._search
        problem = search.problem
        assert problem.batches is not None
        ageless = linearised(strict(with_disposal(problem)))
        relaxation = Relaxation(ageless, Weights.of(ageless, lumps=False), np.arange(len(ageless.arcs)))
        if (relaxed := relaxation.solve(deadline)) is None:
            return
        search.prove(relaxed.bound)
        flow = allocated(problem, relaxed.flow[: len(problem.merged.arcs)])
        prices = relaxed.prices[problem.batches.node]
        search.post(RELAXED_PLAN, RelaxedPlan(np.arange(len(flow)), flow, prices, is_vertex=False))
        if search.uses(Technique.CUTS):
            cutting = search.deadline.share(search.parameters.cutting_share)
            cut_rounds(search, relaxation, relaxed, separators(ageless, search.rng), cutting)

    def _relax_by_first_order(self) -> None:
        search = self._search
        self._first_order = first_order = self._new_first_order(Weights.of(self.strict, lumps=False))
        for share in (search.parameters.first_prices_share, search.parameters.first_order_share):
            if search.running and not first_order.has_converged:
                self.relaxed = first_order.solve(search.deadline.share(share))
                search.prove(self.relaxed.bound)
                if first_order.is_close:
                    self._post(self.relaxed, is_vertex=False)

    def _new_first_order(self, weights: Weights) -> "FirstOrder":
        from .first_order import FirstOrder

        search = self._search
        problem = self.strict
        if uses_slack(search.score):
            problem = linearised(tighten(search.problem))
        return FirstOrder(problem, weights, search.best.flow, unit_costs(search))

    def _relax_by_simplex(self, deadline: Deadline) -> None:
        strict = self.strict
        if len(strict.arcs) > FEW_ARCS and self._search.can_be_killed:
            self.first_arcs = core_of(strict, self._search.best.flow, strict.arcs.cost, FIRST_LANES_PER_NODE)
            if len(self.first_arcs) < len(strict.arcs) and self._search.has_time_to_compile:
                self.first_arcs = relaxed_by_item(self._search, strict, FIRST_LANES_PER_NODE).core
        limits = self.strict.limits
        opens_a_site = having(limits.rows, Measure.ANY_FLOW, Scope.SITE)
        if limits.per_unit[opens_a_site].nnz > MANY_SITED_ARCS:
            from .lagrangian.facilities import FacilityLocation

            location = FacilityLocation(self.strict, relaxed_by_item(self._search, self.strict).prices)
            self._search.post(RELAXED_PLAN, location.relaxed_plan(self._search, deadline))
            return
        weights = Weights.of(self.strict, lumps=False)
        relaxation = Relaxation(self.strict, weights, self.first_arcs)
        self._apportions = (
            relaxation.has_shares
            and len(self.strict.arcs) > FEW_FOR_ROUNDING
            and bool((self.strict.arcs.step > 1).any())
        )
        if self._apportions:
            relaxation.keep_margin(MARGIN_LOTS)
        left = deadline.left
        self.relaxed = relaxation.solve(deadline)
        self._solving_seconds = left - deadline.left
        if self.relaxed is None:
            return
        self._search.prove(self.relaxed.bound)
        self.first_arcs = np.flatnonzero(relaxation.present)
        if self.relaxed.uses_slack and uses_slack(self._search.score):
            self.relaxed = (
                Relaxation(linearised(tighten(self._search.problem)), weights, self.first_arcs).solve(deadline)
                or self.relaxed
            )
        else:
            self._relaxation = relaxation
        if self._apportions and self._relaxation is not None:
            self._search.stage("rounding lots")
            rounded = with_whole_lots(self.strict, relaxation, self.relaxed, self._search.deadline.share(0.5))
            self.relaxed = replace(self.relaxed, flow=(rounded or self.relaxed).flow)
        self._post(self.relaxed)
        self.has_second_start = len(strict.arcs) > LARGE

    def tighten(self) -> None:
        """Once: the cuts, and then the dive."""
        if not self._is_tightened:
            self._is_tightened = True
            self.cut()
            if self._search.can_be_killed:
                self.dive()

    def cut(self) -> None:
        search = self._search
        relaxation = self._relaxation or self._first_order
        if relaxation is None or self.relaxed is None or not search.running or not search.uses(Technique.CUTS):
            return
        search.stage("tightening the bound")
        deadline = search.deadline.share(search.parameters.cutting_share / (2 if has_charged_lanes(self.strict) else 1))
        if relaxation is self._first_order:
            if not uses_slack(search.score) and not search.is_within(search.parameters.wide_gap):
                self.relaxed = self._cut_rounds(relaxation, self.relaxed, deadline)[0]
            return
        if self._apportions:
            self._cut_afresh(deadline)
            return
        self.relaxed, self._cuts = self._cut_rounds(relaxation, self.relaxed, deadline)
        if self._cuts:
            self._search.post(CUTS, self.with_cuts().limits)
            if not self.relaxed.uses_slack and not self._has_decisions:
                self._post(self.relaxed)

    def cut_further(self, deadline: Deadline) -> bool:
        """More rounds on the first-order relaxation, which is too large to branch on. False if there is none."""
        if self._first_order is None or self.relaxed is None or not self._search.uses(Technique.CUTS):
            return False
        self._cut_rounds(self._first_order, self.relaxed, deadline)
        return True

    @cached_property
    def _separators(self) -> list[Any]:
        return separators(self.strict, self._search.rng)

    def _cut_afresh(self, deadline: Deadline) -> None:
        """Rounding the lots has spoiled the relaxation, so the cuts need a new one, if there is time to solve that."""
        if self._solving_seconds < deadline.left / 2:
            fresh = Relaxation(self.strict, Weights.of(self.strict, lumps=False), self.first_arcs)
            if (relaxed := fresh.solve(deadline)) is not None:
                self._cut_rounds(fresh, relaxed, deadline)

    def _cut_rounds(
        self, relaxation: "Relaxation | FirstOrder", relaxed: Relaxed, deadline: Deadline
    ) -> tuple[Relaxed, list[Limits]]:
        return cut_rounds(self._search, relaxation, relaxed, self._separators, deadline)

    def dive(self) -> None:
        """Rounds trips and fixed charges, if there are any. This spoils the relaxation for bounds."""
        search = self._search
        if self._relaxation is None or self.relaxed is None or not self._has_decisions:
            return
        if not search.problem.is_flow_alone or not search.running or not search.uses(Technique.DIVING):
            return
        search.stage("rounding trips and fixed charges")
        deadline = search.deadline.share(search.parameters.diving_share)
        self._relaxation.drop_slack_cuts()
        rounded = with_whole_trips(self.strict, self._relaxation, self.relaxed, deadline)
        rounded = with_whole_charges(self.strict, self._relaxation, rounded, deadline)
        self._post(rounded)
        self.has_second_start = True

    def with_cuts(self) -> Problem:
        """The strict problem, with the cuts that the last relaxed solution meets with equality."""
        problem = without_components(self._search.strict)
        limits = problem.limits
        relaxed = self.relaxed
        for cuts in self._cuts if relaxed else ():
            assert relaxed is not None
            load = cuts.per_unit @ relaxed.flow + cuts.per_use @ relaxed.used + cuts.per_count @ relaxed.counts
            limits = limits.plus(
                cuts.take(np.flatnonzero(load > cuts.rows.bound - 0.02 * np.abs(cuts.rows.bound) - 1e-6))
            )
        return replace(problem, limits=limits)

    def _post(self, relaxed: Relaxed, *, is_vertex: bool = True) -> None:
        if is_vertex:
            self._search.offer(Solution(cleaned(self.strict, relaxed.flow)))
        core = core_of(self.strict, relaxed.flow, relaxed.reduced)
        # Cuts and dives price the lanes for one solution. Those that were promising before may serve another.
        if is_vertex and (earlier := self._search.posted(RELAXED_PLAN)) is not None:
            core = np.union1d(core, earlier.core)
        self._search.post(
            RELAXED_PLAN, RelaxedPlan(core, relaxed.flow[core], relaxed.prices, is_vertex, self.finds_strict)
        )
