"""Vehicle routing for given deliveries."""

from collections import Counter
from dataclasses import replace

from ....case.fleet.vehicles import Tour
from ....network.arrays.problem import Solution
from ...runtime.deadline import Deadline
from ...runtime.search import Search
from .operator import Operator

Base = tuple[int, int, int]
"""A vehicle type, a depot and a period."""


class Rerouting(Operator):
    """PyVRP routes the deliveries of one depot, vehicle type and period again. It applies at any size."""

    def __init__(self, search: Search) -> None:
        super().__init__(search)
        self._tries = Counter[tuple[Base, frozenset[int]]]()

    def odds(self) -> float:
        if not (tries := self._tried_so_far()):
            return 0.0
        return 0.3 / (1 + min(tries.values()))

    def run(self, turn: Deadline) -> None:
        from ...routing.vrp import rerouted

        search = self.search
        tries = self._tried_so_far()
        fewest = min(tries.values(), default=0)
        bases = [base for base, count in tries.items() if count == fewest]
        found: dict[Base, tuple[list[Tour], list[Tour]]] = {}
        by_base = _by_base(search.best)
        for place in search.rng.permutation(len(bases)).tolist():
            if turn.passed or not (tours := by_base.get(base := bases[place])):
                break
            self._tries[base, _sites(tours)] += 1
            seconds = self.parameters.rerouting_seconds * sum(len(route.stops) for route, _ in tours) * 2**fewest
            if (better := rerouted(search.problem, tours, turn.within(seconds), search.rng)) is not None:
                found[base] = tours, better
        # The best plan may have changed meanwhile.
        best = search.best
        by_base = _by_base(best)
        by_base |= {base: better for base, (before, better) in found.items() if by_base.get(base) == before}
        if found:
            routes = tuple(tour for tours in by_base.values() for tour in tours)
            search.offer(replace(best, routes=routes))

    def _tried_so_far(self) -> dict[Base, int]:
        """For each base with several stops in the best plan, how often those have been routed."""
        bases = ((base, _sites(tours)) for base, tours in _by_base(self.search.best).items())
        return {base: self._tries[base, sites] for base, sites in bases if len(sites) > 2}


def _by_base(solution: Solution) -> dict[Base, list[Tour]]:
    by_base: dict[Base, list[Tour]] = {}
    for tour in solution.routes:
        by_base.setdefault(tour.route[:3], []).append(tour)
    return by_base


def _sites(tours: list[Tour]) -> frozenset[int]:
    return frozenset(site for route, _ in tours for site in route.stops)
