"""Buying and making: an arc for each site, item and period that has supply."""

import numpy as np
import polars as pl
from scipy import sparse

from ..network.graph import OUTSIDE, Arcs, Array, Kind, Nodes
from ..network.limits import LimitsBuilder, Matrix, Rows, Rule, numbered
from ..network.order import BREACH
from .closures import closed
from .inputs import Inputs
from .lots import step_of
from .points import Points


class Supply:
    """One entry for each offer: a site, item and starting period. A MAKE arc's `link` is its offer."""

    def __init__(self, inputs: Inputs, points: Points) -> None:
        self._inputs, self._points = inputs, points
        self._rows = inputs["supply"].with_columns(offered=pl.lit(1.0))
        self._owners = self._rows.select("site", "item").unique(maintain_order=True)
        site, item = self._owners["site"].to_numpy(), self._owners["item"].to_numpy()
        ready = np.arange(inputs.horizon) + self._grid("lead_time").astype(np.int64)
        offered = (self._grid("offered") > 0) & (ready < inputs.horizon) & ~closed(inputs, "supply")[site]
        self._owner, self._period = np.nonzero(offered)
        self._site, self._item, self._ready = site[self._owner], item[self._owner], ready[offered]

    def _grid(self, name: str, default: float = 0.0) -> Array:
        return self._inputs.resolve(self._rows, self._owners, name, default)

    def _term(self, name: str, default: float = 0.0) -> Array:
        return self._grid(name, default)[self._owner, self._period]

    def arcs(self) -> Arcs:
        capacity = self._term("capacity", np.nan)
        return Arcs.of(
            Kind.MAKE,
            OUTSIDE,
            self._points.node(self._points.find(self._site, self._item), self._ready),
            self._period,
            link=np.arange(len(self._period)),
            upper=np.where(np.isnan(capacity), self._term("committed", np.inf), capacity),
            cost=self._term("unit_cost"),
            fixed=self._term("setup_cost"),
            step=step_of(self._inputs, self._term("lot_size"), self._item, self._period),
            minimum=self._term("min_quantity"),
        )

    def components(self, nodes: Nodes, arcs: Arcs) -> Matrix:
        """What a unit of flow uses up, by node and arc."""
        made = arcs.where(Kind.MAKE)
        offer = arcs.link[made]
        uses = pl.DataFrame({"arc": made, "site": self._site[offer], "item": self._item[offer]})
        uses = uses.join(
            self._inputs["recipes"].unique(["item", "component"]).filter(pl.col("quantity") > 0), on="item"
        )
        arc = uses["arc"].to_numpy()
        node = self._points.node(self._points.find(uses["site"], uses["component"]), arcs.period[arc])
        return sparse.csc_array((uses["quantity"].to_numpy(), (node, arc)), shape=(len(nodes), len(arcs)))

    def limit_committed(self, limits: LimitsBuilder, arcs: Arcs) -> None:
        """supply >= committed"""
        committed, made = self._term("committed"), arcs.where(Kind.MAKE)
        due = committed > 0
        site, item, period = self._site[due], self._item[due], self._period[due]
        limits.add(
            Rows.of(Rule.COMMITTED, -committed[due], site=site, item=item, period=period, level=BREACH),
            (numbered(due)[arcs.link[made]], made, -1.0),
        )

    def limit_hours(self, limits: LimitsBuilder, arcs: Arcs) -> None:
        """unit_hours x supply + setup_hours of each item supplied <= production_hours"""
        hours, made = self._inputs.site_limit("production_hours"), arcs.where(Kind.MAKE)
        site, period = np.nonzero(np.isfinite(hours))
        offer = arcs.link[made]
        row = numbered(np.isfinite(hours))[self._site[offer], self._period[offer]]
        limits.add(
            Rows.of(Rule.PRODUCTION_HOURS, hours[site, period], site=site, period=period),
            per_unit=(row, made, self._term("unit_hours")[offer]),
            per_use=(row, made, self._term("setup_hours")[offer]),
        )
