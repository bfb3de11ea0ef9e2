"""Read back what a network's earlier runs planned, and what their sources said."""

from datetime import date

import polars as pl

from ...planner.prepare.opening.exports.references import Handed
from ...planner.prepare.opening.record.record import ACTED_ON, READ_BY_EACH, READ_BY_FIRST, WANTED, Record
from ..connection import Connection, among, frame
from ..tables import STORE
from .run_orders import approved_ids, as_decided

_SPANS = """
WITH timelines AS (SELECT run_id, coalesce(weeks_from, months_from) AS longer_from FROM runs)
SELECT run_id, period, ends_before, longer_from, starts_on AS plan, least(replaced_on, $2) AS until
FROM plans_in_force JOIN timelines USING (run_id)
WHERE network = $1 AND starts_on < $2 AND coalesce(replaced_on > $3, true)
ORDER BY starts_on
"""
# An export speaks for the days until the next one, and may be the last to report the sales under the plan before.
_EXPORTS = """
WITH earlier AS (
    SELECT *, coalesce(lead(as_of) OVER (ORDER BY as_of), $2) AS until
    FROM standing_runs
    WHERE network = $1 AND as_of < $2
)
SELECT
    run_id, as_of AS reported, until,
    coalesce((SELECT max(starts_on) FROM earlier AS old WHERE old.starts_on < earlier.starts_on), starts_on) AS since,
    run_id NOT IN (SELECT run_id FROM plans_in_force) AS superseded
FROM earlier
WHERE until > $3
ORDER BY as_of
"""
# An order that the ERP has never listed may have fallen due since the last run. One that it has is gone when it is due.
_AWAITED = f"""
WITH last_run AS (
    SELECT run_id, as_of FROM standing_runs WHERE network = $1 AND as_of < $2 ORDER BY as_of DESC LIMIT 1
),
last_listed AS (
    SELECT order_id, arrive_date FROM {STORE}.orders
    WHERE run_id = (SELECT run_id FROM last_run) AND progress IN ('open', 'in_transit', 'arrived')
)
SELECT order_id, origin, destination, item, decided.arrive_date, quantity
FROM {STORE}.decided LEFT JOIN last_listed USING (order_id)
WHERE network = $1 AND status = 'exported'
    AND coalesce(last_listed.arrive_date >= $2, decided.arrive_date >= coalesce((SELECT as_of FROM last_run), $2))
"""
_SEEN = """
SELECT "order", destination, item, arrive_date, reference
FROM source_in_transit JOIN (SELECT run_id, number FROM runs WHERE network = $1 AND status = 'published') USING (run_id)
WHERE "order" IS NOT NULL AND $2
QUALIFY number = max(number) OVER (PARTITION BY "order", destination, item)
"""


class History:
    """The published runs of one network that came before the day `as_of`."""

    def __init__(self, db: Connection, network: str, as_of: date) -> None:
        self._db = db
        self._network = network
        self._as_of = as_of

    def spans(self, start: date, end: date) -> pl.DataFrame:
        """The plans in force from `start` to before `end`."""
        return frame(self._db, _SPANS, self._network, end, start)

    def record(self, spans: pl.DataFrame) -> Record:
        self._db.register("spans", spans.to_arrow())
        run_ids = spans["run_id"].to_list()

        def rows(table: str, of: list[str], condition: str = "true") -> pl.DataFrame:
            return self._rows(table, of, "spans", "plan", condition)

        tables = {name: rows(name, run_ids, f"{day} < until") for name, day in ACTED_ON.items()}
        tables |= as_decided(self._db, spans, tables)
        tables |= self.wanted(since=spans["plan"][0])
        tables |= {name: rows(name, run_ids) for name in READ_BY_EACH}
        tables |= {name: rows(name, run_ids[:1]) for name in READ_BY_FIRST}
        made_on = frame(self._db, "SELECT plan, as_of FROM spans JOIN runs USING (run_id)")
        order_ids = approved_ids(self._db, self._network)
        return Record(spans.select("plan", "until"), tables, order_ids, dict(made_on.iter_rows()))

    def wanted(self, since: date) -> dict[str, pl.DataFrame]:
        """What the exports said of the demand and forecast of the days from this one on."""
        exports = self._exports(since)
        self._db.register("exports", exports.to_arrow())
        run_ids = exports["run_id"].to_list()
        days = "date >= since AND date < until"
        return {name: self._rows(f"source_{name}", run_ids, "exports", "reported, superseded", days) for name in WANTED}

    def handed(self) -> Handed:
        """The orders that went to the ERP, and the numbers that it has listed in the runs that are kept."""
        ids = approved_ids(self._db, self._network)
        awaited = frame(self._db, _AWAITED, self._network, self._as_of)
        return Handed(ids, awaited, frame(self._db, _SEEN, self._network, bool(ids)))

    def last_in_transit(self) -> pl.DataFrame:
        last = among("run_id", self._exports(date.min)["run_id"].tail(1).to_list())
        return frame(self._db, f"SELECT * EXCLUDE (run_id) FROM input_in_transit WHERE {last}")

    def _exports(self, since: date) -> pl.DataFrame:
        return frame(self._db, _EXPORTS, self._network, self._as_of, since)

    def _rows(self, table: str, run_ids: list[str], runs: str, marks: str, condition: str) -> pl.DataFrame:
        chosen = f"(SELECT * FROM {table} WHERE {among('run_id', run_ids)}) AS chosen"
        sql = f"SELECT chosen.* EXCLUDE (run_id), {marks} FROM {chosen} JOIN {runs} USING (run_id) WHERE {condition}"
        return frame(self._db, sql)
