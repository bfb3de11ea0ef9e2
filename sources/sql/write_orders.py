"""Writes batches of approved orders to PostgreSQL, and tells which it has had.

The receiver may delete from lanewise_orders what it has read, so lanewise_order_batches keeps a receipt of each batch.
Throughout, `receipt` has the columns of an order that are kept there. Each function raises as `write_back` does.
"""

from contextlib import suppress
from typing import Any

import polars as pl

from .write_back import append_rows, columns_of, make_room, transaction

_ORDERS = "lanewise_orders"
_BATCHES = "lanewise_order_batches"
_NOT_WRITTEN = "the orders could not be written"
_NOT_READ = "the orders that were written before could not be read"


def rehearse(url_reference: str, batch: str, orders: pl.DataFrame, receipt: pl.Schema) -> None:
    """Fails if `write` would. It leaves only the table of batches, so that a batch missing from it was not written."""
    with transaction(url_reference, _NOT_WRITTEN) as cursor:
        _keep_batches(cursor)
        with cursor.connection.transaction(force_rollback=True):
            _write(cursor, batch, orders, receipt)
            cursor.execute("set constraints all immediate")  # Deferred ones are otherwise checked only at a commit.


def write(url_reference: str, batch: str, orders: pl.DataFrame, receipt: pl.Schema) -> None:
    """Adds the orders of a rehearsed batch to lanewise_orders, unless it has been written before."""
    with transaction(url_reference, _NOT_WRITTEN) as cursor:
        _write(cursor, batch, orders, receipt)


def is_written(url_reference: str, batch: str) -> bool | None:
    """None if the table of batches has gone, as it has from a database that was made anew."""
    with transaction(url_reference, _NOT_READ) as cursor:
        if not columns_of(cursor, _BATCHES):
            return None
        return bool(cursor.execute(f"select 1 from {_BATCHES} where batch = %s", (batch,)).fetchall())


def written_orders(url_reference: str, ids: list[str], receipt: pl.Schema) -> pl.DataFrame:
    """Those of these orders that are in lanewise_orders or on a receipt, as far as the user may read either."""
    kinds = {pl.Date: "date", pl.Float64: "double precision"}
    typed = {name: kinds.get(dtype.base_type(), "text") for name, dtype in receipt.items()}
    declared = ", ".join(f"{name} {kind}" for name, kind in typed.items())
    cells = ", ".join(f"sent.{name}::{kind}" for name, kind in typed.items())
    rows = []
    with transaction(url_reference, _NOT_READ) as cursor:
        sources = []
        if _may_read(cursor, _ORDERS, set(receipt)):
            sources.append(f"{_ORDERS} as sent")
        if _may_read(cursor, _BATCHES, {"orders"}):
            sources.append(f"{_BATCHES}, json_to_recordset(orders) as sent({declared})")
        for source in sources:
            rows += cursor.execute(f"select {cells} from {source} where sent.order_id = any(%s)", (ids,)).fetchall()
    return pl.DataFrame(rows, receipt, orient="row")


def _keep_batches(cursor: Any) -> None:
    from psycopg.errors import InsufficientPrivilege

    present = columns_of(cursor, _BATCHES)
    if not present:
        cursor.execute(
            f"create table {_BATCHES} (batch text primary key, written_at timestamptz not null, orders json)"
        )
    elif "orders" not in present:
        # A user who does not own the table can still export, without receipts.
        with suppress(InsufficientPrivilege), cursor.connection.transaction():
            cursor.execute(f"alter table {_BATCHES} add column orders json")


def _write(cursor: Any, batch: str, orders: pl.DataFrame, receipt: pl.Schema) -> None:
    cells = {"batch": batch}
    if "orders" in columns_of(cursor, _BATCHES):
        cells["orders"] = orders.select(receipt.names()).write_json()
    names = ", ".join(cells)
    values = ", ".join(f"%({name})s" for name in cells)
    claim = f"insert into {_BATCHES} ({names}, written_at) values ({values}, clock_timestamp()) on conflict do nothing"
    if cursor.execute(claim, cells).rowcount:
        make_room(cursor, _ORDERS, orders, indexed_by="order_id")
        append_rows(cursor, _ORDERS, orders)


def _may_read(cursor: Any, table: str, columns: set[str]) -> bool:
    if not columns <= columns_of(cursor, table):
        return False
    return cursor.execute("select has_table_privilege(%s, 'select')", (table,)).fetchone()[0]
