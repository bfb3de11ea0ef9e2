"""Reads tables and queries from a database, all as of one moment."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import date
from pathlib import Path
from typing import Any

from .drivers import DRIVERS, Driver, parsed_url
from .errors import SourceUnavailable, Unreadable
from .grid import Grid, check_size, from_columns
from .secrets import redact, resolve

# Literals and comments are matched first, so that an :as_of inside one is left alone.
_AS_OF = re.compile(r"""'(?:[^']|'')*'|"[^"]*"|--[^\n]*|/\*.*?\*/|(?<![:\w])(:as_of)\b""", re.DOTALL)
_BATCH = 100_000


class Snapshot:
    """One read-only transaction."""

    def __init__(self, reference: str, folder: Path) -> None:
        url = parsed_url(resolve(reference), folder)
        self._kind, self._driver = url.drivername, DRIVERS[url.drivername]
        with explained(self._driver, "the database cannot be opened", "Check its URL and the credentials."):
            self._connection = self._driver.connect(url)
            self._cursor = self._connection.cursor()
            for statement in self._driver.begin:
                self._cursor.execute(statement)

    def table_names(self) -> list[str]:
        return sorted(self.query(self._driver.list_tables).cells[:, 1])

    def table(self, name: str) -> Grid:
        quote = self._driver.quote
        return self.query(f"select * from {quote}{name.replace(quote, quote * 2)}{quote}")

    def query(self, sql: str, as_of: date | None = None) -> Grid:
        with explained(self._driver, "the query failed", "Correct the query."), self._recoverable():
            self._cursor.execute(*self._bound(sql, as_of))
            if not self._cursor.description:
                raise Unreadable("the query returns no table", "Write one select statement.")
            headings = [str(column[0]) for column in self._cursor.description]
            columns: list[list[Any]] = [[] for _ in headings]
            while batch := self._cursor.fetchmany(_BATCH):
                for column, values in zip(columns, zip(*batch, strict=True), strict=True):
                    column.extend(values)
                check_size(len(columns[0]))
        return from_columns(headings, columns)

    def close(self) -> None:
        for resource in (self._cursor, self._connection):
            with suppress(Exception):  # All has been read; a connection that broke since then is no loss.
                resource.close()

    def _bound(self, sql: str, as_of: date | None) -> tuple[Any, ...]:
        if as_of is None or not any(match[1] for match in _AS_OF.finditer(sql)):
            return (sql,)
        parameter = self._driver.parameter
        escaped = sql.replace("%", "%%") if parameter.startswith("%") else sql
        statement = _AS_OF.sub(lambda match: parameter if match[1] else match[0], escaped)
        return statement, {"as_of": as_of.isoformat() if self._kind == "sqlite" else as_of}

    @contextmanager
    def _recoverable(self) -> Iterator[None]:
        """In PostgreSQL a failed query would take the later ones with it, and hide their own problems."""
        if self._kind != "postgresql":
            yield
            return
        with self._connection.transaction():
            yield


@contextmanager
def explained(driver: Driver, what: str, fix: str) -> Iterator[None]:
    """Turns a driver's error into one without credentials, which says whether to try again."""
    try:
        yield
    except Unreadable:
        raise
    except Exception as error:  # Each driver has a family of errors of its own.
        text = " ".join(str(error).split())
        if re.search(driver.passing, f"{type(error).__name__}: {text}"):
            raise SourceUnavailable(f"The database is not available: {redact(text)}") from None
        raise Unreadable(f"{what}: {redact(text)[:400].rstrip('.')}", fix) from None
