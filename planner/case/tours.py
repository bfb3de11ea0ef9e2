"""How far tours go, and how long they take."""

import polars as pl

from ..frames.rows import TOUR
from .case import Case
from .fleet.vehicles import Journey, Route

_MEASURES = dict.fromkeys(Journey._fields, pl.Float64)


def journeys(case: Case, stops: pl.DataFrame) -> pl.DataFrame:
    """A row for each tour, with the fields of a `Journey`. Its `distance` is null if a leg has no road.

    Args:
        case: Has the vehicles and the roads.
        stops: A row for each tour, vehicle, date, depot, `stop` and `site`, with the `volume` left there.
    """
    tours = stops.sort("stop").group_by(TOUR, maintain_order=True).agg(pl.col("site").to_physical(), "volume")
    measured = []
    if tours.height:
        fleet = case.fleet
        numbers = {vehicle.name: number for number, vehicle in fleet.vehicles.items()}
        driven = tours.select("vehicle", pl.col("depot").to_physical(), "date", "site", "volume")
        for name, depot, period, sites, volumes in driven.iter_rows():
            route = Route(numbers[name], depot, period, tuple(sites))
            measured.append(fleet.vehicles[route.vehicle].journey(fleet.travel, route, volumes))
    measures = pl.DataFrame(measured, _MEASURES, orient="row").fill_nan(None)
    return tours.select(TOUR).hstack(measures)
