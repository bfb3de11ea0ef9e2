"""The order list."""

from typing import Literal

import polars as pl

from ..warehouse.connection import among, literal
from .desk import Desk
from .listing import Filters, Json, Listing, Paging, Question

_ORDERS = """
SELECT
    order_id, status, kind, origin, destination, via, item, start_date AS date, quantity, unit, arrive_date, value,
    problem, decided_by, order_id IN (SELECT order_id FROM decisions WHERE action = 'export') AS was_exported
FROM orders WHERE run_id = $1 AND {tests}
"""
_TOTALS = """
SELECT
    coalesce(sum(value) FILTER (status <> 'cancelled'), 0) AS value,
    count(*) FILTER (status = 'proposed') AS proposed,
    coalesce(sum(value) FILTER (status = 'proposed'), 0) AS proposed_value,
    (SELECT count(*) FROM orders WHERE run_id = $1 AND status = 'approved') AS to_export,
    (SELECT count(*) FROM orders WHERE run_id = $1 AND pending) AS pending
FROM ({rows})
"""


class OrderFilters(Filters):
    kind: Literal["buy", "make", "ship", "tour", "contract"] | None = None
    status: Literal["proposed", "approved", "exported", "cancelled", "at risk"] | None = None
    due: bool = False


class OrderPaging(OrderFilters, Paging):
    pass


class Ticked(Question):
    order_ids: list[str]
    filters: OrderFilters


def order_listing(filters: OrderFilters) -> Listing:
    tests = ["due" if filters.due else "true"]
    if filters.kind:
        tests.append(f"kind = {literal(filters.kind)}")
    if filters.status:
        tests.append("problem IS NOT NULL" if filters.status == "at risk" else f"status = {literal(filters.status)}")
    sql = _ORDERS.format(tests=" AND ".join(tests))
    return Listing(
        sql, "date, kind, origin, destination, item, order_id", ("origin", "destination"), ("item", "order_id")
    )


def page(desk: Desk, paging: OrderPaging) -> Json:
    """A page of orders, with the `totals` of all pages, and the `run_id` and `revision` that a decision must name."""
    run = desk.plan(paging.network)
    run_id = run["run_id"]
    # Read first, so that a decision that comes between makes the page stale, and never the reverse.
    seen = {"run_id": run_id, "revision": desk.warehouse.revision(run["network"])}
    listing = order_listing(paging)
    totals = desk.warehouse.query(_TOTALS.format(rows=listing.narrowed(paging)), [run_id]).row(0, named=True)
    return listing.page(desk.warehouse, run_id, paging) | {"totals": totals} | seen


def ticked(desk: Desk, asked: Ticked) -> Json:
    """These orders as they stand now, each with whether it `is_shown` by the filters. One that has gone has no row."""
    is_asked = among("order_id", asked.order_ids)
    shown = order_listing(asked.filters).narrowed(asked.filters)
    sql = f"""
        SELECT *, order_id IN (SELECT order_id FROM ({shown})) AS is_shown FROM ({_ORDERS.format(tests=is_asked)})
    """
    return {"rows": desk.warehouse.query(sql, [desk.run_id(asked.network)]).to_dicts()}


def at_risk(desk: Desk, run_id: str) -> pl.DataFrame:
    """The orders that have a problem."""
    return desk.warehouse.query(f"{AT_RISK.sql} ORDER BY {AT_RISK.order}", [run_id])


AT_RISK = order_listing(OrderFilters(status="at risk"))
