"""What is bought and made, and the load that it puts on resources."""

import polars as pl

from ...planner.case.offers import hours_spent, offers, with_unit_price
from ...planner.case.resources import resource_load, resource_use_of
from ...planner.case.supplies import supply_kinds
from ...planner.frames.rows import PROCESS, SHIFT, START, total
from ...planner.frames.tolerance import or_zero, positive
from .groups import ratio, share_by
from .planned import Planned


def supplies(plan: Planned) -> pl.DataFrame:
    """The rows of `kpi_supply`, with the production `hours` that each takes."""
    case = plan.case
    rows = total(plan["production"], [*START, "ready_date"])
    rows = rows.join(offers(case).drop("ready_date"), on=START, how="left", nulls_equal=True)
    if case.has("price_breaks"):
        rows = with_unit_price(case, rows, plan.noise.of_item)
    rows = rows.join(case.encode(supply_kinds(case.dataset)), on=PROCESS, how="left", nulls_equal=True)
    cost = pl.col("quantity") * or_zero("unit_cost") + positive() * or_zero("setup_cost")
    rows = rows.select(*START, "ready_date", "kind", "quantity", cost=cost, hours=hours_spent())
    return plan.with_unit(rows.sort(START))


def resource_loads(plan: Planned) -> pl.DataFrame:
    """The rows of `kpi_resource_load`."""
    rows = resource_load(plan.case, plan["production"]).sort(SHIFT)
    return rows.select(
        *SHIFT,
        *("hours", "regular_hours", "overtime_hours"),
        overtime_limit=pl.col("max_hours") - pl.col("regular_hours"),
        utilisation=ratio("hours", "regular_hours"),
        overtime_cost=pl.col("overtime_hours") * or_zero("overtime_cost"),
    )


def overtime_by_start(plan: Planned, supplied: pl.DataFrame, loads: pl.DataFrame) -> pl.DataFrame:
    """The `cost` of each resource's overtime, shared by their hours among the supplies that load it then."""
    rows = supplied.join(resource_use_of(plan.case), on=PROCESS, nulls_equal=True)
    rows = rows.join(loads.filter(positive("overtime_cost")).select(*SHIFT, "overtime_cost"), on=SHIFT)
    return rows.select("site", "item", "ready_date", cost=share_by(hours_spent(), SHIFT) * pl.col("overtime_cost"))
