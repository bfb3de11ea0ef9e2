"""Lists the latest plan's orders, and takes decisions about them."""

import datetime
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import polars as pl

from ...planner.review.orders.revaluing import revalued
from ...schemas.problems import listed, shown
from ..connection import Connection, among, column, frame
from ..errors import OrderError
from ..reading import reading
from ..store import Warehouse
from ..tables import STORE
from ..writing import writing
from .changes import Edit, approved, cancelled, reopened, require_changeable
from .log import latest_plan, log
from .seen import Seen, require_unmoved, revision_of

_SORTED = "ORDER BY start_date, kind, destination, item, origin, via, order_id"
_FILTERED = f"""
SELECT * EXCLUDE (run_id) FROM orders
WHERE run_id = $run AND (due OR NOT $due) AND coalesce(item = $item, true)
    AND (len($status) = 0 OR list_contains($status, status)) AND (len($kind) = 0 OR list_contains($kind, kind))
    AND ($site IS NULL OR origin = $site OR destination = $site)
{_SORTED}
"""
# The first columns are those of a row of `decisions`.
_CHOSEN = f"""
SELECT
    listed.order_id, listed.status, listed.kind, listed.origin, listed.destination, listed.via, listed.item,
    listed.start_date, listed.arrive_date, listed.proposed_date, listed.quantity, listed.unit, listed.unit_value,
    runs.network, runs.run_id AS plan, runs.starts_on AS plan_start, runs.period, decided.batch, decided.target,
    listed.progress, decided.action AS last_action, coalesce(items.whole_units, false) AS whole_units,
    runs.ends_before AS plan_end, runs.as_of
FROM {STORE}.standing_orders AS listed
JOIN latest_run_by_network AS runs USING (run_id)
LEFT JOIN {STORE}.decided USING (order_id)
LEFT JOIN (SELECT DISTINCT run_id, item, whole_units FROM input_items) AS items
    ON items.run_id = listed.run_id AND items.item = listed.item
WHERE listed.order_id IN (FROM chosen) AND coalesce(runs.network = $network, true)
"""
_BEGUN = """
SELECT order_id FROM orders JOIN latest_run_by_network AS runs USING (run_id)
WHERE starts_with(order_id, ?) AND coalesce(runs.network = ?, true) ORDER BY order_id
"""
_NOT_LOGGED = ["progress", "last_action", "whole_units", "plan_end", "as_of"]
_SHORTEST_ID = 5


class OrderBook:
    """The orders of a network's latest plan. With no `network`, that is the plan published last.

    A decision takes ids, or unique starts of them, and the name of who decides, by default the login name. It is taken
    for all of them or, with an OrderError, for none. It returns their rows of `orders`, as they then stand.

    `seen` is the run id and the `revision()` that the user was looking at. If either has moved, every decision and
    export is refused with a StaleError. So a book with `seen` is good for one decision.
    """

    def __init__(self, path: str | Path, network: str | None = None, seen: tuple[str, int] | None = None) -> None:
        self.warehouse = Warehouse(path)
        self.network = network
        self.seen = None if seen is None else Seen(*seen)

    def revision(self) -> int:
        """A number that moves with every decision on the network's orders, exports included. Read it before them."""
        with self.reading() as db:
            return revision_of(db, latest_plan(db, self.network)["network"])

    def orders(
        self,
        status: Sequence[str] = (),
        kind: Sequence[str] = (),
        site: str | None = None,
        item: str | None = None,
        due: bool = False,
    ) -> pl.DataFrame:
        """The rows of `orders` that match every filter given. `site` is either end."""
        with self.reading() as db:
            run_id = latest_plan(db, self.network)["run_id"]
            filters = {"status": list(status), "kind": list(kind), "site": site, "item": item, "due": due}
            return db.sql(_FILTERED, params={"run": run_id} | filters).pl()

    def approve(
        self,
        ids: Iterable[str],
        quantity: float | None = None,
        date: datetime.date | None = None,
        by: str | None = None,
    ) -> pl.DataFrame:
        """Approve orders as they stand, or with another quantity or start."""
        return self.approve_each(dict.fromkeys(ids, Edit(quantity, date)), by)

    def approve_each(self, edits: Mapping[str, Edit], by: str | None = None) -> pl.DataFrame:
        """Approve orders, each with its own edit."""
        with self._deciding() as db:
            ids = self._whole_ids(db, edits)
            by_id = {ids[text]: edit for text, edit in edits.items()}
            return self._decide(db, "approve", by_id, lambda rows: self._edited(rows, by_id), by)

    def approve_due(self, by: str | None = None) -> pl.DataFrame:
        """Approve every proposal that starts in the first period."""
        with self._deciding() as db:
            due = "SELECT order_id FROM orders WHERE run_id = ? AND due AND status = 'proposed'"
            ids = column(db, due, latest_plan(db, self.network)["run_id"])
            return self._decide(db, "approve", ids, lambda rows: approved(rows, {}), by)

    def cancel(self, ids: Iterable[str], by: str | None = None) -> pl.DataFrame:
        """Withdraw approvals, or rule proposals out."""
        with self._deciding() as db:
            return self._decide(db, "cancel", self._whole_ids(db, ids).values(), cancelled, by)

    def reopen(self, ids: Iterable[str], by: str | None = None) -> pl.DataFrame:
        """Take back approvals or cancellations, so that the next run is free to plan those orders."""
        with self._deciding() as db:
            return self._decide(db, "reopen", self._whole_ids(db, ids).values(), reopened, by)

    def ever_exported(self, ids: Iterable[str]) -> list[str]:
        """Those of these ids that the ERP has been sent, whatever their status is now."""
        with self.reading() as db:
            sent = set(column(db, f"SELECT order_id FROM {STORE}.decided WHERE batch IS NOT NULL"))
        return [order_id for order_id in ids if order_id in sent]

    def networks_with_approvals(self) -> list[str]:
        """The warehouse's networks in which approved orders wait to be exported."""
        with self.reading() as db:
            return column(db, f"SELECT DISTINCT network FROM {STORE}.decided WHERE status = 'approved' ORDER BY 1")

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        self.warehouse.must_exist()
        with reading(self.warehouse.path) as db:
            yield db

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """Waits only for another writer, and not for a run's search."""
        self.warehouse.must_exist()
        with writing(self.warehouse.path) as db:
            yield db

    @contextmanager
    def _deciding(self) -> Iterator[Connection]:
        with self.writing() as db:
            require_unmoved(db, self.network, self.seen)
            yield db

    def _decide(
        self,
        db: Connection,
        action: str,
        ids: Iterable[str],
        change: Callable[[pl.DataFrame], pl.DataFrame],
        by: str | None,
    ) -> pl.DataFrame:
        """An order that is already as asked for gets no new row, so a decision can safely be repeated."""
        before = self._rows(db, ids)
        require_changeable(before)
        after = change(before).join(before, on=before.columns, how="anti", nulls_equal=True, maintain_order="left")
        log(db, action, after.drop(_NOT_LOGGED), by)
        plans = among("run_id", set(before["plan"]))
        return frame(db, f"SELECT * EXCLUDE (run_id) FROM orders WHERE {plans} AND order_id IN (FROM chosen) {_SORTED}")

    def _edited(self, rows: pl.DataFrame, edits: Mapping[str, Edit]) -> pl.DataFrame:
        """Another quantity may cross a price break, and another day may have another price."""
        after = approved(rows, edits)
        edited = after.join(rows, on=["order_id", "quantity", "start_date"], how="anti")
        for part in edited.partition_by("plan"):
            dataset = self.warehouse.dataset(part["plan"][0])
            values = revalued(dataset, part).select("order_id", "unit_value")
            after = after.update(values, on="order_id", maintain_order="left")
        return after

    def _whole_ids(self, db: Connection, texts: Iterable[str]) -> dict[str, str]:
        """The id that each text stands for."""
        latest_plan(db, self.network)
        wanted = {text: text.strip().upper() for text in texts}
        whole = set(self._rows(db, wanted.values())["order_id"])
        return {text: start if start in whole else self._completed(db, start) for text, start in wanted.items()}

    def _rows(self, db: Connection, ids: Iterable[str]) -> pl.DataFrame:
        # As a table, since DuckDB is slow to take a long list as a parameter.
        db.register("chosen", pl.DataFrame({"order_id": list(ids)}, {"order_id": pl.String}).to_arrow())
        return db.sql(_CHOSEN, params={"network": self.network}).pl().sort("order_id")

    def _completed(self, db: Connection, start: str) -> str:
        found = column(db, _BEGUN, start, self.network) if len(start) >= _SHORTEST_ID else []
        if len(found) > 1:
            raise OrderError(f"More than one order starts with '{shown(start)}': {listed(found)}. Give more of the id.")
        if not found:
            raise OrderError(
                f"The latest plan has no order '{shown(start)}', so nothing was changed. "
                "A newer plan may have dropped it. To list the orders: lanewise orders"
            )
        return found[0]
