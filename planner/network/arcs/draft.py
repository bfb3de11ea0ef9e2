"""What a rule is given to state its limits."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...case.inputs import Inputs
from ...result import Previous
from ..arrays.graph import Arcs, Array, Kind, Nodes
from ..arrays.limits import LimitsBuilder, Matrix
from ..arrays.order import Order
from ..arrays.tariffs import Tariffs
from .demand import Demand
from .points import Points
from .supply import Supply


@dataclass(frozen=True)
class Shipments:
    """The SHIP arcs, with the lane, item and period of each."""

    arc: Array
    lane: Array
    item: Array
    period: Array


@dataclass
class NetworkDraft:
    """A network with all its nodes and arcs. Rules add to its `limits`, and may add to the arcs' costs.

    `previous` is a plan to stay close to.
    """

    inputs: Inputs
    points: Points
    nodes: Nodes
    arcs: Arcs
    yields: Matrix
    supply: Supply
    demand: Demand
    previous: Previous | None
    limits: LimitsBuilder
    names: list[str] = field(default_factory=list)
    tariffs: Tariffs | None = None

    @property
    def order(self) -> Order:
        return self.demand.order

    @cached_property
    def shipments(self) -> Shipments:
        arc = self.arcs.where(Kind.SHIP)
        return Shipments(arc, self.arcs.link[arc], self.nodes.item[self.arcs.tail[arc]], self.arcs.period[arc])

    def numbers_for(self, names: Sequence[str]) -> Array:
        """What rows carry as their `name`, to be told apart by these words."""
        self.names += names
        return np.arange(len(self.names) - len(names), len(self.names))
