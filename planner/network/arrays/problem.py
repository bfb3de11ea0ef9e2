"""The planning problem, and a solution to it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self, TypeVar

import numpy as np
import polars as pl
from scipy import sparse

from ....schemas.declarations.settings import Settings
from ....schemas.timeline import Timeline
from ...case.fleet.fleet import Tours
from .cohorts import Cohorts
from .cutoffs import Cutoffs
from .graph import NONE, Arcs, Array, Kind, Nodes
from .grid import Grid
from .limits import Counters, Limits, LimitsBuilder, Matrix
from .order import Order, Score
from .shelf_life import ShelfLife
from .tariffs import Tariffs
from .units import Units

AnyComponent = TypeVar("AnyComponent", bound="Component")


@dataclass(frozen=True)
class Solution:
    """The flow on every arc, and for each component a field for what it decides beyond that. All else follows."""

    flow: Array
    routes: Tours = ()

    def with_flow(self, flow: Array) -> "Solution":
        """Another flow, with the same decisions of the components."""
        return replace(self, flow=flow)


@dataclass(frozen=True)
class Problem:
    """A least-cost flow problem with lots, fixed charges and side limits.

    `sites`, `items`, `lanes`, `processes` and `names` say what the numbers in the arrays stand for. By node and arc,
    `uses` is what a unit of flow uses up by its recipe, and `yields` what comes with it. `offsets` is the part of each
    level's total that no flow changes. `components` hold the costs and rules that arcs and rows cannot state.
    """

    settings: Settings
    timeline: Timeline
    sites: pl.DataFrame
    items: pl.DataFrame
    lanes: pl.DataFrame
    processes: pl.DataFrame
    names: tuple[str, ...]
    grid: Grid
    order: Order
    nodes: Nodes
    arcs: Arcs
    uses: Matrix
    yields: Matrix
    cohorts: Cohorts
    limits: Limits
    counters: Counters
    offsets: Score
    units: Units
    cutoffs: Cutoffs | None = None
    components: "tuple[Component, ...]" = ()
    tariffs: Tariffs | None = None
    shelf_life: ShelfLife | None = None
    batches: "Batches | None" = None

    @property
    def merged(self) -> "Problem":
        """The network that does not tell batches apart."""
        return self if self.batches is None else self.batches.merged

    @property
    def is_flow_alone(self) -> bool:
        """Whether a flow is a whole plan, so that a search may change it with no regard to any other decision."""
        return not self.components

    def has(self, kind: "type[Component]") -> bool:
        return any(isinstance(component, kind) for component in self.components)

    def component(self, kind: type[AnyComponent]) -> AnyComponent:
        """The one of this kind, which it must have."""
        (found,) = (component for component in self.components if isinstance(component, kind))
        return found

    def without(self, kind: "type[Component]") -> "Problem":
        """With the arcs of this component, but free of its costs and rules."""
        others = tuple(component for component in self.components if not isinstance(component, kind))
        return replace(self, components=others)

    def implied_limits(self) -> Limits:
        """Rows over the arcs that every plan keeps if it keeps the components' rules."""
        builder = LimitsBuilder(len(self.arcs))
        builder.count(self.counters)
        for component in self.components:
            component.add_implied_limits(self, builder)
        return builder.finish()[0]

    def on_arcs(self, arc: Array) -> "Problem":
        """With only these arcs, or with copies of them."""
        return replace(
            self,
            arcs=self.arcs.take(arc),
            uses=self.uses[:, arc],
            yields=self.yields[:, arc],
            limits=self.limits.on_arcs(arc),
        )

    @cached_property
    def net_use(self) -> Matrix:
        """By node and arc, the components less the by-products. CSC."""
        return self.uses - self.yields if self.yields.nnz else self.uses

    @cached_property
    def is_whole(self) -> Array:
        """By item, whether it comes in whole units."""
        return self.items["whole_units"].fill_null(False).to_numpy()

    @cached_property
    def node_point(self) -> Array:
        return self.grid.points_of(self.nodes)

    @property
    def horizon(self) -> int:
        return self.timeline.horizon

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
        """By component and product, the most that a unit takes."""
        return self._by_items(self.uses)

    @cached_property
    def by_products(self) -> Matrix:
        """By by-product and product, the most that a unit gives."""
        return self._by_items(self.yields)

    def _by_items(self, by_node_and_arc: Matrix) -> Matrix:
        lines = by_node_and_arc.tocoo()
        items = self.items.height
        pair = self.nodes.item[lines.row].astype(np.int64) * items + self.arc_item[lines.col]
        pair, place = np.unique(pair, return_inverse=True)
        most = np.zeros(len(pair))
        np.maximum.at(most, place, lines.data)
        return sparse.csr_array((most, np.divmod(pair, max(items, 1))), shape=(items, items))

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
        return incidence - self.net_use if self.net_use.nnz else incidence

    def surplus(self, flow: Array) -> Array:
        """By node, what comes in less what goes out. A plan leaves 0 at every node."""
        size = len(self.nodes)
        nodes = self.nodes
        moved = np.bincount(self.arcs.head, flow, size) - np.bincount(self.arcs.tail, flow, size)
        surplus = nodes.given - nodes.demand + moved - self.net_use @ flow
        surplus[0] = 0.0
        return surplus


class Component(ABC):
    """Costs and rules that arcs and rows cannot state, because they depend on more than the flow. Tours are one.

    This is what the network asks of it. Its part of the model, its operators and its tables each lie in their own wing,
    which finds them by its class.
    """

    @abstractmethod
    def cost(self, problem: Problem, solution: Solution) -> float:
        """What it adds to the cost of the arcs and rows. Infinite if the solution breaks one of its rules."""

    @abstractmethod
    def least_costs(self, problem: Problem) -> Array:
        """By arc, a cost for each unit of flow. In all, these must never come to more than `cost`."""

    @abstractmethod
    def add_implied_limits(self, problem: Problem, builder: LimitsBuilder) -> None:
        """Adds what its rules imply for the flow alone."""

    @abstractmethod
    def model_size(self, problem: Problem) -> int:
        """About how many arcs would make a model as large as its own part is."""

    @abstractmethod
    def prices(self) -> Array:
        """Some of its prices, to choose the unit of money by."""

    @abstractmethod
    def scaled(self, units: Units) -> Self:
        """Itself in these units, from those of the tables."""

    @abstractmethod
    def scaled_decisions(self, solution: Solution, units: Units) -> Solution:
        """The solution with its own decisions in these units, from those of the tables."""

    @property
    def adds_up_items(self) -> bool:
        """Whether it adds quantities of different items, which must then share one unit."""
        return False

    @property
    def notes(self) -> tuple[str, ...]:
        """What the reader of a plan should know of its data."""
        return ()


@dataclass(frozen=True)
class Batches:
    """How a network with a node for each batch stands to the `merged` one.

    By arc: `claim` is the merged arc that it copies, or another of `Claims`, and `lot` the lot size of that arc.
    By node: `node` is the merged one.
    """

    merged: Problem
    claim: Array
    lot: Array
    node: Array
