"""From result tables back to a flow, to start from a published plan or to study one."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import polars as pl

from ..case.fleet.vehicles import Route, Tour
from ..case.inputs import Inputs
from ..result import Tables
from .arcs.decisions import decided, keyed, matched
from .arrays.balance import with_service
from .arrays.graph import Array, Kind
from .arrays.price_breaks import at_best_prices
from .arrays.problem import Component, Problem, Solution
from .arrays.tours import Haulage, fleet_of


def _hauled(inputs: Inputs, tables: Tables) -> pl.DataFrame:
    tours = inputs.code(tables["tours"]).join(inputs["vehicles"].select("vehicle").with_row_index("link"), on="vehicle")
    contracts = inputs["contracts"].select("contract").with_row_index("link")
    moves = inputs.code(tables["contract_moves"]).join(contracts, on="contract")
    stored = moves.filter(pl.col("pickup_date") < pl.col("delivery_date"))
    stored = stored.with_columns(date=pl.int_ranges("pickup_date", "delivery_date")).explode("date")
    return pl.concat(
        [
            keyed(tours, Kind.DELIVER, "date", link="link", origin="depot", site="site"),
            keyed(moves, Kind.PICKUP, "pickup_date", link="link", origin="origin"),
            keyed(stored, Kind.CARRY, "date", link="link"),
            keyed(moves, Kind.DROP, "delivery_date", link="link", site="destination"),
        ]
    )


def recall(problem: Problem, inputs: Inputs, tables: Tables) -> Solution:
    """The plan as a solution. If the data have changed since, it may break rules: score it before trusting it."""
    flow = np.zeros(len(problem.arcs))
    found = matched(problem.nodes, problem.arcs, pl.concat([decided(inputs, tables), _hauled(inputs, tables)]))
    found = found.drop_nulls("arcs")
    flow[found["arcs"].list.first().to_numpy()] = found["quantity"].to_numpy()
    flow = at_best_prices(problem, flow)
    with_service(problem, flow, *_served(problem, inputs.code(tables["fulfilment"])))
    solution = Solution(flow)
    for component in problem.components:
        solution = RECALL_OF[type(component)](problem, solution, inputs, tables)
    return solution


def _served(problem: Problem, fulfilment: pl.DataFrame) -> tuple[Array, Array, Array]:
    """Cohorts, periods and quantities."""
    nodes = problem.nodes
    cohorts = problem.cohorts
    known = pl.DataFrame({"site": nodes.site[cohorts.node], "item": nodes.item[cohorts.node], "due_date": cohorts.due})
    served = fulfilment.filter(pl.col("served_date").is_between(0, problem.horizon - 1))
    served = served.join(known.with_row_index("cohort"), on=["site", "item", "due_date"])
    return served["cohort"].to_numpy(), served["served_date"].to_numpy(), served["quantity"].to_numpy()


def _with_tours(problem: Problem, solution: Solution, inputs: Inputs, tables: Tables) -> Solution:
    """With the tours of a published plan, as far as their days, vehicles and sites are still there."""
    numbers = {vehicle.name: number for number, vehicle in fleet_of(problem).vehicles.items()}
    tours = []
    rows = inputs.code(tables["tours"]).drop_nulls(["depot", "site"]).sort("date", "tour", "stop")
    rows = rows.filter(pl.col("date").is_between(0, problem.horizon - 1), pl.col("vehicle").is_in(list(numbers)))
    for (_, vehicle, period, depot), own in rows.group_by("tour", "vehicle", "date", "depot", maintain_order=True):
        route = Route(numbers[vehicle], depot, period, tuple(own["site"].unique(maintain_order=True)))
        if not fleet_of(problem).vehicles[route.vehicle].may_call(route):
            continue
        goods = own.drop_nulls("item").filter(pl.col("quantity") > 0)
        goods = goods.group_by("site", "item", maintain_order=True).agg(pl.col("quantity").sum()).rows()
        tours.append(Tour(route, {(site, item): quantity for site, item, quantity in goods}))
    return replace(solution, routes=tuple(tours))


# By component, what reads its decisions back from its tables.
RECALL_OF: dict[type[Component], Callable[[Problem, Solution, Inputs, Tables], Solution]] = {Haulage: _with_tours}
