"""The order list, and the planner's decisions on it."""

import datetime
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal

from pydantic import Field

from ..schemas.problems import counted
from ..tasks.handover import export_orders, file_of
from ..warehouse.connection import literal
from ..warehouse.orders.book import OrderBook
from ..warehouse.orders.changes import Edit
from .desk import ConflictError, Desk
from .listing import Filters, Json, Listing, Paging, Question

_ORDERS = """
SELECT
    order_id, status, kind, origin, destination, via, item, start_date AS date, quantity, unit, arrive_date, value,
    problem, decided_by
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


class Seen(Question):
    """`run_id` is the plan that the planner was looking at."""

    run_id: str


class Choice(Question):
    order_id: str
    quantity: float | None = None
    date: datetime.date | None = None


class Chosen(Seen):
    orders: list[Choice] = Field(min_length=1)

    @property
    def ids(self) -> list[str]:
        return [order.order_id for order in self.orders]


class Matching(Seen):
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
    """A page of orders, with the `totals` of all pages."""
    run_id = desk.run_id
    listing = order_listing(paging)
    totals = desk.warehouse.query(_TOTALS.format(rows=listing.narrowed(paging)), [run_id]).row(0, named=True)
    return listing.page(desk.warehouse, run_id, paging) | {"totals": totals}


def approve(desk: Desk, chosen: Chosen) -> Json:
    with _book(desk, chosen) as book:
        book.approve_each({order.order_id: Edit(order.quantity, order.date) for order in chosen.orders})
    return _done("Approved", len(chosen.orders))


def approve_all(desk: Desk, matching: Matching) -> Json:
    """Approve every proposed order that passes the filters."""
    rows = order_listing(matching.filters).narrowed(matching.filters)
    with _book(desk, matching) as book:
        proposed = desk.warehouse.query(f"SELECT order_id FROM ({rows}) WHERE status = 'proposed'", [matching.run_id])
        if proposed.height:
            book.approve(proposed["order_id"].to_list())
    return _done("Approved", proposed.height)


def cancel(desk: Desk, chosen: Chosen) -> Json:
    with _book(desk, chosen) as book:
        book.cancel(chosen.ids)
    return _done("Cancelled", len(chosen.orders))


def reopen(desk: Desk, chosen: Chosen) -> Json:
    with _book(desk, chosen) as book:
        book.reopen(chosen.ids)
    return _done("Reopened", len(chosen.orders))


def export(desk: Desk, seen: Seen) -> Json:
    with _book(desk, seen) as book:
        batches = export_orders(book, out=desk.export_folder())
    lines = [
        f"Exported {counted(batch.orders.height, 'order')} to {file_of(batch) or batch.target}." for batch in batches
    ]
    return {"message": "\n".join(lines) or "No approved order is waiting to be exported."}


@contextmanager
def _book(desk: Desk, seen: Seen) -> Iterator[OrderBook]:
    """An order keeps its id in a newer plan, but perhaps not the quantity that the planner saw."""
    with desk.deciding:
        if desk.run_id != seen.run_id:
            raise ConflictError("A newer plan has been published, so nothing was changed. Look at its orders first.")
        yield OrderBook(desk.warehouse.path)


def _done(verb: str, count: int) -> Json:
    return {"message": f"{verb} {counted(count, 'order')}."}
