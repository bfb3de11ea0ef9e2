"""How a plan differs from the one before it."""

import polars as pl

from ...schemas.dataset import Dataset
from ..result import Plan, Previous, Tables

_KEY = ["kind", "origin", "destination", "mode", "item", "date"]
CHANGES = pl.Schema(
    dict.fromkeys(("kind", "change", "origin", "destination", "mode", "item"), pl.String)
    | {"date": pl.Date}
    | dict.fromkeys(("previous_quantity", "quantity", "difference"), pl.Float64)
)


def plan_changes(dataset: Dataset, previous: Previous | None, plan: Plan) -> pl.DataFrame:
    """What is new, cancelled or changed, over the periods that both plans cover."""
    if previous is None:
        return pl.DataFrame(schema=CHANGES)
    timeline = dataset.timeline
    before = pl.col("previous_quantity")
    now = pl.col("quantity")
    old = _orders(previous.tables).rename({"quantity": "previous_quantity"})
    rows = pl.concat([old, _orders(plan.tables)], how="diagonal")
    end = min(previous.until, timeline.day(timeline.horizon))
    rows = rows.filter(pl.col("date").is_between(timeline.day(0), end, closed="left"))
    rows = rows.group_by(_KEY).agg(before.sum(), now.sum()).with_columns(difference=now - before)
    rows = rows.filter(pl.col("difference").abs() > 1e-4 + 1e-7 * before)
    change = pl.when(before == 0).then(pl.lit("new")).when(now == 0).then(pl.lit("cancelled"))
    return (
        rows.with_columns(change=change.otherwise(pl.lit("changed"))).sort("date", *_KEY[:-1]).select(CHANGES.names())
    )


def churn(changes: pl.DataFrame, tables: Tables) -> dict[str, float]:
    """The units changed, and their share of all that either plan orders: 0 if the same, 1 if nothing is."""
    changed = float(changes["difference"].abs().sum())
    either = float(_orders(tables)["quantity"].sum()) - float(changes["difference"].clip(upper_bound=0).sum())
    return {"changed_quantity": changed, "churn": changed / either if changed else 0.0}


def _orders(tables: Tables) -> pl.DataFrame:
    """All that a plan asks anyone to do. A process or a contract stands in for the mode.

    Which tour makes a delivery, and from which batch, is not part of the order.
    """
    goods = ("item", "quantity")
    kinds = {
        "shipment": tables["shipments"].select(*goods, "origin", "destination", "mode", date="depart_date"),
        "production": tables["production"].select(*goods, "date", destination="site", mode="process"),
        "tour": tables["tours"].select(*goods, "date", origin="depot", destination="site"),
        "contract": tables["contract_moves"].select(
            *goods, "origin", "destination", mode="contract", date="pickup_date"
        ),
    }
    rows = pl.concat((rows.with_columns(kind=pl.lit(kind)) for kind, rows in kinds.items()), how="diagonal")
    return rows.filter(pl.col("quantity") > 0)
