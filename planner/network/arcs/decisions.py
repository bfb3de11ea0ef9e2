"""Finding the arcs that rows of orders stand for."""

import numpy as np
import polars as pl

from ....schemas.declarations.results import RESULTS
from ...case.inputs import Inputs
from ...frames.rows import LANE, PROCESS
from ...result import Tables
from ..arrays.graph import NONE, Arcs, Array, Kind, Nodes

KEY = ["kind", "link", "origin", "site", "item", "period"]


def keyed(rows: pl.DataFrame, kind: Kind, period: str, **key: str) -> pl.DataFrame:
    """The rows by KEY. `site` is where the goods end up; parts of the key that are not given are NONE."""
    parts = {name: pl.lit(NONE) for name in KEY} | {name: pl.col(source) for name, source in key.items()}
    parts |= {"kind": pl.lit(int(kind)), "item": pl.col("item"), "period": pl.col(period)}
    return rows.select("quantity", **{name: part.cast(pl.Int32) for name, part in parts.items()})


def decided(inputs: Inputs, tables: Tables) -> pl.DataFrame:
    """The plan's shipments and supply by KEY."""
    lanes = inputs.lanes.select(*LANE, "lane")
    shipped = inputs.code(tables["shipments"]).join(lanes, on=LANE, how="left")
    made = inputs.code(RESULTS["production"].conform(tables["production"]))
    made = made.join(inputs.processes, on=PROCESS, how="left", nulls_equal=True)
    return pl.concat(
        [
            keyed(shipped, Kind.SHIP, "depart_date", link="lane", origin="origin", site="destination"),
            keyed(made, Kind.MAKE, "date", link="link", site="site"),
        ]
    )


def matched(nodes: Nodes, arcs: Arcs, entries: pl.DataFrame) -> pl.DataFrame:
    """The entries summed by KEY, each with its `arcs`: several where there are price breaks, and null if none."""
    arc = arcs.where(Kind.SHIP, Kind.MAKE, Kind.DELIVER, Kind.PICKUP, Kind.CARRY, Kind.DROP)
    tail = arcs.tail[arc]
    head = arcs.head[arc]
    key = arcs.kind[arc], arcs.link[arc], nodes.site[tail], nodes.site[head], nodes.item[head], arcs.period[arc]
    known = pl.DataFrame(dict(zip(KEY, key, strict=True))).cast(pl.Int32).with_columns(arcs=arc)
    totals = entries.group_by(KEY).agg(pl.col("quantity").sum())
    known = known.join(totals, on=KEY, how="semi").group_by(KEY).agg(pl.col("arcs").sort())
    return totals.join(known, on=KEY, how="left").sort(KEY)


def entries_of(found: pl.DataFrame) -> tuple[Array, Array]:
    """For rows that were matched, pairs of a row's number and one of its arcs."""
    pairs = found.select("arcs").with_row_index().drop_nulls().explode("arcs")
    return pairs["index"].to_numpy().astype(np.int64), pairs["arcs"].to_numpy()
