"""How each kind of database is addressed and opened, for reading one consistent snapshot."""

import sqlite3
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import Unreadable
from .arguments import mysql_arguments, postgresql_arguments, read_any_date

if TYPE_CHECKING:
    from sqlalchemy import URL, Connection, Engine

LOCK_SECONDS = 30

_ALIASES = {"postgres": "postgresql", "mariadb": "mysql"}
_ADDRESS_FIX = (
    "Write it as postgresql://user:${PASSWORD}@host/database, mysql://..., mssql+pyodbc://..., oracle+oracledb://..., "
    "sqlite:///file or duckdb:///file."
)


@dataclass(frozen=True)
class Driver:
    """`passing` matches the errors that are worth another try.

    `begin` connects and starts the snapshot. DuckDB has none, because SQLAlchemy has no dialect for it.
    """

    begin: Callable[["URL"], "Connection"] | None
    list_tables: str
    passing: str
    quote: str = '"'


def parsed_url(text: str, folder: Path) -> "URL":
    """A file's path is taken from `folder`."""
    from sqlalchemy import make_url
    from sqlalchemy.exc import ArgumentError

    try:
        url = make_url(text)
    except (ArgumentError, ValueError):
        raise Unreadable("its database URL is malformed", _ADDRESS_FIX) from None
    kind = _ALIASES.get(url.get_backend_name(), url.get_backend_name())
    if kind not in DRIVERS:
        raise Unreadable(f"databases of the kind '{kind}' are not supported", _ADDRESS_FIX)
    if kind in ("sqlite", "duckdb"):
        path = folder / (url.database or "")
        if not path.is_file():
            raise Unreadable(f"there is no database file {path}", "Correct the path.")
        return url.set(drivername=kind, database=str(path.resolve()))
    if _password_is_cut_short(url, text):
        raise Unreadable("the password in its database URL holds an @", "Write it as %40, or use ${NAME}.")
    # For the others, the address says which of several drivers the user has installed.
    return url.set(drivername=kind) if kind in ("postgresql", "mysql") else url


def _password_is_cut_short(url: "URL", text: str) -> bool:
    """A password ends at its first @. The rest of it would be looked up as a host, and shown in the error."""
    if url.password is None:
        return False
    after_user = text.split(":", 2)[2]
    before_options = after_user.partition("@")[2].partition("=")[0]
    return "@" in before_options or "@" in f"{url.host}{url.database}"


def connect_postgresql(url: "URL") -> Any:
    import psycopg

    connection = psycopg.connect(**postgresql_arguments(url))
    read_any_date(connection)
    return connection


def postgresql_lock_timeout() -> str:
    """A statement that limits the transaction's waits, unless the address or the role has a limit of its own."""
    return f"select set_config('lock_timeout', '{LOCK_SECONDS}s', true) where current_setting('lock_timeout') = '0'"


def _begin_postgresql(url: "URL") -> "Connection":
    engine = _engine("postgresql+psycopg://", creator=lambda: connect_postgresql(url))
    return _started(
        engine.connect(),
        "set transaction isolation level repeatable read, read only",
        "set local cursor_tuple_fraction = 1",  # Or a cursor's query is planned for its first rows only.
        postgresql_lock_timeout(),
    )


def _begin_mysql(url: "URL") -> "Connection":
    import pymysql

    arguments = mysql_arguments(url)
    engine = _engine("mysql+pymysql://", creator=lambda: pymysql.connect(**arguments))
    return _started(
        engine.connect(),
        f"set session lock_wait_timeout = {LOCK_SECONDS}, innodb_lock_wait_timeout = {LOCK_SECONDS}",
        "set session transaction isolation level repeatable read",
        "start transaction with consistent snapshot, read only",
    )


def _begin_sqlite(url: "URL") -> "Connection":
    address = f"{Path(url.database or '').as_uri()}?mode=ro"
    engine = _engine("sqlite://", creator=lambda: sqlite3.connect(address, uri=True, isolation_level=None))
    return _started(engine.connect(), "begin", "select count(*) from sqlite_master")


def _begin_sql_server(url: "URL") -> "Connection":
    connection = _engine(url).connect()
    state = "select snapshot_isolation_state from sys.databases where database_id = db_id()"
    has_snapshots = connection.exec_driver_sql(state).scalar() == 1
    connection.rollback()
    connection.execution_options(isolation_level="SNAPSHOT" if has_snapshots else "SERIALIZABLE")
    return _started(connection, f"set lock_timeout {LOCK_SECONDS * 1000}")


def _begin_oracle(url: "URL") -> "Connection":
    return _started(_engine(url).connect(), "set transaction read only")


def _engine(url: "URL | str", **options: Any) -> "Engine":
    from sqlalchemy import NullPool, create_engine
    from sqlalchemy.exc import NoSuchModuleError

    try:
        return create_engine(url, poolclass=NullPool, **options)
    except NoSuchModuleError:
        raise Unreadable("SQLAlchemy does not know the driver in its database URL", _ADDRESS_FIX) from None
    except ImportError as error:
        fix = f"Install it beside Lanewise: pip install {error.name}"
        raise Unreadable(f"its database driver cannot be loaded: {error}", fix) from None


def _started(connection: "Connection", *statements: str) -> "Connection":
    try:
        for statement in statements:
            connection.exec_driver_sql(statement).close()
    except BaseException:
        connection.close()
        raise
    return connection


_IN_SCHEMA = "select table_name from information_schema.tables where table_schema = "

DRIVERS = {
    "postgresql": Driver(
        _begin_postgresql,
        # By schema, since pg_table_is_visible would leave out a table that was dropped and created since the snapshot.
        "select distinct relname from pg_class join pg_namespace on pg_namespace.oid = relnamespace"
        " where relkind in ('r', 'v', 'm', 'p', 'f') and nspname = any(current_schemas(false))",
        r"^(?!.*(authentication|does not exist|pg_hba|no password|certificate))(OperationalError|ConnectionTimeout)"
        r"|^(AdminShutdown|CrashShutdown|QueryCanceled|LockNotAvailable|DeadlockDetected|SerializationFailure|DiskFull)",
    ),
    "mysql": Driver(
        _begin_mysql,
        _IN_SCHEMA + "database()",
        r"^InterfaceError|^(?!.*CERTIFICATE_VERIFY_FAILED)\w+: \((1040|1053|1205|1213|1412|1927|2002|2003|2006|2013),",
        "`",
    ),
    "mssql": Driver(
        _begin_sql_server,
        _IN_SCHEMA + "schema_name()",
        # No connection or a timeout, by SQLSTATE or by FreeTDS's number; a deadlock, a lock, or a reloaded table.
        r"'(08001|08S01|HYT00|HYT01|40001)'|\((20003|20006|20009|20047|1205|1222|3961)[,)]",
    ),
    "oracle": Driver(
        _begin_oracle,
        "select table_name from user_tables union select view_name from user_views",
        # No connection; a database that is starting or stopping; a reloaded table, or a snapshot too old.
        r"DPY-(4011|6005)|ORA-(03113|03114|12170|12541|01033|01034|01089|01466|01555|08103)",
    ),
    "sqlite": Driver(
        _begin_sqlite,
        "select name from sqlite_master where type in ('table', 'view')",
        r"database is locked|disk I/O",
    ),
    "duckdb": Driver(
        None,
        _IN_SCHEMA + "current_schema() and table_catalog = current_database()",
        r"set lock|another process|different configuration",
    ),
}
