"""The compiled model of a problem, or of some of its arcs, as the search uses it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...model.build import STEPS, Customise, formulate
from ...model.compiled import Compiled, compile_model
from ...model.components import decision_values, with_decisions
from ...model.formulation import Formulation, Step, Tags
from ...model.program import Program
from ...network.arrays.graph import Array
from ...network.arrays.order import Score, is_better
from ...network.arrays.part import part
from ...network.arrays.problem import Problem, Solution
from ..runtime.deadline import Deadline
from ..runtime.search import Search
from .lexicographic import solve_lexicographically
from .traces import roundings


def formulate_part(
    tightened: Problem,
    free: Array | None = None,
    flow: Array | None = None,
    customise: Customise | None = None,
    steps: Sequence[Step] = STEPS,
) -> tuple[Formulation, Array]:
    """The Pyomo model of the `free` arcs (by default all that are of use), and those arcs."""
    if free is None:
        # A user's own rule may name any variable.
        free = np.flatnonzero((tightened.arcs.big_m > 0) | (customise is not None))
    return formulate(part(tightened, free, flow), customise, steps), free


@dataclass(frozen=True)
class Model:
    """`free` numbers its arcs in the whole problem; the others stay at `held`."""

    compiled: Compiled
    free: Array
    held: Array

    @classmethod
    def of(
        cls,
        tightened: Problem,
        free: Array | None = None,
        flow: Array | None = None,
        customise: Customise | None = None,
        steps: Sequence[Step] = STEPS,
    ) -> "Model":
        formulation, free = formulate_part(tightened, free, flow, customise, steps)
        return cls(compile_model(formulation)[0], free, np.zeros(len(tightened.arcs)) if flow is None else flow)

    @property
    def program(self) -> Program:
        return self.compiled.program

    @property
    def tags(self) -> Tags:
        return self.compiled.tags

    def solution(self, values: Array) -> Solution:
        flow = self.held.copy()
        flow[self.free] = self.compiled.flow(values)
        return with_decisions(self.compiled, values, Solution(flow))

    def values(self, solution: Solution) -> Array:
        """The solution as columns, with NaN where it does not settle one."""
        values = self.compiled.values(solution.with_flow(solution.flow[self.free]))
        return decision_values(self.compiled, solution, values)

    def completed(self, solution: Solution, deadline: Deadline, *, checked: bool = True) -> Array | None:
        """The solution as columns, all of them; None if this model does not allow it, as far as that is checked."""
        values = self.values(solution)
        unknown = np.flatnonzero(np.isnan(values))
        if len(unknown):
            found = solve_lexicographically(self.program.restricted(unknown, np.nan_to_num(values)), deadline).values
            if found is None:
                return None
            values[unknown] = found
        return values if not checked or self.program.holds(values) else None

    def offer(self, search: Search, values: Array, *, polish: bool = True) -> Score | None:
        """Offers the values, solved again with their integers rounded if a solver's tolerance spoiled them."""
        if (worth := search.offer(self.solution(values))) is not None or not polish:
            return worth
        integers = np.flatnonzero(self.program.integer)
        for rounded in roundings(self.compiled, values):
            program = self.program.fixed(integers, rounded).relaxed()
            polished = solve_lexicographically(program, search.deadline).values
            found = None if polished is None else search.offer(self.solution(polished))
            if found is not None and (worth is None or is_better(found, worth)):
                worth = found
        return worth
