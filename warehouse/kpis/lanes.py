"""What goes over lanes, how full it goes and what it costs."""

import polars as pl

from ...planner.case.departures import freight_charges, lanes_of, with_terms
from ...planner.frames.rows import DEPARTURE, LANE, SHIPMENT, total
from ...planner.frames.tolerance import or_zero, positive
from .groups import in_one_unit, ratio, share_by
from .planned import Planned


def shipments(plan: Planned) -> pl.DataFrame:
    """What each lane carries of each item in each period, with the `co2` and `cost` that go by the item."""
    case = plan.case
    rows = total(plan["shipments"].rename({"depart_date": "date"}), [*SHIPMENT, "arrive_date"])
    rows = case.with_items(with_terms(case, rows.join(lanes_of(case), on=LANE, how="left")))
    co2 = pl.col("quantity") * or_zero("distance") * or_zero("co2_per_unit_distance")
    each = or_zero("unit_cost") + or_zero("distance") * or_zero("cost_per_unit_distance")
    cost = pl.col("quantity") * each + positive() * or_zero("fixed_cost") + co2 * case.settings.carbon_price
    return plan.with_unit(rows.select(*SHIPMENT, "arrive_date", "quantity", "volume", "weight", co2=co2, cost=cost))


def departures(plan: Planned, shipped: pl.DataFrame) -> pl.DataFrame:
    """The rows of `kpi_lanes`, with the `trip_co2` and `trip_cost` among their totals."""
    case = plan.case
    amounts = pl.col("volume", "weight", "co2", "cost", "trips").sum()
    rows = pl.concat([shipped, plan["trips"]], how="diagonal").group_by(DEPARTURE)
    rows = rows.agg(*in_one_unit(), amounts, bulkiest=pl.max("volume"))
    rows = rows.join(case["lanes"].select(*LANE, "distance", "trip_cost"), on=LANE, how="left")
    rows = _with_freight(plan, rows.join(case["modes"], on="mode", how="left"), shipped).sort(DEPARTURE)
    trips = pl.col("trips")
    trip_co2 = trips * or_zero("co2_per_trip")
    trip_cost = trips * or_zero("trip_cost") + trip_co2 * case.settings.carbon_price
    # The outlook's trips are cut to fit their loads, so they would always look full.
    in_whole_trips = pl.col("date") < case.exact_periods
    return rows.select(
        *DEPARTURE,
        *("quantity", "unit", "volume", "weight", "trips", "freight_cost"),
        distance=trips * or_zero("distance"),
        load_factor=pl.when(in_whole_trips).then(ratio(_vehicles_filled(), "trips")),
        co2=pl.col("co2") + trip_co2,
        cost=pl.col("cost") + trip_cost + or_zero("freight_cost"),
        trip_co2=trip_co2,
        trip_cost=trip_cost,
    )


def with_share_of_load(shipped: pl.DataFrame, by_lane: pl.DataFrame) -> pl.DataFrame:
    """Add to each shipment's `co2` and `cost` its part of the trips, by volume, and of the freight, by weight."""
    loads = by_lane.select(*DEPARTURE, "trip_co2", "trip_cost", "freight_cost").with_row_index("load")
    rows = shipped.join(loads, on=DEPARTURE)
    rows = rows.with_columns(of_trips=share_by("volume", ["load"]), of_freight=share_by("weight", ["load"]))
    of_trips = pl.col("of_trips")
    return rows.with_columns(
        co2=pl.col("co2") + of_trips * pl.col("trip_co2"),
        cost=pl.col("cost") + of_trips * pl.col("trip_cost") + pl.col("of_freight") * or_zero("freight_cost"),
    ).select(shipped.columns)


def modes_by_item(shipped: pl.DataFrame) -> pl.DataFrame:
    """The rows of `kpi_modes_by_item`, from shipments that have their share of the load."""
    rows = shipped.group_by("item", "mode").agg(pl.col("quantity", "volume", "co2").sum()).sort("item", "mode")
    return rows.with_columns(share=(pl.col("quantity") / pl.col("quantity").sum().over("item")).fill_nan(None))


def _vehicles_filled() -> pl.Expr:
    """A vehicle is as full as its volume or its weight makes it, and with compartments as its fullest one."""
    volume = pl.when("compartments").then("bulkiest").otherwise("volume")
    return pl.max_horizontal(volume / pl.col("vehicle_capacity"), pl.col("weight") / pl.col("vehicle_weight"))


def _with_freight(plan: Planned, rows: pl.DataFrame, shipped: pl.DataFrame) -> pl.DataFrame:
    if not plan.case.has("freight_rates"):
        return rows.with_columns(freight_cost=pl.lit(None, pl.Float64))
    charges = freight_charges(plan.case, shipped, plan.noise.of_weight)
    return rows.join(charges.select(*DEPARTURE, freight_cost="freight"), on=DEPARTURE, how="left")
