"""Stock: the nodes that hold it, the arcs that carry it on, and the limits on it."""

import numpy as np
import polars as pl

from ..network.graph import OUTSIDE, Arcs, Array, Kind, Nodes
from ..network.limits import LimitsBuilder, Rows, Rule, numbered
from ..network.order import BREACH, Order
from .inputs import Inputs
from .points import Points


def arriving(inputs: Inputs, points: Points) -> Array:
    """Goods already in transit, by point and period."""
    rows = inputs["in_transit"].filter(pl.col("arrive_date") < inputs.horizon)
    quantity = np.zeros((len(points), inputs.horizon))
    where = points.find(rows["destination"], rows["item"]), np.maximum(rows["arrive_date"].to_numpy(), 0)
    np.add.at(quantity, where, rows["quantity"].to_numpy())
    return quantity


def stock_nodes(inputs: Inputs, points: Points, in_transit: Array) -> Nodes:
    given, opening = in_transit.copy(), inputs["stock"]
    np.add.at(given[:, 0], points.find(opening["site"], opening["item"]), opening["quantity"].to_numpy())
    point, period = np.divmod(np.arange(given.size), inputs.horizon)
    return Nodes.of(points.site[point], points.item[point], period, given.ravel())


def stock_arcs(inputs: Inputs, points: Points) -> Arcs:
    """These come first among the arcs, so the closing stock of node n is arc n - 1."""
    node = 1 + np.arange(len(points) * inputs.horizon)
    period = (node - 1) % inputs.horizon
    head = np.where(period < inputs.horizon - 1, node + 1, OUTSIDE)
    return Arcs.of(Kind.STOCK, node, head, period, cost=points.policy("holding_cost").ravel())


def limit_storage(limits: LimitsBuilder, inputs: Inputs, nodes: Nodes, arcs: Arcs) -> None:
    """volume of closing stock <= storage"""
    room = inputs.site_limit("storage")
    site, period = np.nonzero(np.isfinite(room))
    held = arcs.where(Kind.STOCK)
    at = nodes.take(arcs.tail[held])
    limits.add(
        Rows.of(Rule.STORAGE, room[site, period], site=site, period=period, level=BREACH),
        (numbered(np.isfinite(room))[at.site, at.period], held, inputs.volume[at.item]),
    )


def limit_peak_storage(limits: LimitsBuilder, inputs: Inputs, nodes: Nodes, arcs: Arcs) -> None:
    """volume of opening stock + arrivals + supply <= peak_storage"""
    room = inputs.site_limit("peak_storage").copy()
    site, period = np.nonzero(np.isfinite(room))
    if not len(site):
        return
    given = nodes.take(np.flatnonzero(nodes.given))
    np.subtract.at(room, (given.site, given.period), given.given * inputs.volume[given.item])
    inbound = np.flatnonzero(
        arcs.are(Kind.STOCK, Kind.SHIP, Kind.MAKE, Kind.DELIVER, Kind.DROP) & (arcs.head != OUTSIDE)
    )
    at = nodes.take(arcs.head[inbound])
    limits.add(
        Rows.of(Rule.PEAK_STORAGE, room[site, period], site=site, period=period, level=BREACH),
        (numbered(np.isfinite(room))[at.site, at.period], inbound, inputs.volume[at.item]),
    )


def limit_max_stock(limits: LimitsBuilder, points: Points) -> None:
    """closing stock <= max_stock"""
    most = points.policy("max_stock", np.inf)
    point, period = np.nonzero(np.isfinite(most))
    site, item = points.site[point], points.item[point]
    limits.add(
        Rows.of(Rule.MAX_STOCK, most[point, period], site=site, item=item, period=period, level=BREACH),
        (np.arange(len(point)), points.node(point, period) - 1, 1.0),
    )


def limit_safety_stock(limits: LimitsBuilder, points: Points, wanted: pl.DataFrame, order: Order) -> None:
    """closing stock >= the safety level"""
    floor = np.maximum(points.policy("safety_stock"), _cover(points, wanted))
    floor[:, -1] = np.maximum(floor[:, -1], points.policy("end_stock")[:, -1])
    price = points.policy("safety_cost", np.nan)
    point, period = np.nonzero((floor > 0) & (price != 0))
    price = price[point, period]
    rows = Rows.of(
        Rule.SAFETY_STOCK,
        -floor[point, period],
        site=points.site[point],
        item=points.item[point],
        period=period,
        level=np.where(np.isnan(price), order.safety, order.cost),
        weight=np.nan_to_num(price, nan=1.0),
    )
    limits.add(rows, (np.arange(len(point)), points.node(point, period) - 1, -1.0))


def _cover(points: Points, wanted: pl.DataFrame) -> Array:
    """The demand of the next `safety_periods`, by point and period."""
    ahead = points.policy("safety_periods")
    cover = np.zeros(ahead.shape)
    point, period = np.nonzero(ahead)
    if not len(point) or wanted.is_empty():
        return cover
    running = wanted.sort("point", "date").select("point", "date", total=pl.col("quantity").cum_sum().over("point"))

    def total_until(date: Array) -> Array:
        asked = pl.DataFrame({"point": point, "date": date.astype(np.int64)}).with_row_index().sort("point", "date")
        found = asked.join_asof(running, on="date", by="point", check_sortedness=False)
        return found.sort("index")["total"].fill_null(0).to_numpy()

    cover[point, period] = pl.Series(total_until(period + ahead[point, period]) - total_until(period)).round_sig_figs(
        12
    )
    return cover
