"""Every unit of demand ends in exactly one of the four ways, and in one that its policy allows."""

import numpy as np
import polars as pl

from ...frames.grid import Grid
from ...frames.rows import CELL
from ...frames.tolerance import exceeds
from ..books.books import Books
from ..facts import Facts
from ..fulfilment import with_service_terms

_DUE = ["site", "item", "due_date"]


def check_fulfilment(books: Books, fulfilment: pl.DataFrame) -> dict[int, float]:
    """Returns the short quantity of each priority that has any."""
    facts = books.facts
    status = pl.col("status")
    quantity = pl.col("quantity")
    _check_totals(books, fulfilment)
    rows = with_service_terms(facts, fulfilment)
    _check_statuses(books, rows)
    served = rows.filter(status == "served")
    books.require_whole_units(served.select(fulfilment.columns), "fulfilment", "served_date")
    books.post("served", served, date="served_date")
    books.charge(served, "site", "served_date", revenue=-quantity * pl.col("price"))
    first_period = pl.col("due_date").clip(0)
    books.charge(rows.filter(status == "lost"), "site", first_period, lost_sales=quantity * pl.col("lost_sale_cost"))
    if facts.has("policies", "backlog_cost"):
        waiting = rows.filter((status == "open") | (pl.col("served_date") > first_period))
        books.post("owed", waiting, date=first_period)
        books.post("owed", waiting, date="served_date", sign=-1)
    short = rows.filter(status == "short").group_by("priority").agg(quantity.sum())
    return dict(sorted(short.filter(quantity > 0).iter_rows()))


def unfairness(facts: Facts, fulfilment: pl.DataFrame) -> float:
    """What `fair_share` makes least: the largest fraction that a site goes short, summed over items and priorities."""
    if not facts.settings.fair_share:
        return 0.0
    quantity = pl.col("quantity")
    rows = with_service_terms(facts, fulfilment.filter(quantity > 0))
    fraction = quantity.filter(pl.col("status") == "short").sum() / quantity.sum()
    by_site = rows.group_by("item", "priority", "site").agg(fraction=fraction)
    return float(by_site.group_by("item", "priority").agg(pl.col("fraction").max())["fraction"].sum())


def _check_totals(books: Books, fulfilment: pl.DataFrame) -> None:
    facts = books.facts
    backlog, told = (
        rows.select("site", "item", "quantity", date="due_date") for rows in (facts["backlog"], fulfilment)
    )
    current = [rows.filter(facts.within("date")) for rows in (facts["demand"], facts["forecast"], backlog, told)]
    grid = Grid(facts, current)
    ordered, forecast, owed, accounted = map(grid.add_up, current)
    totals = grid.frame(demand=np.maximum(ordered, forecast) + owed, quantity=accounted)
    overdue = pl.concat([backlog.rename({"quantity": "demand"}), told.filter(pl.col("date") < 0)], how="diagonal")
    overdue = overdue.filter(pl.col("date") < 0).group_by(CELL).agg(pl.col("demand", "quantity").sum())
    noise = books.noise.of_item
    differs = exceeds("demand", "quantity", noise) | exceeds("quantity", "demand", noise)
    books.forbid(pl.concat([totals, overdue]), totals.columns, {"fulfilment: does not add up to the demand": differs})


def _check_statuses(books: Books, rows: pl.DataFrame) -> None:
    status = pl.col("status")
    served_date = pl.col("served_date")
    served = status == "served"
    may_be_lost = pl.col("lost_sale_cost").is_not_null()
    may_wait = (pl.col("last_chance") >= books.facts.horizon) & (not books.facts.settings.clear_backlog)
    fitting = pl.when(may_be_lost).then(status == "lost").when(may_wait).then(status == "open")
    rules = {
        "fulfilment: served_date does not go with the status": served != served_date.is_not_null(),
        "fulfilment: served early": served_date < pl.col("due_date"),
        "fulfilment: served too late": served_date > pl.col("last_chance"),
        "fulfilment: wrong status": ~served & ~fitting.otherwise(status == "short"),
    }
    books.forbid(rows, [*_DUE, "served_date", "status"], rules)
