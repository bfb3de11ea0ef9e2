"""The most of an item that a site keeps."""

import numpy as np

from ..arcs.draft import NetworkDraft
from ..arrays.limits import Rows, Rule
from ..arrays.order import BREACH
from ..arrays.traits import Load, Measure, Scope, Sense

MAX_STOCK = Rule(
    "max_stock", Load.CLOSING_STOCK, Measure.ITEM, Sense.CEILING, Scope.POINT, words="max_stock of {item} at {site}"
)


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
