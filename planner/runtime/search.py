"""What a job sees: the problem, its time, the best plan so far, and a way to report."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..problem.idle import idle
from ..problem.order import Score, is_better
from ..problem.problem import Problem, Solution
from ..problem.score import score
from .deadline import Deadline
from .incumbent import Board, Found, Posted, Proof

EARLIER_PLAN = "earlier plan"
"""The topic under which the previous plan is posted, as a `Found` that may break rules."""


@dataclass(frozen=True)
class Stage:
    name: str
    window: tuple[int, int] | None = None


@dataclass(frozen=True)
class Note:
    text: str


class Search:
    """`number` tells the `crew_size` workers apart. A job returns when it is done or `running` turns false."""

    def __init__(
        self,
        problem: Problem,
        board: Board,
        deadline: Deadline,
        send: Callable[[Any], None],
        number: int = 0,
        crew_size: int = 1,
    ) -> None:
        self.problem, self.settings, self.deadline = problem, problem.settings, deadline
        self.number, self.crew_size = number, crew_size
        self.rng = np.random.default_rng([problem.settings.seed, number])
        self.cancelled = threading.Event()
        self._board, self._send, self._lock = board, send, threading.Lock()
        self._own: Found | None = None

    @property
    def running(self) -> bool:
        return not (self.deadline.passed or self.cancelled.is_set() or self._board.proven)

    @property
    def best(self) -> Solution:
        """The best plan of all workers. There always is one."""
        return (self._own or self._board.best).solution()

    @property
    def score(self) -> Score:
        return (self._own or self._board.best).score

    @contextmanager
    def on_its_own(self) -> Iterator[None]:
        """Meanwhile, the best plan is the best that this worker offers, so a fresh start has time to catch up."""
        nothing = idle(self.problem)
        self._own = Found.of(nothing, score(self.problem, nothing) or self.score)
        try:
            yield
        finally:
            self._own = None

    @property
    def has_plan(self) -> bool:
        """Whether anything better than doing nothing is known."""
        return self._board.has_plan

    @property
    def bound(self) -> float | None:
        return self._board.bound

    def is_within(self, gap: float) -> bool:
        """Whether the best plan is proven to be this close to the best possible."""
        bound, cost = self.bound, self.score[-1]
        return bound is not None and cost - bound < gap * abs(cost)

    def offer(self, solution: Solution) -> Score | None:
        """Keeps the solution if it is the best so far. Gives its score, or None if it breaks a rule."""
        worth = score(self.problem, solution)
        if worth is not None:
            self._tell(found := Found.of(solution, worth))
            if self._own is not None and is_better(worth, self._own.score):
                self._own = found
        return worth

    def prove(self, bound: float, allowed: Score | None = None, *, settled: bool = True) -> None:
        """A lower bound on cost over the whole problem; by default, for plans in which nothing gives way."""
        if np.isfinite(bound):  # No quantity has a cost below zero, which a solver that was cut short may not know.
            bound = max(bound, self.problem.offsets[-1])
        self._tell(Proof(float(bound), allowed or (0.0,) * self.problem.order.cost, settled))

    def post(self, topic: str, content: Any) -> None:
        self._tell(Posted(topic, content))

    def posted(self, topic: str) -> Any:
        """The latest post of any worker on the topic, or None."""
        return self._board.posts.get(topic)

    def stage(self, name: str, window: tuple[int, int] | None = None) -> None:
        self._send(Stage(name, window))

    def note(self, text: str) -> None:
        """A sentence for the user, published with the plan."""
        self._send(Note(text))

    def hear(self, news: Found | Proof | Posted) -> bool:
        with self._lock:
            return self._board.take(news)

    def _tell(self, news: Found | Proof | Posted) -> None:
        if self.hear(news):
            self._send(news)


Job = Callable[[Search], None]
