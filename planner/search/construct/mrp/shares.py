"""Orders under share rules: each goes to the channel that keeps the running shares closest to their bounds."""

from collections.abc import Iterator

import numpy as np

from ....network.arrays.graph import NONE, Array
from ....network.arrays.limits import Matrix
from ....network.arrays.problem import Problem
from ....network.arrays.rationing import draws_of, rounded_up
from ....network.arrays.traits import Sense
from ....network.rules import having
from ..channels import Channels
from ..room import Room
from .lot_sizing import next_open, running
from .sourcing import Sourcing

# Points take turns in this many groups, so that they do not all swing to the same side.
TURNS = 4


class Shares:
    def __init__(self, problem: Problem, channels: Channels, sourcing: Sourcing, room: Room) -> None:
        self._problem = problem
        self._channels = channels
        self._sourcing = sourcing
        self._room = room
        self._rules = problem.limits.take(having(problem.limits.rows, Sense.SHARE))
        self.exist = self._rules.per_unit.nnz > 0

    def orders(self, points: Array, need: Array, spare: Array) -> Iterator[tuple[Array, Array]]:
        """Books the needs of the points that share rules govern. Gives channels, with their orders by arrival.

        `spare` is by point and period: the most that an origin could have to give by then.
        """
        if not self.exist:
            return
        drawn = np.zeros(len(spare))
        channels = self._channels
        terms: Matrix = self._rules.per_unit.tocsc()
        is_governed = ((np.diff(terms.indptr) > 0)[channels.arriving] & (channels.arriving != NONE)).any(axis=1)
        is_usable = self._can_bring() & np.isin(channels.head, points[need.any(axis=1)])
        channel = np.flatnonzero(is_usable & np.isin(channels.head, channels.head[is_governed]))
        point, place = np.unique(channels.head[channel], return_inverse=True)
        arc = channels.arriving[channel]
        total = running(need[np.searchsorted(points, point)])
        is_open = np.zeros((len(point), need.shape[1]), dtype=bool)
        np.logical_or.at(is_open, place, arc != NONE)
        least = next_open(is_open)

        over = self._rules.per_unit @ self._room.flow - self._rules.rows.bound
        orders = np.zeros(arc.shape)
        placed = np.zeros(len(point))
        site = self._problem.grid.by_point(self._problem.nodes.site)[point]
        turn = (np.arange(len(point)) - np.searchsorted(site, site) + site) % TURNS
        for period in range(need.shape[1]):
            for current in range(turn.max(initial=NONE) + 1):
                wanted = (total[np.arange(len(point)), least[:, period]] - placed) * (turn == current)
                row = np.flatnonzero((wanted[place] > 1e-7) & (arc[:, period] != NONE))
                amount = rounded_up(self._problem.arcs, arc[row, period], wanted[place[row]])
                uses = draws_of(channels.uses, channel[row])
                left = spare[uses.row, self._problem.arcs.period[arc[row, period]][uses.claim]] - drawn[uses.row]
                is_dry = np.bincount(uses.claim, left < uses.per_unit * amount[uses.claim], len(row)) > 0
                best = self._best(terms, over, channel[row], arc[row, period], amount, is_dry)
                row = row[best]
                orders[row, period] = self._room.fit(arc[row, period], amount[best])
                placed[place[row]] += orders[row, period]
                for total_of, draws in (
                    (over, draws_of(terms, arc[row, period])),
                    (drawn, draws_of(channels.uses, channel[row])),
                ):
                    np.add.at(total_of, draws.row, draws.per_unit * orders[row, period][draws.claim])
        yield channel, orders

    def _can_bring(self) -> Array:
        """By channel. A site that has been netted already would never get the goods that are ordered from it."""
        channels = self._channels
        level = self._sourcing.level
        uses = channels.uses.tocoo()
        is_netted = level[uses.row] <= level[channels.head[uses.col]]
        return np.isfinite(self._sourcing.price) & (np.bincount(uses.col, is_netted, len(channels)) == 0)

    def _best(self, terms: Matrix, over: Array, channel: Array, arc: Array, amount: Array, is_dry: Array) -> Array:
        """The place of each point's best order. It keeps a lot's distance from the bounds, where it can."""
        draws = draws_of(terms, arc)
        change = draws.per_unit * amount[draws.claim]
        margin = np.zeros(len(over))
        np.maximum.at(margin, draws.row, np.abs(change))
        before = over[draws.row] + margin[draws.row]
        strain = np.maximum(before + change, 0.0) ** 2 - np.maximum(before, 0.0) ** 2
        head = self._channels.head[channel]
        order = np.lexsort((self._sourcing.price[channel], np.bincount(draws.claim, strain, len(arc)), is_dry, head))
        return order[np.diff(head[order], prepend=NONE) != 0]
