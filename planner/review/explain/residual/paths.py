"""The least obstructed way to each cell: a shortest path over the steps."""

from collections.abc import Iterator

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from ....case.case import Case
from ....frames.tolerance import or_zero
from ....search.runtime.deadline import Deadline
from .obstacles import OBSTACLE, OBSTACLES

TOTALS = ["weight", "count", "unit", "fixed"]
"""What adds up along a way. So do its `side_rules`, as bits."""
LABEL = pl.Schema(
    {
        "obstacle": OBSTACLE,
        "heaviest": pl.Float64,
        "mode": pl.String,
        "process": pl.String,
        "resource": pl.String,
        "limit": pl.String,
        "limit_words": pl.String,
        "lead_time": pl.Int64,
        "cause_expiry": pl.Int64,
        "cause_date": pl.Int64,
        "chain": pl.String,
        "scant": pl.String,
    }
)
NAMED = ["origin", "destination", "cause_item", *LABEL]
"""What describes the heaviest obstacle on a way. `chain` leads from the item asked for to the one held up."""

STEPS_A_BATCH = 100_000
_NEVER = 1 << 40  # an expiry that no goods reach
_OPTIONAL = {
    "source": pl.Boolean,
    "borrows": pl.Boolean,
    "unit": pl.Float64,
    "fixed": pl.Float64,
    "side_rules": pl.Int64,
    "expiry": pl.Int64,
    **LABEL,
}


def weighed(steps: pl.DataFrame) -> pl.DataFrame:
    """The steps with their TOTALS and NAMED columns, from site `start` to site `end`."""
    steps = steps.with_columns(
        pl.lit(None, dtype).alias(name) for name, dtype in _OPTIONAL.items() if name not in steps
    )
    present = sorted((name for name in OBSTACLES if name in steps), key=lambda name: -OBSTACLES[name].weight)
    weights = [pl.col(name).fill_null(False) * float(OBSTACLES[name].weight) for name in present]
    steps = steps.with_columns(obstacle=pl.coalesce(pl.when(name).then(pl.lit(name, OBSTACLE)) for name in present))
    obstacle = pl.col("obstacle")
    # Keeping less runs backwards in time, so its date is the step's end as well.
    at_end = obstacle.is_in([name for name, known in OBSTACLES.items() if known.at_destination or name == "reserved"])
    # Of several lead times on a way, the longest is the one to name.
    by_length = OBSTACLES["lane_lead"].weight + 0.05 * pl.col("lead_time") / (pl.col("lead_time") + 1)
    is_lead = obstacle.is_in(["lane_lead", "supply_lead"])
    steps = steps.with_columns(
        pl.col("source", "borrows").fill_null(False),
        or_zero("unit"),
        or_zero("fixed"),
        or_zero("side_rules"),
        weight=pl.sum_horizontal(weights),
        count=pl.sum_horizontal(present).cast(pl.Float64),
        heaviest=pl.when(is_lead).then(by_length).otherwise(pl.max_horizontal(weights)),
        cause_item="product" if "product" in steps else "item",
        cause_date=pl.when(at_end).then("arrive").otherwise("depart"),
        start="origin",
        end="destination",
    )
    own = ["start", "depart", "end", "arrive", "item", "source", "borrows", "expiry"]
    return steps.select(*own, *TOTALS, "side_rules", *NAMED)


def shortest_ways(case: Case, steps: pl.DataFrame, cells: pl.DataFrame, deadline: Deadline) -> pl.DataFrame:
    """Add to each cell the TOTALS, `side_rules` and NAMED columns of its way, which are null or 0 if it has none.

    The goods must keep `until` a cell's period. Each item has a layer of the graph for every such period that matters.
    """
    cells = _with_until(steps, cells)
    parts = []
    for layers in _batches(steps, cells):
        if parts:
            deadline.enforce()
        layers = layers.with_row_index("layer")
        asked = cells.join(layers, on=["item", "until"])
        parts.append(_ways(case, _aged(steps.join(layers, on="item")), asked, layers.height))
    return pl.concat(parts).drop("layer", "until")


def _with_until(steps: pl.DataFrame, cells: pl.DataFrame) -> pl.DataFrame:
    """Cells that can take the same goods share a layer, so a long shelf life adds none."""
    expiries = steps.select("item", "expiry").drop_nulls().unique().sort("expiry")
    if expiries.is_empty():
        return cells.with_columns(until=0)
    cells = cells.sort("until").join_asof(
        expiries, left_on="until", right_on="expiry", by="item", strategy="forward", check_sortedness=False
    )
    return cells.with_columns(until=pl.col("expiry").fill_null(_NEVER)).drop("expiry")


def _batches(steps: pl.DataFrame, cells: pl.DataFrame) -> Iterator[pl.DataFrame]:
    layers = cells.select("item", "until").unique().sort("item", "until")
    layers = layers.join(steps.group_by("item").len(), on="item", how="left", maintain_order="left")
    layers = layers.with_columns(batch=or_zero("len").cum_sum() // (2 * STEPS_A_BATCH))
    return (batch.select("item", "until") for batch in layers.partition_by("batch"))


def _aged(steps: pl.DataFrame) -> pl.DataFrame:
    """Age is an obstacle on each step whose goods would not keep for as long as its layer asks."""
    if steps["expiry"].null_count() == steps.height:
        return steps
    weight = OBSTACLES["too_old"].weight
    too_old = (pl.col("expiry") < pl.col("until")).fill_null(False)
    # Of all the goods that are too old, the freshest come closest.
    freshest = pl.when(too_old).then("expiry").max().over("layer")
    nearness = 1e-3 / (2 + freshest - pl.col("expiry"))
    label = dict.fromkeys(LABEL) | {
        "obstacle": pl.lit("too_old", OBSTACLE),
        "heaviest": weight,
        "origin": "end",
        "cause_item": "item",
        "cause_date": "arrive",
        "cause_expiry": "expiry",
    }
    named = too_old & (pl.col("heaviest") < weight)
    return steps.with_columns(
        *(pl.when(named).then(value).otherwise(name).alias(name) for name, value in label.items()),
        weight=pl.col("weight") + pl.when(too_old).then(weight - nearness).otherwise(0),
        count=pl.col("count") + too_old,
    )


def _ways(case: Case, steps: pl.DataFrame, cells: pl.DataFrame, layers: int) -> pl.DataFrame:
    steps = _cheapest_steps(case, steps)
    step, totals, side_rules = _shortest_paths(steps, 1 + layers * len(case.sites.categories) * case.horizon)
    node = cells.select(_node(case, "site", "date")).to_series().to_numpy()
    found = steps.select(pl.col(NAMED).gather(pl.Series(step[node]).replace(-1, None)))
    found = found.with_columns(pl.Series(name, totals[node, column]) for column, name in enumerate(TOTALS))
    return cells.hstack(found.with_columns(side_rules=side_rules[node]))


def _node(case: Case, site: str, date: str) -> pl.Expr:
    """Node 0 is outside the network."""
    point = pl.col("layer").cast(pl.Int64) * len(case.sites.categories) + pl.col(site).to_physical()
    return 1 + point * case.horizon + pl.col(date)


def _cheapest_steps(case: Case, steps: pl.DataFrame) -> pl.DataFrame:
    """One step for each pair of nodes. Cost only decides between ways that are equally obstructed."""
    cost = pl.col("unit").clip(0) + pl.col("fixed")
    steps = steps.with_columns(
        tail=pl.when("source").then(0).otherwise(_node(case, "start", "depart")),
        head=_node(case, "end", "arrive"),
        length=pl.col("weight") + 1e-4 * cost / (cost.max() + 1) + 1e-10,
    )
    # Sorting the few columns that matter is several times quicker than sorting them all.
    order = steps.select("tail", "head", "length", "mode").with_row_index()
    order = order.sort("tail", "head", "length", "mode", "index")
    is_first = (pl.col("tail").diff() != 0) | (pl.col("head").diff() != 0)
    return steps[order.filter(is_first.fill_null(True))["index"]]


def _shortest_paths(steps: pl.DataFrame, size: int) -> tuple[NDArray[np.int64], NDArray[np.float64], NDArray[np.int64]]:
    """By node: the step with the heaviest obstacle on the way to it (-1 for no way), the totals and the side rules."""
    tail = steps["tail"].to_numpy()
    head = steps["head"].to_numpy()
    graph = sparse.csr_matrix((steps["length"].to_numpy(), (tail, head)), shape=(size, size))
    parent = dijkstra(graph, indices=0, return_predecessors=True)[1].astype(np.int64)
    step = np.where(parent < 0, -1, np.searchsorted(tail * size + head, parent * size + np.arange(size)))
    totals = np.vstack([steps.select(TOTALS).to_numpy(), np.zeros(len(TOTALS))])[step]
    side_rules = np.append(steps["side_rules"].to_numpy(), 0)[step]
    heaviest = np.append(steps["heaviest"].to_numpy(), -1)
    parent = parent.clip(0)
    while parent.any():  # each pass doubles how far back a node has looked
        step = np.where(heaviest[step[parent]] > heaviest[step], step[parent], step)
        totals = totals + totals[parent]
        side_rules = side_rules | side_rules[parent]
        parent = parent[parent]
    return step, totals, side_rules.astype(np.int64)
