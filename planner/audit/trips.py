"""Goods fit on whole trips, and what leaves fits the transport capacity."""

import polars as pl

from .books import Books
from .case import LANE, Case, most_specific, total
from .tolerance import exceeds, fractional, or_zero

_DEPARTURE = [*LANE, "date"]
SCOPE = ["origin", "region", "mode"]


def check_trips(books: Books, shipped: pl.DataFrame, trips: pl.DataFrame) -> None:
    case, trips = books.case, total(trips, _DEPARTURE, "trips")
    if trips.height:
        _check_and_charge(books, trips)
    if case.has("modes", "vehicle_capacity") or case.has("modes", "vehicle_weight"):
        _check_loads(books, shipped, trips)
    if case.has("transport_capacity"):
        rules = {
            "transport_capacity: above max_volume": exceeds("volume", "max_volume", books.noise.of_volume),
            "transport_capacity: above max_trips": exceeds("trips", "max_trips"),
        }
        books.forbid(transport_use(case, shipped, trips), [*SCOPE, "date"], rules)


def transport_use(case: Case, shipped: pl.DataFrame, trips: pl.DataFrame) -> pl.DataFrame:
    """The volume and trips that count against each transport limit in each period, beside the limit."""
    limits = case["transport_capacity"]
    scopes = limits.select(SCOPE).unique().with_row_index("scope")
    sent = pl.concat([shipped.select(*_DEPARTURE, "volume"), trips], how="diagonal")
    sent = sent.group_by("origin", "mode", "date").agg(pl.col("volume", "trips").sum())
    covered = scopes_covering(case, scopes, sent.select("origin", "mode").unique())
    used = sent.join(covered, on=["origin", "mode"]).group_by("scope", "date").agg(pl.col("volume", "trips").sum())
    limits = limits.join(scopes, on=SCOPE, nulls_equal=True)
    return most_specific(used, limits, ["scope"], ["date"], ["max_volume", "max_trips"]).join(scopes, on="scope")


def scopes_covering(case: Case, scopes: pl.DataFrame, senders: pl.DataFrame) -> pl.DataFrame:
    """Pair each origin and mode with the number of every scope that it falls under."""
    senders = senders.join(case["sites"].select("region", origin="site"), on="origin", how="left")
    matches = (pl.col(f"{key}_scope").is_null() | (pl.col(f"{key}_scope") == pl.col(key)) for key in SCOPE)
    return senders.join(scopes, how="cross", suffix="_scope").filter(*matches).select("origin", "mode", "scope")


def _check_and_charge(books: Books, trips: pl.DataFrame) -> None:
    case = books.case
    rows = trips.join(case["lanes"].select(*LANE, "trip_cost", known=True), on=LANE, how="left")
    rows = rows.join(case["modes"].select("mode", "co2_per_trip"), on="mode", how="left")
    rules = {
        "trips: no such lane": pl.col("known").is_null(),
        "trips: not a whole number": fractional("trips") & (pl.col("date") < case.exact_periods),
    }
    books.forbid(rows, trips.columns, rules)
    carbon = pl.col("trips") * pl.col("co2_per_trip") * case.settings.carbon_price
    books.charge(rows, "origin", trips=pl.col("trips") * pl.col("trip_cost"), carbon=carbon)


def _check_loads(books: Books, shipped: pl.DataFrame, trips: pl.DataFrame) -> None:
    loads = shipped.group_by(_DEPARTURE).agg(pl.col("volume", "weight").sum(), bulkiest=pl.col("volume").max())
    loads = loads.join(trips, on=_DEPARTURE, how="left").join(books.case["modes"], on="mode")
    volume = pl.when("compartments").then("bulkiest").otherwise("volume")
    trips_made = or_zero("trips")
    noise = books.noise
    rules = {
        "trips: too few for the volume": exceeds(volume, trips_made * pl.col("vehicle_capacity"), noise.of_volume),
        "trips: too few for the weight": exceeds("weight", trips_made * pl.col("vehicle_weight"), noise.of_weight),
    }
    books.forbid(loads, [*_DEPARTURE, "trips"], rules)
