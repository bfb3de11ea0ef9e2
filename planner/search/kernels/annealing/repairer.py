"""Breakout local search (Morris, 1993) for a plan that passes limits or fails demand.

Moves start near the faults. A fault that lasts weighs more and more, until trading it for another one pays. So
faults wander through the network, and most come to where there is room.
"""

import time
from dataclasses import dataclass

import numpy as np

from ....network.arrays.graph import NONE, TOLERANCE, Array
from ....network.arrays.limits import HARD
from ....network.arrays.order import Score, is_better
from ....network.arrays.problem import Problem
from ....network.arrays.score import cleaned
from . import moves
from .annealer import Annealer
from .walks import Walks

# A step tries the arcs on walks of this length, as many as take about this long.
WALK_LENGTH = 6
STEP_SECONDS = 0.02

# Each time a fault is tried its weight grows by this factor, and each step all weights fade by that one.
GROWTH = 1.3
FADING = 0.995
HEAVIEST = 1e5

# Each step draws one of each. A move is given up once it has cost so many times what a typical fault weighs, a
# search for a path visits so many nodes, and the temperature is this part of such a fault's unemphasised weight.
PATIENCE = (100, 100, 10_000)
REACH = (60, 150, 150, 600)
TEMPERATURE = (0.0, 0.0, 0.05)
# All searches of one move together visit so many nodes. Few moves need more, and those would take the whole turn.
VISITS = (4_000, 10_000, 30_000, 300_000)


@dataclass
class Emphasis:
    """By limit and by arc of unserved demand, how many times its own weight a fault there counts."""

    rows: Array
    unserved: Array


class Repairer(Annealer):
    def __init__(
        self,
        problem: Problem,
        prices: Array,
        rng: np.random.Generator,
        worth_serving: Array,
        emphasis: Emphasis | None = None,
    ) -> None:
        """Demand that is not firm is a fault only if its cohort is `worth_serving`."""
        super().__init__(problem, prices, rng)
        arcs = problem.arcs
        rows = problem.limits.rows
        self._walks = Walks(problem, rng)
        self._limits = self._soft[rows.level[self._soft] != problem.order.cost]
        self._wanted = self._unserved[(arcs.level[self._unserved] != NONE) | worth_serving[arcs.link[self._unserved]]]
        self._penalty = self._net.rows["penalty"][self._limits]
        self._cost = self._net.arcs["cost"][self._wanted]
        self._lack = self._weights.of_arcs(problem)[self._wanted]
        self.emphasis = Emphasis(np.ones(len(self._limits)), np.ones(len(self._wanted)))
        if emphasis is not None and len(emphasis.unserved) == len(self._wanted):
            shared = min(len(emphasis.rows), len(self._limits))
            self.emphasis.rows[:shared] = emphasis.rows[:shared]
            self.emphasis.unserved[:] = emphasis.unserved
        self._least: Score | None = None
        self._least_flow = np.zeros(0)
        self.history: list[Score] = []
        """By step, the excess over hard rules, and then the total at each level."""
        self._walk_count = 8
        self._net.state["jumps"] = 1

    def least_faulty(self) -> Array:
        self._faults()
        return cleaned(self.problem, self._least_flow)

    def step(self) -> bool:
        """Tries a batch of moves near the faults. False if there are none left."""
        net = self._net
        began = time.perf_counter()
        broken, lacking = self._faults()
        if not len(broken) and not len(lacking):
            return False
        fault = np.append(self._limits[broken], self._wanted[lacking])
        drawn = self._draw_faults(broken, len(fault))
        is_limit = drawn < len(broken)
        self._emphasise(broken[drawn[is_limit]], lacking[drawn[~is_limit] - len(broken)])
        weight = np.append(
            (net.rows["over"] * net.rows["penalty"])[self._limits[broken]],
            net.arcs["flow"][self._wanted[lacking]] * (self._lack * self.emphasis.unserved)[lacking],
        )

        link = np.append(self._walks.first_limit + self._limits[broken], self.problem.arcs.head[self._wanted[lacking]])
        near = self._walks.arcs_near(link[drawn], net.arcs["flow"], WALK_LENGTH).ravel()
        kinds = np.append(np.where(is_limit, moves.RELIEVE, moves.LOWER), self._kinds(near))
        targets = np.append(fault[drawn], near).astype(np.int64)
        typical = float(np.median(weight[drawn]))
        patience, reach, temperature = (self._rng.choice(choices) for choices in (PATIENCE, REACH, TEMPERATURE))
        net.state["most_visits"] = self._rng.choice(VISITS)
        temperature *= min(typical, 100 * net.state["dire"][0])
        moves.anneal(net, kinds, targets, temperature, patience * typical, reach, np.empty(len(kinds)))
        is_quick = time.perf_counter() - began < STEP_SECONDS
        self._walk_count = int(np.clip(self._walk_count * (1.5 if is_quick else 0.7), 2, 20 + 4 * len(fault)))
        return True

    def _draw_faults(self, broken: Array, count: int) -> Array:
        """Half of the draws go to hard rules. While one is broken, no other gain makes a plan."""
        hard = np.flatnonzero(self.problem.limits.rows.level[self._limits[broken]] == HARD)
        odds = np.ones(count)
        odds[hard] += count / max(len(hard), 1)
        return self._rng.choice(count, size=self._walk_count, p=odds / odds.sum())

    def _kinds(self, arc: Array) -> Array:
        arcs = self._net.arcs[arc]
        on_lumps = self._rng.choice([moves.REMOVE, moves.SWAP, moves.LOWER, moves.RAISE], len(arc))
        on_others = self._rng.choice([moves.LOWER, moves.RAISE], len(arc))
        return np.where(arcs["flow"] > TOLERANCE, np.where(arcs["lumpy"], on_lumps, on_others), moves.RAISE)

    def _emphasise(self, broken: Array, lacking: Array) -> None:
        emphasis = self.emphasis
        for factors, faulty in ((emphasis.rows, broken), (emphasis.unserved, lacking)):
            factors *= FADING
            factors[faulty] *= GROWTH
            np.clip(factors, 1.0, HEAVIEST, out=factors)
        self._net.rows["penalty"][self._limits] = self._penalty * emphasis.rows
        self._net.arcs["cost"][self._wanted] = self._cost + self._lack * (emphasis.unserved - 1)
        self._net.state["spent"] = 0.0

    def _faults(self) -> tuple[Array, Array]:
        """The places of the broken limits and of the unserved demand. Remembers the flow if it has the least yet."""
        problem = self.problem
        net = self._net
        over = net.rows["over"][self._limits]
        unserved = net.arcs["flow"][self._wanted]
        broken = np.flatnonzero(over > TOLERANCE)
        lacking = np.flatnonzero(unserved > TOLERANCE)

        # Hard rules come first, then the levels, and then the price of lost sales.
        row = self._limits[broken]
        arc = self._wanted[lacking]
        size = problem.order.cost + 2
        rows = problem.limits.rows
        is_firm = problem.arcs.level[arc] != NONE
        level = np.append(rows.level[row], np.where(is_firm, problem.arcs.level[arc], problem.order.cost))
        each = np.append(rows.weight[row], np.where(is_firm, problem.arc_weight[arc], problem.arcs.cost[arc]))
        totals = tuple(np.bincount(level - HARD, each * np.append(over[broken], unserved[lacking]), size).tolist())
        self.history.append(totals)
        if self._least is None or is_better(totals, self._least):
            self._least = totals
            self._least_flow = net.arcs["flow"].copy()
        return broken, lacking
