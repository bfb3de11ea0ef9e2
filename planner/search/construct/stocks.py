"""What the problem says of stock, as tables by stock point and period."""

from dataclasses import dataclass

import numpy as np

from ...network.arrays.graph import Array
from ...network.arrays.limits import Rule
from ...network.arrays.problem import Problem
from ...network.rules.max_stock import MAX_STOCK
from ...network.rules.safety_stock import SAFETY_STOCK
from ...network.rules.storage import PEAK_STORAGE, STORAGE


@dataclass(frozen=True)
class Stocks:
    """`site`, `item` and `volume` are by point, `storage` and `peak` by site and period, the rest by point and period.

    `floor` is the safety level, and `floor_price` is infinite where that is firm. `peak` is net of what is `given`.
    """

    site: Array
    item: Array
    volume: Array
    given: Array
    holding: Array
    floor: Array
    floor_price: Array
    ceiling: Array
    storage: Array
    peak: Array

    @classmethod
    def of(cls, problem: Problem) -> "Stocks":
        grid = problem.grid
        size = grid.size
        item = grid.by_point(problem.nodes.item)
        floor, floor_arc, floor_row = _by_point(problem, size, SAFETY_STOCK, 0.0)
        rows = problem.limits.rows
        floor_price = np.zeros(size)
        floor_price[floor_arc] = np.where(rows.level[floor_row] == problem.order.cost, rows.weight[floor_row], np.inf)
        return cls(
            site=grid.by_point(problem.nodes.site),
            item=item,
            volume=problem.volume[item],
            given=grid.table(problem.nodes.given),
            holding=grid.closing(problem.arcs.cost),
            floor=np.abs(floor),
            floor_price=grid.closing(floor_price),
            ceiling=_by_point(problem, size, MAX_STOCK, np.inf)[0],
            storage=_by_site(problem, STORAGE),
            peak=_by_site(problem, PEAK_STORAGE),
        )

    def __len__(self) -> int:
        return len(self.site)

    @property
    def horizon(self) -> int:
        return self.given.shape[1]

    def by_site(self, quantity: Array, points: Array | slice = slice(None)) -> Array:
        """The volume of a quantity for each of these points and each period, summed by site."""
        volume = quantity * self.volume[points, None]
        cell = self.site[points, None] * self.horizon + np.arange(self.horizon)
        return np.bincount(cell.ravel(), volume.ravel(), self.storage.size).reshape(self.storage.shape)


def _by_point(problem: Problem, size: int, rule: Rule, default: float) -> tuple[Array, Array, Array]:
    """The bounds of a rule whose rows each hold one closing stock, with those arcs and rows."""
    limits = problem.limits
    row = np.flatnonzero(limits.rows.rule == rule)
    arc = limits.per_unit.indices[limits.per_unit.indptr[row]]
    bound = np.full(size, default)
    bound[arc] = limits.rows.bound[row]
    return problem.grid.closing(bound), arc, row


def _by_site(problem: Problem, rule: Rule) -> Array:
    rows = problem.limits.rows.take(np.flatnonzero(problem.limits.rows.rule == rule))
    bound = np.full((problem.sites.height, problem.horizon), np.inf)
    bound[rows.site, rows.period] = rows.bound
    return bound
