"""Stock to end with, for the demand that follows the horizon."""

import polars as pl

from ....schemas.timeline import Timeline
from ...case.case import Case
from ...frames.rows import CELL
from ...frames.tolerance import or_zero
from .ways import PAIR

# All of the end stock must arrive within the horizon. More than this part of it would swell the orders that are due.
LONGEST_COVER = 0.25
# A unit missing at the end costs this part of a lost sale, so that no sale is lost to keep it.
OF_A_LOST_SALE = 0.9

_TERMS = (
    "end_stock", "safety_stock", "safety_periods", "safety_cost", "max_stock", "min_life",
    "price", "lost_sale_cost", "backlog_cost", "max_lateness",
)  # fmt: skip


def end_stocks(case: Case, wanted: pl.DataFrame, ways: pl.DataFrame, timeline: Timeline) -> pl.DataFrame:
    """By site and item, the `end_stock`, its `safety_cost`, and the periods past the horizon that it is `cover` for.

    Args:
        case: Has periods of one length.
        wanted: The demand by site, item and date, past the horizon too.
        ways: The `quickest_ways`. Goods that cannot come within the horizon get no end stock.
        timeline: The periods that are planned.
    """
    later = wanted.filter(pl.col("date") >= case.horizon)
    pairs = ways.join(wanted, on=PAIR, how="semi").filter(pl.col("lead_time") < case.horizon)
    pairs = case.with_policy(pairs.with_columns(date=pl.lit(case.horizon - 1, pl.Int64)), *_TERMS)
    pairs = pairs.join(case.shelf_lives, on="item", how="left")
    price = _price(case, days=len(_last_period(timeline)))
    pairs = pairs.with_columns(cover=_cover(case), safety_cost=price).filter(or_zero("end_stock") == 0)
    covered = later.join(pairs.select(*PAIR, "cover"), on=PAIR).filter(pl.col("date") < case.horizon + pl.col("cover"))
    needs = covered.sort(CELL).group_by(PAIR).agg(pl.col("quantity").sum().round_sig_figs(12))
    rows = pairs.join(needs, on=PAIR).with_columns(end_stock=pl.min_horizontal("quantity", "max_stock"))
    return rows.filter(pl.col("end_stock") > 0).select(*PAIR, "end_stock", "safety_cost", "cover").sort(PAIR)


def with_end_stocks(policies: pl.DataFrame, ends: pl.DataFrame, timeline: Timeline) -> pl.DataFrame:
    """The policies with these end stocks as rows of the last period. A row that is there already takes their values."""
    in_days = timeline.in_days
    dates = pl.DataFrame({"date": [in_days.day(t) for t in _last_period(timeline)]})
    ends = ends.select(*PAIR, "end_stock", "safety_cost").join(dates, how="cross", maintain_order="left")
    period = in_days.period_of(pl.col("date"))
    rows = policies.with_columns(period=period).join(
        ends.with_columns(period=period), on=[*PAIR, "period"], how="full", coalesce=True, maintain_order="left_right"
    )
    values = (pl.coalesce(f"{name}_right", name).alias(name) for name in ("end_stock", "safety_cost"))
    return rows.with_columns(*values, date=pl.coalesce("date", "date_right")).select(policies.columns)


def _last_period(timeline: Timeline) -> range:
    """The periods of the tables that make up the last one of the plan: just one, unless days give way to weeks."""
    in_days = timeline.in_days
    return range(in_days.index(timeline.day(timeline.horizon - 1)), in_days.horizon)


def _cover(case: Case) -> pl.Expr:
    """As long as new goods would take, but no more than half of the time for which they can be sold."""
    longest = max(1, int(LONGEST_COVER * case.horizon))
    selling_time = pl.col("shelf_life") - or_zero("min_life")
    return pl.min_horizontal(pl.col("lead_time").clip(1, longest), (selling_time + 1) // 2)


def _price(case: Case, days: int) -> pl.Expr:
    """What a unit below the last level costs, on each of the last period's `days`. Null makes the level firm.

    A `safety_cost` is for one period. It seldom pays for goods that the plan will not sell, and so it is raised.
    """
    own = pl.col("safety_cost")
    has_firm_level = own.is_null() & (or_zero("safety_stock") + or_zero("safety_periods") > 0)
    least_loss = (pl.col("lost_sale_cost") + or_zero("price")).min().over("item")
    may_wait = pl.col("max_lateness").fill_null(pl.col("backlog_cost").is_not_null().cast(pl.Int64)) > 0
    may_stay_open = may_wait & (not case.settings.clear_backlog)
    return (
        pl.when(has_firm_level)
        .then(None)
        .when(pl.col("lost_sale_cost").is_not_null())
        .then(pl.max_horizontal(own, OF_A_LOST_SALE * least_loss / days))
        .when(may_stay_open)
        .then(own)
        .otherwise(own * case.horizon / days)
    )
