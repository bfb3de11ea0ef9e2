"""Forget old runs, but never one that the next opening state depends on."""

from .connection import Connection, among, column
from .inputs import drop_inputs
from .tables import BY_RUN_ID

_EXPIRED = """
WITH ranked AS (
    SELECT *, row_number() OVER (PARTITION BY status ORDER BY number DESC) > $1 AS is_old FROM runs
),
oldest_count AS (
    SELECT min(counted_on) AS day FROM ranked WHERE status = 'published' AND NOT is_old
),
needed AS (
    SELECT run_id FROM plans_in_force, oldest_count WHERE replaced_on IS NULL OR replaced_on > day
)
SELECT run_id FROM ranked WHERE is_old AND run_id NOT IN (SELECT run_id FROM needed)
"""


def keep_newest(db: Connection, count: int) -> None:
    """Keep so many runs of each status, so that failures and scenarios cannot crowd out plans."""
    drop_runs(db, set(column(db, _EXPIRED, count)))


def drop_runs(db: Connection, run_ids: set[str]) -> None:
    if run_ids:
        runs = among("run_id", run_ids)
        drop_inputs(db, runs)
        for table in BY_RUN_ID:
            db.execute(f"DELETE FROM {table} WHERE {runs}")
