"""Machines, lines and crews, with their overtime."""

import numpy as np
import polars as pl

from ...case.inputs import Inputs, column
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
    resources = resources_of(inputs)
    made = arcs.where(Kind.MAKE)
    uses = pl.DataFrame({"arc": made, "link": arcs.link[made]}).join(resource_use(inputs), on="link")
    arc = uses["arc"].to_numpy()
    cell = uses["number"].to_numpy(), arcs.period[arc]
    hours = inputs.resolve(inputs["resources"], resources, "hours", np.inf)
    price = inputs.resolve(inputs["resources"], resources, "overtime_cost", np.nan)
    overtime = inputs.resolve(inputs["resources"], resources, "overtime_hours", np.nan)
    overtime = np.where(np.isnan(overtime), np.where(np.isnan(price), 0.0, np.inf), overtime)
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


def resources_of(inputs: Inputs) -> pl.DataFrame:
    """The site and name of each resource that is used, in the order of their numbers."""
    return inputs["resource_use"].select("site", "resource").unique().sort("site", "resource")


def resource_use(inputs: Inputs) -> pl.DataFrame:
    """By process (`link`) and resource (`number`), the `unit_hours` and `setup_hours`."""
    uses = inputs.by_process("resource_use", "resource", ["unit_hours", "setup_hours"])
    return uses.join(resources_of(inputs).with_row_index("number"), on=["site", "resource"])
