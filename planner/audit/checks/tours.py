"""Each tour can be driven by its vehicle within the opening hours, and the fleet is large enough."""

import polars as pl

from ...frames.rows import TOUR
from ...frames.tolerance import exceeds, or_zero, positive
from ..books.books import Books
from ..tours import tour_hours, tour_legs


def check_tours(books: Books, tours: pl.DataFrame) -> pl.DataFrame:
    """Returns the site and date of every stop."""
    if tours.is_empty():
        return tours.select("site", "date")
    facts = books.facts
    books.forbid(tours, [*TOUR, "site"], {"tours: a quantity of no item": positive() & pl.col("item").is_null()})
    books.require_whole_units(tours, "tours", "date")
    stops = facts.with_items(tours).group_by(*TOUR, "stop", "site")
    stops = stops.agg(pl.col("volume").sum(), pl.col("hour").max(), hours_given=pl.col("hour").n_unique())
    stops = stops.sort(*TOUR, "stop")
    _check_stops(books, stops)
    legs = tour_legs(facts, stops)
    books.forbid(legs, [*TOUR, "origin", "destination"], {"tours: a leg cannot be driven": pl.col("hours").is_null()})
    driven = _driven(legs).join(facts["vehicles"], on="vehicle")
    _check_and_charge(books, driven)
    if tours["hour"].count():
        _check_schedule(books, legs)
    _check_fleet(books, driven)
    drops = tours.drop_nulls("item").with_columns(origin="depot", destination="site", arrive_date="date")
    books.move(drops, "tours")
    return stops.select("site", "date")


def _check_stops(books: Books, stops: pl.DataFrame) -> None:
    roles = books.facts["vehicle_sites"]
    depots = roles.filter(role="depot").select("vehicle", depot="site", is_depot=True)
    callable_at = roles.filter(role="stop").select("vehicle", "site", is_stop=True)
    rows = stops.with_columns(place=pl.int_range(1, pl.len() + 1).over(TOUR))
    rows = rows.join(depots, on=["vehicle", "depot"], how="left").join(callable_at, on=["vehicle", "site"], how="left")
    rules = {
        "tours: not a depot of the vehicle": pl.col("is_depot").is_null(),
        "tours: not a stop of the vehicle": pl.col("is_stop").is_null(),
        "tours: stops are not numbered 1, 2, ...": pl.col("stop") != pl.col("place"),
        "tours: calls twice at a site": (pl.len().over(*TOUR, "site") > 1) | (pl.col("site") == pl.col("depot")),
    }
    if books.facts.settings.one_visit_per_period:
        rules["tours: more than one visit in a period"] = pl.len().over("site", "date") > 1
    books.forbid(rows, [*TOUR, "site"], rules)


def _driven(legs: pl.DataFrame) -> pl.DataFrame:
    """Each tour's load, distance, hours of travel, hours away and volume times distance."""
    on_board = or_zero("volume").cum_sum(reverse=True)
    carried = (on_board * pl.col("distance")).sum()
    driven = legs.group_by(TOUR).agg(pl.col("volume", "distance", "hours").sum(), carried=carried)
    return driven.join(tour_hours(legs), on=TOUR)


def _check_and_charge(books: Books, driven: pl.DataFrame) -> None:
    rules = {
        "tours: above capacity": exceeds("volume", "capacity", books.noise.of_volume),
        "tours: above max_hours": exceeds("hours_away", "max_hours"),
        "tours: cannot keep the opening hours": exceeds("hours_late", pl.lit(0.0)),
    }
    books.forbid(driven, TOUR, rules)
    by_time = pl.col("hours") * or_zero("cost_per_hour")
    by_distance = pl.col("distance") * or_zero("cost_per_distance")
    by_load = pl.col("carried") * or_zero("cost_per_unit_distance")
    books.charge(driven, "depot", tours=by_time + by_distance + by_load + or_zero("day_cost"))


def _check_schedule(books: Books, legs: pl.DataFrame) -> None:
    """The hours at which the plan says that stops begin can be kept. A tour may leave them all out."""
    legs = legs.join(books.facts["vehicles"].select("vehicle", "max_hours"), on="vehicle", maintain_order="left")
    # When loading would have begun, had the vehicle not waited. Each wait moves it later.
    legs = legs.with_columns(start=(pl.col("hour") - pl.col("busy")).forward_fill().over(TOUR))
    start = pl.col("start")
    begins = start + pl.col("busy")
    timed = pl.col("hour").is_not_null()
    at_stop = pl.col("role") == "stop"
    rules = {
        "tours: only some stops have an hour": at_stop & ~timed & timed.any().over(TOUR),
        "tours: a stop has several hours": pl.col("hours_given") > 1,
        "tours: hour is too early to get there": exceeds(
            start.shift().over(TOUR).fill_null(pl.col("loading_from")), start
        ),
        "tours: hour is outside the opening hours": at_stop
        & (exceeds("earliest_hour", begins) | exceeds(begins, "latest_hour")),
        "tours: by its hours, back after the depot closes": ~at_stop & exceeds(begins, "latest_hour"),
        "tours: by its hours, above max_hours": ~at_stop & exceeds(begins - start.first().over(TOUR), "max_hours"),
    }
    books.forbid(legs, [*TOUR, "site", "hour"], rules)


def _check_fleet(books: Books, driven: pl.DataFrame) -> None:
    used = driven.group_by("vehicle", "date").agg(tours=pl.len().cast(pl.Int64))
    before = used.select("vehicle", pl.col("date") + 1, before="tours")
    used = used.join(before, on=["vehicle", "date"], how="left").join(books.facts["vehicles"], on="vehicle")
    rule = {"tours: more than there are vehicles": pl.col("tours") > pl.col("count").fill_null(1)}
    books.forbid(used, ["vehicle", "date", "tours"], rule)
    on_hire = pl.when(pl.col("date") == 0).then("on_hire").otherwise("before").fill_null(0)
    books.charge(used, None, hire=(pl.col("tours") - on_hire).clip(0) * pl.col("hire_cost"))
