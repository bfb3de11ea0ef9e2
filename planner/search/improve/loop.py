"""The improvement loop: adaptive large-neighbourhood search (Ropke and Pisinger, 2006)."""

import time
from collections.abc import Callable
from itertools import chain

from ...network.arrays.problem import Component, Problem
from ...network.arrays.tours import Haulage
from ..runtime.deadline import Deadline
from ..runtime.search import Search
from .operators.annealing import Annealing, AnnealingWithTours, Reheating
from .operators.assigning import AssigningDemand
from .operators.constructing import GuidedConstruction, Promising
from .operators.operator import Operator
from .operators.repairing import Repairing
from .operators.rerouting import Rerouting
from .operators.routes import RebuildingRoutes, RouteAnnealing, RoutingTheRelaxation
from .operators.solving import DroppingLots, FlippingSetups, SolvingFaults, SolvingParts, SubMip
from .selection import Selector

NETWORK_OPERATORS: tuple[type[Operator], ...] = (
    Repairing,
    SolvingFaults,
    Annealing,
    Reheating,
    SubMip,
    FlippingSetups,
    AssigningDemand,
    DroppingLots,
    SolvingParts,
    Promising,
    GuidedConstruction,
)
OPERATORS_OF: dict[type[Component], tuple[type[Operator], ...]] = {
    Haulage: (AnnealingWithTours, RoutingTheRelaxation, RouteAnnealing, RebuildingRoutes, Rerouting),
}
OPERATORS = (*NETWORK_OPERATORS, *chain(*OPERATORS_OF.values()))


def operators_for(problem: Problem) -> tuple[type[Operator], ...]:
    """Those of the network, and those of each of its components."""
    own = (OPERATORS_OF[type(component)] for component in problem.components)
    return (*NETWORK_OPERATORS, *chain(*own))


class Loop:
    def __init__(self, search: Search) -> None:
        self._search = search
        self._operators = [search.own(kind) for kind in operators_for(search.problem) if search.uses(kind)]
        self._selector = Selector(len(self._operators), search.parameters)
        self._turn = search.deadline.left / search.parameters.turns
        self._gains: list[float] = []

    def descend(self, deadline: Deadline) -> None:
        """Runs for as long as the plan improves briskly."""
        parameters = self._search.parameters
        first = len(self._gains)

        def has_stalled() -> bool:
            recent = self._gains[first:][-parameters.descent_turns :]
            return len(recent) == parameters.descent_turns and sum(recent) < parameters.descent_gain

        self.run(deadline, until=has_stalled)

    def run(self, deadline: Deadline, until: Callable[[], bool] = lambda: False) -> None:
        search = self._search
        while search.running and not deadline.passed and not until():
            odds = [operator.odds() for operator in self._operators]
            if not any(odds):
                return
            chosen = self._selector.choose(odds)
            search.stage("improving the plan")
            began = time.monotonic()
            before = search.gained
            self._operators[chosen].run(
                deadline.within(self._turn if deadline.left > 1.5 * self._turn else deadline.left)
            )
            self._gains.append(search.gained - before)
            self._selector.record(chosen, self._gains[-1], time.monotonic() - began)
