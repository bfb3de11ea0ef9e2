"""How each kind of database is opened, for reading one consistent snapshot."""

import sqlite3
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .errors import Unreadable

if TYPE_CHECKING:
    from sqlalchemy import URL

CONNECT_SECONDS = 15


@dataclass(frozen=True)
class Driver:
    """`passing` matches the errors that are worth another try; `parameter` is the placeholder for as_of."""

    connect: Callable[["URL"], Any]
    begin: tuple[str, ...]
    list_tables: str
    parameter: str
    passing: str
    quote: str = '"'


def parsed_url(text: str, folder: Path) -> "URL":
    """A file's path is taken from `folder`."""
    from sqlalchemy import make_url
    from sqlalchemy.exc import ArgumentError

    fix = "Write it as postgresql://user:${PASSWORD}@host/database, mysql://..., sqlite:///file or duckdb:///file."
    try:
        url = make_url(text)
    except (ArgumentError, ValueError):
        raise Unreadable("its database URL is malformed", fix) from None
    kind = {"postgres": "postgresql", "mariadb": "mysql"}.get(url.get_backend_name(), url.get_backend_name())
    if kind not in DRIVERS:
        raise Unreadable(f"databases of the kind '{kind}' are not supported", fix)
    if "@" in (url.host or ""):
        raise Unreadable("the password in its database URL holds an @", "Write it as %40, or use ${NAME}.")
    if kind in ("sqlite", "duckdb"):
        path = folder / (url.database or "")
        if not path.is_file():
            raise Unreadable(f"there is no database file {path}", "Correct the path.")
        return url.set(drivername=kind, database=str(path.resolve()))
    return url.set(drivername=kind)


def connect_postgresql(url: "URL") -> Any:
    import psycopg

    options: dict[str, Any] = {"connect_timeout": CONNECT_SECONDS, "client_encoding": "utf8"}
    options |= url.translate_connect_args(username="user", database="dbname") | dict(url.query)
    return psycopg.connect(autocommit=True, **options)


def _connect_mysql(url: "URL") -> Any:
    import pymysql

    options: dict[str, Any] = {"connect_timeout": CONNECT_SECONDS} | url.translate_connect_args(username="user")
    for name, value in url.query.items():
        options[name] = (
            int(str(value)) if str(value).isdigit() else {"true": True, "false": False}.get(str(value), value)
        )
    return pymysql.connect(**options)


def _connect_sqlite(url: "URL") -> Any:
    return sqlite3.connect(f"{Path(url.database or '').as_uri()}?mode=ro", uri=True, isolation_level=None)


def _connect_duckdb(url: "URL") -> Any:
    import duckdb

    return duckdb.connect(url.database or "", read_only=True, config={"autoinstall_known_extensions": False})


_IN_SCHEMA = "select table_name from information_schema.tables where table_schema = "

DRIVERS = {
    "postgresql": Driver(
        connect_postgresql,
        ("begin isolation level repeatable read, read only",),
        "select relname from pg_class where relkind in ('r', 'v', 'm', 'p', 'f') and pg_table_is_visible(oid)"
        " and relnamespace <> 'pg_catalog'::regnamespace",
        "%(as_of)s",
        r"^(?!.*(authentication|does not exist|pg_hba|no password))(OperationalError|ConnectionTimeout)"
        r"|^(AdminShutdown|CrashShutdown|QueryCanceled|LockNotAvailable|DeadlockDetected|SerializationFailure|DiskFull)",
    ),
    "mysql": Driver(
        _connect_mysql,
        (
            "set session transaction isolation level repeatable read",
            "start transaction with consistent snapshot, read only",
        ),
        _IN_SCHEMA + "database()",
        "%(as_of)s",
        r"^InterfaceError|^\w+: \((1040|1053|1205|1213|1412|1927|2002|2003|2006|2013),",
        "`",
    ),
    "sqlite": Driver(
        _connect_sqlite,
        ("begin", "select count(*) from sqlite_master"),
        "select name from sqlite_master where type in ('table', 'view')",
        ":as_of",
        r"database is locked|disk I/O",
    ),
    "duckdb": Driver(
        _connect_duckdb,
        (),  # While a reader has the file open, DuckDB lets nobody write to it.
        _IN_SCHEMA + "current_schema() and table_catalog = current_database()",
        "$as_of",
        r"set lock|another process|different configuration",
    ),
}
