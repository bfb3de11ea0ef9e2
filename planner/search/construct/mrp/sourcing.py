"""Where each stock point gets its goods, what they are worth there, and in which order the points are netted."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ....network.arrays.graph import NONE, Array, Kind
from ....network.arrays.limits import Matrix
from ....network.arrays.problem import Problem
from ..channels import Channels, gather
from ..stocks import Stocks
from .trips import Trips

# To compare channels, a fixed charge is spread over the need of this many periods.
COVER = 4

# Every move costs a little, so that goods never gain nothing by going round.
TOLL = 1e-6


@dataclass(frozen=True)
class Sourcing:
    """`choices` has each point's channels, best first, and `price` is by channel: the cost of a unit that it brings.

    By point: `value` is the least such price, `variable_cost` the same without fixed charges, `worth` what the lack
    of a unit can cost, and `level` the low-level code of MRP. A point comes after all those that draw on it.
    """

    choices: Array
    price: Array
    value: Array
    variable_cost: Array
    worth: Array
    level: Array

    @classmethod
    def of(cls, problem: Problem, stocks: Stocks, channels: Channels, trips: Trips, in_use: Array) -> "Sourcing":
        """The channels that are `in_use` already count towards the levels, whatever they cost."""
        unit = _unit_costs(problem, stocks, channels, trips)
        renewed = _cheapest(channels, unit, np.full(len(stocks), np.inf))
        stocked = stocks.given.any(axis=1) | (channels.yields.sum(axis=1) > 0)
        value = _cheapest(channels, unit, np.where(stocked & np.isinf(renewed), 0.0, np.inf))
        value = np.where(np.isfinite(renewed), renewed, value)
        price = unit + channels.uses.T @ value
        runs_dry = np.isinf(channels.uses.T @ renewed)

        in_loop = _in_loop(channels)
        onward = ~in_loop | (channels.uses.T @ value < value[channels.head])
        ranked = np.flatnonzero(np.isfinite(price) & onward)
        ranked = ranked[np.lexsort((price[ranked], runs_dry[ranked], channels.head[ranked]))]
        head = channels.head[ranked]
        rank = np.arange(len(ranked)) - np.searchsorted(head, head)
        # More than one way round a loop would make a level of every site in it.
        ranked = ranked[(rank == 0) | ~in_loop[ranked]]
        head = channels.head[ranked]
        rank = np.arange(len(ranked)) - np.searchsorted(head, head)
        choices = np.full((len(stocks), rank.max(initial=0) + 1), NONE, dtype=np.int32)
        choices[head, rank] = ranked

        chosen = np.union1d(ranked, np.flatnonzero(in_use & onward))
        level, worth = _levels(channels, chosen, _lack_costs(problem, stocks))
        least = gather(problem.arcs.cost, channels.leaving, np.inf).min(axis=1, initial=np.inf)
        variable_cost = _cheapest(channels, least, np.where(np.isinf(renewed), 0.0, np.inf))
        return cls(choices, price, value, variable_cost, worth, level)


def _unit_costs(problem: Problem, stocks: Stocks, channels: Channels, trips: Trips) -> Array:
    """By channel: its mean cost for a unit, with fixed charges, trips and the waste of a minimum spread out."""
    arcs = problem.arcs
    is_open = channels.leaving != NONE
    periods = is_open.sum(axis=1)
    total = _throughput(problem, stocks)
    lot = np.maximum(total * min(COVER / stocks.horizon, 1.0), 1e-9)

    unit = gather(arcs.cost, channels.leaving).sum(axis=1) / periods
    fixed = gather(arcs.fixed, channels.leaving).sum(axis=1) / periods
    lump = np.maximum(arcs.minimum, arcs.step)[channels.sample]
    size = np.minimum(np.maximum(lot[channels.head], lump), arcs.upper[channels.sample])
    waste = np.maximum(lump / np.where(total > 0, total, np.inf)[channels.head], 1.0)

    shared = np.flatnonzero(trips.group != NONE)
    group = trips.group[shared]
    load = np.bincount(group, (trips.bulk * lot[channels.head])[shared], len(trips.cost))
    riding = np.zeros(len(channels))
    riding[shared] = trips.cost[group] * trips.bulk[shared] / np.clip(load[group], 1e-9, 1.0)
    # A freight tariff's least charge is shared by all units, however bulky.
    units = np.bincount(group, lot[channels.head[shared]], len(trips.cost))
    riding[shared] += (load[group] == 0) * trips.cost[group] / units[group]
    # After the exact periods a trip's cost is in the unit cost already.
    riding[shared] *= np.minimum(trips.until[group] / stocks.horizon, 1.0)
    return unit * waste + fixed / size + riding + trips.haul + TOLL


def _throughput(problem: Problem, stocks: Stocks) -> Array:
    """By point, a guess at all that will pass: its own demand, or else its share of the item's, recipes included."""
    own = np.bincount(problem.cohorts.point, problem.cohorts.quantity, len(stocks))
    wanted = problem.with_components(np.bincount(stocks.item, own, problem.items.height))
    return np.where(own > 0, own, wanted[stocks.item])


def _cheapest(channels: Channels, unit: Array, value: Array) -> Array:
    """Bellman and Ford's shortest paths, from supplies and from the points that have a value to begin with."""
    while True:
        better = value.copy()
        np.minimum.at(better, channels.head, unit + channels.uses.T @ value)
        if np.array_equal(better, value):
            return value
        value = better


def _in_loop(channels: Channels) -> Array:
    """By channel, whether goods can come back to where it takes them from."""
    uses = channels.uses.tocoo()
    head = channels.head[uses.col]
    graph: Matrix = sparse.csr_array((np.ones(uses.nnz, dtype=bool), (uses.row, head)), shape=(uses.shape[0],) * 2)
    loop = connected_components(graph, connection="strong")[1]
    return np.bincount(uses.col, loop[uses.row] == loop[head], len(channels)) > 0


def _lack_costs(problem: Problem, stocks: Stocks) -> Array:
    """By point, the most that a unit of its own demand or safety stock can cost by its absence."""
    arcs = problem.arcs
    unserved = arcs.where(Kind.UNSERVED)
    cost = np.where(arcs.level[unserved] == NONE, arcs.cost[unserved], np.inf)
    lack = stocks.floor_price.sum(axis=1)
    np.maximum.at(lack, problem.cohorts.point[arcs.link[unserved]], cost)
    return lack


def _levels(channels: Channels, chosen: Array, worth: Array) -> tuple[Array, Array]:
    uses = channels.uses[:, chosen].tocoo()
    head = channels.head[chosen[uses.col]]
    level = np.zeros(len(worth), dtype=np.int64)
    while True:
        before = level.copy()
        np.maximum.at(level, uses.row, level[head] + 1)
        np.maximum.at(worth, uses.row, worth[head] / uses.data)
        if np.array_equal(before, level):
            return level, worth
