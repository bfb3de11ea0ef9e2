"""Find the plans published since stock was counted, and roll the count forward through them."""

from dataclasses import replace
from datetime import date

import polars as pl

from ..planner.history.counts import counted_on, newest_counts
from ..planner.history.course import course_of_events
from ..planner.history.opening import as_counted, rolled_forward
from ..planner.history.record import ACTED_ON, READ_BY_EACH, READ_BY_FIRST, WANTED, Record
from ..schemas.dataset import Dataset
from ..schemas.problems import InputError, Problem, shown
from .connection import Connection, among, column, frame
from .reading import exists, reading
from .store import Warehouse

_SPANS = """
SELECT
    run_id, period, ends_before, starts_on AS plan, least(replaced_on, $1) AS until,
    coalesce(lag(starts_on) OVER (ORDER BY starts_on), starts_on) AS plan_before
FROM plans_in_force
WHERE starts_on < $1 AND coalesce(replaced_on > $2, true)
ORDER BY starts_on
"""
_LAST_PLAN = "SELECT run_id FROM plans_in_force WHERE starts_on < ? ORDER BY starts_on DESC LIMIT 1"
_LEFT_UNDER_WAY = """
WITH moves AS (
    SELECT run_id, depart_date AS leaves, arrive_date AS arrives, quantity FROM shipments
    UNION ALL SELECT run_id, date, ready_date, quantity FROM production
    UNION ALL SELECT run_id, pickup_date, delivery_date, quantity FROM contract_moves
)
SELECT sum(quantity) FROM moves WHERE run_id = $1 AND leaves < $2 AND arrives >= $2
"""


def opening_state(warehouse: Warehouse, dataset: Dataset) -> Dataset:
    """The dataset with its stock as of today. Raises InputError for an old count that the plans do not cover."""
    calendar = dataset.calendar
    today, counted = calendar.day(0), calendar.day(calendar.index(counted_on(dataset)))
    if counted == today:
        return _with_reminder(warehouse, as_counted(dataset))
    with reading(warehouse.path) as db:
        spans = frame(db, _SPANS, today, counted)
        if gap := _gap(spans, counted, calendar.period):
            raise InputError([_stale(dataset, gap)])
        record = _record(db, spans)
    return rolled_forward(dataset, record, course_of_events(dataset, record))


def _gap(spans: pl.DataFrame, counted: date, period: str) -> str | None:
    if spans.is_empty() or spans["plan"][0] > counted:
        return f"no published plan covers {counted}"
    for span in spans.iter_rows(named=True):
        if span["period"] != period:
            return f"the plan of {span['plan']} is by {span['period']}, not by {period}"
        if span["ends_before"] < span["until"]:
            return f"no published plan covers {span['ends_before']}"
    return None


def _stale(dataset: Dataset, gap: str) -> Problem:
    old = newest_counts(dataset).filter(date=counted_on(dataset))
    first, as_of = old.row(0, named=True), dataset.settings.as_of
    origin = dataset.places.origin("stock", first["index"], "date")
    message = (
        f"'{shown(first['item'])}' at '{shown(first['site'])}' was counted on {first['date']}, "
        f"which cannot be rolled forward to {as_of}: {gap}"
    )
    fix = (
        f"Give the stock as of {as_of}, with that date or none. Or plan from the day of the count "
        f"(--set as_of={first['date']}) first, or name the warehouse that holds the plans since then (--warehouse)."
    )
    return Problem(origin.file, origin.row, origin.column or "date", message, fix, more=old.height - 1)


def _record(db: Connection, spans: pl.DataFrame) -> Record:
    db.register("spans", spans.to_arrow())
    run_ids = spans["run_id"].to_list()

    def rows(table: str, of: list[str], condition: str = "true") -> pl.DataFrame:
        chosen = f"(SELECT * FROM {table} WHERE {among('run_id', of)}) AS chosen"
        return frame(
            db, f"SELECT chosen.* EXCLUDE (run_id), plan FROM {chosen} JOIN spans USING (run_id) WHERE {condition}"
        )

    tables = {name: rows(name, run_ids, f"{day} < until") for name, day in ACTED_ON.items()}
    # A run's source may be the last to report what was sold under the plan before it.
    tables |= {name: rows(f"input_{name}", run_ids, "date >= plan_before AND date < until") for name in WANTED}
    tables |= {name: rows(name, run_ids) for name in READ_BY_EACH}
    tables |= {name: rows(name, run_ids[:1]) for name in READ_BY_FIRST}
    return Record(spans.select("plan", "until"), tables)


def _with_reminder(warehouse: Warehouse, dataset: Dataset) -> Dataset:
    """A source with today's count is taken as the whole truth, so say if it seems to have forgotten something."""
    if not exists(warehouse.path):
        return dataset
    with reading(warehouse.path) as db:  # also refuses a file that cannot take the plan, before any solving
        today = dataset.calendar.day(0)
        last = column(db, _LAST_PLAN, today)
        quantity = column(db, _LEFT_UNDER_WAY, last[0], today)[0] if last else 0
    if not quantity or dataset["in_transit"].height:
        return dataset
    reminder = (
        f"The last plan has {quantity:,.10g} units on their way, but the source has no in_transit rows, "
        "so this plan does not count on them. List them in in_transit, or they may be ordered again."
    )
    return replace(dataset, warnings=(*dataset.warnings, reminder))
