"""Which set-ups to pay for, by Lagrangian relaxation of the assignment of demand to supplies.

Given a price for serving each demand and for each shared limit, every supply decides by itself whether its set-up pays.
"""

from dataclasses import dataclass

import numpy as np

from ....network.arrays.graph import Array
from ...kernels.jit import kernel
from ...runtime.deadline import Deadline
from .ascent import ascend
from .assignment import Assignment

MOST_ROUNDS = 1_000
FRESH = 0.02  # the newest round's part in `openness`

# How fast the prices of limits, and of a source's own capacity, move against those of the demands.
LIMIT_PACE = 2.0
CAPACITY_PACE = 0.7


@dataclass(frozen=True)
class Priced:
    """By source, `worth` is what opening it would cost net, and `openness` how often it was open in the last rounds.

    By pair, `reduced` is a unit's cost less its demand's price.
    """

    bound: float
    worth: Array
    openness: Array
    reduced: Array


class Setups:
    """The multipliers are those of the demands, then of the limits, then of the most that each source gives."""

    def __init__(self, assignment: Assignment) -> None:
        self._assignment = assignment
        demands = len(assignment.demand)
        limits = len(assignment.bound)
        sources = len(assignment.arc)
        usual = assignment.demand.mean()
        usual_load = np.sqrt((assignment.per_unit * usual + assignment.per_use).power(2).sum(axis=1))
        paces = np.sqrt(assignment.demand / usual), LIMIT_PACE / usual_load, np.full(sources, CAPACITY_PACE / usual)
        self._scale = np.concatenate(paces)
        self._ends = [demands, demands + limits]
        self._least = np.append(np.full(demands, -np.inf), np.zeros(limits + sources))
        self._most = np.concatenate([np.full(demands, np.inf), assignment.penalty, np.full(sources, np.inf)])
        self._starts = np.searchsorted(assignment.source, np.arange(sources + 1))
        self._openness = np.zeros(sources)

    def priced(self, deadline: Deadline) -> Priced:
        """The best prices that are found by the deadline. Their bound holds whenever that is."""
        assignment = self._assignment
        first = self._first_prices()
        multipliers = np.pad(first, (0, len(self._scale) - len(first))) / self._scale
        bound, multipliers = ascend(self._dual, multipliers, 0.1 * first.sum(), MOST_ROUNDS, deadline)
        prices, unit_cost, worth, _ = self._terms(multipliers)
        self._open(prices, unit_cost, worth)
        reduced = unit_cost[assignment.source] + assignment.haul - prices[assignment.customer]
        return Priced(bound, worth, self._openness, reduced)

    def _first_prices(self) -> Array:
        """By demand, its cost from the cheapest source, with the set-up spread over all that this can give."""
        assignment = self._assignment
        at_source = assignment.unit_cost + assignment.fixed / assignment.most
        cheapest = np.full(len(assignment.demand), np.inf)
        np.minimum.at(cheapest, assignment.customer, at_source[assignment.source] + assignment.haul)
        return np.where(np.isfinite(cheapest), cheapest, 0.0) * assignment.demand

    def _terms(self, multipliers: Array) -> tuple[Array, Array, Array, float]:
        """Each demand's price for a unit, each source's cost for a unit and for its set-up, and a constant."""
        assignment = self._assignment
        served, limited, capped = np.split(np.clip(multipliers * self._scale, self._least, self._most), self._ends)
        unit_cost = assignment.unit_cost + limited @ assignment.per_unit + capped
        fixed = assignment.fixed + limited @ assignment.per_use - capped * assignment.most
        return served / assignment.demand, unit_cost, fixed, served.sum() - limited @ assignment.bound

    def _open(self, prices: Array, unit_cost: Array, worth: Array) -> tuple[Array, Array]:
        """What each source supplies, and how many times each demand is served. Lowers `worth` in place."""
        assignment = self._assignment
        supplied = np.zeros(len(assignment.arc))
        covered = np.zeros(len(assignment.demand))
        pairs = self._starts, assignment.customer, assignment.haul
        _open_what_pays(*pairs, assignment.demand, prices, unit_cost, worth, supplied, covered)
        return supplied, covered

    def _dual(self, multipliers: Array) -> tuple[float, Array]:
        assignment = self._assignment
        prices, unit_cost, worth, constant = self._terms(multipliers)
        supplied, covered = self._open(prices, unit_cost, worth)
        is_open = worth < 0
        self._openness += FRESH * (is_open - self._openness)
        over = assignment.per_unit @ supplied + assignment.per_use @ is_open - assignment.bound
        rising = np.concatenate([1 - covered, over, supplied - assignment.most * is_open])
        scaled = multipliers * self._scale
        is_blocked = np.where(rising < 0, scaled <= self._least, scaled >= self._most)
        return float(constant + worth[is_open].sum()), np.where(is_blocked, 0.0, rising * self._scale)


@kernel
def _open_what_pays(
    starts: Array,
    customer: Array,
    haul: Array,
    demand: Array,
    prices: Array,
    unit_cost: Array,
    worth: Array,
    supplied: Array,
    covered: Array,
) -> None:
    """Takes from each source's `worth` what it gains on the demands that pay. If that ends below 0, it serves them."""
    for source in range(len(worth)):
        for pair in range(starts[source], starts[source + 1]):
            worth[source] += min(unit_cost[source] + haul[pair] - prices[customer[pair]], 0.0) * demand[customer[pair]]
        if worth[source] < 0:
            for pair in range(starts[source], starts[source + 1]):
                if unit_cost[source] + haul[pair] < prices[customer[pair]]:
                    supplied[source] += demand[customer[pair]]
                    covered[customer[pair]] += 1.0
