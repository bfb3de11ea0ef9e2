"""The safety level: a quantity, days of cover, or the stock to end with."""

import numpy as np
import polars as pl

from ..arcs.draft import NetworkDraft
from ..arcs.points import Points
from ..arrays.graph import Array
from ..arrays.limits import Rows, Rule
from ..arrays.traits import Load, Measure, Scope, Sense

SAFETY_STOCK = Rule("safety_stock", Load.CLOSING_STOCK, Measure.ITEM, Sense.FLOOR, Scope.POINT)


def add(network: NetworkDraft) -> None:
    """closing stock >= the safety level"""
    points = network.points
    order = network.order
    floor = np.maximum(points.policy("safety_stock"), _cover(points, network.wanted))
    floor[:, -1] = np.maximum(floor[:, -1], points.policy("end_stock")[:, -1])
    price = points.policy("safety_cost", np.nan)
    point, period = np.nonzero((floor > 0) & (price != 0))
    price = price[point, period]
    rows = Rows.of(
        SAFETY_STOCK,
        -floor[point, period],
        site=points.site[point],
        item=points.item[point],
        period=period,
        level=np.where(np.isnan(price), order.safety, order.cost),
        weight=np.nan_to_num(price, nan=1.0),
    )
    network.limits.add(rows, (np.arange(len(point)), points.grid.closing_arc(point, period), -1.0))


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

    coming = total_until(period + ahead[point, period]) - total_until(period)
    cover[point, period] = pl.Series(coming).round_sig_figs(12)
    return cover
