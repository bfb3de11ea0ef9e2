"""The journal as a warehouse shows it: the table `decisions`, and the plans that were released."""

import json
import secrets
from collections.abc import Sequence

import polars as pl

from ..connection import Connection, column
from ..tables import STORE
from .record import Decision, Record

# Merging into an empty object leaves the nulls out.
_LINES = """
SELECT number, decided_at::VARCHAR, json_merge_patch('{}', to_json(decisions))::VARCHAR
FROM decisions WHERE number > ? ORDER BY number
"""
_RELEASE = """
UPDATE runs SET status = 'published', number = (SELECT max(number) + 1 FROM runs), reason = concat_ws(' ', reason, ?)
WHERE run_id = ? AND status = 'held'
"""
_HAS_TABLE = "SELECT 1 FROM duckdb_tables() WHERE database_name = current_database() AND table_name = ?"


def record_of(db: Connection) -> Record:
    """The decisions in a warehouse of any format."""
    decisions = decisions_after(db, 0) if column(db, _HAS_TABLE, "decisions") else []
    warehouse_id = stored_id(db) if column(db, _HAS_TABLE, "identity") else None
    return Record(warehouse_id, {decision.number: decision for decision in decisions})


def decisions_after(db: Connection, number: int) -> list[Decision]:
    return [Decision(*row) for row in db.execute(_LINES, [number]).fetchall()]


def time_of(db: Connection, number: int) -> str | None:
    """When the decision of this number was taken, if there is one."""
    return next(iter(column(db, "SELECT decided_at::VARCHAR FROM decisions WHERE number = ?", number)), None)


def stored_id(db: Connection) -> str | None:
    return next(iter(column(db, f"SELECT warehouse_id FROM {STORE}.identity")), None)


def identified(db: Connection, warehouse_id: str | None = None) -> str:
    """The warehouse's id. If it has none, it gets the one given, or a new one."""
    if stored := stored_id(db):
        return stored
    warehouse_id = warehouse_id or secrets.token_hex(8)
    db.execute(f"INSERT INTO {STORE}.identity VALUES (?)", [warehouse_id])
    return warehouse_id


def replay(db: Connection, decisions: Sequence[Decision]) -> None:
    """Show decisions that the warehouse lacks."""
    if not decisions:
        return
    types = {name: kind for name, kind, *_ in db.execute("DESCRIBE decisions").fetchall()}
    db.register("replayed", pl.DataFrame({"line": [decision.line for decision in decisions]}).to_arrow())
    db.execute("INSERT INTO decisions SELECT unnest(from_json(line, ?)) FROM replayed", [json.dumps(types)])
    db.unregister("replayed")
    releases = "SELECT plan, decided_by FROM decisions WHERE action = 'release' AND number >= ? ORDER BY number"
    for run_id, user in db.execute(releases, [decisions[0].number]).fetchall():
        mark_released(db, run_id, user)


def mark_released(db: Connection, run_id: str, user: str) -> None:
    """Make the run the latest plan, if the warehouse has it and it is held."""
    db.execute(_RELEASE, [f"Released by {user}.", run_id])
