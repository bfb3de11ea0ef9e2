"""Cancelling what is made or moved only to be left over, wherever that costs no more."""

import numpy as np

from ..network.graph import Array, Kind
from ..network.limits import Rule, entry_rows
from ..network.problem import Problem, Solution
from ..network.rationing import Draws, draws_of, ration, rounded_up
from ..network.score import cleaned
from .rounds import Rounds
from .stocks import Stocks

# Each pass takes the leftovers one step further upstream.
MOST_PASSES = 12


def trimmed(problem: Problem, stocks: Stocks, solution: Solution) -> Solution:
    """The solution must be valid. So is the result, and it is no worse at any level."""
    flow = solution.flow.copy()
    rounds = Rounds(problem, solution.routes or ())
    candidates = np.flatnonzero((flow > 0) & problem.arcs.are(Kind.SHIP, Kind.MAKE, Kind.DELIVER))
    candidates = candidates[~_is_held(problem)[candidates]]
    for _ in range(MOST_PASSES):
        arc, cut = _Pass(problem, stocks, flow).cuts(candidates[flow[candidates] > 0])
        if not len(arc):
            break
        flow[arc] -= cut
        rounds.unload(arc, cut)
        draws = _returns(problem, arc)
        change = np.zeros(stocks.given.size)
        np.add.at(change, draws.row - 1, draws.per_unit * cut[draws.claim])
        np.subtract.at(change, problem.arcs.head[arc] - 1, cut)
        held = stocks.held(flow)
        np.maximum(held + np.cumsum(change.reshape(held.shape), axis=1), 0.0, out=held)
    return Solution(cleaned(problem, flow), rounds.tours())


def _is_held(problem: Problem) -> Array:
    """By arc, whether some rule could be the worse for less flow on it."""
    terms = problem.limits.per_unit
    is_held = np.zeros(len(problem.arcs), dtype=bool)
    is_share = (problem.limits.rows.rule == Rule.SHARE_RULE)[entry_rows(terms)]
    is_held[terms.indices[is_share | (terms.data < 0)]] = True
    return is_held


def _returns(problem: Problem, arc: Array) -> Draws:
    """The nodes that keep what a cancelled unit would have taken."""
    components = draws_of(problem.components, arc)
    sent = np.flatnonzero(problem.arcs.tail[arc])
    claim = np.append(components.claim, sent)
    order = np.argsort(claim, kind="stable")
    node = np.append(components.row, problem.arcs.tail[arc[sent]])
    return Draws(claim[order], node[order], np.append(components.per_unit, np.ones(len(sent)))[order])


class _Pass:
    def __init__(self, problem: Problem, stocks: Stocks, flow: Array) -> None:
        self._problem = problem
        self._stocks = stocks
        self._flow = flow
        held = stocks.held(flow)
        self._spare = _least_from_then(held - stocks.floor)
        self._to_the_end = np.cumsum(stocks.holding[:, ::-1], axis=1)[:, ::-1].ravel()
        self._at_point = _least_from_then(stocks.ceiling - held)
        rows = problem.limits.rows
        limited = np.flatnonzero(np.isin(rows.rule, (Rule.STORAGE, Rule.PEAK_STORAGE)))
        at_site = np.full(stocks.storage.shape, np.inf)
        room = rows.bound[limited] - problem.limits.per_unit[limited] @ flow
        np.minimum.at(at_site, (rows.site[limited], rows.period[limited]), room)
        self._at_site = _least_from_then(at_site)

    def cuts(self, arc: Array) -> tuple[Array, Array]:
        """Some of these arcs, and how much less each can carry. The latest arrivals are cut first."""
        arcs, stocks = self._problem.arcs, self._stocks
        arc = arc[self._spare.ravel()[arcs.head[arc] - 1] > 1e-6]
        returns = _returns(self._problem, arc)
        staying = np.bincount(returns.claim, returns.per_unit * self._to_the_end[returns.row - 1], len(arc))
        arc = arc[arcs.cost[arc] + self._to_the_end[arcs.head[arc] - 1] >= staying - 1e-12]

        point, arrival = np.divmod(arcs.head[arc] - 1, stocks.horizon)
        cut = np.zeros(len(arc))
        taken = np.zeros(len(stocks))
        for period in np.unique(arrival)[::-1].tolist():
            own = np.flatnonzero(arrival == period)
            # Later cuts took from the stock after them alone, but counting them in full is safe and simple.
            at_point = Draws(np.arange(len(own)), point[own], np.ones(len(own)))
            cut[own] = self._lumps(arc[own], ration(at_point, self._flow[arc[own]], self._spare[:, period] - taken))
            np.add.at(taken, point[own], cut[own])
        arc, cut = arc[cut > 0], cut[cut > 0]
        cut = self._lumps(arc, self._storable(arc, cut))
        return arc[cut > 0], cut[cut > 0]

    def _lumps(self, arc: Array, cut: Array) -> Array:
        flow = self._flow[arc]
        return np.maximum(flow - rounded_up(self._problem.arcs, arc, flow - cut), 0.0)

    def _storable(self, arc: Array, cut: Array) -> Array:
        """As much as the origins can keep, each from the earliest of its cuts on."""
        stocks = self._stocks
        claim, node, per_unit, _ = _returns(self._problem, arc)
        point, period = np.divmod(node - 1, stocks.horizon)
        for row, size, room in (
            (point, per_unit, self._at_point),
            (stocks.site[point], per_unit * stocks.volume[point], self._at_site),
        ):
            left = np.full(len(room), np.inf)
            np.minimum.at(left, row, room[row, period])
            cut = ration(Draws(claim, row, size), cut, left)
        return cut


def _least_from_then(table: Array) -> Array:
    return np.minimum.accumulate(table[:, ::-1], axis=1)[:, ::-1]
