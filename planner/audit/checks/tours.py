"""Each tour can be driven by its vehicle, and the fleet is large enough."""

import polars as pl

from ..books.books import Books
from ..tolerance import exceeds, or_zero, positive
from ..tours import TOUR, with_travel


def check_tours(books: Books, tours: pl.DataFrame) -> pl.DataFrame:
    """Returns the site and date of every stop."""
    if tours.is_empty():
        return tours.select("site", "date")
    case = books.case
    books.forbid(tours, [*TOUR, "site"], {"tours: a quantity of no item": positive() & pl.col("item").is_null()})
    books.require_whole_units(tours, "tours", "date")
    stops = case.with_items(tours).group_by(*TOUR, "stop", "site").agg(pl.col("volume").sum()).sort(*TOUR, "stop")
    _check_stops(books, stops)
    driven = _driven(books, stops).join(case["vehicles"], on="vehicle")
    _check_and_charge(books, driven)
    _check_fleet(books, driven)
    drops = tours.drop_nulls("item").with_columns(origin="depot", destination="site", arrive_date="date")
    books.move(drops, "tours")
    return stops.select("site", "date")


def _check_stops(books: Books, stops: pl.DataFrame) -> None:
    roles = books.case["vehicle_sites"]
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
    if books.case.settings.one_visit_per_period:
        rules["tours: more than one visit in a period"] = pl.len().over("site", "date") > 1
    books.forbid(rows, [*TOUR, "site"], rules)


def _driven(books: Books, stops: pl.DataFrame) -> pl.DataFrame:
    """Each tour's stops, load, distance, hours of travel and volume times distance."""
    previous = pl.col("site").shift().over(TOUR).fill_null(pl.col("depot"))
    on_board = pl.col("volume").cum_sum(reverse=True).over(TOUR)
    out = stops.select(*TOUR, "volume", origin=previous, destination="site", on_board=on_board)
    home = stops.unique(TOUR, keep="last").select(*TOUR, origin="site", destination="depot")
    legs = with_travel(books.case, pl.concat([out, home], how="diagonal"))
    books.forbid(legs, [*TOUR, "origin", "destination"], {"tours: a leg cannot be driven": pl.col("hours").is_null()})
    carried = (pl.col("on_board") * pl.col("distance")).sum()
    return legs.group_by(TOUR).agg(pl.col("volume", "distance", "hours").sum(), stops=pl.len() - 1, carried=carried)


def _check_and_charge(books: Books, driven: pl.DataFrame) -> None:
    travel = pl.col("hours") * pl.col("speed_factor").fill_null(1)
    working = travel + or_zero("load_hours") + pl.col("stops") * or_zero("stop_hours")
    rules = {
        "tours: above capacity": exceeds("volume", "capacity", books.noise.of_volume),
        "tours: above max_hours": exceeds(working, "max_hours"),
    }
    books.forbid(driven, TOUR, rules)
    by_distance = pl.col("distance") * or_zero("cost_per_distance")
    by_load = pl.col("carried") * or_zero("cost_per_unit_distance")
    books.charge(driven, "depot", tours=travel * or_zero("cost_per_hour") + by_distance + by_load + or_zero("day_cost"))


def _check_fleet(books: Books, driven: pl.DataFrame) -> None:
    used = driven.group_by("vehicle", "date").agg(tours=pl.len().cast(pl.Int64))
    before = used.select("vehicle", pl.col("date") + 1, before="tours")
    used = used.join(before, on=["vehicle", "date"], how="left").join(books.case["vehicles"], on="vehicle")
    rule = {"tours: more than there are vehicles": pl.col("tours") > pl.col("count").fill_null(1)}
    books.forbid(used, ["vehicle", "date", "tours"], rule)
    on_hire = pl.when(pl.col("date") == 0).then("on_hire").otherwise("before").fill_null(0)
    books.charge(used, None, hire=(pl.col("tours") - on_hire).clip(0) * pl.col("hire_cost"))
