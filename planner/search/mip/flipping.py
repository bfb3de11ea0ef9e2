"""Simulated annealing on a model's binaries alone. For each move, a linear program sets all quantities anew.

It sees what a set-up does to every level of a recipe and every shared limit, which short paths do not.
"""

import numpy as np

from ...model.formulation import Role
from ...network.arrays.graph import NONE, Array
from ..runtime.deadline import Deadline
from .highs import Solver, Status
from .submodel import Model

# Temperatures, as parts of a plan's spending for each binary that is on.
HOT = 0.4
COLD = 0.03
MOVES_PER_BINARY = 40

# The shares of moves that flip one binary, and that merge two orders. The rest shift one to the next period.
FLIPS = 0.3
MERGES = 0.1
# This share of the shifts moves a rival's order the other way.
EXCHANGES = 0.4


class Flipping:
    """Other whole numbers are relaxed. The model must allow no slack."""

    def __init__(self, model: Model, rng: np.random.Generator) -> None:
        self._rng = rng
        self._program = model.program
        self._solver = Solver(model.program.relaxed())
        self.columns = np.flatnonzero(model.tags.role == Role.BINARY)
        tags = model.tags.take(self.columns)
        arcs = model.compiled.problem.arcs.take(tags.ref)
        self._period = tags.period
        self._site = tags.site
        orders = np.column_stack([arcs.kind, arcs.link, tags.item])
        self._series = np.unique(orders, axis=0, return_inverse=True)[1].ravel()
        # By series and period, with an empty period between the last and the first.
        self._place = np.full((self._series.max(initial=0) + 1, model.compiled.problem.horizon + 1), NONE)
        self._place[self._series, self._period] = np.arange(len(self.columns))

    def anneal(self, values: Array, deadline: Deadline) -> Array | None:
        """The best values of one cooling from these binaries. None if they allow no solution."""
        seconds = max(deadline.left, 1e-3)
        on = np.round(values[self.columns])
        self._solver.set_bounds(self.columns, on, on)
        best = current = self._solver.run_below(np.inf, deadline)
        if current.status is not Status.OPTIMAL:
            return None
        slopes = self._solver.reduced_costs()[self.columns]
        moves = MOVES_PER_BINARY * len(on)
        for done in range(moves):
            progress = max(done / moves, 1 - deadline.left / seconds)
            if deadline.passed:
                break
            move = self._draw(on)
            spending = (best.bound - self._program.offsets[-1]) / max(on.sum(), 1)
            temperature = HOT * (COLD / HOT) ** progress * spending
            allowed = temperature * self._rng.exponential()
            flipped = 1 - on[move]
            # The cost is convex in the binaries, so it rises by at least what its slopes say.
            if slopes[move] @ (flipped - on[move]) > allowed:
                continue
            self._solver.set_bounds(self.columns[move], flipped, flipped)
            outcome = self._solver.run_below(current.bound + allowed, deadline)
            if outcome.status is Status.OPTIMAL:
                on[move] = flipped
                current = outcome
                best = min(best, current, key=lambda solved: solved.bound)
                slopes = self._solver.reduced_costs()[self.columns]
            else:
                self._solver.set_bounds(self.columns[move], on[move], on[move])
        return best.values

    def _draw(self, on: Array) -> Array:
        """The places of the binaries to flip together."""
        dice = self._rng.random()
        move = [] if dice < FLIPS else self._merge(on) if dice < FLIPS + MERGES else self._shift(on)
        return np.array(move or [self._rng.integers(len(on))])

    def _merge(self, on: Array) -> list[int]:
        """Two successive orders of a series go, and one comes between them."""
        ordered = self._place[(self._place != NONE) & (on[self._place] > 0)]
        pairs = np.flatnonzero((np.diff(self._series[ordered]) == 0) & (np.diff(self._period[ordered]) > 1))
        if not len(pairs):
            return []
        pair = self._rng.choice(pairs)
        first, second = ordered[pair : pair + 2]
        between = self._place[self._series[first], self._rng.integers(self._period[first] + 1, self._period[second])]
        return [] if between == NONE else [first, second, int(between)]

    def _shift(self, on: Array) -> list[int]:
        rng = self._rng
        beside = self._place[self._series, self._period + rng.choice([-1, 1])]
        shiftable = np.flatnonzero((beside != NONE) & (on > on[beside]))
        if not len(shiftable):
            return []
        first = rng.choice(shiftable)
        move = [first, beside[first]]
        is_rival = (self._period == self._period[first]) & (self._site == self._site[first])
        rivals = np.flatnonzero(is_rival & (beside != NONE) & (on < on[beside]))
        if len(rivals) and rng.random() < EXCHANGES:
            rival = rng.choice(rivals)
            move += [rival, beside[rival]]
        return move
