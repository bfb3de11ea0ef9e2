"""The constructor's steps as operators. They need neither a solver nor compiled code."""

from ...bounds.core import OUTLINE, Outline
from ...construct.construct import Guide
from ...problem.network import Kind
from ...problem.order import Score, gives_way
from ...runtime.deadline import Deadline
from ...runtime.search import Search
from .operator import AT_ONCE, Operator


class Promising(Operator):
    """Opens whole chains, from components to the last lane, for demand that the best plan leaves unserved."""

    name = "promising"

    def __init__(self, search: Search) -> None:
        super().__init__(search)
        self._tried: Score = ()
        self._unserved = search.problem.arcs.where(Kind.UNSERVED)

    def odds(self) -> float:
        if self.search.score == self._tried or not self.search.best.flow[self._unserved].any():
            return 0.0
        return 0.05 if gives_way(self.search.score) else 0.01

    def run(self, turn: Deadline) -> None:
        search = self.search
        search.offer(self.bench.constructor.promised(search.best, turn.share(0.3)))
        self._tried = search.score


class GuidedConstruction(Operator):
    """Constructs anew along the relaxed solution, which knows better than the sourcing rules what is scarce."""

    name = "guided construction"

    def __init__(self, search: Search) -> None:
        super().__init__(search)
        self._followed: Outline | None = None

    def odds(self) -> float:
        search = self.search
        outline = search.posted(OUTLINE)
        if outline is None or outline is self._followed or search.number != 0:
            return 0.0
        return AT_ONCE if gives_way(search.score) or not search.is_within(0.25) else 0.0

    def run(self, turn: Deadline) -> None:
        search = self.search
        self._followed = outline = self.bench.outline
        search.offer(self.bench.constructor.plan(turn, guide=Guide(outline.whole_flow(search.problem))))
