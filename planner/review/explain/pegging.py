"""Served demand traced back to where its goods entered the plan.

Goods leave a site in the order in which they came. Lay everything that comes to a site end to end on a line, and
everything that leaves it on the same line: what lies side by side is the same goods. Following a stretch of served
demand back is then a matter of cutting it where the arrivals change, once for each leg of its journey.
Goods with a shelf life have a line for each expiry date, at whose end lies what is written off.
"""

import numpy as np
import polars as pl

from ...case.recipes import components_used
from ...frames.rows import CELL, total
from ...frames.tolerance import or_zero, positive
from ...search.runtime.deadline import NEVER, Deadline
from .residual.steps import among
from .residual.usage import Usage
from .tables import EXPLANATIONS

_ROWS_A_BATCH = 150_000
_MOST_LEGS = 200  # goods that circle within one period could otherwise be followed for a very long time
_LINE = ["site", "item", "expiry_date"]


def pegging(usage: Usage, deadline: Deadline = NEVER, item: str | None = None) -> tuple[pl.DataFrame, int]:
    """The table, for one item or for all, and the number of items that the deadline left out of it."""
    served = usage["fulfilment"].filter(positive(), status="served")
    counts = (served if item is None else served.filter(item=item)).group_by("item").len().sort("item")
    batches = counts.with_columns(batch=pl.col("len").cum_sum() // _ROWS_A_BATCH).partition_by("batch")
    parts = [EXPLANATIONS["pegging"].empty()]
    left_out = counts.height
    for batch in batches:
        if deadline.passed:
            break
        parts.append(_trace(usage, among(batch), pl.col("purpose") == "served"))
        left_out -= batch.height
    return pl.concat(parts), left_out


def component_pegging(usage: Usage, site: str, item: str) -> pl.DataFrame:
    """Rows like those of `pegging` for what the site uses of a component, which is due and served when it is used."""
    return _trace(usage, pl.col("item") == item, (pl.col("purpose") == "used") & (pl.col("site") == site))


def _trace(usage: Usage, chosen: pl.Expr, followed: pl.Expr) -> pl.DataFrame:
    """Follow back these departures of the `chosen` items."""
    moves = usage.moves(chosen).with_row_index("move")
    arrivals = _arrivals(usage, moves, chosen)
    departures = _departures(usage, moves, chosen, arrivals)
    left_at = departures.drop_nulls("move").select("move", left_at="start")
    arrivals = arrivals.join(left_at, on="move", how="left", maintain_order="left")
    pieces = departures.filter(followed).select(
        *_LINE, "due_date", "start", "quantity", served_date="date", legs=pl.lit("")
    )
    traced = []
    while pieces.height and len(traced) < _MOST_LEGS:
        pieces = _cut(pieces, arrivals)
        traced.append(pieces.drop_nulls("source"))
        pieces = pieces.filter(pl.col("source").is_null()).select(
            *_LINE,
            "due_date",
            "served_date",
            "quantity",
            start=pl.col("left_at") + pl.col("start") - pl.col("came_at"),
            legs=pl.format(" > {} ({}){}", pl.col("source_site").cast(pl.String), "mode", "legs"),
        )
    return _summed(usage, traced)


def _arrivals(usage: Usage, moves: pl.DataFrame, chosen: pl.Expr) -> pl.DataFrame:
    """Everything that comes to each site, in order, with the place on the line where it begins (`came_at`)."""
    moved = moves.select("item", "expiry_date", "quantity", "move", "mode", site="destination", date="arrive")
    rows = pl.concat([usage.entries.filter(chosen), moved], how="diagonal").sort(*_LINE, "date", maintain_order=True)
    return rows.with_columns(came_at=pl.col("quantity").cum_sum() - pl.col("quantity"))


def _departures(usage: Usage, moves: pl.DataFrame, chosen: pl.Expr, arrivals: pl.DataFrame) -> pl.DataFrame:
    """Everything that leaves each site or is used there, with its `start` on the line of the site's arrivals."""
    served = usage["fulfilment"].filter(chosen, positive(), status="served").sort("due_date")
    served = served.select(*_LINE, "due_date", "quantity", date="served_date", purpose=pl.lit("served"))
    moved = moves.select("item", "expiry_date", "quantity", "move", site="origin", date="depart")
    used = _used(usage, chosen, arrivals, [served, moved]).with_columns(due_date="date", purpose=pl.lit("used"))
    rows = pl.concat([served, used, moved], how="diagonal").sort(*_LINE, "date", maintain_order=True)
    lines = arrivals.group_by(_LINE).agg(pl.col("came_at").min())
    rows = rows.join(lines, on=_LINE, nulls_equal=True, maintain_order="left")
    return rows.with_columns(start=pl.col("came_at") + pl.col("quantity").cum_sum().over(_LINE) - pl.col("quantity"))


def _used(usage: Usage, chosen: pl.Expr, arrivals: pl.DataFrame, leaving: list[pl.DataFrame]) -> pl.DataFrame:
    """What recipes use, by line and period. No table says from which batch, but each batch's balance does."""
    used = total(components_used(usage.case, usage["production"]).filter(chosen, positive()), CELL)
    perishable = among(usage.case.shelf_lives)
    keeping = used.filter(~perishable).with_columns(expiry_date=pl.lit(None, pl.Int64))
    if keeping.height == used.height:
        return keeping
    quantity = pl.col("quantity")
    closing = usage["batches"].filter(chosen)
    gains = [arrivals, closing.with_columns(pl.col("date") + 1)]
    losses = [rows.with_columns(-quantity) for rows in (closing, *leaving)]
    entries = pl.concat(rows.select(*_LINE, "date", "quantity") for rows in (*gains, *losses))
    # In a batch's last period its balance holds the waste too, so it gets whatever the fresher ones do not explain.
    fresher = total(entries.filter(pl.col("date") < pl.col("expiry_date")), [*_LINE, "date"])
    fresher = fresher.join(used, on=CELL, how="semi")
    explained = total(fresher, CELL).rename({"quantity": "explained"})
    expiring = used.filter(perishable).join(explained, on=CELL, how="left")
    expiring = expiring.select(*CELL, quantity - or_zero("explained"), expiry_date="date")
    return pl.concat([keeping, fresher, expiring], how="diagonal").filter(positive())


def _cut(pieces: pl.DataFrame, arrivals: pl.DataFrame) -> pl.DataFrame:
    """Split each piece where one arrival ends and the next begins, and put its arrival beside each part."""
    pieces = pieces.drop_nulls("start")
    begins = arrivals["came_at"].to_numpy()
    ends = begins + arrivals["quantity"].to_numpy()
    start = pieces["start"].to_numpy()
    end = start + pieces["quantity"].to_numpy()
    first = (begins.searchsorted(start, side="right") - 1).clip(0)
    count = (begins.searchsorted(end) - first).clip(0)
    piece = np.repeat(np.arange(len(start)), count)
    arrival = first[piece] + np.arange(len(piece)) - np.repeat(count.cumsum() - count, count)
    low = np.maximum(start[piece], begins[arrival])
    high = np.minimum(end[piece], ends[arrival])
    found = arrivals[arrival].select(
        "source", "process", "mode", "came_at", "left_at", source_site="site", source_date="date"
    )
    overlaps = pieces[piece].hstack(found).with_columns(start=low, quantity=high - low)
    # Running totals differ in their last digits.
    return overlaps.filter(pl.col("quantity") > 1e-9 * pl.col("start").abs())


def _summed(usage: Usage, traced: list[pl.DataFrame]) -> pl.DataFrame:
    table = EXPLANATIONS["pegging"]
    if not traced:
        return table.empty()
    order = ["site", "item", "due_date", "served_date", "source_date"]
    keys = [*order, "source", "source_site", "process", "expiry_date", "legs"]
    rows = pl.concat(traced, how="diagonal").group_by(keys).agg(pl.col("quantity").sum().round(6)).sort(order)
    return table.conform(usage.case.decode(rows).with_columns(route=pl.col("source_site") + pl.col("legs")))
