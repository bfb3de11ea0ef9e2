"""The safety level: a quantity, days of cover, or the stock to end with."""

import numpy as np

from ...case.levels import safety_levels
from ..arcs.draft import NetworkDraft
from ..arrays.limits import Rows, Rule
from ..arrays.traits import Load, Measure, Scope, Sense

SAFETY_STOCK = Rule("safety_stock", Load.CLOSING_STOCK, Measure.ITEM, Sense.FLOOR, Scope.POINT)


def add(network: NetworkDraft) -> None:
    """closing stock >= the safety level"""
    points = network.points
    order = network.order
    floor = safety_levels(network.inputs, points.frame)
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
