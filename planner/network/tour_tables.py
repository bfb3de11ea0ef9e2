"""The result tables of tours and contracts, with sites and items as numbers and dates as periods."""

from collections import Counter, defaultdict

import numpy as np
import polars as pl

from ..case.fleet.fleet import Tours
from .arrays.graph import NONE, Array, Kind
from .arrays.matching import first_in_first_out
from .arrays.problem import Problem, Solution
from .arrays.tours import fleet_of
from .dates import Dates

_NUMBERS = dict.fromkeys(("link", "date", "depot", "stop", "site", "item"), pl.Int64)
_TOURS = {"tour": pl.String, "vehicle": pl.String, **_NUMBERS, "quantity": pl.Float64, "hour": pl.Float64}


def haulage_tables(problem: Problem, solution: Solution, dates: Dates) -> dict[str, pl.DataFrame]:
    """`tours` and `contract_moves`, for a solution of the network that does not tell batches apart."""
    return {
        "tours": _tours(problem, solution.routes, dates),
        "contract_moves": _contract_moves(problem, solution.flow, dates),
    }


def _tours(problem: Problem, tours: Tours, dates: Dates) -> pl.DataFrame:
    fleet = fleet_of(problem)
    rows = []
    driven = Counter[tuple[int, int]]()
    for route, cargo in sorted(tours, key=lambda tour: (tour.route.period, tour.route)):
        vehicle = fleet.vehicles[route.vehicle]
        driven[route.vehicle, route.period] += 1
        name = f"{problem.timeline.day(route.period)} {vehicle.name} {driven[route.vehicle, route.period]}"
        unloaded = defaultdict[int, list[tuple[int, float]]](list)
        for (site, item), quantity in sorted(cargo.items()):
            unloaded[site].append((item, quantity))
        stops = zip(route.stops, vehicle.timetable(fleet.travel, route), strict=True)
        for stop, (site, hour) in enumerate(stops, start=1):
            where = name, vehicle.name, route.vehicle, route.period, route.depot, stop, site
            rows += [(*where, *goods, round(hour, 9)) for goods in unloaded[site] or [(NONE, 0.0)]]
    return dates.of_deliveries(pl.DataFrame(rows, _TOURS, orient="row"))


def _contract_moves(problem: Problem, flow: Array, dates: Dates) -> pl.DataFrame:
    """Of each item and expiry, a carrier delivers first what it picked up first."""
    arcs = problem.arcs

    def side(kind: Kind, ends: Array, site: str, date: str) -> pl.DataFrame:
        arc, quantity, expiry = dates.of_arcs(np.flatnonzero(arcs.are(kind) & (flow > 0)), flow)
        goods = {"link": arcs.link[arc], "item": problem.arc_item[arc], "expiry_date": expiry, "quantity": quantity}
        return pl.DataFrame(goods | {site: problem.nodes.site[ends[arc]], date: arcs.period[arc]}).sort(date, site)

    pickups = side(Kind.PICKUP, arcs.tail, "origin", "pickup_date")
    drops = side(Kind.DROP, arcs.head, "destination", "delivery_date")
    keys = ["link", "item", "expiry_date"]
    holds = pickups.select(keys).unique().with_row_index("hold")
    pickups, drops = (rows.join(holds, on=keys, nulls_equal=True, maintain_order="left") for rows in (pickups, drops))
    moves = first_in_first_out(pickups, drops.drop(keys), by="hold")
    names = pl.Series([contract.name for contract in fleet_of(problem).contracts], dtype=pl.String)
    moves = moves.with_columns(contract=names.gather(moves["link"]))
    # Rounding can pair a trace of a later pickup with an earlier drop.
    moves = moves.filter(pl.col("pickup_date") <= pl.col("delivery_date"))
    return moves.sort("pickup_date", "contract", "origin", "destination", "item", "expiry_date")
