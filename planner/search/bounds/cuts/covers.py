"""Flow covers: cuts on small sets of nodes, grown along the relaxed flow from binaries that it pays for only in part.

What crosses a set's border one way, less what crosses it the other way, is the set's need. An arc counts as its flow,
or as its binary times the most that it carries. Mixed-integer rounding makes the rest of the cut.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ....network.arrays.graph import NONE, OUTSIDE, TOLERANCE, Array, Columns
from ....network.arrays.limits import CUT, Limits, Matrix, Rows, entry_rows
from ....network.arrays.problem import Problem
from ..relaxed import Relaxed

# Larger sets give denser cuts, which slow the relaxation by more than they gain.
LARGEST_SET = 4
SETS_PER_SWITCH = 8
MOST_SETS = 2_000
MOST_CUTS = 200
LEAST_DEPTH = 0.03

# How full a switched arc must be to count down from full: one that helps to meet the need, and one that does not.
FULL_FROM = ((np.inf, np.inf), (np.inf, 0.5), (np.inf, 0.9), (0.5, 0.5), (0.9, 0.9))
UNSWITCHED_FULL_FROM = (0.999, 0.5)

# A set grows along an arc that is far from both its bounds or, less readily, along any with much flow.
PULL_OF_FLOW = 0.2


@dataclass(frozen=True)
class Border(Columns):
    """Arcs that cross the borders of sets. One that `helps` meets the need. One with no binary is always `used`."""

    set: Array
    arc: Array
    helps: Array
    switched: Array
    flow: Array
    most: Array
    used: Array


@dataclass(frozen=True)
class Tried(Columns):
    """Roundings of sets, and the `depth` to which the relaxed solution breaks each."""

    set: Array
    full_from: Array
    divisor: Array
    depth: Array


class Rounding:
    """By arc of the border, the `worth` of its binary being on or, if it is `full`, off. By set, what is `required`."""

    def __init__(self, border: Border, need: Array, full_from: Array, divisor: Array) -> None:
        self.border = border
        side = (~border.helps).astype(np.int64)
        sign = np.where(border.helps, 1.0, -1.0)
        limit = np.where(border.switched, full_from[border.set, side], np.take(UNSWITCHED_FULL_FROM, side))
        self.full = border.flow > limit * border.most
        rest = need - np.bincount(border.set, self.full * sign * border.most, len(need))
        self._divisor = divisor = np.where(divisor > 0, divisor, np.abs(rest) + _largest_partial(border, len(need)))
        count = np.ceil(rest / divisor - 1e-6)
        self._unit = (rest - (count - 1) * divisor).clip(0, divisor)
        self.required = self._unit * count
        unit = self._unit[border.set]
        whole, left = np.divmod(np.where(self.full, -sign, sign) * border.most, divisor[border.set])
        self.worth = unit * whole + np.minimum(left, unit)
        spare = ~border.helps * (border.most * border.used - border.flow)
        self._by_binary = self.worth * np.where(self.full, 1 - border.used, border.used) + spare
        self.by_binary = self.full | (border.switched & (self._by_binary <= border.helps * border.flow + 1e-9))

    def depth(self) -> Array:
        """By set, how far the binaries of the relaxed solution would have to move to keep the cut."""
        border = self.border
        count = len(self.required)
        met = np.bincount(border.set, np.where(self.by_binary, self._by_binary, border.helps * border.flow), count)
        length = np.maximum(np.bincount(border.set, border.switched * self.worth**2, count) ** 0.5, self._unit)
        return np.where(self._unit > 0.01 * self._divisor, (self.required - met) / length.clip(TOLERANCE), 0.0)


class Covers:
    """A set is a row over the nodes: of 1 where its need must come in, and of -1 where it must go out."""

    def __init__(self, tightened: Problem, switched: Array, rng: np.random.Generator) -> None:
        self._problem = tightened
        self._switched = switched
        self._rng = rng
        arcs = tightened.arcs
        nodes = tightened.nodes
        usable = np.flatnonzero(arcs.big_m > 0)
        ends = (np.append(arcs.head[usable], arcs.tail[usable]), np.tile(usable, 2))
        self._incidence: Matrix = sparse.csr_array((np.repeat([1.0, -1.0], len(usable)), ends), (len(nodes), len(arcs)))
        self._need = nodes.demand - nodes.given
        # Recipes take goods from a node, and bring by-products to it, along no arc.
        self._may_join = (abs(tightened.net_use).sum(axis=1) == 0) & (np.arange(len(nodes)) != OUTSIDE)

    def separate(self, relaxed: Relaxed, present: Array) -> Limits | None:
        """`present` marks the arcs that the relaxation has brought in."""
        seed, sets = self._seeds(relaxed)
        if not len(seed):
            return None
        carrying = self._incidence @ sparse.diags_array((relaxed.flow > TOLERANCE).astype(np.float64))
        stages = []
        roundings = []
        for stage in range(LARGEST_SET):
            border = self._border(sets, carrying, relaxed)
            roundings += self._tried(border, sets @ self._need, stage * len(seed))
            stages.append(sets)
            sets = self._grown(sets, border)
        sets = sparse.csr_array(sparse.vstack(stages))
        tried = Tried.join(roundings)
        tried = tried.take(np.argsort(-tried.depth))
        # Only the deepest cut of each set, and of those that grew from one binary.
        for label in (sets @ self._rng.random(len(self._need)), np.tile(seed, LARGEST_SET)):
            tried = tried.take(np.sort(np.unique(label[tried.set], return_index=True)[1]))
        tried = tried.take(np.arange(min(len(tried), MOST_CUTS)))
        return self._cuts(sets[tried.set], tried, relaxed, present) if len(tried) else None

    def _seeds(self, relaxed: Relaxed) -> tuple[Array, Matrix]:
        """Switches, drawn by how much of their charge goes unpaid, and for each a set of one of its arc's ends."""
        arcs = self._problem.arcs
        rng = self._rng
        seed = np.flatnonzero(self._switched & (relaxed.flow > TOLERANCE) & (relaxed.used < 0.99))
        if len(seed):
            unpaid = arcs.fixed[seed] * (1 - relaxed.used[seed]) + TOLERANCE
            seed = rng.choice(seed, min(MOST_SETS, SETS_PER_SWITCH * len(seed)), p=unpaid / unpaid.sum())
        node = np.where(rng.random(len(seed)) < 0.5, arcs.head[seed], arcs.tail[seed])
        seed = seed[self._may_join[node]]
        node = node[self._may_join[node]]
        entries = (rng.choice([1.0, -1.0], len(seed)), (np.arange(len(seed)), node))
        return seed, sparse.csr_array(entries, (len(seed), len(self._need)))

    def _border(self, sets: Matrix, incidence: Matrix, relaxed: Relaxed) -> Border:
        crossed = sparse.csr_array(sets @ incidence)
        crossed.eliminate_zeros()
        arc = crossed.indices
        switched = self._switched[crossed.indices]
        most = self._problem.arcs.big_m[arc].clip(max=1e30)
        used = np.where(switched, relaxed.used[arc], 1.0)
        return Border(entry_rows(crossed), arc, crossed.data > 0, switched, relaxed.flow[arc], most, used)

    def _tried(self, border: Border, need: Array, first: int) -> Iterator[Tried]:
        """The roundings that cut. They divide by the size of a binary that is partly on or, for 0, by more than all."""
        count = len(need)
        for pair in FULL_FROM:
            full_from = np.tile(pair, (count, 1))
            drawn = _largest_partial(border, count, self._rng.random(len(border)))
            for divisor in (_largest_partial(border, count), drawn, np.zeros(count)):
                depth = Rounding(border, need, full_from, divisor).depth()
                yield Tried(first + np.arange(count), full_from, divisor, depth).take(depth > LEAST_DEPTH)

    def _grown(self, sets: Matrix, border: Border) -> Matrix:
        arcs = self._problem.arcs
        sign = np.sign(sets.sum(axis=1))
        far = np.where(border.helps == (sign[border.set] > 0), arcs.tail[border.arc], arcs.head[border.arc])
        pull = np.minimum(border.flow, border.most * border.used - border.flow) + PULL_OF_FLOW * border.flow
        pull *= self._rng.exponential(size=len(border))
        chosen = _best_of_each(border, np.where(self._may_join[far], pull, np.nan), len(sign))
        growing = np.flatnonzero(chosen != NONE)
        return sets + sparse.csr_array((sign[growing], (growing, far[chosen[growing]])), sets.shape)

    def _cuts(self, sets: Matrix, tried: Tried, relaxed: Relaxed, present: Array) -> Limits:
        problem = self._problem
        border = self._border(sets, self._incidence, relaxed)
        rounding = Rounding(border, sets @ self._need, tried.full_from, tried.divisor)
        full = rounding.full
        worth = rounding.worth
        arc = border.arc
        # An unused arc appears in the form that the relaxation would find dearer to lean on.
        is_dearer = border.helps & present[arc] & (problem.arcs.fixed[arc] >= relaxed.reduced[arc] * worth)
        by_binary = rounding.by_binary & ((border.flow > TOLERANCE) | full | is_dearer)
        per_unit = np.where(by_binary, -1.0 * ~border.helps, 1.0 * border.helps)
        per_use = np.where(by_binary, np.where(full, -worth, worth) + ~border.helps * border.most, 0.0)
        given = np.bincount(border.set, full * worth + ~border.switched * per_use, len(tried))

        def terms(values: Array) -> Matrix:
            kept = values != 0
            return sparse.csr_array((-values[kept], (border.set[kept], arc[kept])), (len(tried), len(problem.arcs)))

        rows = Rows.of(CUT, given - rounding.required, period=NONE)
        no_counts = sparse.csr_array((len(tried), len(problem.counters)))
        return Limits(rows, terms(per_unit), terms(per_use * border.switched), no_counts)


def _largest_partial(border: Border, count: int, merit: Array | None = None) -> Array:
    """By set, the size of the largest binary that is partly on, or of that with the most merit. 1 if there is none."""
    partial = border.switched & (border.used < 0.999) & (border.flow > TOLERANCE)
    chosen = _best_of_each(border, np.where(partial, border.most if merit is None else merit, np.nan), count)
    return np.append(border.most, 1.0)[chosen]


def _best_of_each(border: Border, merit: Array, count: int) -> Array:
    """By set, the place of its arc with the most merit, or NONE if all have NaN."""
    best = np.full(count, -np.inf)
    chosen = np.full(count, NONE)
    np.fmax.at(best, border.set, merit)
    winners = np.flatnonzero(merit == best[border.set])
    chosen[border.set[winners]] = winners
    return chosen
