"""Makes the spare equal to the database attached as `published`, without copying the history that they share.

The tables are those of the catalog, and one that no short cut covers is compared whole. So a new table needs no
mention here. The short cuts rest on one rule: a stored run's results and inputs, and a decision, are never updated.
"""

from .connection import Connection, among, column, tables_of
from .history.inputs import copy_inputs
from .history.retention import drop_runs
from .history.run_orders import last_decision
from .history.runs import tables_holding
from .tables import BY_INPUT_ID, BY_RUN_ID

_NEVER_UPDATED = {*BY_RUN_ID, *BY_INPUT_ID, "decisions"} - {"runs"}


def catch_up(db: Connection) -> bool:
    """False if the two have different tables, so that the spare is of no use."""
    tables = tables_of(db, "warehouse")
    if tables != tables_of(db, "published"):
        return False
    _follow_runs(db)
    db.execute("INSERT INTO decisions FROM published.decisions WHERE number > ?", [last_decision(db)])
    for table in _differing(db, tables):
        db.execute(f"DELETE FROM {table}; INSERT INTO {table} FROM published.{table}")
    return True


def _follow_runs(db: Connection) -> None:
    here = set(column(db, "SELECT run_id FROM runs"))
    there = set(column(db, "SELECT run_id FROM published.runs"))
    missing = among("run_id", there - here)
    copy_inputs(db, missing)
    for table in tables_holding(db, missing, "published.runs"):
        db.execute(f"INSERT INTO {table} FROM published.{table} WHERE {missing}")
    drop_runs(db, here - there)


def _differing(db: Connection, tables: list[str]) -> list[str]:
    """Where rows are never updated, it is enough to count them."""
    tests = []
    for position, table in enumerate(tables):
        test = f"(SELECT count(*) FROM {table}) <> (SELECT count(*) FROM published.{table})"
        if table not in _NEVER_UPDATED:
            test += f" OR EXISTS (FROM published.{table} EXCEPT ALL FROM {table})"
        tests.append(f"SELECT {position} WHERE {test}")
    return [tables[position] for position in column(db, " UNION ALL ".join(tests))]
