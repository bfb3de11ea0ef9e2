"""Writes a run's result tables to PostgreSQL."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import polars as pl

from ...schemas.problems import InputError, Problem
from ..errors import Unreadable
from .databases import explained
from .drivers import DRIVERS, connect_postgresql, parsed_url, postgresql_lock_timeout
from .secrets import resolve

_TYPES = {pl.String: "text", pl.Float64: "double precision", pl.Int64: "bigint", pl.Date: "date", pl.Boolean: "boolean"}
_BATCH = 200_000


def write_back(url_reference: str, run_id: str, tables: Mapping[str, pl.DataFrame]) -> None:
    """Adds each table's rows to lanewise_<table>, all or none. Writing a run again replaces its rows.

    Raises SourceUnavailable for a fault that may pass, and InputError for one that will not.
    """
    with transaction(url_reference, "the results could not be written") as cursor:
        for name, frame in tables.items():
            _replace_rows(cursor, _quoted(f"lanewise_{name}"), run_id, frame)
        if not columns_of(cursor, "lanewise_runs"):
            cursor.execute("create table lanewise_runs (run_id text primary key, written_at timestamptz not null)")
        cursor.execute("insert into lanewise_runs values (%s, clock_timestamp()) on conflict do nothing", (run_id,))


@contextmanager
def transaction(url_reference: str, failure: str) -> Iterator[Any]:
    """A cursor, while no other Lanewise writes to the database."""
    try:
        url = parsed_url(resolve(url_reference), Path())
        if url.drivername != "postgresql":
            raise Unreadable("results can only be written back to PostgreSQL", "Give a postgresql:// URL.")
        fix = (
            "Check the URL, and that its user may select, insert and delete in the lanewise_ tables. "
            "If a table or column is missing, write back once as a user who may create it."
        )
        with (
            explained(DRIVERS["postgresql"], failure, fix),
            connect_postgresql(url) as connection,
            connection.transaction(),
        ):
            cursor = connection.cursor()
            cursor.execute(postgresql_lock_timeout())
            # Two runs that create the same table at once would collide.
            cursor.execute("select pg_advisory_xact_lock(hashtext('lanewise write_back'))")
            yield cursor
    except Unreadable as error:
        raise InputError([Problem("settings", None, "write_back", f"write_back: {error.message}", error.fix)]) from None


def columns_of(cursor: Any, table: str) -> set[str]:
    """Empty if there is no such table. Asking needs no privilege, whereas even `create if not exists` does."""
    query = "select attname from pg_attribute where attrelid = to_regclass(%s) and not attisdropped"
    return {name for (name,) in cursor.execute(query, (table,))}


def make_room(cursor: Any, table: str, frame: pl.DataFrame, indexed_by: str) -> None:
    """Creates the table, or adds the columns that results have gained since it was created."""
    present = columns_of(cursor, table)
    missing = [
        f"{_quoted(name)} {_TYPES.get(dtype.base_type(), 'text')}"
        for name, dtype in frame.schema.items()
        if name not in present
    ]
    if present:
        for column in missing:
            cursor.execute(f"alter table {table} add column {column}")
    else:
        cursor.execute(f"create table {table} ({', '.join(missing)})")
        cursor.execute(f"create index on {table} ({indexed_by})")


def _replace_rows(cursor: Any, table: str, run_id: str, frame: pl.DataFrame) -> None:
    frame = frame.select(pl.repeat(run_id, pl.len(), dtype=pl.String).alias("run_id"), pl.exclude("run_id"))
    make_room(cursor, table, frame, indexed_by="run_id")
    cursor.execute(f"delete from {table} where run_id = %s", (run_id,))
    append_rows(cursor, table, frame)


def append_rows(cursor: Any, table: str, frame: pl.DataFrame) -> None:
    columns = [_quoted(column) for column in frame.columns]
    with cursor.copy(f"copy {table} ({', '.join(columns)}) from stdin (format csv)") as copy:
        for batch in frame.iter_slices(_BATCH):
            copy.write(batch.write_csv(include_header=False))


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'
