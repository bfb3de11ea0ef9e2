"""Buying and making: an arc for each process and period that has supply, and one more for each price break."""

import numpy as np
import polars as pl
from scipy import sparse

from ...case.closures import after_working_days, closed, counts_working_days
from ...case.inputs import PROCESS, Inputs
from ..arrays.graph import NONE, OUTSIDE, Arcs, Array, Kind, Nodes
from ..arrays.limits import Matrix, numbered
from .lots import step_of
from .points import Points


class Supply:
    """An offer is a process in one period. The attributes are by offer, in the order of process and period."""

    def __init__(self, inputs: Inputs, points: Points) -> None:
        self._inputs = inputs
        self._points = points
        self._rows = inputs["supply"].with_columns(offered=pl.lit(1.0))
        self._owners = inputs.processes.select(PROCESS)
        site = self._owners["site"].to_numpy()
        firm = inputs["firm_production"].group_by(*PROCESS, "date").agg(pl.col("quantity").sum())
        firm = inputs.resolve(firm, self._owners, "quantity", np.nan)
        is_closed = closed(inputs, "supply")[site]
        ready = self._ready(is_closed)
        is_offered = ((self._table("offered") > 0) | ~np.isnan(firm)) & (ready < inputs.horizon) & ~is_closed
        self._number = numbered(is_offered)
        self.process, self.period = np.nonzero(is_offered)
        self.site = site[self.process]
        self.item = self._owners["item"].to_numpy()[self.process]
        self.ready = ready[is_offered]
        self._is_free = np.isnan(firm[is_offered])
        self.committed = np.where(self._is_free, self.term("committed"), firm[is_offered])
        capacity = self.term("capacity", np.nan)
        capacity = np.where(np.isnan(capacity), self.term("committed", np.inf), capacity)
        self.capacity = np.where(self._is_free, capacity, self.committed)

    def term(self, name: str, default: float = 0.0) -> Array:
        """A column of `supply`, by offer."""
        return self._table(name, default)[self.process, self.period]

    def offers_of(self, arcs: Arcs, made: Array) -> Array:
        return self._number[arcs.link[made], arcs.period[made]]

    def arcs(self) -> Arcs:
        offer, least, cost = self._prices()
        lot_size = self.term("lot_size") * self._is_free
        minimum = self.term("min_quantity") * self._is_free
        return Arcs.of(
            Kind.MAKE,
            OUTSIDE,
            self._points.node(self._points.find(self.site, self.item), self.ready)[offer],
            self.period[offer],
            link=self.process[offer],
            upper=self.capacity[offer],
            cost=cost,
            fixed=self.term("setup_cost")[offer],
            step=step_of(self._inputs, lot_size, self.item, self.period)[offer],
            minimum=np.maximum(minimum[offer], least),
        )

    def components(self, nodes: Nodes, arcs: Arcs) -> Matrix:
        """What a unit of flow uses up, by node and arc."""
        return self._at_nodes(self._inputs.recipes, "component", nodes, arcs, arcs.period)

    def yields(self, nodes: Nodes, arcs: Arcs) -> Matrix:
        """What else comes with a unit of flow, by node and arc."""
        return self._at_nodes(self._inputs.by_products, "by_product", nodes, arcs, nodes.period[arcs.head])

    def _at_nodes(self, lines: pl.DataFrame, item: str, nodes: Nodes, arcs: Arcs, period: Array) -> Matrix:
        made = arcs.where(Kind.MAKE)
        lines = pl.DataFrame({"arc": made, "link": arcs.link[made]}).join(lines, on="link")
        arc = lines["arc"].to_numpy()
        node = self._points.node(self._points.find(lines["site"], lines[item]), period[arc])
        return sparse.csc_array((lines["quantity"].to_numpy(), (node, arc)), shape=(len(nodes), len(arcs)))

    def _table(self, name: str, default: float = 0.0) -> Array:
        return self._inputs.resolve(self._rows, self._owners, name, default)

    def _ready(self, is_closed: Array) -> Array:
        lead_time = self._table("lead_time").astype(np.int64)
        if counts_working_days(self._inputs):
            return after_working_days(is_closed, lead_time)
        return np.arange(self._inputs.horizon) + lead_time

    def _prices(self) -> tuple[Array, Array, Array]:
        """Offers with a least quantity and a unit cost: each at its own price, then at each break that is lower."""
        usual = self.term("unit_cost")
        breaks = self._inputs.by_process("price_breaks", "from_quantity", ["unit_cost"])
        lowest_before = pl.col("unit_cost").cum_min().shift(fill_value=np.inf).over("link")
        breaks = breaks.filter(pl.col("unit_cost") < lowest_before)
        offer = self._number[breaks["link"].to_numpy()]
        row, period = np.nonzero(offer != NONE)
        offer = offer[row, period]
        cost = breaks["unit_cost"].to_numpy()[row]
        is_lower = cost < usual[offer]
        return (
            np.append(np.arange(len(usual)), offer[is_lower]),
            np.append(np.zeros(len(usual)), breaks["from_quantity"].to_numpy()[row[is_lower]]),
            np.append(usual, cost[is_lower]),
        )
