"""A warehouse that remembers its answers until its files change. Moving between screens then opens no database."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any

import polars as pl

from ..warehouse.orders.book import OrderBook
from ..warehouse.reading import version_of
from ..warehouse.store import Warehouse

_ANSWERS_KEPT = 256


class RememberingWarehouse(Warehouse):
    def __init__(self, path: str | Path) -> None:
        super().__init__(path)
        self._answers = lru_cache(_ANSWERS_KEPT)(self._answer)

    def query(self, sql: str, params: Sequence[Any] = ()) -> pl.DataFrame:
        hashable = tuple(tuple(param) if isinstance(param, list) else param for param in params)
        return self._remembered(Warehouse.query, sql, hashable)

    def revision(self, network: str | None) -> int:
        """As `OrderBook.revision`."""
        return self._remembered(_revision, network)

    def _remembered(self, read: Callable[..., Any], *args: Any) -> Any:
        return self._answers(version_of(self.path), read, *args)

    def _answer(self, _version: str, read: Callable[..., Any], *args: Any) -> Any:
        return read(self, *args)


def _revision(warehouse: Warehouse, network: str | None) -> int:
    return OrderBook(warehouse.path, network).revision()
