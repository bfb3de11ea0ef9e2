"""The hours that machines, lines and crews have, and those that production takes."""

from typing import NamedTuple

import numpy as np
import polars as pl

from ..frames.rows import PROCESS, SHIFT, START, total
from ..frames.tolerance import or_zero
from .arrays import Array
from .case import Case
from .inputs import Inputs
from .offers import hours_spent

_HOURS = ["unit_hours", "setup_hours"]


class Shifts(NamedTuple):
    """By resource and period. Hours without a limit are infinite, and overtime without a price has NaN."""

    hours: Array
    overtime_hours: Array
    overtime_cost: Array


def shifts(inputs: Inputs, resources: pl.DataFrame) -> Shifts:
    """The hours of these `resources`, which are rows of site and resource."""
    rows = inputs["resources"]
    price = inputs.resolve(rows, resources, "overtime_cost", np.nan)
    given = inputs.resolve(rows, resources, "overtime_hours", np.nan)
    usual = np.where(np.isnan(price), 0.0, np.inf)
    return Shifts(inputs.resolve(rows, resources, "hours", np.inf), np.where(np.isnan(given), usual, given), price)


def resource_use(inputs: Inputs) -> pl.DataFrame:
    """By process (`link`) and `resource`, the `unit_hours` and `setup_hours`."""
    return inputs.by_process("resource_use", "resource", _HOURS)


def resource_use_of(case: Case) -> pl.DataFrame:
    """The site, item, process, `resource`, `unit_hours` and `setup_hours` of all that each process loads."""
    return case.named(resource_use(case.inputs)).drop("link")


def resource_load(case: Case, production: pl.DataFrame) -> pl.DataFrame:
    """By site, resource and `date`, the `hours` that this production takes and the `overtime_hours` among them.

    Beside those are the `regular_hours`, the `max_hours` with overtime and the `overtime_cost`. Null is no limit.
    """
    resources = case.inputs["resources"].select("site", "resource").unique(maintain_order=True)
    regular, overtime, price = shifts(case.inputs, resources)
    limits = {"overtime_cost": price, "regular_hours": regular, "max_hours": regular + overtime}
    rows = case.by_period(resources, limits)
    uses = total(production, START).join(resource_use_of(case), on=PROCESS, nulls_equal=True)
    rows = rows.join(uses.group_by(SHIFT).agg(hours=hours_spent().sum()), on=SHIFT, how="left", maintain_order="left")
    beyond = or_zero("hours") - pl.col("regular_hours")
    return rows.with_columns(or_zero("hours"), overtime_hours=beyond.clip(0).fill_null(0.0))
