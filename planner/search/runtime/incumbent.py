"""The best plan so far and what is proven about it. The parent and every worker keep one, and tell each other."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ...network.arrays.graph import Array
from ...network.arrays.order import Score, is_better, tolerance
from ...network.arrays.problem import Solution

# A bound may pass the cost of a plan by this part of it, which is a solver's rounding. More is a fault.
BOUND_NOISE = 1e-6


@dataclass(frozen=True)
class Found:
    """A scored solution, with only its non-zero flows, to be cheap to send. `decisions` is all but the flow."""

    score: Score
    size: int
    arcs: Array
    flows: Array
    decisions: Solution
    wins_ties: bool = False

    @classmethod
    def of(cls, solution: Solution, score: Score) -> "Found":
        used = np.flatnonzero(solution.flow).astype(np.int32)
        decisions = solution.with_flow(np.zeros(0))
        return cls(score, len(solution.flow), used, solution.flow[used], decisions)

    def solution(self) -> Solution:
        flow = np.zeros(self.size)
        flow[self.arcs] = self.flows
        return self.decisions.with_flow(flow)


@dataclass(frozen=True)
class Proof:
    """If any plan keeps the earlier levels within `allowed`, the best plan costs at least `bound`.

    `settled` adds that no plan does better than `allowed` at those levels.
    """

    bound: float
    allowed: Score
    settled: bool

    def covers(self, score: Score) -> bool:
        return np.isfinite(score[0]) and all(
            total <= most + tolerance(total) for total, most in zip(score, self.allowed, strict=False)
        )


@dataclass(frozen=True)
class Posted:
    """Anything that one worker has for the others, such as prices or cuts."""

    topic: str
    content: Any


@dataclass
class Incumbent:
    """Until `has_plan`, `best` only stands in for one: it does nothing, and is never published."""

    best: Found
    gap: float
    has_plan: bool = False
    proofs: list[Proof] = field(default_factory=list)
    posts: dict[str, Any] = field(default_factory=dict)

    def copy(self) -> "Incumbent":
        return replace(self, posts=dict(self.posts))

    def take(self, news: Found | Proof | Posted) -> bool:
        """True if it adds anything."""
        if isinstance(news, Posted):
            self.posts[news.topic] = news.content
        elif isinstance(news, Found):
            wins_tie = (news.wins_ties or not self.has_plan) and not is_better(self.best.score, news.score)
            if not wins_tie and not is_better(news.score, self.best.score):
                return False
            self.best = news
            self.has_plan = True
        else:
            alike = [proof for proof in self.proofs if (proof.allowed, proof.settled) == (news.allowed, news.settled)]
            if not np.isfinite(news.bound) or any(proof.bound >= news.bound for proof in alike):
                return False
            self.proofs = [*(proof for proof in self.proofs if proof not in alike), news]
        return True

    @property
    def refuted(self) -> list[Proof]:
        """The proofs that the best plan shows to be false."""
        cost = self.best.score[-1]
        limit = cost + BOUND_NOISE * abs(cost) + tolerance(cost)
        return [proof for proof in self.proofs if proof.covers(self.best.score) and proof.bound > limit]

    @property
    def bound(self) -> float | None:
        bounds = [proof.bound for proof in self._standing]
        return min(max(bounds), self.best.score[-1]) if bounds else None

    @property
    def settled(self) -> bool:
        """Whether no plan gives way less than the best."""
        return any(proof.settled for proof in self._standing)

    @property
    def proven(self) -> bool:
        cost = self.best.score[-1]
        bound = self.bound
        return self.settled and bound is not None and cost - bound <= (self.gap + 1e-9) * abs(cost) + 1e-6

    @property
    def _standing(self) -> list[Proof]:
        refuted = self.refuted
        return [proof for proof in self.proofs if proof.covers(self.best.score) and proof not in refuted]
