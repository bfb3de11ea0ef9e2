"""The planner's decisions. Each is refused if the plan or its orders have moved since the planner saw them."""

import datetime
from collections.abc import Iterator
from contextlib import contextmanager

from pydantic import Field

from ..schemas.problems import counted, listed
from ..schemas.timeline import Timeline
from ..tasks.handover import export_orders, told
from ..warehouse.history.runs import settings_of
from ..warehouse.orders.book import OrderBook
from ..warehouse.orders.changes import Edit
from ..warehouse.orders.seen import require_unmoved
from .desk import Desk
from .listing import Json, Question
from .orders import OrderFilters, order_listing

_MOST_NAMED = 5
_TO_EXPORT = """
SELECT
    order_id, value, problem, start_date < $2 AS is_past,
    order_id NOT IN (SELECT order_id FROM ({shown})) AS is_hidden
FROM orders WHERE run_id = $1 AND status = 'approved' ORDER BY start_date, order_id
"""


class Seen(Question):
    """The `run_id` and `revision` that came with the orders on show. Without a revision, only the plan is checked."""

    run_id: str
    revision: int | None = None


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
        cancelled = book.cancel(chosen.ids)
        exported = book.ever_exported(cancelled["order_id"])
    done = _done("Cancelled", len(chosen.orders))
    if not exported:
        return done
    warning = f"The ERP still has {listed(exported)}, and is not told. Cancel there too."
    return {"message": f"{done['message']} {warning}", "is_warning": True}


def reopen(desk: Desk, chosen: Chosen) -> Json:
    with _book(desk, chosen) as book:
        book.reopen(chosen.ids)
    return _done("Reopened", len(chosen.orders))


def export_preview(desk: Desk, matching: Matching) -> Json:
    """What an export would hand over: how many the filters hide, which are past their start, and which are flagged."""
    run = desk.plan(matching.network)
    timeline = Timeline.of_run(run)
    now = timeline.index(settings_of(run).today())
    sql = _TO_EXPORT.format(shown=order_listing(matching.filters).narrowed(matching.filters))
    with _book(desk, matching):
        orders = desk.warehouse.query(sql, [matching.run_id, timeline.day(max(now, 0))])
    past = orders.filter("is_past")
    flagged = orders.drop_nulls("problem")
    return {
        "count": orders.height,
        "value": orders["value"].sum(),
        "hidden": orders["is_hidden"].sum(),
        "past": {"count": past.height, "ids": past["order_id"].head(_MOST_NAMED).to_list()},
        "flagged": {"count": flagged.height, "rows": flagged["order_id", "problem"].head(_MOST_NAMED).to_dicts()},
    }


def export(desk: Desk, seen: Seen) -> Json:
    with _book(desk, seen) as book:
        batches = export_orders(book, out=desk.export_folder(seen.network))
    lines = [told(batch).removesuffix(".") + "." for batch in batches]
    message = "\n".join(lines) or "No approved order is waiting to be exported."
    return {"message": message, "is_warning": any(batch.was_there for batch in batches)}


@contextmanager
def _book(desk: Desk, seen: Seen) -> Iterator[OrderBook]:
    """Raises StaleError. The book checks again as it writes, since a command may come between."""
    with desk.deciding:
        revision = desk.warehouse.revision(seen.network) if seen.revision is None else seen.revision
        book = OrderBook(desk.warehouse.path, seen.network, seen=(seen.run_id, revision))
        with book.reading() as db:
            require_unmoved(db, book.network, book.seen)
        yield book


def _done(verb: str, count: int) -> Json:
    return {"message": f"{verb} {counted(count, 'order')}."}
