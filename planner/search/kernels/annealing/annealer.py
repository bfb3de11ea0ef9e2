"""Simulated annealing on a flow: which moves to try, how hot, and for how long."""

import time

import numpy as np

from ....network.arrays.graph import NONE, TOLERANCE, Array, Kind
from ....network.arrays.problem import Problem
from ....network.arrays.score import cleaned, is_balanced, loads, misfits
from ....network.arrays.weights import Weights
from . import moves
from .net import build_net
from .pushing import EPSILON

ROUNDING_REACH = 3_000
SETTLING_BATCHES = 200
# Rounding may fall behind its time by this part of it.
SLOW_START = 0.1
BATCH_SECONDS = 0.01
# The toll on each arc of a path, against a typical holding cost, and how many times that a foreign site's arc pays.
HOP = 0.02
FAR_AWAY = 100
MENDING_PATIENCE = 25
REACH = 40

# The rest of a lot that is opened for a smaller need is guessed to lose this part of its worth.
LEFTOVER = 0.1

# The odds of each kind of move.
USUAL = np.array([1, 3, 1, 0.5, 0.5, 0.05, 0.1, 0.03])
FOCUSED = np.array([1, 3, 1, 0.5, 0.03, 0.05, 0.1, 0.02])
MENDING = np.array([0, 0, 0, 1, 1, 0, 0, 0])


class Annealer:
    """Holds one flow on the problem's arcs. It may break limits, at their weights; it always keeps the balance."""

    def __init__(self, problem: Problem, prices: Array, rng: np.random.Generator) -> None:
        self.problem = problem
        self._rng = rng
        self._weights = Weights.of(problem)
        self._net = build_net(problem, self._weights, int(rng.integers(2**32)))
        self._price(prices)
        self.stay_near(False)
        self.focus(None)
        self._short = np.flatnonzero(problem.arcs.level != NONE)
        self._unserved = problem.arcs.where(Kind.UNSERVED)
        self._soft = np.flatnonzero((problem.limits.rows.counter == NONE) & (problem.limits.rows.weight > 0))
        self._batch = 200
        self._records_seen = 0

    def _price(self, prices: Array) -> None:
        """Prices by node only steer the search for paths: the better they are, the shorter it is."""
        problem = self.problem
        self._prices = prices
        cost = self._weights.of_arcs(problem) + prices @ problem.net_use
        self._net.arcs["cost"] = reduced = cost + prices[problem.arcs.tail] - prices[problem.arcs.head]
        self._net.nodes["leftover"] = LEFTOVER * np.maximum(prices, 0.0)
        # A small toll on each arc keeps the search near home where many paths cost the same.
        held = np.abs(problem.arcs.cost[problem.arcs.are(Kind.STOCK)])
        usual = held[held > 0] if held.any() else np.abs(reduced[problem.arcs.level == NONE])
        self._net.state["hop"] = HOP * np.median(usual) + 1e-9

    def start(self, flow: Array, seconds: float = np.inf) -> bool:
        """Takes any flow, balances it and rounds it to lots and minimums.

        False if that finds no way, or as soon as its pace shows that it would take more than these seconds.
        """
        net = self._net
        arcs = self.problem.arcs
        self._load(np.clip(flow, 0.0, arcs.upper))
        if not net.state["unbalanced"][0] and not misfits(self.problem, flow).any():
            return True
        rounded = np.flatnonzero((arcs.step > 0) | (arcs.minimum > 0))
        moving = arcs.are(Kind.SHIP, Kind.MAKE)[rounded]
        upstream = self._prices[arcs.tail[rounded]]
        net.arcs["loose"][rounded] = True
        self.stay_near(True)
        # Shares are mended afterwards. Minding them now would make every search a wide one.
        penalty = net.rows["penalty"].copy()
        net.rows["penalty"][net.rows["blunt"]] = 0.0
        settled = self._round_flow(rounded[np.lexsort((upstream, ~moving, arcs.period[rounded]))], seconds)
        net.rows["penalty"] = penalty
        self._load(net.arcs["flow"].copy())
        return settled

    def _round_flow(self, order: Array, seconds: float) -> bool:
        # This balances the nodes, and may have to load or compile the code, which says nothing of the pace.
        if not moves.round_flow(self._net, order[:0], ROUNDING_REACH):
            return False
        began = time.perf_counter()
        for done, batch in enumerate(np.array_split(order, SETTLING_BATCHES), start=1):
            if not moves.round_flow(self._net, batch, ROUNDING_REACH):
                return False
            if time.perf_counter() - began > seconds * (done / SETTLING_BATCHES + SLOW_START):
                return False
        return True

    def _load(self, flow: Array) -> None:
        net = self._net
        limits = self.problem.limits
        counts = loads(self.problem, flow).counts
        # Paths could clear a plan's rounding errors only with whole lots, if at all.
        surplus = self.problem.surplus(flow) * (not is_balanced(self.problem, flow))
        net.arcs["flow"] = net.arcs["best"] = flow
        net.arcs["dirty"] = net.arcs["loose"] = net.arcs["locked"] = False
        net.rows["over"] = (
            limits.per_unit @ flow + limits.per_use @ (flow > TOLERANCE) + limits.per_count @ counts - limits.rows.bound
        )
        net.counters["count"] = counts
        net.nodes["surplus"] = surplus
        net.nodes["listed"] = np.abs(surplus) > EPSILON
        unbalanced = np.flatnonzero(net.nodes["listed"])
        net.unbalanced[: len(unbalanced)] = unbalanced[
            np.argsort(-self.problem.nodes.period[unbalanced], kind="stable")
        ]
        net.state["unbalanced"] = len(unbalanced)
        net.state["spent"] = net.state["dirty"] = net.state["changes"] = 0

    def stay_near(self, home: bool) -> None:
        """Whether paths leave the sites that are out of balance only as a last resort."""
        self._net.state["away"] = FAR_AWAY if home else 3

    def focus(self, sites: Array | None) -> None:
        """Moves start on what these sites receive, or with None anywhere."""
        problem = self.problem
        arcs = self._net.arcs
        lumpy = arcs["lumpy"]
        counted = np.append(problem.counters.whole, False)[arcs["counter"]]
        chosen = True if sites is None else np.isin(problem.nodes.site, sites)[problem.arcs.head]
        self._lumpy = np.flatnonzero(lumpy & chosen)
        self._counted = np.flatnonzero(counted & chosen)
        self._mix = USUAL if sites is None else FOCUSED

    def current(self) -> Array:
        return cleaned(self.problem, self._net.arcs["flow"])

    @property
    def orders(self) -> int:
        """How many lots, loads and fixed charges are in use."""
        return int(np.count_nonzero(self._net.arcs["flow"][self._lumpy] > TOLERANCE))

    @property
    def has_news(self) -> bool:
        """Whether the best flow has changed since it was last asked for."""
        return bool(self._net.state["records"][0] > self._records_seen)

    def best(self) -> Array:
        """The best flow since the start."""
        self._records_seen = self._net.state["records"][0]
        return cleaned(self.problem, self._net.arcs["best"])

    def typical_rise(self) -> float:
        """The median cost of a move that makes the plan dearer without breaking anything."""
        rises = np.concatenate([self.run(0.0, np.inf) for _ in range(10)])
        rises = rises[(rises > 1e-6) & (rises < self._net.state["dire"][0])]
        return float(np.median(rises)) if len(rises) else 1e-3

    def repair(self, rise: float) -> bool:
        """Tries moves on the limits that are broken and the demand that is short. False once that no longer helps."""
        before = self._giving_way()
        # In a full network, the last room for a unit that is short can lie far away.
        reach = ROUNDING_REACH if (self._net.arcs["flow"][self._short] > TOLERANCE).any() else REACH
        for _ in range(MENDING_PATIENCE if before > TOLERANCE else 0):
            self.run(0.0, 10 * rise, MENDING, reach)
            if self._giving_way() < before * (1 - 1e-3):
                return True
        return False

    def _giving_way(self) -> float:
        rows = self._net.rows[self._soft]
        arcs = self.problem.arcs
        broken = (rows["over"] > TOLERANCE) & (self.problem.limits.rows.level[self._soft] != self.problem.order.cost)
        short = self._weights.levels[arcs.level[self._short]] @ self._net.arcs["flow"][self._short]
        return float(rows["over"][broken] @ rows["penalty"][broken] + short)

    def run(self, temperature: float, abort_threshold: float, mix: Array | None = None, reach: int = REACH) -> Array:
        """Tries moves for a moment, and gives their changes in cost."""
        kinds, targets = self._draw(self._mix if mix is None else mix)
        rises = np.full(len(kinds), np.nan)
        began = time.perf_counter()
        done = 0
        wanted = BATCH_SECONDS + 2e-7 * (len(self._lumpy) + len(self._counted) + len(self._soft))
        while done < len(kinds) and time.perf_counter() < began + 2 * wanted:
            turn = slice(done, done + len(kinds) // 8 + 1)
            moves.anneal(self._net, kinds[turn], targets[turn], temperature, abort_threshold, reach, rises[turn])
            done = turn.stop
        self._batch = int(np.clip(done * wanted / (time.perf_counter() - began), 16, 4 * self._batch))
        return rises

    def _draw(self, mix: Array) -> tuple[Array, Array]:
        flow = self._net.arcs["flow"]
        rng = self._rng
        used, loaded = (arcs[flow[arcs] > TOLERANCE] for arcs in (self._lumpy, self._counted))
        short = self._short[flow[self._short] > TOLERANCE]
        broken = self._soft[self._net.rows["over"][self._soft] > TOLERANCE]
        lost = short if mix is MENDING else self._unserved[flow[self._unserved] > TOLERANCE]
        others = rng.integers(len(flow), size=1 if mix is MENDING else len(lost) + len(short) + 200)
        anywhere = np.concatenate([others, short, lost])
        _, first = np.unique(self._net.arcs["counter"][shuffled := rng.permutation(loaded)], return_index=True)
        pools = [used, used, used, broken, anywhere, *[shuffled[first]] * 3]
        odds = mix * [len(pool) > 0 for pool in pools]
        kinds = rng.choice(len(mix), size=self._batch, p=odds / odds.sum())
        targets = np.zeros(self._batch, dtype=np.int64)
        for kind, pool in enumerate(pools):
            if len(pool):
                targets[kinds == kind] = rng.choice(pool, size=(kinds == kind).sum())
        return kinds, targets
