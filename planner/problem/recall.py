"""From result tables back to a flow, to start from a published plan or to study one."""

import numpy as np
import polars as pl

from ..inputs.inputs import LANE, Inputs
from ..network.balance import with_service
from ..network.graph import NONE, Arcs, Array, Kind, Nodes
from ..network.problem import Problem, Solution
from ..result import Tables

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
    with_service(problem, flow, *_served(problem, inputs.code(tables["fulfilment"])))
    return Solution(flow, None if problem.fleet is None else problem.fleet.recall(problem, inputs, tables))


def _served(problem: Problem, fulfilment: pl.DataFrame) -> tuple[Array, Array, Array]:
    """Cohorts, periods and quantities."""
    nodes, cohorts = problem.nodes, problem.cohorts
    known = pl.DataFrame({"site": nodes.site[cohorts.node], "item": nodes.item[cohorts.node], "due_date": cohorts.due})
    served = fulfilment.filter(pl.col("served_date").is_between(0, problem.horizon - 1))
    served = served.join(known.with_row_index("cohort"), on=["site", "item", "due_date"])
    return served["cohort"].to_numpy(), served["served_date"].to_numpy(), served["quantity"].to_numpy()
