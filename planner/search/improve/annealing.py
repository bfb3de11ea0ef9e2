"""Annealing the best plan: each round starts warm from it, cools, and offers what it finds."""

import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...network.arrays.graph import Array
from ...network.arrays.order import Score, is_better
from ...network.arrays.part import part
from ...network.arrays.problem import Problem, Solution
from ...network.presolve.timetable import on_one_timetable
from ..bounds.core import RELAXED_PLAN, RelaxedPlan
from ..kernels.annealing.annealer import Annealer
from ..runtime.deadline import Deadline
from ..runtime.search import Search

# The temperature at a round's end, and how much dearer a move may get before it is given up, against a typical rise.
COLD = 0.01
ABORT_THRESHOLD = 1.5
SECONDS_PER_ARC = 2e-6
SHORTEST_ROUND = 0.1
ROUND_PER_POLISH = 3

Polish = Callable[[Solution, Deadline], Score | None]


class Style(NamedTuple):
    """A round's first temperature, against a typical rise, and whether paths keep near the move.

    Before any wins, its odds lie between two: for orders that go in lots or trips, and for those with a charge.
    """

    temperature: float
    home: bool
    odds_in_loads: float = 0.0
    odds_with_charges: float = 0.0


STYLES = (
    Style(0.03, True, 0.15, 0.0),
    Style(0.1, True, 0.2, 0.0),
    Style(0.25, True, 0.0, 0.02),
    Style(0.4, True, 0.05, 0.0),
    Style(0.1, False, 0.0, 0.03),
    Style(0.25, False, 0.05, 0.15),
    Style(0.4, False, 0.0, 0.3),
)
MILD = 0.1
# Where sites take turns: the style, and the share of the sites in a round.
BY_TURNS = Style(0.12, True)
SITES_A_ROUND = 0.09


class AnnealingSchedule:
    """Works on the relaxed plan's arcs and those of the best plan."""

    def __init__(self, search: Search, problem: Problem, relaxed_plan: RelaxedPlan) -> None:
        self._search = search
        best = search.best.flow
        free = (
            np.union1d(relaxed_plan.core, np.flatnonzero(best))
            if len(relaxed_plan.core) < len(best)
            else relaxed_plan.core
        )
        self.free = free[on_one_timetable(problem, best)[free]]
        whole = len(self.free) == len(best)
        self._annealer = Annealer(problem if whole else part(problem, self.free), relaxed_plan.prices, search.rng)
        self._posted = search.posted(RELAXED_PLAN)
        self._rise = self._offering = 0.0
        self._in_loads = _part_in_loads(problem, best)
        odds = np.array([(style.odds_in_loads, style.odds_with_charges) for style in STYLES])
        self._odds = odds @ [self._in_loads, 1 - self._in_loads]
        self._round_seconds = SHORTEST_ROUND + SECONDS_PER_ARC * len(self.free)
        self._wins = np.zeros(len(STYLES))
        self._waiting = np.zeros(0, dtype=np.int64)

    @property
    def _is_current(self) -> bool:
        """A newer relaxed plan that can be rounded is worth more than the rest of a round."""
        posted = self._search.posted(RELAXED_PLAN)
        return self._search.running and (posted is self._posted or not posted.is_vertex)

    def fits(self, flow: Array) -> bool:
        return np.count_nonzero(flow[self.free]) == np.count_nonzero(flow)

    def start(self, flow: Array, seconds: float) -> bool:
        """Rounds any flow into a plan in about that time, and repairs what is broken. False if no plan comes of it."""
        if not self._annealer.start(flow[self.free], seconds):
            return False
        self._offer()
        self._rise = self._rise or self._annealer.typical_rise()
        repairing = self._search.deadline.within(seconds)
        while self._is_current and not repairing.passed and self._annealer.repair(self._rise):
            pass
        return self._offer() is not None

    def cool(self, deadline: Deadline, *, from_best: bool = True) -> None:
        """One long round."""
        if not from_best or self._go_to_best():
            self._round(deadline, Style(MILD, self._search.rng.random() < self._in_loads))
            self._offer()

    def iterate(self, deadline: Deadline, polish: Polish, rounds: int) -> bool:
        """Short rounds from the best plan, each ending with the best quantities for it. False if none ran."""
        for done in range(rounds):
            if not self._is_current or deadline.passed or not self._go_to_best():
                return done > 0
            # A large plan does not recover from a high temperature within a round.
            odds = self._wins + self._odds
            odds *= [self._round_seconds < 1 or style.temperature <= MILD for style in STYLES]
            choice = self._search.rng.choice(len(odds), p=odds / odds.sum())
            before = self._search.score
            self._round(deadline.within(self._round_seconds), STYLES[choice])
            began = time.monotonic()
            worth = polish(self._whole(self._annealer.current()), deadline)
            # The first polish also builds its model, and says little of the later ones.
            worthwhile = ROUND_PER_POLISH * (time.monotonic() - began)
            self._round_seconds = max(SHORTEST_ROUND, min(worthwhile, 2 * self._round_seconds))
            won = worth is not None and is_better(worth, before)
            self._wins[choice] += 0.1 * (won - self._wins[choice])
        return True

    def reheat(self, deadline: Deadline, heat: float) -> Solution | None:
        """The end of one long round from the best plan. It starts at this part of what an average order costs."""
        if not self._go_to_best():
            return None
        search = self._search
        rise = heat * search.spending / max(self._annealer.orders, 1)
        self._round(deadline, Style(1.0, search.rng.random() < self._in_loads), rise=rise)
        return self._whole(self._annealer.current())

    def take_turns(self, deadline: Deadline) -> None:
        """For a plan too large to anneal whole: a round takes some sites, and each worker starts on other ones."""
        search = self._search
        annealer = self._annealer
        count = search.problem.sites.height
        while self._is_current and not deadline.passed and self._go_to_best():
            if not len(self._waiting):
                shuffled = search.rng.permutation(count)
                self._waiting = shuffled[np.argsort((shuffled - search.number) % search.pool_size, kind="stable")]
            sites, self._waiting = np.split(self._waiting, [1 + int(SITES_A_ROUND * count)])
            before = search.score
            start = annealer.current()
            annealer.focus(sites)
            self._round(deadline.within(self._round_seconds / 2), BY_TURNS, offers=False)
            annealer.focus(None)
            self.add_change(before, start, annealer.best())

    def add_change(self, before: Score, start: Array, end: Array) -> None:
        """Offers a change to the plan that scored `before`. If another worker changed that too, also both at once."""
        search = self._search
        annealer = self._annealer
        if (
            search.score != before
            and self.fits(best := search.best.flow)
            and annealer.start(best[self.free] + end - start)
        ):
            self._offer()
        search.offer(self._whole(end))

    def _go_to_best(self) -> bool:
        best = self._search.best.flow
        return self.fits(best) and self._annealer.start(best[self.free])

    def _round(self, deadline: Deadline, style: Style, *, rise: float = 0.0, offers: bool = True) -> None:
        search = self._search
        began = time.monotonic()
        length = max(deadline.left, 1e-3)
        self._rise = self._rise or self._annealer.typical_rise()
        rise = rise or self._rise
        self._annealer.stay_near(style.home)
        next_offer = began + 0.5
        while self._is_current and not (deadline.passed or search.deadline.left < 2 * self._offering):
            cooled = style.temperature * (COLD / style.temperature) ** ((time.monotonic() - began) / length)
            self._annealer.run(cooled * rise, ABORT_THRESHOLD * rise)
            if offers and time.monotonic() > next_offer and self._annealer.has_news:
                self._offer()
                next_offer = time.monotonic() + max(0.5, 15 * self._offering)
        if offers and self._annealer.has_news:
            self._offer()

    def _whole(self, flow: Array) -> Solution:
        whole = np.zeros(len(self._search.problem.arcs))
        whole[self.free] = flow
        return Solution(whole)

    def _offer(self) -> Score | None:
        began = time.monotonic()
        worth = self._search.offer(self._whole(self._annealer.best()))
        self._offering = time.monotonic() - began
        return worth


def _part_in_loads(problem: Problem, flow: Array) -> float:
    """Of the flow's orders that are not plain quantities, the part that goes in lots or trips."""
    limits = problem.limits
    is_counted = np.append(problem.counters.whole, False)[limits.rows.counter]
    in_loads = (problem.arcs.step > 1) | (is_counted @ abs(limits.per_unit) > 0)
    is_lumpy = in_loads | problem.switched
    orders = np.flatnonzero(is_lumpy & (flow > 0))
    return float(in_loads[orders].mean()) if len(orders) else float(in_loads.any())


def anneal_once(
    problem: Problem, flow: Array, usable: Array, prices: Array, rng: np.random.Generator, deadline: Deadline
) -> Array:
    """The best flow of one cool round from a valid one, on the `usable` arcs."""
    free = np.flatnonzero(usable)
    annealer = Annealer(problem if usable.all() else part(problem, free), prices, rng)
    if not annealer.start(flow[free]):
        return flow
    annealer.stay_near(True)
    rise = annealer.typical_rise()
    hottest = rng.choice([0.03, 0.1])
    seconds = max(deadline.left, 1e-3)
    while not deadline.passed:
        annealer.run(COLD * (hottest / COLD) ** (deadline.left / seconds) * rise, ABORT_THRESHOLD * rise)
    best = np.zeros(len(flow))
    best[free] = annealer.best()
    return best
