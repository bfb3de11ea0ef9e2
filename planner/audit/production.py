"""The terms on which goods are supplied, and what goes into them and comes of them."""

import polars as pl

from ..frames.rows import PROCESS, START, most_specific, total
from ..frames.tolerance import exceeds, or_zero, positive
from .facts import Facts

_TERMS = [
    "offered", "committed", "capacity", "unit_cost", "setup_cost",
    "unit_hours", "setup_hours", "lot_size", "min_quantity", "lead_time",
]  # fmt: skip


def processes(facts: Facts) -> pl.DataFrame:
    """Every site, item and process that has a supply row."""
    return facts["supply"].select(PROCESS).unique(maintain_order=True)


def offers(facts: Facts) -> pl.DataFrame:
    """The terms of every process in each period from which its goods come within the horizon.

    `closed` says whether the site cannot supply that day. The goods come on `ready_date`.
    Where there is a `firm` quantity, it is also `committed` and `capacity`.
    """
    supply = facts["supply"].with_columns(offered=True)
    rows = most_specific(processes(facts).join(facts.periods, how="cross"), supply, PROCESS, ["date"], _TERMS)
    rows = rows.with_columns(or_zero("lead_time"), capacity=pl.coalesce("capacity", "committed"))
    rows = _with_ready_date(facts, _with_firm(facts, rows).filter("offered"))
    return facts.with_closed(rows.filter(pl.col("ready_date") < facts.horizon), "supply")


def _with_firm(facts: Facts, rows: pl.DataFrame) -> pl.DataFrame:
    if not facts.has("firm_production"):
        return rows.with_columns(firm=pl.lit(None, pl.Float64))
    firm = total(facts["firm_production"], START).rename({"quantity": "firm"})
    decided = pl.col("firm").is_not_null()
    return rows.join(firm, on=START, how="left", nulls_equal=True, maintain_order="left").with_columns(
        pl.when(~decided).then(pl.col("lot_size", "min_quantity")),
        offered=pl.col("offered") | decided,
        committed=pl.coalesce("firm", "committed"),
        capacity=pl.coalesce("firm", "capacity"),
    )


def _with_ready_date(facts: Facts, rows: pl.DataFrame) -> pl.DataFrame:
    """`ready_date` is null where too few working days are left in the horizon."""
    start = pl.col("date")
    if not facts.counts_working_days:
        return rows.with_columns(ready_date=facts.timeline.arrival(start, pl.col("lead_time")))
    daily = facts.in_days
    days = daily.with_closed(rows.select("site").unique().join(daily.periods, how="cross"), "supply").sort("date")
    working = (~pl.col("closed")).cast(pl.Int64)
    days = days.with_columns(worked_before=working.cum_sum().over("site") - working)
    next_period = facts.timeline.arrival(pl.lit(0, pl.Int64), start + 1)
    ends = days.filter(~pl.col("closed")).select("site", worked=pl.col("worked_before") + 1, ready_date=next_period)
    starts = days.select("site", "worked_before", day="date")
    rows = rows.with_columns(day=facts.timeline.elapsed(start))
    rows = rows.join(starts, on=["site", "day"], maintain_order="left").drop("day")
    rows = rows.with_columns(worked=pl.col("worked_before") + pl.col("lead_time"))
    rows = rows.join(ends, on=["site", "worked"], how="left", maintain_order="left").drop("worked_before", "worked")
    ready = pl.when(pl.col("lead_time") == 0).then(start).otherwise("ready_date")
    return rows.with_columns(ready_date=ready)


def hours_spent() -> pl.Expr:
    """The hours that a row's `quantity` takes, by its `unit_hours` and `setup_hours`."""
    return pl.col("quantity") * or_zero("unit_hours") + positive() * or_zero("setup_hours")


def lines_by_process(facts: Facts, table: str, line: str, columns: list[str]) -> pl.DataFrame:
    """For every process, the most specific `columns` of each `line` (a component, say) that the table gives it."""
    lines = facts[table]
    rows = processes(facts).join(lines.select("item", line).unique(maintain_order=True), on="item")
    rows = most_specific(
        rows, lines.with_columns(listed=True), ["item", line], ["process", "site"], ["listed", *columns]
    )
    return rows.filter("listed").drop("listed")


def recipes_of(facts: Facts) -> pl.DataFrame:
    """The site, item, process, `component` and quantity `each` of all that a unit uses up."""
    return _per_unit(facts, "recipes", "component")


def by_products_of(facts: Facts) -> pl.DataFrame:
    """The site, item, process, `by_product` and quantity `each` of all that comes with a unit."""
    return _per_unit(facts, "by_products", "by_product")


def _per_unit(facts: Facts, table: str, line: str) -> pl.DataFrame:
    return lines_by_process(facts, table, line, ["quantity"]).filter(positive()).rename({"quantity": "each"})


def components_used(facts: Facts, production: pl.DataFrame) -> pl.DataFrame:
    """The site, `item`, date and quantity of the components that these rows of production use up."""
    rows = production.select(*START, "quantity").join(recipes_of(facts), on=PROCESS, nulls_equal=True)
    return rows.select("site", item="component", date="date", quantity=pl.col("quantity") * pl.col("each"))


def by_products_made(facts: Facts, production: pl.DataFrame) -> pl.DataFrame:
    """The site, `item`, date (when ready) and quantity of the by-products of these rows of production."""
    rows = production.select(*PROCESS, "ready_date", "quantity").join(
        by_products_of(facts), on=PROCESS, nulls_equal=True
    )
    return rows.select("site", item="by_product", date="ready_date", quantity=pl.col("quantity") * pl.col("each"))


def with_unit_price(facts: Facts, rows: pl.DataFrame, noise: pl.Expr | float = 0) -> pl.DataFrame:
    """Lower the `unit_cost` of each row, a process's whole `quantity` in a period, to the breaks that it reaches."""
    if not facts.has("price_breaks"):
        return rows
    breaks = lines_by_process(facts, "price_breaks", "from_quantity", ["unit_cost"])
    reached = rows.select(*START, "quantity").join(breaks, on=PROCESS, nulls_equal=True)
    reached = reached.filter(~exceeds("from_quantity", "quantity", noise))
    lowest = reached.group_by(START).agg(discounted=pl.col("unit_cost").min())
    rows = rows.join(lowest, on=START, how="left", nulls_equal=True, maintain_order="left")
    return rows.with_columns(unit_cost=pl.min_horizontal(or_zero("unit_cost"), "discounted")).drop("discounted")
