"""From result tables back to a flow, to start from a published plan or to study one."""

import numpy as np
import polars as pl

from ..result import Tables
from .inputs import LANE, Inputs
from .network import NONE, OUTSIDE, Arcs, Array, Kind, Nodes
from .problem import Problem, Solution

KEY = ["kind", "link", "origin", "site", "item", "period"]


def _entries(rows: pl.DataFrame, kind: Kind, period: str, **key: str) -> pl.DataFrame:
    """The rows by KEY. `site` is where the goods end up; parts of the key that are not given are NONE."""
    parts = {name: pl.lit(NONE) for name in KEY} | {name: pl.col(source) for name, source in key.items()}
    parts |= {"kind": pl.lit(int(kind)), "item": pl.col("item"), "period": pl.col(period)}
    return rows.select("quantity", **{name: part.cast(pl.Int32) for name, part in parts.items()})


def decided(inputs: Inputs, tables: Tables) -> pl.DataFrame:
    """The plan's shipments and supply by KEY."""
    lanes = inputs.lanes.select(*LANE, "lane")
    shipped = inputs.code(tables["shipments"]).join(lanes, on=LANE, how="left")
    return pl.concat(
        [
            _entries(shipped, Kind.SHIP, "depart_date", link="lane", origin="origin", site="destination"),
            _entries(inputs.code(tables["production"]), Kind.MAKE, "date", site="site"),
        ]
    )


def _hauled(inputs: Inputs, tables: Tables) -> pl.DataFrame:
    tours = inputs.code(tables["tours"]).join(inputs["vehicles"].select("vehicle").with_row_index("link"), on="vehicle")
    contracts = inputs["contracts"].select("contract").with_row_index("link")
    moves = inputs.code(tables["contract_moves"]).join(contracts, on="contract")
    stored = moves.filter(pl.col("pickup_date") < pl.col("delivery_date"))
    stored = stored.with_columns(date=pl.int_ranges("pickup_date", "delivery_date")).explode("date")
    return pl.concat(
        [
            _entries(tours, Kind.DELIVER, "date", link="link", origin="depot", site="site"),
            _entries(moves, Kind.PICKUP, "pickup_date", link="link", origin="origin"),
            _entries(stored, Kind.CARRY, "date", link="link"),
            _entries(moves, Kind.DROP, "delivery_date", link="link", site="destination"),
        ]
    )


def matched(nodes: Nodes, arcs: Arcs, entries: pl.DataFrame) -> pl.DataFrame:
    """The entries summed by KEY, each with its `arc`, which is null if there is none."""
    arc = arcs.where(Kind.SHIP, Kind.MAKE, Kind.DELIVER, Kind.PICKUP, Kind.CARRY, Kind.DROP)
    kind, tail, head = arcs.kind[arc], arcs.tail[arc], arcs.head[arc]
    link = np.where(kind == Kind.MAKE, NONE, arcs.link[arc])
    key = kind, link, nodes.site[tail], nodes.site[head], nodes.item[head], arcs.period[arc]
    known = pl.DataFrame(dict(zip(KEY, key, strict=True))).cast(pl.Int32).with_columns(arc=arc)
    return entries.group_by(KEY).agg(pl.col("quantity").sum()).join(known, on=KEY, how="left").sort(KEY)


def recall(problem: Problem, inputs: Inputs, tables: Tables) -> Solution:
    """The plan as a solution. If the data have changed since, it may break rules: score it before trusting it."""
    flow = np.zeros(len(problem.arcs))
    found = matched(problem.nodes, problem.arcs, pl.concat([decided(inputs, tables), _hauled(inputs, tables)]))
    found = found.drop_nulls("arc")
    flow[found["arc"].to_numpy()] = found["quantity"].to_numpy()
    _recall_service(problem, inputs.code(tables["fulfilment"]), flow)
    _settle_stock(problem, flow)
    return Solution(flow, None if problem.fleet is None else problem.fleet.recall(problem, inputs, tables))


def _recall_service(problem: Problem, fulfilment: pl.DataFrame, flow: Array) -> None:
    arcs, nodes, cohorts = problem.arcs, problem.nodes, problem.cohorts
    known = pl.DataFrame({"site": nodes.site[cohorts.node], "item": nodes.item[cohorts.node], "due_date": cohorts.due})
    served = fulfilment.filter(pl.col("served_date").is_between(0, problem.horizon - 1))
    served = served.join(known.with_row_index("cohort"), on=["site", "item", "due_date"])
    cohort, period, quantity = (served[name].to_numpy() for name in ("cohort", "served_date", "quantity"))
    unserved = arcs.where(Kind.UNSERVED)
    flow[unserved] = np.maximum(cohorts.quantity - np.bincount(cohort, quantity, len(cohorts)), 0.0)[
        arcs.link[unserved]
    ]

    entry = np.where(
        cohorts.queued[cohort], cohorts.node[cohort] + period - np.maximum(cohorts.due[cohort], 0), cohorts.node[cohort]
    )
    serving = arcs.where(Kind.SERVE)
    ways = (
        pl.DataFrame({"node": arcs.head[serving], "period": arcs.period[serving]})
        .cast(pl.Int64)
        .with_columns(arc=serving)
    )
    taken = pl.DataFrame({"node": entry, "period": period}).cast(pl.Int64).with_columns(quantity=quantity)
    taken = taken.join(ways, on=["node", "period"])
    np.add.at(flow, taken["arc"].to_numpy(), taken["quantity"].to_numpy())


def _settle_stock(problem: Problem, flow: Array) -> None:
    """Stock and waiting demand follow from the rest."""
    surplus, horizon = problem.surplus(flow), problem.horizon
    held, waiting = problem.arcs.where(Kind.STOCK), problem.arcs.where(Kind.WAIT)
    on_hand = np.cumsum(surplus[OUTSIDE + 1 : len(held) + 1].reshape(-1, horizon), axis=1)
    flow[held] = np.maximum(on_hand, 0.0).ravel()
    if len(waiting):
        owed = np.cumsum(-surplus[problem.arcs.head[waiting]].reshape(-1, horizon - 1), axis=1)
        flow[waiting] = np.maximum(owed, 0.0).ravel()
