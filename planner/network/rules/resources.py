"""Machines, lines and crews, with their overtime."""

import numpy as np
import polars as pl

from ...case.inputs import column
from ...case.resources import resource_use, shifts
from ..arcs.draft import NetworkDraft
from ..arrays.graph import Array, Kind
from ..arrays.limits import HARD, Rows, Rule, numbered
from ..arrays.traits import Load, Scope

RESOURCE = Rule("resource", Load.SUPPLY, scope=Scope.RESOURCE, words="hours of {name} at {site}")
OVERTIME = Rule("overtime", Load.SUPPLY, scope=Scope.RESOURCE, tier_of=RESOURCE)


def add(network: NetworkDraft) -> None:
    """hours worked <= hours + overtime_hours, and each hour beyond `hours` costs overtime_cost"""
    inputs = network.inputs
    arcs = network.arcs
    if inputs["resource_use"].is_empty():
        return
    resources = inputs["resource_use"].select("site", "resource").unique().sort("site", "resource")
    loads = resource_use(inputs).join(resources.with_row_index("number"), on=["site", "resource"])
    made = arcs.where(Kind.MAKE)
    uses = pl.DataFrame({"arc": made, "link": arcs.link[made]}).join(loads, on="link")
    arc = uses["arc"].to_numpy()
    cell = uses["number"].to_numpy(), arcs.period[arc]
    hours, overtime, price = shifts(inputs, resources)
    names = network.numbers_for(resources["resource"].to_list())
    sites = resources["site"].to_numpy()

    def limit(rule: Rule, bound: Array, level: int, weight: Array) -> None:
        number, period = np.nonzero(np.isfinite(bound))
        where = {"site": sites[number], "name": names[number], "period": period}
        row = numbered(np.isfinite(bound))[cell]
        network.limits.add(
            Rows.of(rule, bound[number, period], level=level, weight=weight[number, period], **where),
            per_unit=(row, arc, column(uses, "unit_hours")),
            per_use=(row, arc, column(uses, "setup_hours")),
        )

    limit(RESOURCE, hours + overtime, HARD, np.ones(hours.shape))
    limit(OVERTIME, np.where((overtime > 0) & (price > 0), hours, np.inf), network.order.cost, price)
