"""What a desk works on, and what it remembers between requests."""

import threading
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from ..flows.background import BackgroundRun
from ..planner.result import Tables
from ..schemas.dataset import Dataset
from ..warehouse.history.runs import settings_of
from ..warehouse.store import Warehouse
from .remembering import RememberingWarehouse


class ConflictError(Exception):
    """What was asked no longer fits how things stand. The message is written for the user."""


@dataclass(eq=False)
class Desk:
    """`orders_folder` takes the exports. A replan reads `source`, or else the latest plan's, with these `settings`."""

    warehouse: Warehouse
    orders_folder: Path | None = None
    source: str | None = None
    settings: Mapping[str, str] | None = None
    environment: Mapping[str, str] = field(default_factory=dict)
    replan: BackgroundRun | None = field(default=None, init=False)
    deciding: threading.Lock = field(default_factory=threading.Lock, init=False)
    _loading: threading.Lock = field(default_factory=threading.Lock, init=False)
    _loaded: tuple[str, Dataset, Tables] | None = field(default=None, init=False)

    def __post_init__(self) -> None:
        self.warehouse = RememberingWarehouse(self.warehouse.path)

    @property
    def run_id(self) -> str:
        """The latest plan. Raises UnknownRunError if there is none."""
        return self.warehouse.resolve(None)

    def export_folder(self) -> Path | None:
        """Where orders are handed over. None stands for the plan's `write_back` database."""
        if self.orders_folder:
            return self.orders_folder.resolve()
        run = self.warehouse.query("FROM latest_run").row(0, named=True)
        return None if settings_of(run).write_back else self.warehouse.path.with_name("orders")

    def whole_plan(self) -> tuple[Dataset, Tables]:
        """The inputs and results of the latest plan, which are read once."""
        run_id = self.run_id
        with self._loading:
            if self._loaded is None or self._loaded[0] != run_id:
                self._loaded = run_id, self.warehouse.dataset(run_id), self.warehouse.tables(run_id)
            return self._loaded[1:]

    def close(self) -> None:
        if self.replan:
            self.replan.stop()
