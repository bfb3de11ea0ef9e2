"""What the stops need, can hold and pay for stock, given the rest of a plan."""

from typing import Any

import numpy as np

from ...network.arrays.cohorts import OPEN, SHORT
from ...network.arrays.graph import NONE, Array, Kind
from ...network.arrays.problem import Problem
from ...network.arrays.traits import Load
from ...network.stock_limits import site_room, stock_ceilings, stock_floors
from ..kernels.routes.arrays import NEVER


class Needs:
    """Stock points by period, summed in volume over each stop's items.

    If `resigned`, demand that the flow leaves short is not asked for.
    """

    def __init__(self, problem: Problem, stops: Array, ours: Array, flow: Array, resigned: bool) -> None:
        self._problem = problem
        self._stops = stops
        self._horizon = problem.horizon
        arcs = problem.arcs
        nodes = problem.nodes
        cohorts = problem.cohorts
        self._held = arcs.where(Kind.STOCK)
        self._grid = problem.grid.table
        self._site = self._grid(nodes.site)[:, 0]
        self.volume = np.maximum(problem.volume[self._grid(nodes.item)[:, 0]], 1e-3)
        others = np.where(arcs.are(Kind.STOCK, Kind.SERVE, Kind.WAIT, Kind.UNSERVED), 0.0, flow)
        others[ours] = 0.0
        self._sent = self._grid(np.bincount(arcs.tail, others, len(nodes)) + problem.uses @ others)
        self._out = self._sent.copy()
        np.add.at(self._out, (cohorts.point, np.maximum(cohorts.due, 0)), cohorts.quantity)
        if resigned:
            short = np.flatnonzero(arcs.are(Kind.UNSERVED) & (arcs.level != NONE))
            np.subtract.at(self._out, (cohorts.point[arcs.link[short]], arcs.period[short]), flow[short])
        self._given = self._grid(nodes.given)
        self._used = np.cumsum(
            self._out - self._given - self._grid(np.bincount(arcs.head, others, len(nodes)) + problem.yields @ others),
            axis=1,
        )
        self._fed: Any = (self._grid(np.bincount(arcs.head[ours], minlength=len(nodes))) > 0).any(axis=1, keepdims=True)
        self._floor = floor = stock_floors(problem)[0]
        self._need = np.maximum.accumulate(np.maximum(self._used + floor, 0.0), axis=1) * self._fed
        self.weight = (self._need[:, -1] * self.volume + 1e-9) * self._fed[:, 0]

    def _summed(self, by_point: Array, weight: Array) -> Array:
        by_site = np.zeros((self._problem.sites.height, self._horizon))
        np.add.at(by_site, self._site, by_point * weight[:, None])
        return by_site[self._stops]

    def _mean(self, by_point: Array) -> Array:
        weights = np.maximum(self._summed(np.ones(by_point.shape), self.weight), 1e-12)
        return self._summed(by_point, self.weight / self.volume) / weights

    def need(self) -> Array:
        return self._summed(self._need, self.volume)

    def top(self) -> Array:
        problem = self._problem
        most = np.maximum(self._used + stock_ceilings(problem), 0)
        by_item = self._summed(np.where(self._fed, most, 0), self.volume)
        storage = site_room(problem, Load.CLOSING_STOCK)[self._stops]
        storage += self._summed(self._used, self.volume)
        peak = site_room(problem, Load.PEAK_STOCK)[self._stops]
        peak += self._summed(self._used - self._out + self._given, self.volume)
        return np.minimum.reduce([by_item, storage, peak])

    def holding(self) -> Array:
        return self._mean(self._problem.arcs.cost[self._held].reshape(-1, self._horizon))

    def lacking(self) -> Array:
        """Infinite for firm demand. Lost sales are charged in each period, which overstates them."""
        arcs = self._problem.arcs
        cohorts = self._problem.cohorts
        unserved = arcs.take(arcs.where(Kind.UNSERVED))
        cohorts = cohorts.take(unserved.link)
        cost = np.full(self._need.shape, np.nan)
        waits = np.ones(len(self._need), dtype=bool)
        cost[cohorts.point, unserved.period] = np.where(cohorts.status == SHORT, NEVER, unserved.cost)
        waits[cohorts.point[cohorts.status != OPEN]] = False
        for t in [*range(1, self._horizon), *range(-2, -self._horizon - 1, -1)]:
            cost[:, t] = np.where(np.isnan(cost[:, t]), cost[:, t - np.sign(t)], cost[:, t])
        cost = np.where(waits[:, None], np.maximum(-np.diff(cost, append=0.0), 0.0), cost)
        is_firm = np.isnan(cost) | (cost >= NEVER) | self._sent.any(axis=1, keepdims=True)
        is_firm |= self._floor > 0
        firm = self._summed(is_firm, self._need[:, -1]) > 0
        return np.where(firm, np.inf, self._mean(np.where(is_firm, 0.0, cost)))
