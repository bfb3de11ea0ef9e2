"""Annealing the best plan: each round starts warm from it, cools, and offers what it finds."""

import time

import numpy as np

from ..flow.annealer import Annealer
from ..problem.network import TRACE, Array
from ..problem.order import is_better
from ..problem.part import part
from ..problem.problem import Problem, Solution
from .clock import Deadline
from .outline import OUTLINE, Outline
from .search import Search

# Heat at a round's start and end, and how much dearer a move may get before it is given up, against a typical rise.
HOT, COLD, HOPE = 0.15, 0.01, 1.5


class Cooler:
    """Works on the outline's arcs and those of the best plan."""

    def __init__(self, search: Search, problem: Problem, outline: Outline) -> None:
        self._search, best = search, search.best.flow
        self._free = _on_time(
            problem,
            np.union1d(outline.core, np.flatnonzero(best)) if len(outline.core) < len(best) else outline.core,
            best,
        )
        whole = len(self._free) == len(best)
        self._annealer = Annealer(problem if whole else part(problem, self._free), outline.prices, search.rng)
        self._posted = search.posted(OUTLINE)
        self._own, self._rise, self._offering = None, 0.0, 0.0

    @property
    def _is_current(self) -> bool:
        """A newer outline is worth more than the rest of a round."""
        return self._search.running and self._search.posted(OUTLINE) is self._posted

    def fits(self, flow: Array) -> bool:
        return np.count_nonzero(flow[self._free]) == np.count_nonzero(flow)

    def start(self, flow: Array) -> bool:
        """Rounds any flow into a plan, and mends what that leaves broken. False if no valid plan comes of it."""
        if not self._annealer.start(flow[self._free]):
            return False
        self._offer()
        self._rise = self._rise or self._annealer.typical_rise()
        mending = self._search.deadline.share(0.3)
        while self._is_current and not mending.passed and self._annealer.mend(self._rise):
            pass
        return self._offer() is not None

    def cool(self, deadline: Deadline, warmth: float = 1.0, *, from_best: bool = True) -> None:
        search, began, length = self._search, time.monotonic(), deadline.left
        if from_best and search.score != self._own:
            if not self._annealer.start(search.best.flow[self._free]):
                return
        elif from_best:
            self._annealer.restart()
        self._rise = self._rise or self._annealer.typical_rise()
        hot, cold, next_offer = max(HOT * warmth, COLD) * self._rise, COLD * self._rise, 0.0
        while self._is_current and not (deadline.passed or search.deadline.left < 2 * self._offering):
            self._annealer.run(hot * (cold / hot) ** ((time.monotonic() - began) / length), HOPE * self._rise)
            if time.monotonic() > next_offer and self._annealer.has_news:
                self._offer()
                next_offer = time.monotonic() + max(0.5, 15 * self._offering)
        self._offer()

    def _offer(self) -> tuple[float, ...] | None:
        began, flow = time.monotonic(), np.zeros(len(self._search.problem.arcs))
        flow[self._free] = self._annealer.best()
        self._own = self._search.offer(Solution(flow))
        self._offering = time.monotonic() - began
        return self._own

    @property
    def leads(self) -> bool:
        return self._own is not None and not is_better(self._search.score, self._own)


def _on_time(problem: Problem, free: Array, flow: Array) -> Array:
    """Annealing knows no cut-offs. It gets only arcs that fit one timetable, so that any mix of them is on time."""
    cutoffs, timed = problem.cutoffs, problem.timed
    if cutoffs is None or not len(timed):
        return free
    used, arcs = timed[flow[timed] > TRACE], problem.arcs.take(timed)
    hours, ready = cutoffs.hours[arcs.link], cutoffs.ready(problem.arcs, used)
    assert ready is not None
    unused = np.setdiff1d(arcs.head, [problem.arcs.head[used], problem.arcs.tail[used]])
    for _ in range(4):
        quickest = np.full(len(ready), np.inf)
        np.minimum.at(quickest, arcs.head, ready[arcs.tail] + hours + cutoffs.prep[arcs.head])
        ready[unused] = quickest[unused]
    ready[np.setdiff1d(arcs.head, arcs.tail)] = np.inf
    latest = np.minimum(cutoffs.latest, ready - cutoffs.prep)[arcs.head]
    return np.setdiff1d(free, timed[ready[arcs.tail] + hours > latest + TRACE])
