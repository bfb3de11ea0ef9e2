"""A small case as one window: the whole model, which can also prove its plan."""

import numpy as np

from ...model.formulation import Role
from ...network.arrays.order import uses_slack
from ...network.arrays.part import largest_part
from ...network.presolve.tighten import tighten
from ..bounds.bounding import Bounding
from ..bounds.certifying import certify
from ..bounds.components import component_bounds
from ..bounds.lagrangian.by_time import decompose_by_time, is_long
from ..mip.parts import independent_parts, solve_apart
from ..mip.submodel import Model
from ..mip.whole import solve_whole
from ..runtime.deadline import Deadline
from ..runtime.effort import Effort
from ..runtime.parameters import Technique
from ..runtime.search import Search

# A larger network is not looked at for unconnected parts.
MANY_ARCS = 150_000


class Whole:
    def __init__(self, search: Search) -> None:
        self._search = search
        self._bounding = search.own(Bounding)
        self._model: Model | None = None
        self.is_solved = False
        self._parts: list[np.ndarray] = []

    def size(self) -> Effort | None:
        """Builds the model and gives its size, or None if HiGHS cannot be expected to cope with it."""
        search = self._search
        parameters = self._search.parameters
        if not search.problem.is_flow_alone:
            if len(search.problem.arcs) > parameters.whole_columns / 4:
                return None
            if not all(bounds.is_small for bounds in component_bounds(search)):
                return None
            self._model = Model.of(search.strict)
        elif len(search.problem.arcs) > MANY_ARCS or largest_part(search.strict) > parameters.whole_columns / 2:
            return None
        else:
            self._model = Model.of(self._bounding.with_cuts())
            self._parts = independent_parts(self._model)
            if not all(self._is_small(self._model, columns) for columns in self._parts):
                return None
        return Effort(max(len(self._parts), 1), self._model.program.size, self._model.program.matrix.shape[0])

    def solve(self) -> None:
        search = self._search
        model = self._model
        assert model is not None
        self.is_solved = True
        if not search.problem.is_flow_alone:
            for bounds in component_bounds(search):
                bounds.tighten(search.deadline.share(0.5))
            return
        if self._bounding.is_strict and len(self._parts) > 1:
            solve_apart(search, model, self._parts)
        elif self._bounding.is_strict:
            self._branch(model)
        if uses_slack(search.score) and search.running and len(search.problem.arcs) <= search.parameters.whole_columns:
            certify(search, search.deadline.share(0.2))
            late = search.deadline.share(self._share)
            model = Model.of(tighten(search.problem))
            solve_whole(search, model, is_strict=False, give_up=lambda: late.passed, deadline=self._hard_stop(late))

    @property
    def _share(self) -> float:
        """Of the time left. A lone worker must also improve the plan, and one on a thread could do little else."""
        search = self._search
        if search.pool_size == 1:
            return search.parameters.whole_if_long if uses_slack(search.score) else search.parameters.whole_share / 2
        return search.parameters.whole_share if search.can_be_killed else 1.0

    def _hard_stop(self, late: Deadline) -> Deadline | None:
        """HiGHS can be slow to give up, and a lone worker has faults to repair."""
        return late if self._search.pool_size == 1 and uses_slack(self._search.score) else None

    @property
    def _is_far_off(self) -> bool:
        search = self._search
        has_gap = search.can_be_killed and not uses_slack(search.score)
        return has_gap and not search.is_within(search.parameters.hopeless_gap)

    def _branch(self, model: Model) -> None:
        search = self._search
        parameters = self._search.parameters
        by_time = is_long(model) and search.pool_size > 1 and search.uses(Technique.DECOMPOSITION_BY_TIME)
        late = search.deadline.share(parameters.whole_if_long if by_time else self._share)
        early = search.deadline.share(parameters.whole_if_long)

        def is_hopeless() -> bool:
            return early.passed and self._is_far_off

        def give_up() -> bool:
            return is_hopeless() or (late.passed and not search.is_within(parameters.last_gap))

        # HiGHS's heuristics heed only its time limit, and where the gap is wide they can run for long.
        if self._is_far_off:
            solve_whole(search, model, is_strict=True, deadline=early)
        if search.running and not is_hopeless():
            solve_whole(search, model, is_strict=True, give_up=give_up, deadline=self._hard_stop(late))
        if by_time and search.running and late.passed and not is_hopeless():
            decompose_by_time(search, model, search.deadline.share(parameters.by_time_share))

    def _is_small(self, model: Model, columns: np.ndarray) -> bool:
        parameters = self._search.parameters
        decisions = model.program.integer[columns] & (model.tags.role[columns] != Role.FLOW)
        return len(columns) <= parameters.whole_columns and decisions.sum() <= parameters.whole_decisions
