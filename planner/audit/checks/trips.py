"""Goods fit on whole trips, and what leaves fits the transport capacity."""

import polars as pl

from ...frames.rows import DEPARTURE, LANE, SCOPE, total
from ...frames.tolerance import exceeds, fractional, or_zero
from ..books.books import Books
from ..trips import transport_use


def check_trips(books: Books, shipped: pl.DataFrame, trips: pl.DataFrame) -> None:
    facts = books.facts
    trips = total(trips, DEPARTURE, "trips")
    if trips.height:
        _check_and_charge(books, trips)
    if facts.has("modes", "vehicle_capacity") or facts.has("modes", "vehicle_weight"):
        _check_loads(books, shipped, trips)
    if facts.has("transport_capacity"):
        rules = {
            "transport_capacity: above max_volume": exceeds("volume", "max_volume", books.noise.of_volume),
            "transport_capacity: above max_trips": exceeds("trips", "max_trips"),
        }
        books.forbid(transport_use(facts, shipped, trips), [*SCOPE, "date"], rules)


def _check_and_charge(books: Books, trips: pl.DataFrame) -> None:
    facts = books.facts
    rows = trips.join(facts["lanes"].select(*LANE, "trip_cost", known=True), on=LANE, how="left")
    rows = rows.join(facts["modes"].select("mode", "co2_per_trip"), on="mode", how="left")
    rules = {
        "trips: no such lane": pl.col("known").is_null(),
        "trips: not a whole number": fractional("trips") & (pl.col("date") < facts.exact_periods),
    }
    books.forbid(rows, trips.columns, rules)
    carbon = pl.col("trips") * pl.col("co2_per_trip") * facts.settings.carbon_price
    books.charge(rows, "origin", trips=pl.col("trips") * pl.col("trip_cost"), carbon=carbon)


def _check_loads(books: Books, shipped: pl.DataFrame, trips: pl.DataFrame) -> None:
    loads = shipped.group_by(DEPARTURE).agg(pl.col("volume", "weight").sum(), bulkiest=pl.col("volume").max())
    loads = loads.join(trips, on=DEPARTURE, how="left").join(books.facts["modes"], on="mode")
    volume = pl.when("compartments").then("bulkiest").otherwise("volume")
    trips_made = or_zero("trips")
    noise = books.noise
    rules = {
        "trips: too few for the volume": exceeds(volume, trips_made * pl.col("vehicle_capacity"), noise.of_volume),
        "trips: too few for the weight": exceeds("weight", trips_made * pl.col("vehicle_weight"), noise.of_weight),
    }
    books.forbid(loads, [*DEPARTURE, "trips"], rules)
