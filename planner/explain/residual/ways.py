"""The least obstructed way to bring one more unit to each site in each period: a shortest path over the steps."""

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from ...audit.case import CELL, Case
from ...audit.tolerance import or_zero
from . import hauls, steps
from .obstacles import OBSTACLES
from .usage import Usage

# What adds up along a way, and what describes the heaviest obstacle on it.
TOTALS = ["weight", "count", "unit", "fixed", "ruled"]
LABEL = ["obstacle", "heaviest", "origin", "destination", "mode", "cause_item", "cause_date"]
_OBSTACLE = pl.Enum(list(OBSTACLES))


def all_steps(usage: Usage, items: pl.DataFrame) -> pl.DataFrame:
    """The steps of these items, weighed and labelled. Making more counts the ways of its components too."""
    case, items = usage.case, steps.with_sizes(usage.case, items)
    parts = [steps.supplying(usage, items), steps.running_out(usage, items), steps.keeping(usage, items)]
    parts.append(steps.reversed_steps(steps.moves(usage, items), usage.frozen))
    if case.has("lanes"):
        parts.append(steps.with_site_rules(case, steps.shipping(usage, items)))
    for table, hauling in (("vehicle_sites", hauls.touring), ("contract_sites", hauls.contracting)):
        if case.has(table):
            parts.append(
                steps.with_site_rules(case, hauling(usage, items).with_columns(unit=0.0, fixed=0.0)).rename(
                    {"carrier": "mode"}
                )
            )
    rows = pl.concat(parts, how="diagonal_relaxed")
    if case.has("capacity", "peak_storage"):
        room = usage.sites.select("peak_room", destination="site", arrive="date")
        rows = rows.join(room, on=["destination", "arrive"], how="left").join(
            items.select("item", need=pl.col("least") * pl.col("volume")), on="item"
        )
        rows = rows.with_columns(peak=pl.col("inward") & steps.lacks("peak_room", pl.col("need")))
    return _with_components(usage, _weighed(rows))


def _weighed(rows: pl.DataFrame) -> pl.DataFrame:
    present = sorted((name for name in OBSTACLES if name in rows), key=lambda name: -OBSTACLES[name].weight)
    weights = [pl.col(name).fill_null(False) * float(OBSTACLES[name].weight) for name in present]
    obstacle = pl.coalesce(pl.when(name).then(pl.lit(name, _OBSTACLE)) for name in present)
    # Keeping less runs backwards in time, so its date is the step's end as well.
    at_end = obstacle.is_in([name for name, known in OBSTACLES.items() if known.at_destination or name == "reserved"])
    return rows.select(
        *steps.ENDS,
        pl.col("source", "made").fill_null(False),
        or_zero("unit"),
        or_zero("fixed"),
        mode=pl.col("mode") if "mode" in rows else pl.lit(None, pl.String),
        ruled=pl.col("ruled").fill_null(False).cast(pl.Float64),
        weight=pl.sum_horizontal(weights),
        count=pl.sum_horizontal(present).cast(pl.Float64),
        heaviest=pl.max_horizontal(weights),
        obstacle=obstacle,
        cause_item="item",
        cause_date=pl.when(at_end).then("arrive").otherwise("depart"),
    ).with_columns(start="origin", end="destination")


def _with_components(usage: Usage, rows: pl.DataFrame) -> pl.DataFrame:
    case = usage.case
    recipes = case["recipes"].filter(pl.col("quantity") > 0).join(rows.filter("made"), on="item", how="semi")
    if recipes.is_empty():
        return rows
    rows = rows.with_row_index("step")
    uses = (
        rows.filter("made")
        .join(recipes, on="item")
        .select("step", "quantity", site="start", item="component", date="depart")
    )
    needs = ways_to(case, all_steps(usage, recipes.select(item="component").unique()), uses)
    needs = needs.with_columns(pl.col("unit") * pl.col("quantity"))
    both = pl.concat(part.select("step", *TOTALS, *LABEL) for part in (rows.filter("made"), needs))
    merged = both.group_by("step").agg(pl.col(TOTALS).sum(), pl.col(LABEL).get(pl.col("heaviest").arg_max()))
    made = rows.filter("made").drop(*TOTALS, *LABEL).join(merged, on="step")
    return pl.concat([rows.filter(~pl.col("made")), made], how="diagonal").drop("step")


def ways_to(case: Case, rows: pl.DataFrame, cells: pl.DataFrame, spare: pl.DataFrame | None = None) -> pl.DataFrame:
    """Add to each cell the totals and the label of its way. A unit is to be had for nothing in the `spare` cells."""
    if spare is not None:
        free = spare.select("item", end="site", arrive="date", source=True, heaviest=0.0, **dict.fromkeys(TOTALS, 0.0))
        rows = pl.concat([rows, free], how="diagonal")
    items = pl.concat([rows["item"], cells["item"]]).unique().to_frame().with_row_index("place")
    size = 1 + items.height * len(case.sites.categories) * case.horizon
    rows = _cheapest_steps(case, rows.join(items, on="item"))
    step, totals = _shortest_paths(rows, size)
    node = (
        cells.join(items, on="item", maintain_order="left").select(_node(case, "site", "date")).to_series().to_numpy()
    )
    found = rows.select(pl.col(LABEL).gather(pl.Series(step[node]).replace(-1, None)))
    found = found.with_columns(pl.Series(name, totals[node, column]) for column, name in enumerate(TOTALS))
    return _with_dead_ends(cells.hstack(found))


def _node(case: Case, site: str, date: str) -> pl.Expr:
    """Node 0 is outside the network."""
    point = pl.col("place").cast(pl.Int64) * len(case.sites.categories) + pl.col(site).to_physical()
    return 1 + point * case.horizon + pl.col(date)


def _cheapest_steps(case: Case, rows: pl.DataFrame) -> pl.DataFrame:
    """One step for each pair of nodes. Cost only decides between ways that are equally obstructed."""
    cost = pl.col("unit").clip(0) + pl.col("fixed")
    rows = rows.with_columns(
        tail=pl.when("source").then(0).otherwise(_node(case, "start", "depart")),
        head=_node(case, "end", "arrive"),
        length=pl.col("weight") + 1e-4 * cost / (cost.max() + 1) + 1e-10,
    )
    return rows.sort("tail", "head", "length", "mode").unique(["tail", "head"], keep="first", maintain_order=True)


def _shortest_paths(rows: pl.DataFrame, size: int) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """By node: the step with the heaviest obstacle on the way to it (-1 if there is no way), and the way's totals."""
    tail, head = rows["tail"].to_numpy(), rows["head"].to_numpy()
    graph = sparse.csr_matrix((rows["length"].to_numpy(), (tail, head)), shape=(size, size))
    parent = dijkstra(graph, indices=0, return_predecessors=True)[1].astype(np.int64)
    step = np.where(parent < 0, -1, np.searchsorted(tail * size + head, parent * size + np.arange(size)))
    totals = np.vstack([rows.select(TOTALS).to_numpy(), np.zeros(len(TOTALS))])[step]
    heaviest, parent = np.append(rows["heaviest"].to_numpy(), -1), parent.clip(0)
    while parent.any():  # each pass doubles how far back a node has looked
        step = np.where(heaviest[step[parent]] > heaviest[step], step[parent], step)
        totals, parent = totals + totals[parent], parent[parent]
    return step, totals


def _with_dead_ends(cells: pl.DataFrame) -> pl.DataFrame:
    weight = float(OBSTACLES["no_route"].weight)
    dead_end = {
        "obstacle": pl.lit("no_route", _OBSTACLE),
        "heaviest": weight,
        "weight": weight,
        "count": 1.0,
        "destination": pl.col("site"),
        "cause_item": pl.col("item"),
    }
    unreached = pl.col("heaviest").is_null()
    return cells.with_columns(
        pl.when(unreached).then(value).otherwise(name).alias(name) for name, value in dead_end.items()
    )


def waiting_upstream(usage: Usage, late: pl.DataFrame) -> pl.DataFrame:
    """The cells where goods that were served late had been lying, and so could have left from sooner."""
    back = steps.moves(usage, late.select("item").unique()).select(
        "origin", "depart", "item", site="destination", date="arrive"
    )
    reached = frontier = late.select("site", "item", date="served_date").unique()
    while frontier.height:
        frontier = frontier.join(back, on=CELL).select(site="origin", item="item", date="depart").unique()
        frontier = frontier.join(reached, on=CELL, how="anti")
        reached = pl.concat([reached, frontier])
    senders = reached.join(back.select(site="origin", item="item", date="depart"), on=CELL, how="semi")
    return senders.with_columns(pl.col("date") - 1).join(
        usage["inventory"].filter(pl.col("quantity") > steps.SLIVER), on=CELL
    )
