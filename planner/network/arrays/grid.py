"""How stock nodes are numbered. No other module knows."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .graph import NONE, Array, Nodes


@dataclass(frozen=True)
class Grid:
    """A stock point is a site and an item. It has a node and a closing-stock arc in each period.

    These nodes follow the outside, point by point, and these arcs come first among the arcs.
    """

    points: int
    horizon: int

    @property
    def size(self) -> int:
        return self.points * self.horizon

    def node(self, point: Any, period: Any) -> Any:
        return 1 + point * self.horizon + period

    def has(self, node: Any) -> Any:
        return (node > 0) & (node <= self.size)

    def point(self, node: Any) -> Any:
        """The outside's is -1."""
        return (node - 1) // self.horizon

    def cell(self, node: Any) -> tuple[Any, Any]:
        """The point and the period."""
        return divmod(node - 1, self.horizon)

    def closing_arc(self, point: Any, period: Any) -> Any:
        return point * self.horizon + period

    def table(self, by_node: Array) -> Array:
        """A view by point and period."""
        return by_node[1 : self.size + 1].reshape(self.points, self.horizon)

    def closing(self, by_arc: Array) -> Array:
        """A view of the closing-stock arcs, by point and period."""
        return by_arc[: self.size].reshape(self.points, self.horizon)

    def by_point(self, by_node: Array) -> Array:
        """A label that all of a point's nodes share."""
        return self.table(by_node)[:, 0]

    def points_of(self, nodes: Nodes) -> Array:
        """By node of any kind, the point of its site and item. NONE for the outside and for carriers."""
        key = nodes.site.astype(np.int64) * (nodes.item.max() + 1) + nodes.item
        return np.where(nodes.site == NONE, NONE, np.searchsorted(self.by_point(key), key))
