"""The orders that are stored with a run, and the decisions that a run or a roll-forward has to know."""

from datetime import date

import polars as pl

from ...planner.prepare.decisions.firming import Decisions
from ...planner.prepare.decisions.progress import NOT_STARTED, PART, without_part_number
from ...planner.prepare.decisions.slots import FAMILIES
from ...planner.result import Tables
from ...planner.review.orders.amending import amended
from ...planner.review.orders.listing import orders_of
from ...schemas.dataset import Dataset
from ...schemas.timeline import Timeline
from ..connection import Connection, column, frame
from ..tables import STORE
from .inputs import read_inputs
from .runs import planned_run, settings_of

# An id is a digest of the order's slot, so the same decision has the same id in every run.
# Where a decided order has left that slot and something new is in it, the new one is numbered on.
_STORE_ORDERS = f"""
INSERT INTO {STORE}.orders BY NAME
WITH slotted AS (
    SELECT *, CASE WHEN kind IN ('buy', 'make') THEN 'P' ELSE upper(kind[1]) END AS letter FROM new_orders
),
digested AS (
    SELECT * EXCLUDE (letter), letter || '-' || upper(md5(concat_ws(
        chr(31), $network, $period, letter, CASE WHEN kind = 'contract' THEN '' ELSE coalesce(origin, '') END,
        destination, coalesce(via, ''), item, proposed_date
    ))[:12]) AS digest
    FROM slotted
),
taken AS (
    SELECT order_id[:14] AS digest, max(coalesce(try_cast(order_id[16:] AS INTEGER), 1)) AS copies
    FROM new_orders WHERE order_id IS NOT NULL GROUP BY ALL
)
SELECT
    $run AS run_id,
    digested.* EXCLUDE (digest) REPLACE (coalesce(order_id, concat_ws('-', digest, copies + 1)) AS order_id)
FROM digested LEFT JOIN taken USING (digest)
"""

# Where the last plan knew of a decision, it says better when the order started and how much of it could be met.
_DECIDED = f"""
WITH last_run AS (
    SELECT run_id, last_decision FROM standing_runs JOIN runs USING (run_id)
    WHERE runs.network = $network AND runs.starts_on <= $day ORDER BY number DESC LIMIT 1
),
last_planned AS (
    SELECT * FROM {STORE}.orders JOIN last_run USING (run_id)
    WHERE run_id = (SELECT run_id FROM last_run) AND progress IS NOT NULL
),
parts AS (
    SELECT split_part(order_id, '{PART}', 1) AS whole_id, sum(quantity) AS later_parts FROM last_planned
    WHERE progress = 'released' AND start_date >= $as_of GROUP BY ALL
)
SELECT
    decided.order_id, decided.status, decided.kind, decided.origin, decided.destination, decided.via, decided.item,
    decided.proposed_date, decided.unit, decided.unit_value, decided.period,
    coalesce(last.start_date, decided.start_date) AS start_date,
    coalesce(last.arrive_date, decided.arrive_date) AS arrive_date,
    coalesce(last.quantity, decided.quantity) AS quantity,
    coalesce(last.planned_quantity, decided.quantity) AS planned_quantity,
    last.progress AS last_progress, coalesce(later_parts, 0) AS later_parts
FROM {STORE}.decided
LEFT JOIN last_planned AS last ON last.order_id = decided.order_id AND last.last_decision >= decided.revision
LEFT JOIN parts ON whole_id = decided.order_id
WHERE network = $network AND decided.status <> 'proposed' AND (
    decided.status = 'approved' OR last.order_id IS NOT NULL OR list_contains($listed, decided.order_id)
    OR greatest(decided.arrive_date, decided.proposed_date) >= $day
)
ORDER BY decided.revision
"""

_ORDER = "order_id, kind, origin, destination, via, item, start_date, arrive_date"
_TO_START = f"""
SELECT {_ORDER}, planned_quantity, progress FROM {STORE}.orders
WHERE run_id = ? AND start_date >= ? AND start_date < ?
    AND coalesce(progress IN ('waiting', 'open', 'released', 'firm_in_source'), true)
"""
# What was decided once a later plan had taken over is left out: that plan has built on this one as it stood.
_DECIDED_SINCE = f"""
SELECT {_ORDER}, CASE WHEN status = 'cancelled' THEN 0 ELSE quantity END AS quantity, order_id AS "order"
FROM decisions
WHERE network = $network AND plan_start <= $start AND order_id IS NOT NULL AND revision > $known
    AND order_id NOT IN (SELECT order_id FROM {STORE}.orders WHERE run_id = $run AND progress = 'in_transit')
QUALIFY number = max(number) OVER (PARTITION BY order_id) AND status <> 'proposed'
"""


def store_orders(db: Connection, run_id: str, network: str, period: str, orders: pl.DataFrame) -> None:
    """Store a run's orders, and give an id to those that have none."""
    db.register("new_orders", orders.to_arrow())
    db.execute(_STORE_ORDERS, {"run": run_id, "network": network, "period": period})
    db.unregister("new_orders")


def list_older_orders(db: Connection) -> None:
    """Give orders to the plans from before format 4 that can still be acted on: the latest ones, and held ones."""
    older = """
        SELECT run_id FROM runs
        WHERE last_decision IS NULL AND (status = 'held' OR run_id IN (SELECT run_id FROM latest_run_by_network))
    """
    for run_id in column(db, older):
        run = planned_run(db, run_id)
        dataset = Dataset(read_inputs(db, run_id), settings_of(run), Timeline.of_run(run))
        names = (family.result.table.name for family in FAMILIES)
        tables = {name: frame(db, f"FROM {name} WHERE run_id = ?", run_id) for name in names}
        store_orders(db, run_id, run["network"], run["period"], orders_of(dataset, tables))
        db.execute("UPDATE runs SET last_decision = 0 WHERE run_id = ?", [run_id])


def last_decision(db: Connection) -> int:
    """The number of the newest row of `decisions`, or 0."""
    return column(db, "SELECT coalesce(max(number), 0) FROM decisions")[0]


def decisions_for(db: Connection, network: str, timeline: Timeline, listed: list[str]) -> Decisions:
    """The decisions that bear on a plan with this timeline. `listed` are the ids in the source's `in_transit`."""
    params = {"network": network, "day": timeline.day(0), "as_of": timeline.as_of, "listed": listed}
    return Decisions(db.sql(_DECIDED, params=params).pl(), last_decision(db))


def approved_ids(db: Connection, network: str) -> list[str]:
    """The id of every order that was ever approved in the network."""
    return column(db, "SELECT DISTINCT order_id FROM decisions WHERE network = ? AND action = 'approve'", network)


def as_decided(db: Connection, spans: pl.DataFrame, tables: Tables) -> dict[str, pl.DataFrame]:
    """The tables of a record that hold orders, as people changed them, and with an approved order's id as `order`."""
    names = [family.result.table.name for family in FAMILIES]
    parts = {name: [tables[name].clear().with_columns(order=pl.lit(None, pl.String))] for name in names}
    has_decisions = last_decision(db) > 0
    for run_id, start, until in spans.select("run_id", "plan", "until").iter_rows():
        own = {name: tables[name].filter(plan=start) for name in names}
        if has_decisions:
            own = _amended(db, run_id, until, own)
        for name, rows in own.items():
            parts[name].append(rows.with_columns(plan=pl.lit(start)))
    return {name: pl.concat(rows, how="diagonal") for name, rows in parts.items()}


def _amended(db: Connection, run_id: str, until: date, tables: Tables) -> dict[str, pl.DataFrame]:
    run = planned_run(db, run_id)
    start = run["starts_on"]
    planned = frame(db, _TO_START, run_id, start, until)
    params = {"run": run_id, "network": run["network"], "start": start, "known": run["last_decision"] or 0}
    changed = db.sql(_DECIDED_SINCE, params=params).pl()
    kept = planned.join(changed, on="order_id", how="anti")
    is_ordered = pl.col("progress").is_in(NOT_STARTED)
    order = pl.when(is_ordered).then(without_part_number(pl.col("order_id")))
    kept = kept.with_columns(quantity="planned_quantity", order=order)
    changed = changed.filter(pl.col("start_date").is_between(start, until, closed="left"))
    return amended(tables, planned, pl.concat([kept.select(changed.columns), changed]), Timeline.of_run(run))
