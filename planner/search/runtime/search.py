"""What a job sees: the problem, its time, the best plan so far, and a way to report."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from ...network.arrays.order import Score, is_better, relative_gain, uses_slack
from ...network.arrays.problem import Problem, Solution
from ...network.arrays.score import score
from ...network.presolve.tighten import strict
from .deadline import Deadline
from .idle import idle
from .incumbent import Found, Incumbent, Posted, Proof
from .parameters import Parameters, Technique

EARLIER_PLAN = "earlier plan"
"""The topic under which the previous plan is posted, as a `Found` that may break rules."""

UNIT_COSTS = "unit costs"
"""The topic under which the least cost of bringing a unit to each node is posted."""

Own = TypeVar("Own")


@dataclass(frozen=True)
class Stage:
    name: str
    window: tuple[int, int] | None = None


@dataclass(frozen=True)
class Note:
    text: str


class Search:
    """`number` tells the `pool_size` workers apart. A job returns when it is done or `running` turns false.

    Only a worker that `can_be_killed` may use compiled code, since compiling cannot be interrupted.
    """

    def __init__(
        self,
        problem: Problem,
        incumbent: Incumbent,
        deadline: Deadline,
        send: Callable[[Any], None],
        *,
        number: int = 0,
        pool_size: int = 1,
        parameters: Parameters = Parameters(),  # noqa: B008 - it is frozen
        can_be_killed: bool = True,
    ) -> None:
        self.problem = problem
        self.settings = problem.settings
        self.parameters = parameters
        self.deadline = deadline
        self.number = number
        self.pool_size = pool_size
        self.can_be_killed = can_be_killed
        self.rng = np.random.default_rng([problem.settings.seed, number])
        self.cancelled = threading.Event()
        self.gained = 0.0
        """By how much this worker's own offers have improved on the best plan, as a part of its cost."""
        self._incumbent = incumbent
        self._send = send
        self._lock = threading.Lock()
        self._apart: Found | None = None
        self._owned: dict[Any, Any] = {}

    @property
    def running(self) -> bool:
        return not (self.deadline.passed or self.cancelled.is_set() or self._incumbent.proven)

    @property
    def has_time_to_compile(self) -> bool:
        """If not, what needs no compiled code goes first: on a first run, nothing may come after it."""
        return self.deadline.left > self.parameters.compiling_seconds

    @property
    def best(self) -> Solution:
        """The best plan of all workers. There always is one."""
        return (self._apart or self._incumbent.best).solution()

    @property
    def score(self) -> Score:
        return (self._apart or self._incumbent.best).score

    @property
    def spending(self) -> float:
        """The part of the best plan's cost that any plan can change."""
        return self.score[-1] - self.problem.offsets[-1]

    @cached_property
    def strict(self) -> Problem:
        """The problem in which nothing may give way, with tight upper bounds."""
        return strict(self.problem)

    def own(self, kind: Callable[["Search"], Own]) -> Own:
        """This worker's one object of the kind, which lasts from job to job."""
        if kind not in self._owned:
            self._owned[kind] = kind(self)
        return self._owned[kind]

    def uses(self, part: type | Technique) -> bool:
        return part not in self.parameters.disabled

    @contextmanager
    def on_its_own(self) -> Iterator[None]:
        """Meanwhile, the best plan is the best that this worker offers, so a fresh start has time to catch up."""
        nothing = idle(self.problem)
        self._apart = Found.of(nothing, score(self.problem, nothing) or self.score)
        try:
            yield
        finally:
            self._apart = None

    @property
    def has_plan(self) -> bool:
        return self._incumbent.has_plan

    @property
    def bound(self) -> float | None:
        return self._incumbent.bound

    @property
    def needs_slack(self) -> bool:
        """Whether the best plan gives way, and is proven to do so no more than it must."""
        return uses_slack(self.score) and self._apart is None and self._incumbent.settled

    def is_within(self, gap: float) -> bool:
        """Whether the best plan is proven to be this close to the best possible."""
        bound = self.bound
        cost = self.score[-1]
        return bound is not None and cost - bound < gap * abs(cost)

    def offer(self, solution: Solution, *, wins_ties: bool = False) -> Score | None:
        """Keeps the solution if it is the best so far. Gives its score, or None if it breaks a rule."""
        worth = score(self.problem, solution)
        if worth is None:
            return None
        found = replace(Found.of(solution, worth), wins_ties=wins_ties)
        self.gained += relative_gain(worth, self.score)
        self._tell(found)
        if self._apart is not None and is_better(worth, self._apart.score):
            self._apart = found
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
        return self._incumbent.posts.get(topic)

    def stage(self, name: str, window: tuple[int, int] | None = None) -> None:
        self._send(Stage(name, window))

    def note(self, text: str) -> None:
        """A sentence for the user, published with the plan."""
        self._send(Note(text))

    def hear(self, news: Found | Proof | Posted) -> bool:
        with self._lock:
            return self._incumbent.take(news)

    def _tell(self, news: Found | Proof | Posted) -> None:
        if self.hear(news):
            self._send(news)


Job = Callable[[Search], Any]
