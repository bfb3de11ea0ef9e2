"""One read-only transaction on a database, whose rows are fetched a batch at a time."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import date
from typing import TYPE_CHECKING, Any, Protocol

from ..cells.grid import Grid, check_size, from_columns
from ..errors import Unreadable
from .drivers import DRIVERS

if TYPE_CHECKING:
    from sqlalchemy import URL, Connection

BATCH_ROWS = 10_000

# Literals and comments are matched first, so that an :as_of inside one is left alone.
_AS_OF = re.compile(r"""'(?:[^']|'')*'|"[^"]*"|--[^\n]*|/\*.*?\*/|(?<![:\w])(:as_of)\b""", re.DOTALL)

# The locks name all that a query has read, through views and partitions too. pg_class shows each as of the snapshot,
# and the two functions show it as it is now. Lower numbers than 16384 are PostgreSQL's own tables.
_REPLACED_SINCE_SNAPSHOT = """
    select count(*)
    from pg_locks as held left join pg_class as seen on seen.oid = held.relation
    where held.pid = pg_backend_pid() and held.locktype = 'relation' and held.relation >= 16384 and (
        seen.oid is null
        or seen.relfilenode <> pg_relation_filenode(seen.oid)
        or seen.relname::text <> (pg_identify_object_as_address('pg_class'::regclass, seen.oid, 0)).object_names[2]
    )
"""


class Reloaded(Exception):
    """A table was replaced after the transaction began, so what was read of it means nothing."""


class Transaction(Protocol):
    def read(self, sql: str, as_of: date | None) -> Grid: ...

    def close(self) -> None: ...


def begin(url: "URL") -> Transaction:
    kind = url.get_backend_name()
    connect = DRIVERS[kind].begin
    if connect is None:
        return _DuckDB(url)
    return _PostgreSQL(connect(url)) if kind == "postgresql" else _SQLAlchemy(connect(url))


class _SQLAlchemy:
    def __init__(self, connection: "Connection") -> None:
        self._connection = connection

    def read(self, sql: str, as_of: date | None) -> Grid:
        from sqlalchemy import bindparam, text

        # To SQLAlchemy any other colon could start a parameter too. The space keeps :as_of::date apart.
        parts = [part.replace(":", r"\:") for part in _around_as_of(sql, as_of)]
        statement = text(":as_of ".join(parts))
        if len(parts) > 1:
            statement = statement.bindparams(bindparam("as_of", as_of))
        result = self._connection.execute(statement, execution_options={"yield_per": BATCH_ROWS})
        try:
            return _fetched(list(result.keys()) if result.returns_rows else [], result.fetchmany)
        except Unreadable:
            self._abandon(result.cursor)
            raise

    def close(self) -> None:
        self._connection.close()

    def _abandon(self, cursor: Any) -> None:
        """Hangs up. To close a cursor in good order, PyMySQL would first read all its rows, however many."""
        if pending := getattr(cursor, "_result", None):
            pending.unbuffered_active = False
        self._connection.invalidate()
        with suppress(Exception):
            cursor.close()


class _PostgreSQL(_SQLAlchemy):
    """TRUNCATE is not MVCC-safe: to a snapshot from before its commit, the reloaded table is empty."""

    def read(self, sql: str, as_of: date | None) -> Grid:
        savepoint = self._connection.begin_nested()
        grid = super().read(sql, as_of)
        if self._connection.exec_driver_sql(_REPLACED_SINCE_SNAPSHOT).scalar():
            raise Reloaded
        # Gives up the query's locks. Holding one while waiting for the next could deadlock a reload of both tables.
        savepoint.rollback()
        return grid


class _DuckDB:
    """While a reader has the file open, DuckDB lets nobody write to it."""

    def __init__(self, url: "URL") -> None:
        import duckdb

        config: dict[str, Any] = {"autoinstall_known_extensions": False}
        self._connection = duckdb.connect(url.database or "", read_only=True, config=config)

    def read(self, sql: str, as_of: date | None) -> Grid:
        parts = _around_as_of(sql, as_of)
        result = self._connection.execute("$as_of".join(parts), {"as_of": as_of} if len(parts) > 1 else None)
        return _fetched([column[0] for column in result.description or ()], result.fetchmany)

    def close(self) -> None:
        self._connection.close()


def _around_as_of(sql: str, as_of: date | None) -> list[str]:
    """The text before, between and after the :as_of parameters."""
    parts = []
    start = 0
    for match in _AS_OF.finditer(sql):
        if match[1] and as_of:
            parts.append(sql[start : match.start()])
            start = match.end()
    return [*parts, sql[start:]]


def _fetched(headings: Sequence[str], fetch: Callable[[int], Sequence[Sequence[Any]]]) -> Grid:
    if not headings:
        raise Unreadable("the query returns no table", "Write one select statement.")
    columns: list[list[Any]] = [[] for _ in headings]
    while batch := fetch(BATCH_ROWS):
        for column, values in zip(columns, zip(*batch, strict=True), strict=True):
            column.extend(values)
        check_size(len(columns[0]), len(columns))
    return from_columns([str(heading) for heading in headings], columns)
