"""Forecasts for a span of days, spread over its periods."""

from collections.abc import Mapping
from typing import Any

import polars as pl

from ..declarations.limits import MAX_PERIODS, MAX_ROWS
from ..findings import INDEX, Findings
from ..problems import InputError, Problem
from ..timeline import Timeline

Frames = Mapping[str, pl.DataFrame]

_PAIR = ["site", "item"]
_SPAN = [*_PAIR, "date", "end_date"]
_QUANTITY = pl.col("quantity")
_DAY = pl.duration(days=1)
# Up to this many rows, spans are spread past the horizon too, so that the tables also serve a longer one.
_FEW_ROWS = 500_000


def check_spans(forecast: pl.DataFrame, findings: Findings) -> None:
    spans = findings.sound("forecast", forecast, _SPAN).drop_nulls(_SPAN)
    spans = spans.unique(_SPAN, keep="first").sort(_SPAN)
    latest_end = pl.col("end_date").cum_max()
    ends_last = pl.when(pl.col("end_date") == latest_end).then(INDEX).forward_fill()
    spans = spans.with_columns(until=latest_end.shift().over(_PAIR), other=ends_last.shift().over(_PAIR))

    def message(row: Mapping[str, Any]) -> str:
        other = findings.where("forecast", row["other"])
        return f"the span from {row['date']} overlaps that of {other}, which ends on {row['until']}"

    overlapping = spans.filter(pl.col("date") <= pl.col("until")).sort(INDEX)
    fix = "End each span before the next begins: end_date is its last day."
    findings.flag("forecast", overlapping, "date", message, fix)


def spread_forecast(tables: Frames, timeline: Timeline, findings: Findings, is_owed: bool) -> pl.DataFrame:
    """The forecast with a plain row for each period of each span, which keeps the INDEX of its span.

    A period plans for the greater of its demand and its forecast, and what is left of a span comes on top of that.
    So the new row also holds the demand that the period's plain forecast does not cover. Where past demand
    `is_owed`, it has been moved to `backlog`.
    """
    forecast = tables["forecast"]
    if not forecast["end_date"].count():
        return forecast
    plain = forecast.filter(pl.col("end_date").is_null())
    orders = tables["demand"].select(*_PAIR, "date", "quantity")
    if is_owed:
        orders = pl.concat([orders, tables["backlog"].rename({"due_date": "date"}).select(orders.columns)])
    spans = _unconsumed(forecast.drop_nulls("end_date"), orders, timeline)
    parts = _by_period(spans, tables, timeline, findings)
    for name, rows in (("ordered", tables["demand"]), ("expected", plain)):
        sums = rows.group_by(*_PAIR, period=timeline.period_of(pl.col("date"))).agg(_QUANTITY.sum().alias(name))
        parts = parts.join(sums, on=[*_PAIR, "period"], how="left", maintain_order="left")
    uncovered = (pl.col("ordered").fill_null(0) - pl.col("expected").fill_null(0)).clip(0)
    parts = parts.select(INDEX, *_PAIR, "date", quantity=_QUANTITY + uncovered)
    return pl.concat([plain, parts], how="diagonal")


def _days(first: pl.Expr, last: pl.Expr) -> pl.Expr:
    return (last - first).dt.total_days() + 1


def _unconsumed(spans: pl.DataFrame, orders: pl.DataFrame, timeline: Timeline) -> pl.DataFrame:
    """Each span from as_of on, with what its past days and the orders on the others leave of its quantity."""
    end = pl.col("end_date")
    spans = spans.filter(end >= timeline.as_of).group_by(_SPAN).agg(pl.col(INDEX).min(), _QUANTITY.sum()).sort("date")
    orders = orders.sort("date").join_asof(spans.drop("quantity"), on="date", by=_PAIR, check_sortedness=False)
    is_past = pl.col("date") < timeline.as_of
    sums = {"sold": _QUANTITY.filter(is_past).sum(), "consumed": _QUANTITY.filter(~is_past).sum()}
    spans = spans.join(orders.filter(pl.col("date") <= end).group_by(INDEX).agg(**sums), on=INDEX, how="left")

    first = pl.max_horizontal("date", pl.lit(timeline.as_of))
    pro_rata = _QUANTITY * _days(first, end) / _days(pl.col("date"), end)
    unsold = _QUANTITY - pl.col("sold").fill_null(0)
    left = pl.min_horizontal(pro_rata, unsold) - pl.col("consumed").fill_null(0)
    return spans.with_columns(date=first, quantity=left.clip(0)).sort(INDEX, "date")


def _by_period(spans: pl.DataFrame, tables: Frames, timeline: Timeline, findings: Findings) -> pl.DataFrame:
    """Each period gets the rise in its span's running total. Spans that meet within a period share a row."""
    whole_items = tables["items"].filter("whole_units")["item"].implode()

    def running_total(day: pl.Expr) -> pl.Expr:
        total = _QUANTITY * _days(pl.col("date"), day) / _days(pl.col("date"), pl.col("end_date"))
        return pl.when(pl.col("item").is_in(whole_items)).then((total + 0.5 + 1e-9).floor()).otherwise(total)

    period = pl.col("period")
    first = pl.max_horizontal("date", timeline.first_day(period))
    last = pl.min_horizontal("end_date", timeline.first_day(period + 1) - _DAY)
    parts = _with_periods(spans, tables, timeline, findings)
    parts = parts.with_columns(date=first, quantity=running_total(last) - running_total(first - _DAY))
    return parts.group_by(*_PAIR, "period", maintain_order=True).agg(pl.col(INDEX, "date").min(), _QUANTITY.sum())


def _with_periods(spans: pl.DataFrame, tables: Frames, timeline: Timeline, findings: Findings) -> pl.DataFrame:
    """A row for each span and `period`, at least as far as a safety level can look."""
    look_ahead = tables["policies"].select(pl.col("safety_periods").max().fill_null(0)).item()
    needed = timeline.horizon + min(look_ahead, MAX_PERIODS)
    first = timeline.period_of(pl.col("date"))
    for reach, most in ((max(needed, MAX_PERIODS), _FEW_ROWS), (needed, MAX_ROWS)):
        stop = (timeline.period_of(pl.col("end_date")) + 1).clip(upper_bound=reach)
        within = spans.filter(first < stop)
        if within.select((stop - first).sum()).item() <= most:
            return within.with_columns(period=pl.int_ranges(first, stop)).explode("period")
    message = f"spread over their periods, its spans are more than the limit of {MAX_ROWS:,} rows"
    fix = "Set a shorter 'horizon' or a longer 'period', or plan groups of items apart."
    raise InputError([Problem(findings.places.origin("forecast").file, None, "end_date", message, fix)])
