"""Prices that stand in for the four-step order where one number has to do."""

from dataclasses import dataclass

import numpy as np

from .graph import NONE, Array
from .order import Score
from .problem import Problem

# The prices of the first and last levels are at most this far apart, which leaves a float's digits for the cost.
SPAN = 1e3


@dataclass(frozen=True)
class Weights:
    """`levels` has a weight for each level, the cost included, and one more at the end for hard rules."""

    levels: Array

    @classmethod
    def of(cls, problem: Problem, *, lumps: bool = True) -> "Weights":
        """The least weight is above what a unit can cost along any likely path, with `lumps` its fixed charges too."""
        arcs = problem.arcs
        rows = problem.limits.rows
        is_firm = (rows.level >= 0) & (rows.level != problem.order.cost)
        lump = arcs.fixed.max(initial=0) + problem.counters.cost.max(initial=0)
        unit = np.abs(arcs.cost).max(initial=0) + rows.weight[rows.level == problem.order.cost].max(initial=0)
        least = 1 + (problem.horizon + 20) * unit + (10 if lumps else 0.1) * lump
        # Where items are in very different units, a unit of one counts for less than 1.
        least /= min(
            problem.units.counted_as(problem.units.item).min(initial=1.0), rows.weight[is_firm].min(initial=1.0)
        )
        in_use = np.isin(np.arange(problem.order.cost), [*np.unique(arcs.level), *np.unique(rows.level)])
        ranks = np.cumsum(in_use[::-1])[::-1]
        levels = least * min(10.0, SPAN ** (1 / max(ranks[0], 1))) ** np.maximum(ranks - 1, 0)
        return cls(np.array([*levels, 1.0, 10 * levels[0]]))

    def of_arcs(self, problem: Problem) -> Array:
        """By arc, the weighted cost of a unit."""
        arcs = problem.arcs
        return self.levels[-2] * arcs.cost + np.where(
            arcs.level == NONE, 0.0, self.levels[arcs.level] * problem.arc_weight
        )

    def of_faults(self, score: Score, hard: float = 0.0) -> float:
        """All that gives way as one number, with any excess over `hard` rules."""
        return float(self.levels[:-2] @ score[:-1] + self.levels[-1] * hard)

    def of_rows(self, problem: Problem) -> Array:
        """By limit, the weighted cost of a unit of excess."""
        return self.levels[problem.limits.rows.level] * problem.limits.rows.weight
