"""Serving demand from stock, period by period: firm demand first, by priority, and the oldest first."""

import numpy as np

from ...network.arrays.graph import NONE, Array, Kind
from ...network.arrays.problem import Problem
from ...network.arrays.rationing import Draws, ration
from .stocks import Stocks


class Service:
    """`unserved` is by cohort."""

    def __init__(self, problem: Problem, stocks: Stocks) -> None:
        arcs = problem.arcs
        cohorts = problem.cohorts
        self._problem = problem
        self._firm_floor = stocks.floor * np.isinf(stocks.floor_price) * problem.settings.protect_safety_stock
        self._is_whole = problem.is_whole[stocks.item]
        missing = arcs.where(Kind.UNSERVED)
        self._level = np.full(len(cohorts), problem.order.cost)
        self._level[arcs.link[missing]] = np.where(arcs.level[missing] == NONE, problem.order.cost, arcs.level[missing])
        first = np.maximum(cohorts.due, 0)
        by_period = np.argsort(first, kind="stable")
        self._falling_due = np.split(by_period, np.searchsorted(first[by_period], np.arange(1, problem.horizon)))
        self._waiting = np.zeros(0, dtype=np.int64)
        self.unserved = cohorts.quantity.astype(np.float64)
        self.served: list[tuple[Array, Array, Array]] = []

    def open_period(self, period: int, points: int) -> Array:
        """Gives the demand that waits to be served now, by point."""
        waiting = np.append(self._waiting, self._falling_due[period])
        self._waiting = waiting[np.argsort(self._level[waiting], kind="stable")]
        return np.bincount(self._problem.cohorts.point[waiting], self.unserved[waiting], points)

    def close_period(self, period: int, stock: Array) -> Array:
        """Serves from the stock, and gives the demand that can wait no longer, by point."""
        cohorts = self._problem.cohorts
        waiting = self._waiting
        is_firm = self._level[waiting] < self._problem.order.cost
        # Protected safety stock outranks demand that has a price, but not firm demand.
        for cohort, held_back in ((waiting[is_firm], 0.0), (waiting[~is_firm], self._firm_floor[:, period])):
            point = cohorts.point[cohort]
            draws = Draws(np.arange(len(cohort)), point, np.ones(len(cohort)))
            quantity = ration(draws, self.unserved[cohort], stock - held_back)
            is_whole = self._is_whole[point] & (period < self._problem.exact_periods)
            quantity = np.where(is_whole, np.floor(quantity + 1e-9), quantity)
            np.subtract.at(stock, point, quantity)
            self.unserved[cohort] -= quantity
            self.served.append((cohort, np.full(len(cohort), period), quantity))
        waiting = waiting[self.unserved[waiting] > 1e-9]
        lapsed = waiting[cohorts.last[waiting] <= period]
        self._waiting = waiting[cohorts.last[waiting] > period]
        return np.bincount(cohorts.point[lapsed], self.unserved[lapsed], len(stock))
