"""Orders that belong inside the horizon, but that no plan has because their demand lies past it."""

from collections.abc import Mapping
from typing import Any

import polars as pl

from ....schemas.problems import counted, printable, shown
from ...case.case import Case
from ...frames.rows import CELL, total
from ...frames.tolerance import exceeds, or_zero
from .ways import NEVER, PAIR, draws, goods_there

ITEMS_NAMED = 3


def unplanned_orders(case: Case, wanted: pl.DataFrame, ways: pl.DataFrame) -> pl.DataFrame:
    """The first such order of each item, the most urgent first. Demand is netted level by level, as in MRP.

    Args:
        case: Has periods of one length.
        wanted: The demand by site, item and date. All that the plan provides for is dated within the horizon.
        ways: The `quickest_ways`.

    Returns:
        The `site` and `item` to order, the `date` of the demand, and how many periods `ahead` of that it must start.
    """
    if ways.is_empty():
        return ways.select(*PAIR, date="steps", ahead="steps")
    longest, steps = ways.select((pl.col("lead_time") % NEVER).max(), pl.col("steps").max()).row(0)
    own = pl.concat([wanted, case["backlog"].rename({"due_date": "date"})], how="diagonal")
    own = own.filter(pl.col("date") < case.horizon + longest)
    own = own.select(*PAIR, pl.col("date").clip(case.horizon - 1), "quantity", ahead=pl.lit(0, pl.Int64))
    terms = ways.drop_nulls("own_time").join(
        total(goods_there(case), PAIR).rename({"quantity": "there"}), on=PAIR, how="left"
    )
    upstream = draws(case, ways)
    orders = _netted(own, terms)
    for _ in range(steps - 1):
        drawn = orders.join(upstream, on=PAIR).select(
            site="from_site", item="from_item", date="date", quantity=pl.col("quantity") * pl.col("each"), ahead="ahead"
        )
        orders = _netted(pl.concat([own, drawn]), terms)
    orders = orders.with_columns(start=pl.col("date") - pl.col("ahead"))
    orders = orders.filter(pl.col("date") >= case.horizon, pl.col("start") < case.horizon)
    firsts = orders.sort("start", "item", "site", "date").unique("item", keep="first", maintain_order=True)
    return firsts.select(*PAIR, "date", "ahead")


def warning_of(case: Case, orders: pl.DataFrame) -> str:
    """Names the most urgent of some `unplanned_orders`, and the horizon within which the first of each item arrives."""
    named = "; ".join(_in_words(case, order) for order in orders.head(ITEMS_NAMED).iter_rows(named=True))
    rest = orders.height - ITEMS_NAMED
    others = f" (and {counted(rest, 'more item')} like them)" if rest > 0 else ""
    needed = orders.select(pl.max_horizontal("date", "ahead").max()).item() + 1
    return printable(
        f"Demand past the horizon needs orders inside it, which the plan lacks: {named}{others}. "
        f"To plan these, set horizon to at least {needed}."
    )


def _netted(needs: pl.DataFrame, terms: pl.DataFrame) -> pl.DataFrame:
    """What the goods that are there leave of these needs, which are served in the order of their dates."""
    rows = needs.group_by(CELL).agg(pl.col("quantity").sum(), pl.col("ahead").max())
    rows = rows.join(terms, on=PAIR).sort(CELL)
    so_far = pl.col("quantity").cum_sum().over(PAIR)
    rows = rows.with_columns(so_far=so_far, there=or_zero("there")).filter(exceeds("so_far", "there", 0.0))
    lacking = pl.min_horizontal("quantity", pl.col("so_far") - pl.col("there"))
    return rows.select(*CELL, quantity=lacking, ahead=pl.col("ahead") + pl.col("own_time"))


def _in_words(case: Case, order: Mapping[str, Any]) -> str:
    timeline = case.timeline
    start = order["date"] - order["ahead"]
    when = f"by {timeline.day(start)}" if start >= 0 else f"now, {counted(-start, timeline.period)} late,"
    lead_time = f"a lead time of {counted(order['ahead'], timeline.period)}"
    goods = f"'{shown(order['item'])}' for '{shown(order['site'])}'"
    return f"{goods} {when} for demand on {timeline.day(order['date'])}, with {lead_time}"
