"""Finding better plans, by whichever of annealing and neighbourhood search has lately gained more."""

import time
from dataclasses import replace
from itertools import count
from typing import TYPE_CHECKING

import numpy as np

from ..bounds.core import CUTS, OUTLINE, Outline, allowance, sized_like, sketched
from ..bounds.lagrangian.ascent import ascend
from ..problem.idle import idle
from ..problem.order import Score, gives_way, is_better
from ..problem.problem import Problem, Solution
from ..problem.tighten import strict, tighten
from ..runtime.deadline import Deadline
from ..runtime.search import EARLIER_PLAN, Search

if TYPE_CHECKING:
    from .annealing import Cooler
    from .quantities import Quantities
    from .sub_mip import Resolver

# A model is built if it has at most this many arcs for each second of the time limit.
ARCS_PER_SECOND = 2_500

# The time is cut into this many turns, each given to one way of searching.
TURNS = 12
HANDING_IN_PER_ARC = 4e-7  # seconds to score and send a plan
PATTERN_ROUNDS = 10_000

# Annealing rounds between one recombination and the next.
ROUNDS = 5


def find_plans(search: Search) -> None:
    improver = Improver(search, strict(search.problem))
    improver.first_plan()
    if search.number == 1:
        improver.bound_by_patterns(search.deadline.share(0.2))
    improver.improve(search.deadline, prefer_cooling=True)


class Improver:
    """Pyomo and Numba each take a second to import, so each is imported when it is first needed."""

    def __init__(self, search: Search, tightened: Problem) -> None:
        self._search, self._strict = search, tightened
        self._outline: Outline | None = None
        self._cooler: Cooler | None = None
        self._resolver: Resolver | None = None
        self._modelled: Outline | None = None
        self._held: tuple[bool, ...] = ()
        self._quantities: Quantities | None = None
        self._item_turns = count(search.number)
        self._has_cooled = self._polish_timed_out = False
        self._rates: dict[str, float] = {}
        self._slice = search.deadline.left / TURNS

    @property
    def can_model(self) -> bool:
        outline = self._search.posted(OUTLINE) or self._outline
        return outline is not None and len(outline.core) <= ARCS_PER_SECOND * max(self._search.settings.time_limit, 10)

    @property
    def _can_polish(self) -> bool:
        """A linear program that is cut short gives nothing, so one that was is not tried again."""
        return self.can_model and not self._polish_timed_out

    def first_plan(self) -> None:
        search = self._search
        search.stage("finding a first plan")
        self._outline = outline = search.posted(OUTLINE) or sketched(search, self._strict)
        cooler, earlier = self._new_cooler(), search.posted(EARLIER_PLAN)
        rounded = cooler.start(outline.whole_flow(search.problem))
        if earlier is not None:
            rounded |= cooler.start(earlier.solution().flow)
        if not rounded:
            cooler.start(idle(search.problem).flow)

    def start_afresh(self, deadline: Deadline) -> None:
        """Improves the outline's rounding regardless of the best plan, and then takes the best of both."""
        search = self._search
        with search.on_its_own():
            self.first_plan()
            self.improve(deadline, prefer_cooling=True)
            own = search.best
        if self._can_polish and search.running:
            resolver, turn = self._current_resolver(), search.deadline.within(self._slice)
            if self._cooler is not None and self._cooler.fits(own.flow):
                resolver.polish(own, turn)
            resolver.polish(search.best, turn)
            resolver.recombine(turn)

    def bound_by_patterns(self, deadline: Deadline) -> None:
        """Compiled, and so not the prover's job, which may be running in the parent process."""
        from ..bounds.lagrangian.patterns import Patterns

        search, patterns = self._search, Patterns(self._strict)
        if patterns.applies and search.running and self._outline is not None:
            split = patterns.first_split(self._outline.prices)
            search.prove(ascend(patterns.dual, split, abs(search.score[-1]), PATTERN_ROUNDS, deadline)[0])

    def improve(self, deadline: Deadline, *, prefer_cooling: bool) -> None:
        search = self._search
        while search.running and not deadline.passed:
            turn = deadline.within(self._slice if deadline.left > 1.5 * self._slice else deadline.left)
            way, before, began = self._choose(prefer_cooling), search.score, time.monotonic()
            search.stage("improving the plan")
            gained = self._cool(turn, fresh=prefer_cooling) if way == "cool" else self.resolve(turn)
            self._rates[way] = (
                abs(before[-1] - search.score[-1]) / (time.monotonic() - began)
                if gained and is_better(search.score, before)
                else 0.0
            )

    def _choose(self, prefer_cooling: bool) -> str:
        """By the last gains of each, within limits: a way that failed once must still get its turns."""
        is_new = (self._search.posted(OUTLINE) or self._outline) is not self._outline
        if not self.can_model or (prefer_cooling and (is_new or not self._has_cooled)):
            return "cool"
        least, most = (0.7, 0.9) if prefer_cooling and self._rates.get("cool", 1.0) else (0.15, 0.8)
        if untried := [way for way in ("resolve", "cool") if way not in self._rates and not prefer_cooling]:
            return untried[0]
        cool, resolve = self._rates.get("cool", 0.0) + 1e-9, self._rates.get("resolve", 0.0) + 1e-9
        return "cool" if self._search.rng.random() < np.clip(cool / (cool + resolve), least, most) else "resolve"

    def _new_cooler(self) -> "Cooler":
        from .annealing import Cooler

        assert self._outline is not None
        self._cooler = None  # two of them need not fit in memory
        self._cooler = Cooler(self._search, sized_like(self._search.problem, self._strict), self._outline)
        return self._cooler

    def _cool(self, deadline: Deadline, *, fresh: bool) -> bool:
        """A new outline has better prices. If `fresh`, it is also rounded, as a start to set against the best plan."""
        search, cooler = self._search, self._cooler
        outline = search.posted(OUTLINE) or self._outline or sketched(search, self._strict)
        is_new, self._outline = outline is not self._outline, outline
        if cooler is None or is_new or not cooler.fits(search.best.flow):
            cooler, self._modelled = self._new_cooler(), None
        rounded, cooler.gained = is_new and fresh and cooler.start(outline.whole_flow(search.problem)), False
        if rounded or (fresh and not self._has_cooled) or not (self._can_polish or self._has_cooled):
            # A fresh start has far to descend, and polishing would hold it up.
            cooler.cool(deadline.share(0.4), from_best=not rounded)
            self._has_cooled = True
        elif not self._can_polish:
            cooler.take_turns(deadline.share(0.85))
            self._set_quantities(cooler)
        elif gives_way(search.score):
            cooler.cool(deadline)
        else:
            while cooler.iterate(deadline, self._polish, ROUNDS) and self._can_polish:
                if self._resolver is not None:
                    cooler.gained |= self._resolver.recombine(search.deadline.within(self._slice / 6))
        return cooler.gained or rounded

    def _polish(self, solution: Solution, deadline: Deadline) -> Score | None:
        resolver, began = self._current_resolver(), time.monotonic()
        worth = resolver.polish(solution, self._search.deadline.within(deadline.left + self._slice))
        self._polish_timed_out |= worth is None and time.monotonic() - began > self._slice / 2
        return worth

    def _set_quantities(self, cooler: "Cooler") -> None:
        """Stands in for polishing where there is no model. The workers take different items, and swap each time."""
        from .quantities import Quantities

        search = self._search
        self._quantities = self._quantities or Quantities(sized_like(search.problem, self._strict))
        before, start = search.score, search.best.flow
        spare = HANDING_IN_PER_ARC * len(start)
        share = slice(next(self._item_turns) % search.crew_size, None, search.crew_size)
        end = self._quantities.improved(start, search.rng, lambda: search.deadline.left > spare, share)
        if cooler.fits(start) and cooler.fits(end):
            cooler.add_change(before, start[cooler.free], end[cooler.free])
        else:
            search.offer(Solution(end))

    def resolve(self, deadline: Deadline) -> bool:
        """Neighbourhood search alone, which needs no compiled code."""
        if not self._polish_timed_out:
            self._polish(self._search.best, deadline)
        self._current_resolver().improve(deadline)
        return True

    def _current_resolver(self) -> "Resolver":
        from ..mip.submodel import Model
        from .sub_mip import Resolver

        search, outline = self._search, self._search.posted(OUTLINE) or self._outline
        assert outline is not None
        held = (search.posted(CUTS) is None, *(most == 0 for most in allowance(search.score)))
        if self._resolver is None or held != self._held or outline is not self._modelled or not self._resolver.fits:
            free = np.union1d(outline.core, np.flatnonzero(search.best.flow))
            if self._cooler is not None:
                free = np.union1d(free, self._cooler.free)
            if self._resolver is None or held != self._held or not np.isin(free, self._resolver.free).all():
                self._resolver = Resolver(search, Model.of(self._tightest(), free))
            self._held, self._modelled = held, outline
        return self._resolver

    def _tightest(self) -> Problem:
        """As tight as the best plan so far allows. Cuts make neighbourhoods quicker to solve."""
        search = self._search
        if gives_way(search.score):
            return tighten(search.problem, allowance(search.score))
        return replace(self._strict, limits=search.posted(CUTS) or self._strict.limits)
