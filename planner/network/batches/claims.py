"""All that can take goods from a batch, numbered as one series."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from ..arrays.graph import NONE, OUTSIDE, Array, Columns, Kind
from ..arrays.problem import Problem

MOVES = (Kind.SHIP, Kind.DELIVER, Kind.PICKUP, Kind.DROP)
HOLDS = (Kind.STOCK, Kind.CARRY)


@dataclass(frozen=True)
class Claims:
    """An arc is a claim under its own number. After those come each node's demand, its recipes, and its waste."""

    arcs: int
    nodes: int

    @classmethod
    def of(cls, problem: Problem) -> Self:
        return cls(len(problem.arcs), len(problem.nodes))

    def service(self, node: Any) -> Any:
        return self.arcs + node

    def recipes(self, node: Any) -> Any:
        return self.arcs + self.nodes + node

    def waste(self, node: Any) -> Any:
        return self.arcs + 2 * self.nodes + node

    def totals(self, claim: Array, quantity: Array) -> "Totals":
        totals = np.bincount(claim, quantity, self.waste(self.nodes)).astype(np.float64)
        return Totals(*np.split(totals, [self.service(0), self.recipes(0), self.waste(0)]))


class Totals(NamedTuple):
    """`flow` is by arc, and the others by node."""

    flow: Array
    served: Array
    used: Array
    wasted: Array


@dataclass(frozen=True)
class Picks(Columns):
    """How much each claim takes of each expiry."""

    claim: Array
    expiry: Array
    quantity: Array

    @classmethod
    def none(cls) -> Self:
        return cls(np.zeros(0, dtype=np.int64), np.zeros(0, dtype=np.int64), np.zeros(0))


def holds_goods(problem: Problem) -> Array:
    """By node, whether it is a stock node or a carrier's."""
    holds = problem.nodes.site == NONE
    problem.grid.table(holds)[:] = True
    holds[OUTSIDE] = False
    return holds
