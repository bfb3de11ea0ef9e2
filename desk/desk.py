"""What a desk works on, and what it remembers between requests."""

import json
import threading
from collections.abc import Mapping
from pathlib import Path

from ..flows.background import BackgroundRun
from ..flows.pipeline import Run
from ..planner.result import Tables
from ..schemas.dataset import Dataset
from ..schemas.problems import shown
from ..sources.sql.secrets import redact
from ..warehouse.errors import UnknownRunError
from ..warehouse.history.runs import settings_of
from ..warehouse.store import Warehouse
from .listing import Json
from .remembering import RememberingWarehouse

_LATEST = "FROM latest_run_by_network WHERE coalesce(network = $1, true) ORDER BY number DESC LIMIT 1"


class ConflictError(Exception):
    """What was asked no longer fits how things stand. The message is written for the user."""


class Desk:
    """`orders_folder` takes the exports. A replan reads `source`, or else the latest plan's, with these `settings`.

    Wherever a `network` is None, it is that of the plan published last.
    """

    def __init__(
        self,
        warehouse: Warehouse,
        orders_folder: Path | None = None,
        source: str | None = None,
        settings: Mapping[str, str] | None = None,
        environment: Mapping[str, str] | None = None,
    ) -> None:
        self.warehouse = RememberingWarehouse(warehouse.path)
        self.orders_folder = orders_folder
        self.source = source
        self.settings = settings or {}
        self.environment = environment or {}
        self.replan: BackgroundRun | None = None
        self.replanned_network: str | None = None
        self.deciding = threading.Lock()
        self._loading = threading.Lock()
        self._loaded: tuple[str, Dataset, Tables] | None = None

    def latest(self, network: str | None) -> Json | None:
        """The row of `runs` for the network's latest plan, if it has one."""
        return next(iter(self.warehouse.query(_LATEST, [network]).to_dicts()), None)

    def plan(self, network: str | None) -> Json:
        """As `latest`, but raises UnknownRunError if there is none."""
        if run := self.latest(network):
            return run
        whose = "" if network is None else f" for a network '{shown(network)}'"
        raise UnknownRunError(f"There is no published plan{whose} yet. Make one with: lanewise run SOURCE")

    def run_id(self, network: str | None) -> str:
        return self.plan(network)["run_id"]

    def serves(self, run: Json) -> bool:
        """Whether the desk's own source and settings are those of this plan's network."""
        if "network" in self.settings:
            return self.settings["network"] == run["network"]
        if self.warehouse.query("SELECT count(*) FROM latest_run_by_network").item() == 1:
            return True
        own = Run(self.source or "", self.warehouse.path).invocation(redact)
        stored = json.loads(run["invocation"] or "{}")
        return own["source"] == stored.get("source")

    def export_folder(self, network: str | None) -> Path | None:
        """Where orders are handed over. None stands for the plan's `write_back` database."""
        if self.orders_folder:
            return self.orders_folder.resolve()
        return None if settings_of(self.plan(network)).write_back else self.warehouse.path.with_name("orders")

    def whole_plan(self, network: str | None) -> tuple[Dataset, Tables]:
        """The inputs and results of the latest plan, which are read once."""
        run_id = self.run_id(network)
        with self._loading:
            if self._loaded is None or self._loaded[0] != run_id:
                self._loaded = run_id, self.warehouse.dataset(run_id), self.warehouse.tables(run_id)
            return self._loaded[1:]

    def close(self) -> None:
        if self.replan:
            self.replan.stop()
