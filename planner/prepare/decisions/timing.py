"""When an order of supply or a shipment can start, and when its goods then come."""

from dataclasses import replace
from datetime import date

import polars as pl

from ....schemas.dataset import Dataset
from ...case.case import Case
from ...case.departures import departures, lanes_of, with_departures
from ...case.offers import offers

WAY = ["origin", "destination", "via", "item"]
_RUN = [*WAY, "starts", "arrives", "is_open"]


def timetable(dataset: Dataset, orders: pl.DataFrame, since: date | None = None) -> pl.DataFrame:
    """For the WAY of each order, each period in which it `starts`, when it `arrives`, and whether that `is_open`.

    The periods are given as first days. They run from the one that holds `since` (by default the first) for as long as
    the goods come within the horizon.
    """
    timeline = dataset.timeline
    if since:
        timeline = replace(timeline, as_of=since, horizon=timeline.horizon - timeline.index(since))
    ways = orders.select(WAY).unique()
    supplies = {name: dataset[name].join(ways, on="item", how="semi") for name in ("supply", "firm_production")}
    case = Case(Dataset({**dataset.tables, **supplies}, dataset.settings, timeline))

    supplied = case.decode(offers(case)).with_columns(origin=pl.lit(None, pl.String), is_open=~pl.col("closed"))
    supplied = supplied.rename({"site": "destination", "process": "via", "date": "starts", "ready_date": "arrives"})
    parts = [supplied.select(_RUN).join(ways, on=WAY, how="semi", nulls_equal=True)]
    if (routes := ways.drop_nulls("origin")).height:
        parts.append(_shipped(case, routes))
    return pl.concat(parts)


def _shipped(case: Case, ways: pl.DataFrame) -> pl.DataFrame:
    lanes = lanes_of(case).select("lane", "origin", "destination", via="mode")
    lanes = lanes.join(case.encode(ways), on=["origin", "destination", "via"])
    rows = with_departures(case, lanes).drop("due_date")
    is_running = departures(case.inputs).is_running[rows["lane"].to_numpy(), rows["date"].to_numpy()]
    rows = rows.with_columns(is_open=is_running).filter(pl.col("arrive_date") < case.horizon)
    return case.decode(rows).rename({"date": "starts", "arrive_date": "arrives"}).select(_RUN)


def with_usual_lead_time(dataset: Dataset, orders: pl.DataFrame) -> pl.DataFrame:
    """Add the `lead_time` of each order's lane or supply, leaving aside closures and the terms of single periods."""
    lanes = dataset["lanes"].select("origin", "destination", via="mode", by_lane="lead_time")
    supplies = dataset["supply"].sort("date").group_by("item", destination="site", via="process")
    supplies = supplies.agg(by_supply=pl.col("lead_time").drop_nulls().first())
    rows = orders.join(lanes, on=WAY[:3], how="left", maintain_order="left")
    rows = rows.join(supplies, on=WAY[1:], how="left", nulls_equal=True, maintain_order="left")
    lead_time = pl.when(pl.col("origin").is_null()).then("by_supply").otherwise("by_lane")
    return rows.select(*orders.columns, lead_time=lead_time.fill_null(0))


def scheduled(dataset: Dataset, orders: pl.DataFrame) -> pl.DataFrame:
    """The orders, started as late as their `arrive_date` allows. One that is too late for that starts at once.

    None starts before `as_of` or on a closed day, and each then arrives a lead time later.
    """
    if orders.is_empty():
        return orders
    timeline = dataset.timeline
    rows = with_usual_lead_time(dataset, orders).with_row_index("row")
    runs = rows.join(timetable(dataset, orders).filter("is_open"), on=WAY, nulls_equal=True)
    runs = runs.filter(pl.col("arrive_date") < timeline.day(timeline.horizon)).sort("starts")
    in_time = runs.filter(pl.col("arrives") <= pl.col("arrive_date")).unique("row", keep="last")
    chosen = pl.concat([in_time, runs]).unique("row", keep="first")
    rows = rows.join(chosen.select("row", "starts", "arrives"), on="row", how="left", maintain_order="left")

    # The timetable ends with the horizon.
    lead_time = pl.col("lead_time")
    usual_start = timeline.latest_start(timeline.period_of(pl.col("arrive_date")), lead_time).clip(0)
    usual_arrival = timeline.arrival(usual_start, lead_time)
    start = pl.max_horizontal(pl.coalesce("starts", timeline.first_day(usual_start)), pl.lit(timeline.as_of))
    arrival = pl.max_horizontal(pl.coalesce("arrives", timeline.first_day(usual_arrival)), start)
    return rows.with_columns(start_date=start, arrive_date=arrival).select(orders.columns)
