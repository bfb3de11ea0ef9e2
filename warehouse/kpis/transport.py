"""Measures of lanes and tours. Frames are as the audit reads them, with dates as period numbers."""

from collections.abc import Iterator

import polars as pl

from ...planner.audit.case import LANE, Case, most_specific
from ...planner.audit.tolerance import or_zero
from ...planner.audit.tours import TOUR, with_travel
from ...planner.audit.trips import SCOPE, scopes_covering

_DEPARTURE = [*LANE, "date"]


def loads(case: Case, shipments: pl.DataFrame) -> pl.DataFrame:
    """Each shipment's volume and weight, and the CO2 that goes by the unit."""
    rates = case["lanes"].join(case["modes"], on="mode", how="left")
    rates = rates.select(*LANE, rate=or_zero("distance") * or_zero("co2_per_unit_distance"))
    rows = case.with_items(shipments.rename({"depart_date": "date"})).join(rates, on=LANE, how="left")
    return rows.select(*_DEPARTURE, "item", "quantity", "volume", "weight", co2=pl.col("quantity") * pl.col("rate"))


def lanes(case: Case, shipped: pl.DataFrame, trips: pl.DataFrame) -> pl.DataFrame:
    """A vehicle is as full as its volume or its weight makes it, and with compartments as its fullest one."""
    amounts = pl.col("quantity", "volume", "weight", "co2", "trips").sum()
    rows = pl.concat([shipped, trips], how="diagonal").group_by(_DEPARTURE).agg(amounts, bulkiest=pl.max("volume"))
    rows = rows.join(case["lanes"].select(*LANE, "distance"), on=LANE, how="left")
    rows = rows.join(case["modes"], on="mode", how="left").sort(_DEPARTURE)
    count = pl.col("trips")
    volume = pl.when("compartments").then("bulkiest").otherwise("volume")
    vehicles_filled = pl.max_horizontal(
        volume / pl.col("vehicle_capacity"), pl.col("weight") / pl.col("vehicle_weight")
    )
    return rows.select(
        *_DEPARTURE,
        *("quantity", "volume", "weight", "trips"),
        distance=count * or_zero("distance"),
        load_factor=pl.when(count > 0).then(vehicles_filled / count),
        co2=pl.col("co2") + count * or_zero("co2_per_trip"),
        trip_co2=count * or_zero("co2_per_trip"),
    )


def modes_by_item(shipped: pl.DataFrame, by_lane: pl.DataFrame) -> pl.DataFrame:
    """Items share the CO2 of a trip by their volume, or by quantity if they have none."""
    rows = shipped.join(
        by_lane.select(*_DEPARTURE, "trip_co2", all_volume="volume", all_units="quantity"), on=_DEPARTURE
    )
    part = (pl.col("volume") / pl.col("all_volume")).fill_nan(pl.col("quantity") / pl.col("all_units")).fill_nan(0)
    rows = rows.with_columns(pl.col("co2") + part * pl.col("trip_co2"))
    rows = rows.group_by("item", "mode").agg(pl.col("quantity", "volume", "co2").sum()).sort("item", "mode")
    return rows.with_columns(share=(pl.col("quantity") / pl.col("quantity").sum().over("item")).fill_nan(None))


def transport_limits(case: Case, by_lane: pl.DataFrame) -> Iterator[pl.DataFrame]:
    if not case.has("transport_capacity"):
        return
    scopes = case["transport_capacity"].select(SCOPE).unique().with_row_index("scope")
    limits = case["transport_capacity"].join(scopes, on=SCOPE, nulls_equal=True)
    cells = most_specific(
        scopes.join(case.periods, how="cross"), limits, ["scope"], ["date"], ["max_volume", "max_trips"]
    )
    covered = scopes_covering(case, scopes, by_lane.select("origin", "mode").unique())
    used = by_lane.join(covered, on=["origin", "mode"]).group_by("scope", "date").agg(pl.col("volume", "trips").sum())
    cells = cells.join(used, on=["scope", "date"], how="left").rename({"origin": "site"})
    for amount in ("volume", "trips"):
        limit = f"max_{amount}"
        yield cells.select("site", "region", "mode", "date", resource=pl.lit(limit), used=amount, capacity=limit)


def tours(case: Case, drops: pl.DataFrame) -> pl.DataFrame:
    """A vehicle type that costs something to hire, or by the day, counts as rented."""
    stops = case.with_items(drops).group_by(*TOUR, "stop", "site").agg(pl.col("quantity", "volume").sum())
    stops = stops.sort(*TOUR, "stop")
    came_from = pl.col("site").shift().over(TOUR).fill_null(pl.col("depot"))
    out = stops.select(*TOUR, "quantity", "volume", origin=came_from, destination="site")
    home = stops.unique(TOUR, keep="last").select(*TOUR, origin="site", destination="depot")
    legs = with_travel(case, pl.concat([out, home], how="diagonal"))
    rows = legs.group_by(TOUR).agg(pl.col("quantity", "volume", "distance", "hours").sum(), stops=pl.len() - 1)
    is_rented = or_zero("hire_cost") + or_zero("day_cost") > 0
    travel = pl.col("hours") * pl.col("speed_factor").fill_null(1)
    return (
        rows.join(case["vehicles"], on="vehicle")
        .sort("date", "tour")
        .select(
            *TOUR,
            *("stops", "quantity", "volume", "distance"),
            fleet=pl.when(is_rented).then(pl.lit("rented")).otherwise(pl.lit("owned")),
            load_factor=pl.when(pl.col("capacity") > 0).then(pl.col("volume") / pl.col("capacity")),
            hours=travel + or_zero("load_hours") + pl.col("stops") * or_zero("stop_hours"),
        )
    )


def fleet_use(case: Case, driven: pl.DataFrame) -> Iterator[pl.DataFrame]:
    if case.has("vehicles"):
        cells = (
            case["vehicles"].select("vehicle", capacity=pl.col("count").fill_null(1)).join(case.periods, how="cross")
        )
        used = driven.group_by("vehicle", "date").agg(used=pl.len())
        yield cells.join(used, on=["vehicle", "date"], how="left").with_columns(resource=pl.lit("vehicles"))
