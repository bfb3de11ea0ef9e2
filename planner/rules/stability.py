"""Staying close to the previous plan: its first periods are frozen, and later changes have a price."""

import numpy as np
import polars as pl

from ..inputs.inputs import Inputs
from ..network.graph import Arcs, Kind, Nodes
from ..network.limits import LimitsBuilder, Rows, Rule
from ..network.order import FROZEN, Order
from ..problem.recall import decided, matched
from ..result import Previous


def limit_changes(
    limits: LimitsBuilder, inputs: Inputs, nodes: Nodes, arcs: Arcs, previous: Previous, order: Order
) -> None:
    """each shipment and supply = the previous plan's, in the periods that it covered"""
    settings, covered = inputs.settings, min(inputs.calendar.index(previous.until), inputs.horizon)
    frozen = min(settings.frozen_periods, covered)
    spans = [(Rule.FROZEN, 0, frozen, FROZEN, 1.0)]
    if settings.change_cost:
        spans.append((Rule.CHANGE, frozen, covered, order.cost, settings.change_cost))
    planned = matched(nodes, arcs, decided(inputs, previous.tables))
    for rule, first, stop, level, weight in spans:
        kept = planned.filter(pl.col("period").is_between(first, stop - 1), pl.col("quantity") > 0)
        site, item, period, arc = (kept[name].fill_null(-1).to_numpy() for name in ("site", "item", "period", "arc"))
        possible = np.flatnonzero(arc >= 0)
        for sign in (1.0, -1.0):
            bound = sign * kept["quantity"].to_numpy()
            rows = Rows.of(rule, bound, site=site, item=item, period=period, level=level, weight=weight)
            limits.add(rows, (possible, arc[possible], sign))

        # What was not planned is new in full, so one row serves all such arcs into a site and period.
        new = np.setdiff1d(
            np.flatnonzero(arcs.are(Kind.SHIP, Kind.MAKE) & (arcs.period >= first) & (arcs.period < stop)), arc
        )
        places, row = np.unique(nodes.site[arcs.head[new]] * inputs.horizon + arcs.period[new], return_inverse=True)
        site, period = np.divmod(places, inputs.horizon)
        limits.add(
            Rows.of(rule, np.zeros(len(places)), site=site, period=period, level=level, weight=weight), (row, new, 1.0)
        )
