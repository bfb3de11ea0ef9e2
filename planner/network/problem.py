"""The planning problem, and a solution to it."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import polars as pl
from scipy import sparse

from ...schemas.calendar import Calendar
from ...schemas.declarations.settings import Settings
from ..inputs.demand import Cohorts
from .cutoffs import Cutoffs
from .graph import NONE, Arcs, Array, Kind, Nodes
from .limits import Counters, Limits, Matrix
from .order import Order, Score
from .units import Units

if TYPE_CHECKING:
    from .fleet.fleet import Fleet


@dataclass(frozen=True)
class Solution:
    """The flow on every arc, and what the flow does not tell of tours. All else follows from these."""

    flow: Array
    routes: Any = None


@dataclass(frozen=True)
class Problem:
    """A least-cost flow problem with lots, fixed charges and side limits.

    `sites`, `items`, `lanes` and `scopes` say what the numbers in the arrays stand for. `components` is what a unit
    of flow uses up, by node and arc. `offsets` is the part of each level's total that no flow changes.
    """

    settings: Settings
    calendar: Calendar
    sites: pl.DataFrame
    items: pl.DataFrame
    lanes: pl.DataFrame
    scopes: pl.DataFrame
    order: Order
    nodes: Nodes
    arcs: Arcs
    components: Matrix
    cohorts: Cohorts
    limits: Limits
    counters: Counters
    offsets: Score
    units: Units
    cutoffs: Cutoffs | None = None
    fleet: "Fleet | None" = None

    @property
    def horizon(self) -> int:
        return self.calendar.horizon

    @property
    def exact_periods(self) -> int:
        return self.horizon if self.settings.exact_periods is None else self.settings.exact_periods

    @cached_property
    def volume(self) -> Array:
        return self.items["volume"].fill_null(1.0).to_numpy()

    @cached_property
    def arc_item(self) -> Array:
        return np.maximum(self.nodes.item[self.arcs.tail], self.nodes.item[self.arcs.head])

    @cached_property
    def arc_weight(self) -> Array:
        """By arc, what a unit of its flow counts at its level."""
        if (self.units.item == 1).all():
            return np.broadcast_to(1.0, len(self.arcs))
        return self.units.counted_as(self.units.item)[self.arc_item]

    @cached_property
    def timed(self) -> Array:
        """The arcs whose hours count towards a cut-off."""
        return np.zeros(0, dtype=np.int64) if self.cutoffs is None else self.cutoffs.timed(self.nodes, self.arcs)

    @cached_property
    def switched(self) -> Array:
        """True for the arcs where it matters whether anything flows at all."""
        switched = (self.arcs.fixed > 0) | (self.arcs.minimum > 0)
        switched[self.limits.per_use.indices] = True
        switched[self.timed] = True
        return switched

    @cached_property
    def ways_to_serve(self) -> tuple[Array, Array]:
        """The SERVE arcs in the order of their keys, head x horizon + period, with NONE for both at the end."""
        arc = self.arcs.where(Kind.SERVE)
        key = self.arcs.head[arc].astype(np.int64) * self.horizon + self.arcs.period[arc]
        order = np.argsort(key, kind="stable")
        return np.append(key[order], NONE), np.append(arc[order], NONE)

    @cached_property
    def recipes(self) -> Matrix:
        """By component and product, what a unit takes."""
        lines, items = self.components.tocoo(), self.items.height
        pair = self.nodes.item[lines.row].astype(np.int64) * items + self.arc_item[lines.col]
        pair, first = np.unique(pair, return_index=True)
        return sparse.csr_array((lines.data[first], np.divmod(pair, max(items, 1))), shape=(items, items))

    def with_components(self, wanted: Array) -> Array:
        """Quantities by item, with all that they take of other items added."""
        total = more = wanted
        while more.any():
            more = self.recipes @ more
            total = total + more
        return total

    def incidence(self) -> Matrix:
        """By node and arc, what a unit of flow brings to the node. CSC."""
        arcs = self.arcs
        ends = np.column_stack([arcs.tail, arcs.head]).ravel()
        signs = np.tile([-1.0, 1.0], len(arcs))
        starts = np.arange(0, len(ends) + 1, 2)
        incidence = sparse.csc_array((signs, ends, starts), shape=(len(self.nodes), len(arcs)))
        incidence.sort_indices()
        return incidence - self.components if self.components.nnz else incidence

    def surplus(self, flow: Array) -> Array:
        """By node, what comes in less what goes out. A plan leaves 0 at every node."""
        size, nodes = len(self.nodes), self.nodes
        moved = np.bincount(self.arcs.head, flow, size) - np.bincount(self.arcs.tail, flow, size)
        surplus = nodes.given - nodes.demand + moved - self.components @ flow
        surplus[0] = 0.0
        return surplus
