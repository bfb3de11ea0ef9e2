"""What the problem says of stock, as tables by stock point and period."""

from dataclasses import dataclass

import numpy as np

from ...network.arrays.graph import Array
from ...network.arrays.problem import Problem
from ...network.arrays.traits import Load
from ...network.stock_limits import site_room, stock_ceilings, stock_floors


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
        item = grid.by_point(problem.nodes.item)
        floor, floor_price = stock_floors(problem)
        return cls(
            site=grid.by_point(problem.nodes.site),
            item=item,
            volume=problem.volume[item],
            given=grid.table(problem.nodes.given),
            holding=grid.closing(problem.arcs.cost),
            floor=floor,
            floor_price=floor_price,
            ceiling=stock_ceilings(problem),
            storage=site_room(problem, Load.CLOSING_STOCK),
            peak=site_room(problem, Load.PEAK_STOCK),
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
