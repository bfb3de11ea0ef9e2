"""From a solution to the result tables."""

from collections.abc import Callable

import numpy as np
import polars as pl

from ...schemas.declarations.results import RESULTS
from ..case.inputs import column
from ..frames.rows import ITEM_COLUMNS, LANE, SITE_COLUMNS
from .arrays.cohorts import STATUSES
from .arrays.graph import NONE, TOLERANCE, Array, Kind
from .arrays.limits import Rule
from .arrays.matching import first_in_first_out
from .arrays.order import BREACH
from .arrays.problem import Component, Problem, Solution
from .arrays.score import loads
from .arrays.tours import Haulage
from .batches.allocation import merged_totals
from .dates import Dates
from .presolve.scaling import row_units
from .tour_tables import haulage_tables

# By component, what writes its result tables.
TABLES_OF: dict[type[Component], Callable[[Problem, Solution, Dates], dict[str, pl.DataFrame]]] = {
    Haulage: haulage_tables
}


def result_tables(problem: Problem, solution: Solution) -> dict[str, pl.DataFrame]:
    """The tables of RESULTS, in the names, dates and units of the input. The audit works out `resource_load`."""
    dates = Dates(problem, solution.flow)
    flow = solution.flow if problem.batches is None else merged_totals(problem, solution.flow).flow
    problem = problem.merged
    flow = np.round(flow, 9)
    shipments = _shipments(problem, flow, dates)
    coded = {
        "shipments": shipments,
        "trips": _trips(problem, shipments),
        "production": _production(problem, flow),
        "inventory": _inventory(problem, flow),
        "fulfilment": dates.of_service(_fulfilment(problem, flow)),
        "breaches": _breaches(problem, flow),
        "batches": dates.closing_stock(),
        "waste": dates.waste(),
    }
    for component in problem.components:
        coded |= TABLES_OF[type(component)](problem, solution.with_flow(flow), dates)
    return {
        name: table.conform(_named(problem, _in_base_units(problem, name, coded[name])))
        if name in coded
        else table.empty()
        for name, table in RESULTS.items()
    }


def _in_base_units(problem: Problem, table: str, rows: pl.DataFrame) -> pl.DataFrame:
    if problem.units.are_the_tables or table in ("trips", "breaches"):
        return rows
    unit = problem.units.item[rows["item"].to_numpy()]
    return rows.with_columns((pl.col("quantity") * unit).round_sig_figs(15))


def _named(problem: Problem, rows: pl.DataFrame) -> pl.DataFrame:
    """Names for site and item numbers, and first days for periods. A site or item of NONE is left empty."""
    names = dict.fromkeys(SITE_COLUMNS, problem.sites["site"]) | dict.fromkeys(ITEM_COLUMNS, problem.items["item"])
    return rows.with_columns(
        *(
            known.gather(rows[name].replace(NONE, None)).alias(name)
            for name, known in names.items()
            if name in rows.columns
        ),
        *(
            problem.timeline.first_day(pl.col(name).cast(pl.Int64)).alias(name)
            for name in rows.columns
            if name.endswith("date")
        ),
    )


def _used(problem: Problem, flow: Array, kind: Kind) -> Array:
    return np.flatnonzero(problem.arcs.are(kind) & (flow > 0))


def _shipments(problem: Problem, flow: Array, dates: Dates) -> pl.DataFrame:
    arc, quantity, expiry = dates.of_arcs(_used(problem, flow, Kind.SHIP), flow)
    arcs = problem.arcs.take(arc)
    nodes = problem.nodes
    rows = problem.lanes.select("lane", *LANE)[arcs.link].with_columns(
        item=nodes.item[arcs.head],
        depart_date=arcs.period,
        arrive_date=nodes.period[arcs.head],
        quantity=quantity,
        expiry_date=expiry,
    )
    return rows.sort("depart_date", *LANE, "item", "expiry_date")


def _trips(problem: Problem, shipments: pl.DataFrame) -> pl.DataFrame:
    by_item = shipments.group_by("lane", *LANE, "item", "depart_date", maintain_order=True)
    shipments = by_item.agg(pl.col("quantity").sum()) if problem.shelf_life else shipments
    item = shipments["item"].to_numpy()
    quantity = shipments["quantity"].to_numpy()
    sized = shipments.with_columns(
        volume=quantity * problem.volume[item], weight=quantity * column(problem.items, "weight")[item]
    )
    vehicles = problem.lanes.select("lane", "vehicle_capacity", "vehicle_weight", "compartments")
    full = sized.group_by("lane", *LANE, date="depart_date", maintain_order=True).agg(
        pl.col("volume", "weight").sum(), largest=pl.col("volume").max()
    )
    volume = pl.when("compartments").then("largest").otherwise("volume")
    whole = pl.col("date") < problem.exact_periods
    needs = [
        pl.when(whole).then(((load - TOLERANCE) / size).ceil()).otherwise(load / size)
        for load, size in ((volume, pl.col("vehicle_capacity")), (pl.col("weight"), pl.col("vehicle_weight")))
    ]
    full = full.join(vehicles, on="lane", maintain_order="left")
    return full.select(*LANE, "date", trips=pl.max_horizontal(needs)).filter(pl.col("trips") > 0)


def _production(problem: Problem, flow: Array) -> pl.DataFrame:
    arc = _used(problem, flow, Kind.MAKE)
    at = problem.nodes.take(problem.arcs.head[arc])
    rows = {
        "site": at.site,
        "item": at.item,
        "date": problem.arcs.period[arc],
        "ready_date": at.period,
        "quantity": flow[arc],
        "process": problem.processes["process"].gather(problem.arcs.link[arc]),
    }
    return pl.DataFrame(rows).sort("date", "site", "item", "process")


def _inventory(problem: Problem, flow: Array) -> pl.DataFrame:
    arc = _used(problem, flow, Kind.STOCK)
    at = problem.nodes.take(problem.arcs.tail[arc])
    return pl.DataFrame({"site": at.site, "item": at.item, "date": at.period, "quantity": flow[arc]})


def _fulfilment(problem: Problem, flow: Array) -> pl.DataFrame:
    arcs = problem.arcs
    nodes = problem.nodes
    cohorts = problem.cohorts
    missed = _used(problem, flow, Kind.UNSERVED)
    unserved = np.bincount(arcs.link[missed], flow[missed], len(cohorts))
    served = np.round(cohorts.quantity - unserved, 9)
    at_once = np.flatnonzero(problem.grid.has(cohorts.node))
    serving = _used(problem, flow, Kind.SERVE)
    own = serving[arcs.link[serving] != NONE]
    queuing = serving[arcs.link[serving] == NONE]
    queued = np.flatnonzero(cohorts.queued)
    from_queues = first_in_first_out(
        pl.DataFrame({"point": cohorts.point[queued], "cohort": queued, "quantity": served[queued]}),
        pl.DataFrame(
            {
                "point": problem.grid.point(arcs.tail[queuing].astype(np.int64)),
                "date": arcs.period[queuing],
                "quantity": flow[queuing],
            }
        ),
        by="point",
    )
    pieces = [
        (at_once, cohorts.due[at_once], served[at_once]),
        (arcs.link[own], arcs.period[own], flow[own]),
        tuple(from_queues[name].to_numpy() for name in ("cohort", "date", "quantity")),
        (arcs.link[missed], np.full(len(missed), NONE), flow[missed]),
    ]
    cohort, period, quantity = (np.concatenate(columns) for columns in zip(*pieces, strict=True))
    rows = {
        "site": nodes.site[cohorts.node[cohort]],
        "item": nodes.item[cohorts.node[cohort]],
        "due_date": cohorts.due[cohort],
        "served_date": pl.Series(period).replace(NONE, None),
        "quantity": quantity,
        "status": pl.Series([*STATUSES, "served"]).gather(
            np.where(period == NONE, cohorts.status[cohort], len(STATUSES))
        ),
    }
    return pl.DataFrame(rows)[np.argsort(cohort, kind="stable")].filter(pl.col("quantity") > TOLERANCE / 10)


def _breaches(problem: Problem, flow: Array) -> pl.DataFrame:
    excess = loads(problem, flow).excess
    levels = problem.limits.rows.level
    row = np.flatnonzero((excess > 0) & ((levels == BREACH) | (levels == problem.order.safety)))
    excess *= row_units(problem, problem.units)
    rows = problem.limits.rows.take(row)
    limit = pl.Series(rows.rule).replace_strict(
        {number: rule.name for number, rule in Rule.known.items()}, return_dtype=pl.String
    )
    return pl.DataFrame(
        {"limit": limit, "site": rows.site, "item": rows.item, "date": rows.period, "quantity": excess[row]}
    )
