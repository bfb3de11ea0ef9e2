"""How far and how long the legs of tours are."""

import polars as pl

from ..frames.rows import TOUR
from ..frames.tolerance import or_zero
from .facts import Facts

_EARTH_RADIUS_KM = 6371.0088


def with_travel(facts: Facts, legs: pl.DataFrame) -> pl.DataFrame:
    """Add distance and hours: as given, else of the opposite direction, else from coordinates, else null."""
    pair = ["origin", "destination"]
    given = facts["travel"].select(*pair, or_zero("distance"), or_zero("hours"))
    opposite = given.with_columns(origin="destination", destination="origin")
    legs = legs.join(pl.concat([given, opposite]).unique(pair, keep="first"), on=pair, how="left")
    places = facts["sites"].select("site", pl.col("latitude", "longitude").radians())
    legs = legs.join(places, left_on="origin", right_on="site", how="left")
    legs = legs.join(places, left_on="destination", right_on="site", how="left", suffix="_to")
    estimate = _great_circle_km() * facts.settings.detour_factor
    return legs.with_columns(
        pl.col("distance").fill_null(estimate), pl.col("hours").fill_null(estimate / facts.settings.travel_speed)
    )


def _great_circle_km() -> pl.Expr:
    north, east = (pl.col(f"{name}_to") - pl.col(name) for name in ("latitude", "longitude"))
    haversine = (north / 2).sin() ** 2 + pl.col("latitude").cos() * pl.col("latitude_to").cos() * (east / 2).sin() ** 2
    return 2 * _EARTH_RADIUS_KM * haversine.clip(0, 1).sqrt().arcsin()


def tour_legs(facts: Facts, stops: pl.DataFrame) -> pl.DataFrame:
    """Each tour's legs in order, the way home last, with the distance, the vehicle's hours and the terms of the call.

    `stops` has a row for each tour, stop and site, in order. The terms are `earliest_hour`, `latest_hour` and `stay`.
    `loading_from` is when loading may begin, and `busy` the hours from then to the leg's end, without waiting.
    """
    previous = pl.col("site").shift().over(TOUR).fill_null(pl.col("depot"))
    out = stops.with_columns(origin=previous, role=pl.lit("stop"))
    home = stops.unique(TOUR, keep="last").select(*TOUR, origin="site", site="depot", role=pl.lit("depot"))
    legs = with_travel(facts, pl.concat([out, home], how="diagonal").with_columns(destination="site"))
    fleet = facts["vehicles"].select("vehicle", "speed_factor", "load_hours", usual_stay="stop_hours")
    legs = legs.join(fleet, on="vehicle", how="left")
    legs = legs.join(facts["vehicle_sites"], on=["vehicle", "site", "role"], how="left")
    at_stop = pl.col("role") == "stop"
    legs = legs.sort(*TOUR, "stop", nulls_last=True).with_columns(
        hours=pl.col("hours") * pl.col("speed_factor").fill_null(1),
        stay=pl.when(at_stop).then(pl.coalesce("stop_hours", "usual_stay", 0.0)).otherwise(0.0),
        earliest_hour=or_zero("earliest_hour"),
    )
    elapsed = (pl.col("hours") + pl.col("stay")).cum_sum().over(TOUR)
    return legs.with_columns(
        loading_from=pl.col("earliest_hour").last().over(TOUR),
        busy=or_zero("load_hours") + elapsed - pl.col("stay"),
    ).drop("speed_factor", "load_hours", "usual_stay", "stop_hours")


def tour_hours(legs: pl.DataFrame) -> pl.DataFrame:
    """For each tour of `tour_legs`: the least `hours_away`, waiting included, and `hours_late` past an opening hour."""
    busy = pl.col("busy")
    # Each call bounds the start of loading, as it would be if the vehicle never waited.
    earliest_start = pl.max_horizontal(pl.col("earliest_hour") - busy, "loading_from").cum_max()
    latest_start = pl.col("latest_hour") - busy
    waiting = (earliest_start.last() - latest_start.min()).clip(0).fill_null(0)
    late = (earliest_start - latest_start).max().clip(0).fill_null(0)
    return legs.group_by(TOUR).agg(hours_away=busy.last() + waiting, hours_late=late)
