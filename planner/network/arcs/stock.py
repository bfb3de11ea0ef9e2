"""Stock: the nodes that hold it, the arcs that carry it on, and when it expires."""

import numpy as np
import polars as pl

from ...case.inputs import Inputs, column
from ..arrays.graph import KEEPS, OUTSIDE, Arcs, Array, Kind, Nodes
from ..arrays.shelf_life import Goods, ShelfLife
from .points import Points


def arriving(inputs: Inputs, points: Points) -> Array:
    """Goods already in transit, by point and period."""
    rows = inputs["in_transit"].filter(pl.col("arrive_date") < inputs.horizon)
    quantity = np.zeros((len(points), inputs.horizon))
    where = points.find(rows["destination"], rows["item"]), np.maximum(rows["arrive_date"].to_numpy(), 0)
    np.add.at(quantity, where, rows["quantity"].to_numpy())
    return quantity


def stock_nodes(inputs: Inputs, points: Points, in_transit: Array) -> Nodes:
    given = in_transit.copy()
    opening = inputs["stock"]
    np.add.at(given[:, 0], points.find(opening["site"], opening["item"]), opening["quantity"].to_numpy())
    point, period = np.divmod(np.arange(given.size), inputs.horizon)
    return Nodes.of(points.site[point], points.item[point], period, given.ravel())


def stock_arcs(inputs: Inputs, points: Points) -> Arcs:
    point, period = np.divmod(np.arange(points.grid.size), inputs.horizon)
    node = points.node(point, period)
    head = np.where(period < inputs.horizon - 1, points.node(point, period + 1), OUTSIDE)
    return Arcs.of(Kind.STOCK, node, head, period, cost=points.policy("holding_cost").ravel())


def shelf_life(inputs: Inputs, points: Points) -> ShelfLife | None:
    """None if every item keeps."""
    life = np.minimum(column(inputs.items, "shelf_life", KEEPS), KEEPS)
    if (life == KEEPS).all():
        return None
    opening = _opening_batches(inputs, points, life)
    periods = np.arange(inputs.horizon)
    asked = np.minimum(points.policy("min_life"), KEEPS // 2).astype(np.int64)
    min_life = inputs.timeline.later(periods, asked) - periods
    longest = np.ones(len(life), dtype=np.int64)
    np.maximum.at(longest, points.item, min_life.max(axis=1))
    # Parts of two batches do not make a whole unit, so batches that may hold parts are always told apart.
    has_parts = np.zeros(len(life), dtype=bool)
    has_parts[points.item[points.grid.point(opening.node[opening.quantity % 1 > 0])]] = True
    has_parts[inputs.by_products.filter(pl.col("quantity") % 1 > 0)["by_product"].to_numpy()] = True
    outlasts = np.where(has_parts & inputs.whole, KEEPS, inputs.horizon - 1 + longest)
    return ShelfLife(life, outlasts, min_life, points.policy("waste_cost"), opening, np.zeros(len(life), dtype=bool))


def _opening_batches(inputs: Inputs, points: Points, life: Array) -> Goods:
    counted = inputs["stock"].select("site", "item", "expiry_date", "quantity", date=pl.lit(0, pl.Int64))
    coming = inputs["in_transit"].rename({"destination": "site"}).with_columns(date=pl.col("arrive_date").clip(0))
    rows = pl.concat([counted, coming.select(counted.columns)]).filter(pl.col("date") < inputs.horizon)
    rows = rows.with_columns(life=life[rows["item"].to_numpy()]).filter(pl.col("life") < KEEPS)
    fresh = inputs.timeline.expiry(pl.col("date"), pl.col("life"))
    # However long ago they expired, goods are written off when they are first there.
    expiry = pl.col("expiry_date").fill_null(fresh).clip(pl.col("date") - 1)
    node = points.node(points.find(rows["site"], rows["item"]), rows["date"].to_numpy())
    return Goods.of(node, rows.select(expiry).to_series().to_numpy(), rows["quantity"].to_numpy()).merged()
