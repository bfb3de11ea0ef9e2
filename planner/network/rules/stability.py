"""Staying close to the previous plan: its first periods are frozen, and later changes have a price."""

import numpy as np
import polars as pl

from ...case.inputs import column
from ..arcs.decisions import decided, entries_of, matched
from ..arcs.draft import NetworkDraft
from ..arrays.graph import NONE, Kind
from ..arrays.limits import Rows, Rule
from ..arrays.order import FROZEN
from ..arrays.traits import Load, Measure, Sense

FROZEN_ORDER = Rule("frozen", Load.ORDERS, Measure.ITEM, Sense.TARGET)
CHANGE = Rule("change", Load.ORDERS, Measure.ITEM, Sense.TARGET)


def add(network: NetworkDraft) -> None:
    """each shipment and supply = the previous plan's, in the periods that it covered"""
    inputs = network.inputs
    nodes = network.nodes
    arcs = network.arcs
    limits = network.limits
    previous = network.previous
    order = network.order
    if previous is None:
        return
    settings = inputs.settings
    covered = min(inputs.timeline.index(previous.until), inputs.horizon)
    frozen = min(settings.frozen_periods, covered)
    spans = [(FROZEN_ORDER, 0, frozen, FROZEN, 1.0)]
    if settings.change_cost:
        spans.append((CHANGE, frozen, covered, order.cost, settings.change_cost))
    planned = matched(nodes, arcs, decided(inputs, previous.tables))
    for rule, first, stop, level, weight in spans:
        kept = planned.filter(pl.col("period").is_between(first, stop - 1), pl.col("quantity") > 0)
        site, item, period = (column(kept, name, NONE) for name in ("site", "item", "period"))
        row, arc = entries_of(kept)
        for sign in (1.0, -1.0):
            bound = sign * kept["quantity"].to_numpy()
            rows = Rows.of(rule, bound, site=site, item=item, period=period, level=level, weight=weight)
            limits.add(rows, (row, arc, sign))

        # What was not planned is new in full, so one row serves all such arcs into a site and period.
        new = np.setdiff1d(
            np.flatnonzero(arcs.are(Kind.SHIP, Kind.MAKE) & (arcs.period >= first) & (arcs.period < stop)), arc
        )
        places, row = np.unique(nodes.site[arcs.head[new]] * inputs.horizon + arcs.period[new], return_inverse=True)
        site, period = np.divmod(places, inputs.horizon)
        limits.add(
            Rows.of(rule, np.zeros(len(places)), site=site, period=period, level=level, weight=weight), (row, new, 1.0)
        )
