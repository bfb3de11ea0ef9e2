"""How far and how long the legs of tours are."""

import polars as pl

from .case import Case
from .tolerance import or_zero

TOUR = ["tour", "vehicle", "date", "depot"]
_EARTH_RADIUS_KM = 6371.0088


def with_travel(case: Case, legs: pl.DataFrame) -> pl.DataFrame:
    """Add distance and hours: as given, else of the opposite direction, else from coordinates, else null."""
    pair = ["origin", "destination"]
    given = case["travel"].select(*pair, or_zero("distance"), or_zero("hours"))
    opposite = given.with_columns(origin="destination", destination="origin")
    legs = legs.join(pl.concat([given, opposite]).unique(pair, keep="first"), on=pair, how="left")
    places = case["sites"].select("site", pl.col("latitude", "longitude").radians())
    legs = legs.join(places, left_on="origin", right_on="site", how="left")
    legs = legs.join(places, left_on="destination", right_on="site", how="left", suffix="_to")
    estimate = _great_circle_km() * case.settings.detour_factor
    return legs.with_columns(
        pl.col("distance").fill_null(estimate), pl.col("hours").fill_null(estimate / case.settings.travel_speed)
    )


def _great_circle_km() -> pl.Expr:
    north, east = (pl.col(f"{name}_to") - pl.col(name) for name in ("latitude", "longitude"))
    haversine = (north / 2).sin() ** 2 + pl.col("latitude").cos() * pl.col("latitude_to").cos() * (east / 2).sin() ** 2
    return 2 * _EARTH_RADIUS_KM * haversine.clip(0, 1).sqrt().arcsin()
