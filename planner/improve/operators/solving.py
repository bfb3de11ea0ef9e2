"""Neighbourhoods that HiGHS solves."""

from ...runtime.deadline import Deadline
from .operator import Operator


class SubMip(Operator):
    """Some sites, periods and items at a time, on one model of the whole network."""

    name = "sub-MIP"

    def odds(self) -> float:
        if self.search.problem.fleet is not None or not self.bench.has_outline or not self.bench.can_model:
            return 0.0
        return 0.7 if self.bench.leads else 0.2

    def run(self, turn: Deadline) -> None:
        if not self.bench.polish_timed_out:
            self.bench.polish(self.search.best, turn)
        self.bench.resolver().improve(turn)


class SolvingParts(Operator):
    """A product family or a region over some periods, each on a model of its own. It applies at any size."""

    name = "parts"

    def odds(self) -> float:
        has_whole_model = self.search.problem.fleet is None and self.bench.has_outline and self.bench.can_model
        return 0.0 if has_whole_model else 0.02

    def run(self, turn: Deadline) -> None:
        from ..parts import Parts

        search = self.search
        horizon = search.problem.horizon
        length = int(search.rng.integers(1, horizon + 1))
        start = int(search.rng.integers(horizon - length + 1))
        search.own(Parts).solve(start, start + length, turn.within(2 * search.parameters.part_seconds))
