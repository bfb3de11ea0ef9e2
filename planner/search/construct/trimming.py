"""Cancelling what is made or moved only to be left over, wherever that costs no more."""

from dataclasses import replace

import numpy as np

from ...network.arrays.graph import Array, Kind
from ...network.arrays.limits import entry_rows
from ...network.arrays.problem import Problem, Solution
from ...network.arrays.rationing import Draws, ration, rounded_up, takes_from
from ...network.arrays.score import cleaned
from ...network.arrays.traits import Load, Sense
from ...network.rules import having
from ...network.stock_limits import site_room
from .rounds import Rounds
from .stocks import Stocks

# Each pass takes the leftovers one step further upstream.
MOST_PASSES = 12


def trimmed(problem: Problem, stocks: Stocks, solution: Solution) -> Solution:
    """The solution must be valid. So is the result, and it is no worse at any level."""
    flow = solution.flow.copy()
    rounds = Rounds(problem, solution.routes)
    candidates = np.flatnonzero((flow > 0) & problem.arcs.are(Kind.SHIP, Kind.MAKE, Kind.DELIVER))
    candidates = candidates[~_is_held(problem)[candidates]]
    for _ in range(MOST_PASSES):
        arc, cut = _Pass(problem, stocks, flow).cuts(candidates[flow[candidates] > 0])
        if not len(arc):
            break
        flow[arc] -= cut
        rounds.unload(arc, cut)
        draws = takes_from(problem, arc)
        change = np.zeros(len(problem.nodes))
        np.add.at(change, draws.row, draws.per_unit * cut[draws.claim])
        np.subtract.at(change, problem.arcs.head[arc], cut)
        held = problem.grid.closing(flow)
        np.maximum(held + np.cumsum(problem.grid.table(change), axis=1), 0.0, out=held)
    return replace(solution, flow=cleaned(problem, flow), routes=rounds.tours())


def _is_held(problem: Problem) -> Array:
    """By arc, whether some rule, or the use of a by-product, could be the worse for less flow on it."""
    terms = problem.limits.per_unit
    is_held = np.diff(problem.yields.indptr) > 0
    is_share = having(problem.limits.rows, Sense.SHARE)[entry_rows(terms)]
    is_held[terms.indices[is_share | (terms.data < 0)]] = True
    return is_held


class _Pass:
    def __init__(self, problem: Problem, stocks: Stocks, flow: Array) -> None:
        self._problem = problem
        self._stocks = stocks
        self._flow = flow
        held = problem.grid.closing(flow)
        self._spare = _least_from_then(held - stocks.floor)
        self._to_the_end = np.cumsum(stocks.holding[:, ::-1], axis=1)[:, ::-1]
        self._at_point = _least_from_then(stocks.ceiling - held)
        self._at_site = _least_from_then(site_room(problem, Load.STOCK, flow))

    def cuts(self, arc: Array) -> tuple[Array, Array]:
        """Some of these arcs, and how much less each can carry. The latest arrivals are cut first."""
        arcs = self._problem.arcs
        stocks = self._stocks
        cell = self._problem.grid.cell
        arc = arc[self._spare[cell(arcs.head[arc])] > 1e-6]
        returns = takes_from(self._problem, arc)
        staying = np.bincount(returns.claim, returns.per_unit * self._to_the_end[cell(returns.row)], len(arc))
        arc = arc[arcs.cost[arc] + self._to_the_end[cell(arcs.head[arc])] >= staying - 1e-12]

        point, arrival = cell(arcs.head[arc])
        cut = np.zeros(len(arc))
        taken = np.zeros(len(stocks))
        for period in np.unique(arrival)[::-1].tolist():
            own = np.flatnonzero(arrival == period)
            # Later cuts took from the stock after them alone, but counting them in full is safe and simple.
            at_point = Draws(np.arange(len(own)), point[own], np.ones(len(own)))
            cut[own] = self._lumps(arc[own], ration(at_point, self._flow[arc[own]], self._spare[:, period] - taken))
            np.add.at(taken, point[own], cut[own])
        arc = arc[cut > 0]
        cut = cut[cut > 0]
        cut = self._lumps(arc, self._storable(arc, cut))
        return arc[cut > 0], cut[cut > 0]

    def _lumps(self, arc: Array, cut: Array) -> Array:
        flow = self._flow[arc]
        return np.maximum(flow - rounded_up(self._problem.arcs, arc, flow - cut), 0.0)

    def _storable(self, arc: Array, cut: Array) -> Array:
        """As much as the origins can keep, each from the earliest of its cuts on."""
        stocks = self._stocks
        claim, node, per_unit, _ = takes_from(self._problem, arc)
        point, period = self._problem.grid.cell(node)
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
