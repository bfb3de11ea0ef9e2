"""Goods that expire inside a week or month, before some of its demand is due."""

from dataclasses import replace

import polars as pl

from ...schemas.dataset import Dataset
from ...schemas.problems import counted, printable, shown
from ...schemas.timeline import Timeline
from ..frames.rows import total
from .opening.goods.life import is_perishable, with_first_usable
from .opening.opened import Opened, as_given

_SLOT = ["site", "item", "period"]
_DAY = pl.duration(days=1)
_EXPIRY = pl.col("expiry_date")
_QUANTITY = pl.col("quantity")


def expiring_by_the_day(dataset: Opened) -> Opened:
    """Of counted stock, only as much lasts into its last period as is wanted there by its `expiry_date`.

    The rest expires with the period before, so that it serves no later line. Goods in transit are only warned of:
    tomorrow's run knows them by their expiry, and would take a row with another one for more goods.
    """
    timeline = dataset.timeline
    if timeline.period == "day" or not dataset["items"]["shelf_life"].count():
        return dataset
    lines = _lines(dataset)
    counted_stock = _too_early(dataset, "stock", lines)
    spare = _spare(dataset, counted_stock, lines)
    warnings = []
    if spare.height:
        outcome = f"What is not wanted by then is planned to expire with the {timeline.period} before"
        warnings.append(_warning("stock", spare, timeline, outcome))
        dataset = dataset.replace(None, stock=_split(dataset["stock"], spare, timeline))
    if (coming := _too_early(dataset, "in_transit", lines)).height:
        outcome = 'The plan may still serve that demand with them. Check it, or plan with period = "day"'
        warnings.append(_warning("in_transit", coming, timeline, outcome))
    return replace(dataset, warnings=tuple(dict.fromkeys([*dataset.warnings, *warnings])))


def _lines(dataset: Dataset) -> pl.DataFrame:
    """The `day`, `period` and quantity of the demand that takes goods in their last period."""
    lines = dataset["demand"].filter(is_perishable(dataset), _QUANTITY > 0)
    lines = lines.select("site", "item", "quantity", day="date", date=dataset.timeline.period_of(pl.col("date")))
    lines = with_first_usable(dataset, lines).filter(pl.col("first_usable") == pl.col("date"))
    return lines.rename({"date": "period"}).filter(pl.col("period").is_between(0, dataset.timeline.horizon - 1))


def _too_early(dataset: Opened, table: str, lines: pl.DataFrame) -> pl.DataFrame:
    """The numbered rows of the table that expire before a line of their item and period is due."""
    site = "site" if table == "stock" else "destination"
    rows = dataset[table].with_row_index("row")
    # Goods that were carried over from a plan are dated by their period alone.
    rows = rows.join(as_given(dataset, table), on=[site, "item", "expiry_date"], how="semi").filter(_QUANTITY > 0)
    rows = rows.select("row", "item", "expiry_date", "quantity", site=site, period=dataset.timeline.period_of(_EXPIRY))
    latest = lines.group_by("item", "period").agg(latest=pl.col("day").max())
    return rows.join(latest, on=["item", "period"]).filter(pl.col("latest") > _EXPIRY).sort("expiry_date", "row")


def _spare(dataset: Dataset, batches: pl.DataFrame, lines: pl.DataFrame) -> pl.DataFrame:
    """Those that have more than is wanted in time, with that as `spare`. The first to expire is used first."""
    rows = batches.join(_wanted_in_time(dataset, batches, lines), on="row", how="left", maintain_order="left")
    excess = (_QUANTITY.cum_sum() - pl.col("wanted").fill_null(0)).clip(0).cum_max()
    spare = (excess - excess.shift(fill_value=0.0)).over(_SLOT)
    return rows.with_columns(spare=pl.min_horizontal(spare, _QUANTITY)).filter(pl.col("spare") > 1e-9 * _QUANTITY)


def _wanted_in_time(dataset: Dataset, batches: pl.DataFrame, lines: pl.DataFrame) -> pl.DataFrame:
    """By `row`, what its site wants in its period by its expiry. A site that sells none of it supplies the others."""
    timeline = dataset.timeline
    period = pl.col("period")
    expected = dataset["forecast"].select("site", "item", "quantity", period=timeline.period_of(pl.col("date")))
    unsold = total(pl.concat([expected, lines.select("site", "item", -_QUANTITY, "period")]), _SLOT)
    owed = dataset["backlog"].select("site", "item", "quantity", period=pl.lit(0, pl.Int64), day="due_date")
    wants = pl.concat([lines, owed, unsold.filter(_QUANTITY > 0)], how="diagonal")

    rows = batches.drop("quantity").join(wants, on=["item", "period"], suffix="_wanting")
    is_own = pl.col("site_wanting") == pl.col("site")
    rows = rows.filter(is_own | ~is_own.any().over("row"))
    first_day = timeline.first_day(period)
    days_lasted = (_EXPIRY - first_day).dt.total_days() + 1
    days = (timeline.first_day(period + 1) - first_day).dt.total_days()
    # A forecast has no day of its own, and counts pro rata.
    share = pl.when(pl.col("day").is_null()).then(days_lasted / days).otherwise(pl.col("day") <= _EXPIRY)
    wanted = rows.group_by("row", "item").agg(wanted=(_QUANTITY * share).sum())
    is_whole = pl.col("item").is_in(dataset["items"].filter("whole_units")["item"].implode())
    return wanted.select("row", wanted=pl.when(is_whole).then(pl.col("wanted").floor()).otherwise("wanted"))


def _split(stock: pl.DataFrame, spare: pl.DataFrame, timeline: Timeline) -> pl.DataFrame:
    rows = stock.with_row_index("row").join(spare.select("row", "spare"), on="row", how="left", maintain_order="left")
    lasting = rows.with_columns(quantity=_QUANTITY - pl.col("spare").fill_null(0))
    lasting = lasting.filter(pl.col("spare").is_null() | (_QUANTITY > 0))
    day_before = timeline.first_day(timeline.period_of(_EXPIRY)) - _DAY
    earlier = rows.drop_nulls("spare").with_columns(quantity="spare", expiry_date=day_before)
    return pl.concat([lasting, earlier]).select(stock.columns)


def _warning(table: str, rows: pl.DataFrame, timeline: Timeline, outcome: str) -> str:
    first = {name: shown(value) for name, value in rows.row(0, named=True).items()}
    others = f" (and {counted(rows.height - 1, 'more row')} like it)" if rows.height > 1 else ""
    return printable(
        f"{table}: {first['quantity']} of '{first['item']}' at '{first['site']}' expire on {first['expiry_date']}, "
        f"before that {timeline.period}'s demand of {first['latest']}{others}. {outcome}."
    )
