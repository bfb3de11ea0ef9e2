"""A warehouse that remembers its answers until its file changes. Moving between screens then opens no database."""

from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any

import polars as pl

from ..warehouse.store import Warehouse

_ANSWERS_KEPT = 256
Version = tuple[int, int, int] | None


class RememberingWarehouse(Warehouse):
    """Every write replaces the file, so the file's identity tells whether an answer still holds."""

    def __init__(self, path: str | Path) -> None:
        super().__init__(path)
        self._remembered = lru_cache(_ANSWERS_KEPT)(self._answer)

    def query(self, sql: str, params: Sequence[Any] = ()) -> pl.DataFrame:
        hashable = tuple(tuple(param) if isinstance(param, list) else param for param in params)
        return self._remembered(self._version(), Warehouse.query, sql, hashable)

    def latest(self) -> str | None:
        return self._remembered(self._version(), Warehouse.latest)

    def _answer(self, _: Version, read: Any, *args: Any) -> Any:
        return read(self, *args)

    def _version(self) -> Version:
        if not self.path.exists():
            return None
        file = self.path.stat()
        return file.st_ino, file.st_ctime_ns, file.st_size
