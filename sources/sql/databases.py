"""Reads tables and queries from a database, all as of one moment."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import date
from pathlib import Path

from ..cells.grid import ROW, Grid
from ..errors import SourceUnavailable, Unreadable
from .drivers import DRIVERS, Driver, parsed_url
from .secrets import redact, resolve
from .transactions import Reloaded, Transaction, begin

ATTEMPTS = 3


class Snapshot:
    """When a table is reloaded, the snapshot moves to after the reload, if all read so far is unchanged."""

    def __init__(self, reference: str, folder: Path) -> None:
        self._url = parsed_url(resolve(reference), folder)
        self._driver = DRIVERS[self._url.get_backend_name()]
        self._answers: dict[tuple[str, date | None], int] = {}
        self._transaction: Transaction | None = self._begin()

    def table_names(self) -> list[str]:
        names = sorted(self.query(self._driver.list_tables).cells[:, 1])
        # A reload's staging tables come and go, which changes none of the data.
        del self._answers[self._driver.list_tables, None]
        return names

    def table(self, name: str) -> Grid:
        quote = self._driver.quote
        return self.query(f"select * from {quote}{name.replace(quote, quote * 2)}{quote}")

    def query(self, sql: str, as_of: date | None = None) -> Grid:
        for _ in range(ATTEMPTS):
            try:
                grid = self._read(sql, as_of)
            except Reloaded:
                self.close()
            except Unreadable:
                # The input will be refused, so its moment no longer matters. Later queries start afresh, to show
                # their own problems.
                self.close()
                self._answers.clear()
                raise
            else:
                self._answers[sql, as_of] = _digest(grid)
                return grid
        raise SourceUnavailable("The database is not available: its tables keep being reloaded.")

    def close(self) -> None:
        if self._transaction:
            with suppress(Exception):  # All has been read; a connection that broke since then is no loss.
                self._transaction.close()
        self._transaction = None

    def _begin(self) -> Transaction:
        with explained(self._driver, "the database cannot be opened", "Check its URL and the credentials."):
            return begin(self._url)

    def _read(self, sql: str, as_of: date | None) -> Grid:
        with explained(self._driver, "the query failed", "Correct the query."):
            if self._transaction is None:
                self._transaction = self._begin()
                self._confirm_answers(self._transaction)
            return self._transaction.read(sql, as_of)

    def _confirm_answers(self, transaction: Transaction) -> None:
        for query, digest in self._answers.items():
            if _digest(transaction.read(*query)) != digest:
                raise SourceUnavailable("The database is not available: its tables were reloaded while being read.")


def _digest(grid: Grid) -> int:
    """The same for the same rows in any order."""
    return int(grid.cells.drop(ROW).hash_rows().sum()) if grid.cells.height else 0


@contextmanager
def explained(driver: Driver, what: str, fix: str) -> Iterator[None]:
    """Turns a driver's error into one without credentials, which says whether to try again."""
    try:
        yield
    except (Unreadable, SourceUnavailable, Reloaded):
        raise
    except Exception as wrapped:  # Each driver has a family of errors of its own.
        error = getattr(wrapped, "orig", None) or wrapped
        text = " ".join(str(error).split())
        shown = " ".join(redact(str(error)).split())
        if re.search(driver.passing, f"{type(error).__name__}: {text}"):
            raise SourceUnavailable(f"The database is not available: {shown}") from None
        raise Unreadable(f"{what}: {shown[:400].rstrip('.')}", fix) from None
