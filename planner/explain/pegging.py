"""Served demand traced back to where its goods entered the plan.

Goods leave a site in the order in which they came. Lay everything that comes to a site end to end on a line, and
everything that leaves it on the same line: what lies side by side is the same goods. Following a stretch of served
demand back is then a matter of cutting it where the arrivals change, once for each leg of its journey.
"""

import numpy as np
import polars as pl

from ..audit.tolerance import positive
from ..runtime.deadline import Deadline
from .residual.usage import Usage
from .tables import EXPLANATIONS

_ROWS_A_BATCH = 150_000
_MOST_LEGS = 200  # goods that circle within one period could otherwise be followed for a very long time
_POINT = ["site", "item"]


def pegging(usage: Usage, deadline: Deadline | None, item: str | None = None) -> tuple[pl.DataFrame, int]:
    """The table, and the number of items that the deadline left out of it."""
    served = usage["fulfilment"].filter(positive(), status="served")
    counts = (served if item is None else served.filter(item=item)).group_by("item").len().sort("item")
    batches = counts.with_columns(batch=pl.col("len").cum_sum() // _ROWS_A_BATCH).partition_by("batch")
    parts, left_out = [EXPLANATIONS["pegging"].empty()], counts.height
    for batch in batches:
        if deadline is not None and deadline.passed:
            break
        parts.append(_trace(usage, served, pl.col("item").is_in(batch["item"].implode())))
        left_out -= batch.height
    return pl.concat(parts), left_out


def _trace(usage: Usage, served: pl.DataFrame, chosen: pl.Expr) -> pl.DataFrame:
    moves, served = _moves(usage, chosen), served.filter(chosen)
    arrivals = _arrivals(usage, moves, chosen)
    departures = _departures(usage, moves, served, chosen, arrivals)
    left_at = departures.drop_nulls("move").select("move", left_at="start")
    arrivals = arrivals.join(left_at, on="move", how="left", maintain_order="left")
    pieces = departures.drop_nulls("due_date").select(
        *_POINT, "due_date", "start", "quantity", served_date="date", legs=pl.lit("")
    )
    traced = []
    while pieces.height and len(traced) < _MOST_LEGS:
        pieces = _cut(pieces, arrivals)
        traced.append(pieces.drop_nulls("source"))
        pieces = pieces.filter(pl.col("source").is_null()).select(
            *_POINT,
            "due_date",
            "served_date",
            "quantity",
            start=pl.col("left_at") + pl.col("start") - pl.col("came_at"),
            legs=pl.format(" > {} ({}){}", pl.col("source_site").cast(pl.String), "by", "legs"),
        )
    return _summed(usage, traced)


def _moves(usage: Usage, chosen: pl.Expr) -> pl.DataFrame:
    parts = [
        usage["shipments"].filter(chosen).with_columns(by="mode"),
        usage["tours"]
        .filter(chosen)
        .with_columns(origin="depot", destination="site", depart_date="date", arrive_date="date", by="vehicle"),
        usage["contract_moves"]
        .filter(chosen)
        .with_columns(depart_date="pickup_date", arrive_date="delivery_date", by="contract"),
    ]
    columns = ["origin", "destination", "item", "depart_date", "arrive_date", "by", "quantity"]
    return pl.concat(rows.select(columns) for rows in parts).filter(pl.col("quantity") > 0).with_row_index("move")


def _arrivals(usage: Usage, moves: pl.DataFrame, chosen: pl.Expr) -> pl.DataFrame:
    """Everything that comes to each site, in order, with the place on the line where it begins (`came_at`)."""
    case = usage.case
    sources = {
        "stock": case["stock"].with_columns(date=pl.lit(0, pl.Int64)),
        "in_transit": case["in_transit"].with_columns(site="destination", date=pl.col("arrive_date").clip(0)),
        "supply": usage["production"].with_columns(date="ready_date"),
    }
    parts = [
        rows.filter(chosen).select(*_POINT, "date", "quantity", source=pl.lit(name)) for name, rows in sources.items()
    ]
    parts.append(moves.select("item", "quantity", "move", "by", site="destination", date="arrive_date"))
    rows = pl.concat(parts, how="diagonal").filter(pl.col("quantity") > 0).sort(*_POINT, "date", maintain_order=True)
    return rows.with_columns(came_at=pl.col("quantity").cum_sum() - pl.col("quantity"))


def _departures(
    usage: Usage, moves: pl.DataFrame, served: pl.DataFrame, chosen: pl.Expr, arrivals: pl.DataFrame
) -> pl.DataFrame:
    """Everything that leaves each site or is used there, with its `start` on the line of the site's arrivals."""
    used = usage["production"].join(usage.case["recipes"], on="item", suffix="_each")
    used = used.select("site", "date", item="component", quantity=pl.col("quantity") * pl.col("quantity_each"))
    parts = [
        served.sort("due_date").select(*_POINT, "due_date", "quantity", date="served_date"),
        used.filter(chosen),
        moves.select("item", "quantity", "move", site="origin", date="depart_date"),
    ]
    rows = pl.concat(parts, how="diagonal").sort(*_POINT, "date", maintain_order=True)
    rows = rows.join(arrivals.group_by(_POINT).agg(pl.col("came_at").min()), on=_POINT, maintain_order="left")
    return rows.with_columns(start=pl.col("came_at") + pl.col("quantity").cum_sum().over(_POINT) - pl.col("quantity"))


def _cut(pieces: pl.DataFrame, arrivals: pl.DataFrame) -> pl.DataFrame:
    """Split each piece where one arrival ends and the next begins, and put its arrival beside each part."""
    pieces = pieces.drop_nulls("start")
    begins, start = arrivals["came_at"].to_numpy(), pieces["start"].to_numpy()
    ends, end = begins + arrivals["quantity"].to_numpy(), start + pieces["quantity"].to_numpy()
    first = (begins.searchsorted(start, side="right") - 1).clip(0)
    count = (begins.searchsorted(end) - first).clip(0)
    piece = np.repeat(np.arange(len(start)), count)
    arrival = first[piece] + np.arange(len(piece)) - np.repeat(count.cumsum() - count, count)
    low, high = np.maximum(start[piece], begins[arrival]), np.minimum(end[piece], ends[arrival])
    found = arrivals[arrival].select("source", "by", "came_at", "left_at", source_site="site", source_date="date")
    overlaps = pieces[piece].hstack(found).with_columns(start=low, quantity=high - low)
    # Running totals differ in their last digits.
    return overlaps.filter(pl.col("quantity") > 1e-9 * pl.col("start").abs())


def _summed(usage: Usage, traced: list[pl.DataFrame]) -> pl.DataFrame:
    table = EXPLANATIONS["pegging"]
    if not traced:
        return table.empty()
    keys = [*_POINT, "due_date", "served_date", "source_date", "source", "source_site", "legs"]
    rows = pl.concat(traced, how="diagonal").group_by(keys).agg(pl.col("quantity").sum().round(6)).sort(keys[:5])
    return table.conform(usage.case.decode(rows).with_columns(route=pl.col("source_site") + pl.col("legs")))
