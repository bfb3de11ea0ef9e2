"""The four-step order as numbered levels, and how two plans compare in it."""

from dataclasses import dataclass

import numpy as np

from .graph import Array

BREACH = 0
FROZEN = 1
FIRST_SHORT = 2

# What is overlooked as rounding at one level must not buy a gain at the next, up to this many times its size.
LEVERAGE = 100

Score = tuple[float, ...]
"""A plan's total at each level. The last is its cost."""


@dataclass(frozen=True)
class Order:
    """Breaches, changes to frozen periods, short demand by priority, unfairness, service, firm safety stock, cost."""

    priorities: Array
    is_fair: bool = False
    serves_first: bool = False

    def short(self, priority: Array) -> Array:
        return FIRST_SHORT + np.searchsorted(self.priorities, priority)

    @property
    def unfairness(self) -> int:
        """There is such a level only if the order `is_fair`."""
        return FIRST_SHORT + len(self.priorities)

    @property
    def service(self) -> int:
        """Demand that is lost or late. There is such a level only if the order `serves_first`."""
        return self.unfairness + self.is_fair

    @property
    def safety(self) -> int:
        return self.service + self.serves_first

    @property
    def cost(self) -> int:
        return self.safety + 1

    @property
    def names(self) -> list[str]:
        short = [f"short_{priority:.0f}" for priority in self.priorities]
        optional = ["unfairness"] * self.is_fair + ["service"] * self.serves_first
        return ["breach", "frozen", *short, *optional, "safety", "cost"]


def tolerance(total: float) -> float:
    """The difference from one level's total that is only rounding."""
    return 1e-4 + 1e-9 * abs(total)


def is_better(score: Score, other: Score) -> bool:
    """Whether it is lower at the first level where the two differ by more than rounding."""
    return _first_difference(score, other) > 0


def uses_slack(score: Score) -> bool:
    """Whether anything gives way: any level but the last, which is the cost, is above 0."""
    return any(total > tolerance(0) for total in score[:-1])


def relative_gain(score: Score, other: Score) -> float:
    """By what part the score is better than the other, at the first level where they differ; 0 if it is not."""
    return max(_first_difference(score, other), 0.0)


def _first_difference(score: Score, other: Score) -> float:
    """Relative, and positive if the score is the lower."""
    overlooked = 0.0
    for level, (mine, theirs) in enumerate(zip(score, other, strict=True), start=1):
        difference = theirs - mine
        if abs(difference) > tolerance(min(mine, theirs)) + LEVERAGE * overlooked * (level < len(score)):
            return np.sign(difference) if np.isinf(difference) else difference / max(abs(theirs), abs(mine))
        overlooked += abs(difference)
    return 0.0
