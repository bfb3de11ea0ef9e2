"""Forget old runs, but never one that the next opening state depends on."""

from ..connection import Connection, among
from .inputs import drop_inputs
from .runs import tables_holding

_EXPIRED = """
WITH ranked AS (
    SELECT *, row_number() OVER (PARTITION BY status ORDER BY number DESC) > $count AS is_old
    FROM runs
    WHERE network = $network OR status = 'failed'
),
oldest_count AS (
    SELECT min(counted_on) AS day FROM ranked WHERE status = 'published' AND NOT is_old
),
in_force AS (
    SELECT *, max(starts_on) OVER () AS latest_start FROM plans_in_force WHERE network = $network
),
needed_periods AS (
    SELECT starts_on FROM in_force, oldest_count
    WHERE replaced_on IS NULL OR replaced_on > day OR ($with_plan_before AND replaced_on = latest_start)
),
needed AS (
    SELECT run_id FROM standing_runs WHERE network = $network AND starts_on IN (SELECT starts_on FROM needed_periods)
)
SELECT run_id FROM ranked WHERE is_old AND run_id NOT IN (SELECT run_id FROM needed)
"""


def keep_newest(db: Connection, count: int, network: str, with_plan_before: bool) -> None:
    """Keep so many of the network's runs of each status, so that failures and scenarios cannot crowd out plans.

    `with_plan_before` also keeps the plan before the latest, for a rerun that would depend on it.
    """
    params = {"count": count, "network": network, "with_plan_before": with_plan_before}
    drop_runs(db, {run_id for (run_id,) in db.execute(_EXPIRED, params).fetchall()})


def drop_runs(db: Connection, run_ids: set[str]) -> None:
    if run_ids:
        runs = among("run_id", run_ids)
        drop_inputs(db, runs)
        for table in tables_holding(db, runs):
            db.execute(f"DELETE FROM {table} WHERE {runs}")
