"""Splitting the rows of the result tables by expiry date."""

import numpy as np
import polars as pl

from .arrays.graph import KEEPS, NONE, Array, Kind
from .arrays.matching import first_in_first_out
from .arrays.problem import Problem
from .batches.claims import Claims, Picks
from .batches.dating import expiries


class Dates:
    """Rows have sites and items as numbers, dates as periods, and the arcs of the merged network."""

    def __init__(self, problem: Problem, flow: Array) -> None:
        self._merged = merged = problem.merged
        self._claims = Claims.of(merged)
        if problem.shelf_life is None:
            self._perishes = np.zeros(merged.items.height, dtype=bool)
            self._picks = Picks.none()
        else:
            self._perishes = problem.shelf_life.life < KEEPS
            self._picks = expiries(problem, flow)

    def of_arcs(self, arc: Array, flow: Array) -> tuple[Array, Array, pl.Series]:
        """These arcs once for each expiry, with its quantity and the expiry, which is null for goods that keep."""
        keeping = arc[~self._perishes[self._merged.arc_item[arc]]]
        picks = self._picks.take(np.isin(self._picks.claim, arc))
        expiry = pl.concat([pl.Series(dtype=pl.Int64).extend_constant(None, len(keeping)), pl.Series(picks.expiry)])
        return np.append(keeping, picks.claim), np.append(flow[keeping], picks.quantity), expiry

    def of_service(self, fulfilment: pl.DataFrame) -> pl.DataFrame:
        served = self._at_nodes(self._claims.service(0)).rename({"date": "served_date"})
        return self._split(fulfilment, served, ["site", "item", "served_date"], pl.col("served_date").is_not_null())

    def of_deliveries(self, tours: pl.DataFrame) -> pl.DataFrame:
        """`tours` has each vehicle type's number as `link`."""
        arcs = self._merged.arcs
        nodes = self._merged.nodes
        picks = self._picks.take(np.isin(self._picks.claim, arcs.where(Kind.DELIVER)))
        arcs = arcs.take(picks.claim)
        call = {"link": arcs.link, "depot": nodes.site[arcs.tail], "site": nodes.site[arcs.head], "date": arcs.period}
        delivered = pl.DataFrame(
            call | {"item": nodes.item[arcs.head], "expiry_date": picks.expiry, "quantity": picks.quantity}
        )
        return self._split(tours, delivered, [*call, "item"], pl.col("item") != NONE)

    def closing_stock(self) -> pl.DataFrame:
        picks = self._picks.take(self._picks.claim < self._merged.grid.size)
        return self._rows(self._merged.arcs.tail[picks.claim], picks)

    def waste(self) -> pl.DataFrame:
        wasted = self._at_nodes(self._claims.waste(0)).filter(pl.col("site") != NONE)
        return wasted.group_by("site", "item", "date", maintain_order=True).agg(pl.col("quantity").sum())

    def _split(self, rows: pl.DataFrame, batches: pl.DataFrame, keys: list[str], applies: pl.Expr) -> pl.DataFrame:
        """The rows in their order. Where it `applies`, perishable ones share out the batches of their keys."""
        if not self._perishes.any():
            return rows
        is_dated = applies & pl.col("item").is_in(np.flatnonzero(self._perishes).tolist())
        rows = rows.with_row_index("row")
        batches = batches.cast({key: rows.schema[key] for key in keys})
        groups = batches.select(keys).unique().with_row_index("group")
        pieces = first_in_first_out(
            rows.filter(is_dated).join(groups, on=keys, maintain_order="left"),
            batches.join(groups, on=keys, maintain_order="left").drop(keys),
            by="group",
        )
        both = pl.concat([rows.filter(~is_dated), pieces.drop("group")], how="diagonal")
        return both.sort("row", "expiry_date").drop("row")

    def _at_nodes(self, first_claim: int) -> pl.DataFrame:
        node = self._picks.claim - first_claim
        is_own = (node >= 0) & (node < self._claims.nodes)
        return self._rows(node[is_own], self._picks.take(is_own))

    def _rows(self, node: Array, picks: Picks) -> pl.DataFrame:
        at = self._merged.nodes.take(node)
        rows = {"site": at.site, "item": at.item, "date": at.period}
        return pl.DataFrame(rows | {"expiry_date": picks.expiry, "quantity": picks.quantity})
