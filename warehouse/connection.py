"""DuckDB sessions. Files are always attached to a new in-memory database, so that DuckDB never caches one by path."""

import re
from pathlib import Path
from typing import Any

import duckdb
import polars as pl

Connection = duckdb.DuckDBPyConnection

# Files in the storage format of DuckDB 1.0 open in every client since, those that BI tools embed among them.
WRITABLE = "STORAGE_VERSION 'v1.0.0'"
READ_ONLY = "READ_ONLY"

_NOT_IN_POLARS = re.compile(r"\b(INTERVAL|UNION|BIT|BIGNUM|VARIANT|GEOMETRY|TIME WITH TIME ZONE)\b")
_TABLES = """
SELECT if(schema_name = 'main', '', schema_name || '.') || table_name AS name
FROM duckdb_tables() WHERE database_name = ? ORDER BY name
"""


def session() -> Connection:
    db = duckdb.connect(config={"autoinstall_known_extensions": False})
    db.execute("SET enable_progress_bar = false")
    return db


def attach(db: Connection, path: Path, alias: str, options: str) -> None:
    # Without a type, DuckDB would try to open another kind of database through an extension.
    db.execute(f"ATTACH {literal(str(path))} AS {alias} (TYPE DUCKDB, {options})")


def use(db: Connection, path: Path, options: str) -> None:
    attach(db, path, "warehouse", options)
    db.execute("USE warehouse")


def release(db: Connection) -> None:
    db.execute("USE memory; DETACH warehouse")


def literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def column(db: Connection, sql: str, *params: Any) -> list[Any]:
    """The first column of a query's result."""
    return [row[0] for row in db.execute(sql, params).fetchall()]


def tables_of(db: Connection, alias: str) -> list[str]:
    """Every table of an attached database, named as in SQL without `main`."""
    return column(db, _TABLES, alias)


def frame(db: Connection, sql: str, *params: Any) -> pl.DataFrame:
    return db.sql(sql, params=params).pl()


def as_frame(result: duckdb.DuckDBPyRelation) -> pl.DataFrame:
    """Any result. Values of a type that Polars lacks come as text."""
    as_text = [bool(_NOT_IN_POLARS.search(str(kind))) for kind in result.types]
    if any(as_text):
        names = (name.replace('"', '""') for name in result.columns)
        cells = (f'#{n + 1}{"::VARCHAR" * as_text[n]} AS "{name}"' for n, name in enumerate(names))
        result = result.project(", ".join(cells))
    return result.pl()


def insert(db: Connection, table: str, rows: pl.DataFrame, key: str, value: str) -> None:
    """Add the rows, each with the same value in the column `key`."""
    if rows.height:
        db.register("new_rows", rows.to_arrow())
        db.execute(f"INSERT INTO {table} BY NAME SELECT {literal(value)} AS {key}, * FROM new_rows")
        db.unregister("new_rows")


def among(key: str, values: list[str] | set[str]) -> str:
    """A filter with its values spelt out, which lets DuckDB skip the parts of a table that hold other runs."""
    return f"{key} IN ({', '.join(map(literal, sorted(values)))})" if values else "false"


def wal_of(path: Path) -> Path:
    return path.with_name(f"{path.name}.wal")
