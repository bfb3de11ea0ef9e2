"""Lower bounds, from relaxations of the tour model: the closest that is small enough to solve."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ...model.build import NETWORK_STEPS
from ...model.contracts import add_contracts
from ...model.formulation import Step
from ...model.squads import squads_of
from ...model.tours import add_estimated_tours, add_merged_tours
from ...network.arrays.graph import Array
from ...network.arrays.order import tolerance, uses_slack
from ...network.arrays.problem import Problem
from ...network.presolve.tighten import strict, tighten
from ..mip.highs import Solver, Watch
from ..mip.lexicographic import solve_lexicographically
from ..mip.submodel import Model
from ..mip.whole import mip_options
from ..runtime.deadline import Deadline
from ..runtime.parameters import Technique
from ..runtime.search import Search
from .restricted_master import NO_HEURISTICS

# Up to these numbers of legs: the whole model solves at once; branching on it raises the bound; its relaxation solves.
TINY_LEGS = 300
FEW_LEGS = 2_500
MANY_LEGS = 20_000


def relaxation(tightened: Problem, tours: Step = add_estimated_tours) -> Model:
    return Model.of(tightened, steps=(*NETWORK_STEPS, add_contracts, tours))


class Bounds:
    def __init__(self, search: Search) -> None:
        self._search = search
        self._strict = search.strict
        legs = sum(squad.legs for squad in squads_of(self._strict))
        self.is_tiny = legs <= TINY_LEGS
        self.is_small = legs <= FEW_LEGS
        self._watch = Watch(on_bound=search.prove, stop=lambda: not search.running)

    @cached_property
    def _estimated(self) -> Model:
        return relaxation(self._strict)

    @cached_property
    def _lenient(self) -> Model:
        return relaxation(tighten(self._search.problem))

    def relaxed_flow(self, deadline: Deadline) -> Array | None:
        """Proves a first bound, and gives the flow of that relaxation."""
        for model in (self._estimated, None):
            model = model or self._lenient
            ranked = solve_lexicographically(model.program.relaxed(), deadline)
            if ranked.values is not None:
                if ranked.settled:
                    self._search.prove(ranked.outcome.bound, ranked.allowed)
                return model.solution(ranked.values).flow
        return None

    def tighten(self, deadline: Deadline) -> None:
        """Solves the whole model, which must be small."""
        search = self._search
        for tightened in (strict, tighten):
            if search.running and (tightened is strict or uses_slack(search.score)):
                self._solve_whole(Model.of(tightened(search.problem)), tightened is strict, deadline)

    def take_turn(self) -> None:
        search = self._search
        if search.uses(Technique.RELAXED_TOURS):
            self.raise_bound(search.deadline.share(search.parameters.relaxed_tours_share))

    def raise_bound(self, deadline: Deadline) -> None:
        search = self._search
        if not search.running:
            return
        search.stage("tightening the bound")
        if uses_slack(search.score):
            self.cover_best(deadline)
        else:
            options = mip_options(self._strict) | {"mip_rel_gap": 1e-3}
            search.prove(
                Solver(self._estimated.program, options=options).run(deadline.share(0.3), watch=self._watch).bound
            )
            if sum(squad.legs for squad in squads_of(self._strict, merged=True)) <= MANY_LEGS:
                merged = relaxation(self._strict, add_merged_tours).program.relaxed()
                search.prove(Solver(merged).run(deadline).bound)

    def _solve_whole(self, model: Model, is_strict: bool, deadline: Deadline) -> None:
        search = self._search
        start = model.completed(search.best, deadline)
        watch = replace(self._watch, on_values=lambda values: search.offer(model.solution(values)))
        watch = watch if is_strict else replace(watch, on_bound=None)
        options = mip_options(model.compiled.problem) | ({} if self.is_tiny else NO_HEURISTICS)
        ranked = solve_lexicographically(model.program, deadline, start, options, watch)
        if ranked.values is not None:
            model.offer(search, ranked.values)
        if ranked.settled:
            search.prove(ranked.outcome.bound, ranked.allowed)

    def cover_best(self, deadline: Deadline) -> None:
        """A bound that holds although the best plan gives way: no better plan gives way more at its first level."""
        score = self._search.score
        program = self._lenient.program.relaxed()
        first = next((level for level, total in enumerate(score[:-1]) if total > tolerance(0)), len(score))
        allowed = tuple(total if level <= first else np.inf for level, total in enumerate(score[:-1]))
        for level in np.flatnonzero(np.isfinite(allowed)).tolist():
            program = program.capped(level, allowed[level] + tolerance(allowed[level]))
        self._search.prove(Solver(program).run(deadline).bound, allowed, settled=False)
