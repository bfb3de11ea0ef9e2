"""Annealing the best plan: each round starts warm from it, cools, and offers what it finds."""

import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..flow.annealer import Annealer
from ..problem.network import TRACE, Array
from ..problem.order import Score, is_better
from ..problem.part import part
from ..problem.problem import Problem, Solution
from .clock import Deadline
from .outline import OUTLINE, Outline
from .search import Search

# Heat at a round's end, and how much dearer a move may get before it is given up, against a typical rise.
COLD, HOPE = 0.01, 1.5
SECONDS_PER_ARC = 2e-6
SHORTEST_ROUND, ROUND_PER_POLISH, SECONDS_PER_DECISION = 0.1, 3, 1e-4

Polish = Callable[[Solution, Deadline], Score | None]


class Style(NamedTuple):
    """The heat at a round's start, against a typical rise, and whether paths keep to the sites that a move touches."""

    heat: float
    home: bool


class Cooler:
    """Works on the outline's arcs and those of the best plan."""

    def __init__(self, search: Search, problem: Problem, outline: Outline) -> None:
        self._search, best = search, search.best.flow
        self.free = _on_time(
            problem,
            np.union1d(outline.core, np.flatnonzero(best)) if len(outline.core) < len(best) else outline.core,
            best,
        )
        whole = len(self.free) == len(best)
        self._annealer = Annealer(problem if whole else part(problem, self.free), outline.prices, search.rng)
        self._posted = search.posted(OUTLINE)
        self._rise, self._offering, self.gained = 0.0, 0.0, False
        home = bool((problem.arcs.step > 1).any() or problem.counters.whole.any())
        self._styles = [Style(0.1, home), Style(0.4, home), Style(0.03, home), Style(0.25, not home)]
        self._round_seconds = SHORTEST_ROUND + SECONDS_PER_ARC * len(self.free)
        self._wins = np.full(len(self._styles), 0.3)

    @property
    def _is_current(self) -> bool:
        """A newer outline is worth more than the rest of a round."""
        return self._search.running and self._search.posted(OUTLINE) is self._posted

    def fits(self, flow: Array) -> bool:
        return np.count_nonzero(flow[self.free]) == np.count_nonzero(flow)

    def start(self, flow: Array) -> bool:
        """Rounds any flow into a plan, and mends what that leaves broken. False if no valid plan comes of it."""
        if not self._annealer.start(flow[self.free]):
            return False
        self._offer()
        self._rise = self._rise or self._annealer.typical_rise()
        mending = self._search.deadline.share(0.3)
        while self._is_current and not mending.passed and self._annealer.mend(self._rise):
            pass
        return self._offer() is not None

    def cool(self, deadline: Deadline, polish: Polish | None = None, *, from_best: bool = True) -> None:
        """One long round or, given a way to find the best quantities for its decisions, many short ones."""
        seconds = self._round_seconds if polish else deadline.left
        while self._is_current and not deadline.passed and (not from_best or self._go_to_best()):
            # A large plan does not recover from much heat within a round.
            odds = self._wins * [seconds < 1 or style.heat <= 0.1 for style in self._styles]
            style = self._styles[self._search.rng.choice(len(odds), p=odds / odds.sum())]
            before = self._search.score
            self._round(deadline.within(seconds), style if polish else self._styles[0])
            if polish is None:
                self._offer()
                return
            began = time.monotonic()
            worth = polish(self._whole(self._annealer.current()), deadline)
            seconds = max(
                SHORTEST_ROUND,
                ROUND_PER_POLISH * (time.monotonic() - began),
                SECONDS_PER_DECISION * self._annealer.decisions,
            )
            self._round_seconds = seconds
            won = worth is not None and is_better(worth, before)
            self.gained |= won
            # Going on from a plan that is nearly as good leads out of a local optimum.
            best = self._search.score
            from_best = won or worth is None or is_better((*best[:-1], best[-1] + self._rise), worth)
            self._wins[self._styles.index(style)] += 0.1 * (won + 0.05 - self._wins[self._styles.index(style)])

    def _go_to_best(self) -> bool:
        best = self._search.best.flow
        return self.fits(best) and self._annealer.start(best[self.free])

    def _round(self, deadline: Deadline, style: Style) -> None:
        search, began, length = self._search, time.monotonic(), max(deadline.left, 1e-3)
        self._rise = self._rise or self._annealer.typical_rise()
        self._annealer.stay_near(style.home)
        next_offer = began + 0.5
        while self._is_current and not (deadline.passed or search.deadline.left < 2 * self._offering):
            heat = style.heat * (COLD / style.heat) ** ((time.monotonic() - began) / length)
            self._annealer.run(heat * self._rise, HOPE * self._rise)
            if time.monotonic() > next_offer and self._annealer.has_news:
                self._offer()
                next_offer = time.monotonic() + max(0.5, 15 * self._offering)
        if self._annealer.has_news:
            self._offer()

    def _whole(self, flow: Array) -> Solution:
        whole = np.zeros(len(self._search.problem.arcs))
        whole[self.free] = flow
        return Solution(whole)

    def _offer(self) -> Score | None:
        began, before = time.monotonic(), self._search.score
        worth = self._search.offer(self._whole(self._annealer.best()))
        self.gained |= worth is not None and is_better(worth, before)
        self._offering = time.monotonic() - began
        return worth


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
