"""The source's firm orders that started before the count. Their goods are on their way, or in the count."""

from datetime import timedelta

import polars as pl

from ....schemas.dataset import Dataset
from ....schemas.declarations.tables import DEFAULT_MODE, TABLES
from ...case.case import Case
from ...case.recipes import by_products_of
from ...frames.rows import total
from ..opening.opened import as_given, as_opened
from ..opening.record.counts import with_count_day
from ..opening.record.words import units
from .progress import TOLERANCE, with_count_days
from .slots import FAMILIES, Family
from .timing import WAY, timetable

WITH_LEAD_TIMES = [family for family in FAMILIES if family.name in ("supply", "ship")]
_HAS_STARTED = pl.col("start_date") < pl.col("drawn_on")
# Closed days can stretch a lead time, but hardly to more than this: a site that works one day a week, and a holiday.
_STRETCH = 7
_HOLIDAY = 31
_MOST_YEARS = 10


def firm_rows(dataset: Dataset, family: Family, rows: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Of these rows of a firm table WITH_LEAD_TIMES, those that are still to start, and the others as orders."""
    orders = with_count_days(dataset, family.fixed(rows, dataset.timeline))
    return rows.filter(~orders.select(_HAS_STARTED).to_series()), orders.filter(_HAS_STARTED)


def on_their_way(dataset: Dataset, started: pl.DataFrame, in_transit: pl.DataFrame) -> pl.DataFrame:
    """Rows for `in_transit`: the goods and by-products of these orders that are not yet due, and that it lacks."""
    orders = _not_rolled(dataset, started).filter(pl.col("quantity") > 0)
    orders = orders.filter(pl.col("start_date") >= dataset.timeline.day(-_longest_wait(dataset)))
    if orders.is_empty():
        return TABLES["in_transit"].empty()
    orders = total(orders, [*WAY, "date", "start_date", "counted_on"]).sort("start_date", *WAY)
    runs = timetable(dataset, orders, since=orders.select(pl.col("date").min()).item())
    orders = orders.join(runs.rename({"starts": "date"}), on=[*WAY, "date"], nulls_equal=True, maintain_order="left")
    orders = orders.with_columns(
        arrive_date=pl.max_horizontal("arrives", "start_date"),
        mode=pl.when(pl.col("origin").is_null()).then(pl.lit(DEFAULT_MODE)).otherwise("via"),
        order=pl.format("firm {}", "start_date"),
    )
    orders = _unlisted(dataset, orders.filter(pl.col("arrive_date") >= pl.col("counted_on")), in_transit)

    case = Case(dataset)
    yields = case.decode(by_products_of(case)).rename({"site": "destination", "process": "via"})
    extras = orders.filter(pl.col("origin").is_null()).join(yields, on=WAY[1:], nulls_equal=True, maintain_order="left")
    extras = extras.with_columns(item="by_product", quantity=pl.col("quantity") * pl.col("each"))
    return TABLES["in_transit"].conform(pl.concat([orders, extras], how="diagonal"))


def started_warnings(dataset: Dataset, started: pl.DataFrame, coming: pl.DataFrame) -> list[str]:
    """What has been assumed of the firm orders that have `started`, of which some goods are still `coming`."""
    timeline = dataset.timeline
    warnings = []
    if (recent := started.filter(pl.col("quantity") > 0, date=timeline.day(0))).height:
        warnings.append(
            f"Firm orders for {units(recent)} started this {timeline.period} before the stock was counted, so they are "
            f"not planned again. If one has not started, date it {timeline.as_of}."
        )
    if coming.height:
        warnings.append(f"Firm orders that have started are not yet due, so {units(coming)} are on their way.")
    return warnings


def _not_rolled(dataset: Dataset, orders: pl.DataFrame) -> pl.DataFrame:
    """What started after an older count has been rolled forward with it, as far as the plans could meet it."""
    if as_opened(dataset).counted_on is None:
        return orders
    source = dataset.replace(None, stock=as_given(dataset, "stock"))
    rows = with_count_day(source, orders.with_columns(site=pl.coalesce("origin", "destination")))
    return rows.filter(pl.col("start_date") < pl.col("count_day")).select(orders.columns)


def _longest_wait(dataset: Dataset) -> int:
    """The most periods for which an order can be under way."""
    lead_times = pl.concat([dataset[name].select("lead_time") for name in ("supply", "lanes")])
    longest = lead_times.max().item() or 0
    if dataset.settings.working_days:
        longest = longest * _STRETCH + _HOLIDAY
    timeline = dataset.timeline
    return min(longest, -timeline.index(timeline.as_of - timedelta(366 * _MOST_YEARS)))


def _unlisted(dataset: Dataset, orders: pl.DataFrame, in_transit: pl.DataFrame) -> pl.DataFrame:
    """The source may list an order too, on time or late. Or it is there already, from a decision or an earlier run."""
    given = as_given(dataset, "in_transit").unique().with_columns(is_given=True)
    listed = in_transit.join(given, on=in_transit.columns, how="left", nulls_equal=True)
    orders = orders.with_row_index("row")
    pairs = orders.join(listed, on=["destination", "item"], suffix="_listed")

    period = dataset.timeline.period_of
    delay = period(pl.col("arrive_date_listed")) - period(pl.col("arrive_date"))
    same_size = pl.col("quantity").is_close(pl.col("quantity_listed"), rel_tol=TOLERANCE)
    same_origin = pl.col("origin_listed").is_null() | pl.col("origin_listed").eq_missing(pl.col("origin"))
    is_same = pl.when("is_given").then(same_size & (delay >= 0)).otherwise(delay == 0)
    return orders.join(pairs.filter(is_same, same_origin), on="row", how="anti", maintain_order="left").drop("row")
