"""The most of an item that a site keeps."""

import numpy as np

from ..arcs.draft import NetworkDraft
from ..arrays.limits import Measure, Rows, Rule
from ..arrays.order import BREACH

MAX_STOCK = Rule("max_stock", Measure.ITEM, is_on_stock=True, words="max_stock of {item} at {site}")


def add(network: NetworkDraft) -> None:
    """closing stock <= max_stock"""
    points = network.points
    most = points.policy("max_stock", np.inf)
    point, period = np.nonzero(np.isfinite(most))
    site = points.site[point]
    item = points.item[point]
    network.limits.add(
        Rows.of(MAX_STOCK, most[point, period], site=site, item=item, period=period, level=BREACH),
        (np.arange(len(point)), points.grid.closing_arc(point, period), 1.0),
    )
