"""The models that a named method works on: first the one in which nothing gives way, then if need be the other."""

from collections.abc import Iterator
from dataclasses import dataclass

from ....model.build import Customise
from ....network.arrays.order import uses_slack
from ....network.presolve.tighten import strict, tighten
from ...bounds.core import relaxed_by_item
from ...mip.submodel import Model
from ...mip.widening import widened
from ...runtime.search import Search

# With more arcs than this, a heuristic takes only each node's most promising lanes.
MANY_ARCS = 200_000


@dataclass(frozen=True)
class Attempt:
    model: Model
    is_strict: bool
    is_whole: bool

    @property
    def bounds(self) -> bool:
        """Whether a bound on this model is one on every plan in which nothing gives way."""
        return self.is_strict and self.is_whole


def attempts(search: Search, customise: Customise | None = None) -> Iterator[Attempt]:
    problem = widened(search.problem, customise)
    takes_core_only = len(problem.arcs) > MANY_ARCS and customise is None and problem.is_flow_alone
    free = None
    for tightened in (strict, tighten):
        limited = tightened(problem)
        if tightened is strict and takes_core_only:
            free = relaxed_by_item(search, limited).core
        yield Attempt(Model.of(limited, free, customise=customise), tightened is strict, free is None)
        if not search.running or not uses_slack(search.score):
            return
