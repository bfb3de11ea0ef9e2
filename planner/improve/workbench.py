"""What one worker's operators share. Pyomo and Numba each take a second to import, so each waits until it is needed."""

import time
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ..bounds.core import CUTS, OUTLINE, Outline, allowance, sized_like, sketched
from ..bounds.hauling import linearised
from ..construct.construct import Constructor
from ..construct.perishables import BatchConstructor, constructor_for
from ..network.graph import TRACE, Array, Kind
from ..network.order import Score, gives_way
from ..network.problem import Problem, Solution
from ..presolve.likely import likely
from ..presolve.tighten import tighten
from ..runtime.deadline import Deadline
from ..runtime.search import UNIT_COSTS, Search

if TYPE_CHECKING:
    from ..routing.restricted_master import Judge
    from .sub_mip import Resolver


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
        self._resolver: Resolver | None = None
        self._modelled: Outline | None = None
        self._held: tuple[bool, ...] = ()
        self._tightened: tuple[Score, Problem] | None = None

    @property
    def outline(self) -> Outline:
        """The latest relaxed solution of any worker, or else each item's least-cost flow."""
        return self._search.posted(OUTLINE) or self.own_outline

    @cached_property
    def own_outline(self) -> Outline:
        return sketched(self._search, linearised(self._search.strict))

    @property
    def prices(self) -> Array:
        """By node, without waiting for a relaxation."""
        search = self._search
        unit_costs = search.posted(UNIT_COSTS)
        is_feasible = (outline := search.posted(OUTLINE)) is not None and outline.is_strict
        return self.outline.prices if is_feasible or unit_costs is None else unit_costs

    @property
    def worth_serving(self) -> Array:
        """By cohort, whether the relaxation serves all of it."""
        problem, outline = self._search.problem, self._search.posted(OUTLINE)
        is_served = np.full(len(problem.cohorts), outline is not None)
        if outline is not None:
            missed = outline.core[(problem.arcs.kind[outline.core] == Kind.UNSERVED) & (outline.flow > TRACE)]
            is_served[problem.arcs.link[missed]] = False
        return is_served

    @property
    def loses_sales(self) -> bool:
        """Whether a good part of the best plan's cost is for demand that it fails, although the relaxation does not."""
        search, arcs = self._search, self._search.problem.arcs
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
    def has_outline(self) -> bool:
        return self._search.can_be_killed or self._search.posted(OUTLINE) is not None

    @cached_property
    def constructor(self) -> Constructor | BatchConstructor:
        return constructor_for(self._search.problem, self._search.best.flow)

    @cached_property
    def judge(self) -> "Judge":
        from ..routing.restricted_master import Judge

        return Judge(self._search)

    @property
    def can_model(self) -> bool:
        """Whether a model of the whole network, or of its core arcs, is worth building."""
        search = self._search
        most = search.parameters.model_arcs_per_second * max(search.settings.time_limit, 10)
        if search.problem.fleet is not None or len(search.problem.arcs) <= most:
            return len(search.problem.arcs) <= most
        return self.has_outline and len(self.outline.core) <= most

    @property
    def has_whole_model(self) -> bool:
        """Whether sub-MIPs can be cut from one model of the network."""
        return self._search.problem.fleet is None and self.has_outline and self.can_model

    @property
    def can_polish(self) -> bool:
        """A linear program that is cut short gives nothing, so one that was is not tried again."""
        return self.can_model and not self.polish_timed_out

    def polish(self, solution: Solution, deadline: Deadline) -> Score | None:
        """Offers the best quantities for the solution's decisions."""
        resolver = self.resolver()
        began = time.monotonic()
        worth = resolver.polish(solution, self._search.deadline.within(deadline.left + self.turn))
        self.polish_timed_out |= worth is None and time.monotonic() - began > self.turn / 2
        return worth

    def resolver(self) -> "Resolver":
        """On a model that has the core arcs, and those of the best plan."""
        from ..mip.submodel import Model
        from .sub_mip import Resolver

        search, outline = self._search, self.outline
        held = (search.posted(CUTS) is None, *(most == 0 for most in allowance(search.score)))
        resolver = self._resolver
        if resolver is None or held != self._held or outline is not self._modelled or not resolver.fits:
            best = search.best.flow
            free = np.union1d(np.union1d(outline.core, np.flatnonzero(best)), self.annealed_arcs)
            if resolver is None or held != self._held or not resolver.fits or not np.isin(free, resolver.free).all():
                resolver = self._resolver = Resolver(search, Model.of(self.tightest(best, with_cuts=True), free))
            self._held = held
            self._modelled = outline
        return resolver

    def tightest(self, flow: Array, *, with_cuts: bool = False) -> Problem:
        """As tight as the best plan allows, and as is likely to do no harm. Cuts make sub-problems quicker to solve."""
        search = self._search
        if not gives_way(search.score):
            cuts = search.posted(CUTS) if with_cuts else None
            return likely(replace(search.strict, limits=cuts or search.strict.limits), flow)
        allowed = allowance(search.score)
        # Tightening takes long, and what was tight enough for a worse plan still holds for this one.
        if self._tightened is None or any(
            (new == 0) != (old == 0) for new, old in zip(allowed, self._tightened[0], strict=True)
        ):
            self._tightened = allowed, tighten(search.problem, allowed)
        return likely(self._tightened[1], flow)
