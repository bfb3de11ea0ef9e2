"""What the problem says of stock, as tables by stock point and period."""

from dataclasses import dataclass

import numpy as np

from ..network.graph import Array, Kind
from ..network.limits import Rule
from ..network.problem import Problem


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
        horizon = problem.horizon
        size = int(problem.arcs.are(Kind.STOCK).sum())
        nodes = problem.nodes.take(np.arange(1, size + 1, horizon))
        floor, floor_arc, floor_row = _by_point(problem, size, Rule.SAFETY_STOCK, 0.0)
        rows = problem.limits.rows
        floor_price = np.zeros(size)
        floor_price[floor_arc] = np.where(rows.level[floor_row] == problem.order.cost, rows.weight[floor_row], np.inf)
        return cls(
            site=nodes.site,
            item=nodes.item,
            volume=problem.volume[nodes.item],
            given=problem.nodes.given[1 : size + 1].reshape(-1, horizon),
            holding=problem.arcs.cost[:size].reshape(-1, horizon),
            floor=np.abs(floor),
            floor_price=floor_price.reshape(-1, horizon),
            ceiling=_by_point(problem, size, Rule.MAX_STOCK, np.inf)[0],
            storage=_by_site(problem, Rule.STORAGE),
            peak=_by_site(problem, Rule.PEAK_STORAGE),
        )

    def __len__(self) -> int:
        return len(self.site)

    @property
    def horizon(self) -> int:
        return self.given.shape[1]

    def held(self, flow: Array) -> Array:
        """A view of the flow's closing stock, by point and period."""
        return flow[: self.given.size].reshape(self.given.shape)

    def point(self, node: Array) -> Array:
        """The points of stock nodes. The outside is -1."""
        return (node - 1) // self.horizon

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
    return bound.reshape(-1, problem.horizon), arc, row


def _by_site(problem: Problem, rule: Rule) -> Array:
    rows = problem.limits.rows.take(np.flatnonzero(problem.limits.rows.rule == rule))
    bound = np.full((problem.sites.height, problem.horizon), np.inf)
    bound[rows.site, rows.period] = rows.bound
    return bound
