"""What becomes of each line of demand.

The plan serves a site, item and period as a whole. Its lines queue for those goods: the backlog first, then the demand
in the order given, and last what only the forecast asks for.
"""

import polars as pl

from ...planner.case.case import Case
from ...schemas.declarations.tables import TABLES
from .planned import PAIR, Planned

_QUANTITY = pl.col("quantity")
# A solver's quantities are right to about this part of their size.
_ROUNDING = 1e-7


def order_status(plan: Planned) -> pl.DataFrame:
    """The rows of `order_status`, with names and dates as they are stored."""
    fulfilment = _with_queue(plan.case, plan["fulfilment"].rename({"due_date": "period"}))
    lines = _lines(plan.case).join(_outcomes(fulfilment), on="queue", how="left", maintain_order="left")
    lines = lines.with_columns(served=_part_of("all_served"), on_time=_part_of("all_on_time"))
    lines = lines.with_columns(late=pl.col("served") - pl.col("on_time"))
    lines = lines.join(_last_late_delivery(lines, fulfilment), on="line", how="left", maintain_order="left")
    status = (
        pl.when(pl.col("served") < _QUANTITY)
        .then(pl.col("unserved_as").fill_null("short"))
        .when(pl.col("late") > 0)
        .then(pl.lit("late"))
        .when(_QUANTITY > 0)
        .then(pl.lit("served"))
    )
    served_date = pl.when(pl.col("served") > 0).then(pl.coalesce("late_date", "period"))
    rows = plan.with_unit(lines).select(
        *("site", "item", "day", "order", "customer", "quantity", "unit", "served", "late"),
        served_date=served_date,
        status=status,
    )
    return plan.case.decode(rows).rename({"day": "due_date"})


def _lines(case: Case) -> pl.DataFrame:
    """Each line that was planned for, with the quantity `ahead` of it in its queue."""
    columns = TABLES["demand"].conform
    backlog = columns(case.dataset["backlog"].rename({"due_date": "date"}))
    demand = case.dataset["demand"].filter(pl.col("date") >= case.timeline.day(0))
    rows = case.encode(pl.concat([backlog, demand]).drop("unit").with_columns(day="date")).rename({"date": "period"})
    is_named = pl.col("order").is_not_null() | pl.col("customer").is_not_null()
    rows = rows.filter(pl.col("period") < case.horizon, (_QUANTITY > 0) | is_named)
    return _with_quantity_before(_with_queue(case, rows), "ahead").with_row_index("line")


def _with_queue(case: Case, rows: pl.DataFrame) -> pl.DataFrame:
    """Add one number for the site, item and period, which is much quicker to join on than all three."""
    site, item = (pl.col(name).to_physical().cast(pl.Int64) for name in PAIR)
    points = len(case.sites.categories) * len(case.items.categories)
    return rows.with_columns(queue=pl.col("period") * points + site * len(case.items.categories) + item)


def _with_quantity_before(rows: pl.DataFrame, name: str) -> pl.DataFrame:
    """Add the quantity of the earlier rows of each row's queue. Most queues have one row, and are passed over."""
    shared = rows.select("queue", "quantity").with_row_index().filter(pl.col("queue").is_duplicated())
    before = shared.select(_QUANTITY.cum_sum().over("queue") - _QUANTITY).to_series()
    return rows.with_columns(pl.zeros(rows.height, eager=True).scatter(shared["index"], before).alias(name))


def _outcomes(fulfilment: pl.DataFrame) -> pl.DataFrame:
    is_served = pl.col("served_date").is_not_null()
    is_on_time = pl.col("served_date").eq_missing(pl.col("period"))
    amounts = fulfilment.select("queue", all_served=_QUANTITY * is_served, all_on_time=_QUANTITY * is_on_time)
    # One policy holds for all the demand of a due date, so all that is not served ends in the same way.
    endings = fulfilment.filter(~is_served).select("queue", unserved_as="status").unique("queue")
    return amounts.group_by("queue").sum().join(endings, on="queue", how="left")


def _part_of(goods: str) -> pl.Expr:
    """What a line gets of the goods that its queue gets."""
    left = pl.col(goods).fill_null(0) - pl.col("ahead")
    nearly_all = (1 - _ROUNDING) * _QUANTITY - _ROUNDING * pl.col("ahead")
    return (
        pl.when(left <= _ROUNDING * pl.col("ahead")).then(0.0).when(left >= nearly_all).then(_QUANTITY).otherwise(left)
    )


def _last_late_delivery(lines: pl.DataFrame, fulfilment: pl.DataFrame) -> pl.DataFrame:
    """The `late_date` on which each `line` that gets goods late gets the last of them."""
    late = fulfilment.filter(pl.col("served_date") > pl.col("period"), _QUANTITY > 0).sort("served_date")
    late = _with_quantity_before(late, "late_before").select("queue", "late_before", late_date="served_date")
    rows = lines.filter(pl.col("late") > 0).join(late, on="queue")
    last_unit = (1 - _ROUNDING) * (pl.col("ahead") + pl.col("served"))
    reached = (pl.col("all_on_time") + pl.col("late_before") < last_unit) | (pl.col("late_before") == 0)
    return rows.filter(reached).group_by("line").agg(pl.col("late_date").max())
