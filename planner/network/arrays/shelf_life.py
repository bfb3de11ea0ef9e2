"""What the tables say of goods that expire."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ....schemas.timeline import Timeline
from .graph import KEEPS, Array, Columns, filled


@dataclass(frozen=True)
class Goods(Columns):
    """Quantities at nodes, each of which keeps until the end of the period `expiry`."""

    node: Array
    expiry: Array
    quantity: Array

    @classmethod
    def of(cls, node: Array, expiry: Any, quantity: Any) -> Self:
        size = len(node)
        return cls(node.astype(np.int64), filled(size, expiry, np.int64), filled(size, quantity, np.float64))

    def merged(self) -> "Goods":
        """With a row for each node and expiry, in that order."""
        _, first, row = np.unique(dated(self.node, self.expiry), return_index=True, return_inverse=True)
        quantity = np.bincount(row, self.quantity, len(first))
        return Goods.of(self.node[first], self.expiry[first], quantity).take(quantity > 1e-9)


def expiry_of(timeline: Timeline, ready: Array, life: Array) -> Array:
    """The period at whose end goods expire that are `ready` in these periods. It is KEEPS where their `life` is."""
    return np.where(life < KEEPS, timeline.expiry(ready, life), KEEPS)


def dated(number: Array, expiry: Any) -> Array:
    """One key that sorts by number and then by expiry, which may be as early as -1."""
    return (number.astype(np.int64) << 32) + expiry + 1


@dataclass(frozen=True)
class ShelfLife:
    """The shelf lives, and how closely the network follows them.

    Attributes:
        life: By item, its `shelf_life` as the table counts it; KEEPS for ever.
        outlasts: By item, the expiry from which its goods are as good as any within the horizon.
        min_life: By point and period, the further periods that goods must keep to serve demand.
        waste_cost: By point and period.
        opening: The perishable part of what the nodes are given.
        pooled: By item, whether what is supplied of it is planned as if it kept. A plan in which such goods
            get too old is not valid.
    """

    life: Array
    outlasts: Array
    min_life: Array
    waste_cost: Array
    opening: Goods
    pooled: Array

    def planned_expiry(self, item: Array, expiry: Array) -> Array:
        """The expiry by which the network tells batches apart."""
        return np.where(expiry < self.outlasts[item], expiry, KEEPS)

    @property
    def planned_life(self) -> Array:
        return np.where(self.pooled, KEEPS, self.life)
