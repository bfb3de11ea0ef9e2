"""The steps that take more from a supply, for its item or for a by-product. See `steps` for their columns."""

import polars as pl

from ....case.case import Case
from ....case.offers import processes
from ....case.recipes import by_products_of
from ....case.resources import resource_use_of
from ....frames.rows import PROCESS, START
from ....frames.tolerance import or_zero, positive
from .obstacles import SideRule
from .steps import among, at_one_site, growth, lacks, size_rules, with_sizes
from .usage import Usage

# Each obstacle that is a limit on a start, and the column with the units more that it allows.
LIMITS = {"capacity": "by_capacity", "hours": "by_hours", "resource_full": "by_resource"}


def supplying(usage: Usage, items: pl.DataFrame) -> pl.DataFrame:
    """A step for each start of a process that gives one of the items.

    Each also has the `product` started, the item's `output` for each unit of that, the least `growth` of the start, the
    `room` in units that its limits leave, and the columns of LIMITS.
    """
    case = usage.case
    outputs = _outputs(case).filter(pl.col("gives").is_in(items["item"].implode()))
    starts = _starts(usage, with_sizes(case, outputs.select("item").unique()))
    rows = pl.concat([starts, _too_soon(case, starts, outputs)], how="diagonal")
    rows = rows.join(outputs, on=PROCESS, nulls_equal=True).rename({"item": "product", "gives": "item"})
    rows = rows.join(case.shelf_lives, on="item", how="left")
    by_product = pl.col("item") != pl.col("product")
    return rows.with_columns(
        *at_one_site(pl.col("date"), pl.col("ready_date")),
        expiry=case.timeline.expiry(pl.col("ready_date"), pl.col("shelf_life")),
        unit=pl.col("unit") / pl.col("output"),
        side_rules=or_zero("side_rules") | SideRule.BY_PRODUCTS.where(by_product),
        chain=pl.when(by_product).then(pl.format("comes with {}", pl.col("product").cast(pl.String))),
        source=True,
        inward=True,
    ).drop("site", "date", "ready_date", "shelf_life")


def _outputs(case: Case) -> pl.DataFrame:
    """Each process, with the items that it `gives` and the `output` of each."""
    own = processes(case).with_columns(gives="item", output=1.0)
    if not case.has("by_products"):
        return own
    return pl.concat([own, by_products_of(case).select(*PROCESS, gives="by_product", output="each")])


def _starts(usage: Usage, products: pl.DataFrame) -> pl.DataFrame:
    rows = usage.offers.join(products, on="item").join(usage.sites, on=["site", "date"], how="left")
    rows = _with_resources(usage, rows).with_columns(
        by_capacity=pl.col("capacity") - pl.col("quantity"), by_hours=_units_in("hours_room")
    )
    is_firm = pl.col("firm").is_not_null()
    full = {obstacle: lacks(room, growth()) & ~is_firm for obstacle, room in LIMITS.items()}
    room = pl.min_horizontal(LIMITS.values()).clip(0).fill_null(float("inf"))
    return rows.select(
        *START,
        *LIMITS.values(),
        "ready_date",
        "resource",
        **full,
        firm_supply=is_firm,
        no_supplying="closed",
        frozen_supply=pl.col("date") < usage.frozen,
        growth=growth(),
        room=pl.when(pl.col("closed") | is_firm | lacks(room, growth())).then(0.0).otherwise(room),
        unit=or_zero("unit_cost") + or_zero("overtime"),
        fixed=~positive() * pl.col("setup_cost"),
        side_rules=size_rules(),
    )


def _with_resources(usage: Usage, starts: pl.DataFrame) -> pl.DataFrame:
    """Add the `resource` that leaves room for the fewest units, those units, and the cost of a unit's `overtime`."""
    if not usage.case.has("resource_use"):
        nothing = pl.lit(None, pl.Float64)
        return starts.with_columns(resource=pl.lit(None, pl.String), by_resource=nothing, overtime=nothing)
    rows = starts.select(*START, "quantity").join(resource_use_of(usage.case), on=PROCESS, nulls_equal=True)
    rows = rows.join(usage.resources, on=["site", "resource", "date"])
    rows = rows.with_columns(by_resource=_units_in("resource_room")).sort("by_resource", "resource", nulls_last=True)
    overtime = (pl.col("unit_hours") * pl.col("hour_cost")).sum()
    tightest = rows.group_by(START).agg(pl.first("resource", "by_resource"), overtime=overtime)
    return starts.join(tightest, on=START, how="left", nulls_equal=True)


def _units_in(hours: str) -> pl.Expr:
    """The units more that fit in these hours, after a setup if none are started yet. Null is no limit."""
    setup = ~positive() * or_zero("setup_hours")
    fitting = pl.when(positive("unit_hours")).then((pl.col(hours) - setup) / pl.col("unit_hours"))
    return pl.when(lacks(hours, setup)).then(0.0).otherwise(fitting)


def _too_soon(case: Case, starts: pl.DataFrame, outputs: pl.DataFrame) -> pl.DataFrame:
    """Starts that would have had to be before the plan's. They meet the same limits as the first that is possible."""
    lead_time = pl.col("lead_time")
    rows = case["supply"].filter(lead_time > 0, among(outputs)).select(*PROCESS, "lead_time").unique()
    first = starts.filter(~pl.col("no_supplying")).sort("date").unique(PROCESS, keep="first")
    first = first.select(*PROCESS, *LIMITS, "resource", "growth", first_ready="ready_date")
    rows = rows.join(first, on=PROCESS, how="left", nulls_equal=True).join(case.periods, how="cross")
    earliest = case.timeline.arrival(pl.lit(0), lead_time)
    if case.counts_working_days:
        earliest = pl.col("first_ready").fill_null(case.horizon)
    rows = rows.filter(pl.col("date") < earliest).drop("first_ready")
    return rows.with_columns(or_zero("growth"), ready_date="date", supply_lead=True, room=0.0)
