"""The four-step order as numbered levels, and how two plans compare in it."""

from dataclasses import dataclass

import numpy as np

from .network import Array

BREACH = 0
FROZEN = 1
FIRST_SHORT = 2

Score = tuple[float, ...]
"""A plan's total at each level. The last is its cost."""


@dataclass(frozen=True)
class Order:
    """Breaches, changes to frozen periods, short demand for each priority, firm safety stock, then cost."""

    priorities: Array

    def short(self, priority: Array) -> Array:
        return FIRST_SHORT + np.searchsorted(self.priorities, priority)

    @property
    def safety(self) -> int:
        return FIRST_SHORT + len(self.priorities)

    @property
    def cost(self) -> int:
        return self.safety + 1

    @property
    def names(self) -> list[str]:
        return ["breach", "frozen", *(f"short_{priority:.0f}" for priority in self.priorities), "safety", "cost"]


def tolerance(total: float) -> float:
    return 1e-4 + 1e-9 * abs(total)


def is_better(score: Score, other: Score) -> bool:
    for mine, theirs in zip(score, other, strict=True):
        if abs(mine - theirs) > tolerance(mine):
            return mine < theirs
    return False


def gives_way(score: Score) -> bool:
    return any(total > tolerance(0) for total in score[:-1])


def relative_gain(score: Score, other: Score) -> float:
    """By what part the score is better than the other, at the first level where they differ; 0 if it is not."""
    for mine, theirs in zip(score, other, strict=True):
        if abs(mine - theirs) > tolerance(mine):
            return 1.0 if np.isinf(theirs) else max(theirs - mine, 0.0) / max(abs(theirs), abs(mine))
    return 0.0
