"""Adds rows to `decisions`, and finds the plan that they are about."""

import getpass
import json
from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any

import polars as pl

from ...schemas.problems import listed, shown
from ..connection import Connection, column, frame
from ..errors import OrderError
from ..history.run_orders import last_decision
from ..history.runs import storable


def log(
    db: Connection, action: str, rows: pl.DataFrame, by: str | None, details: Mapping[str, Any] | None = None
) -> None:
    """Record an action on these rows. One that has no `revision` changes what is to be planned, and starts one.

    `details` are stored as JSON. A kind of decision that is not about an order leaves `order_id` out, and uses these.
    """
    if rows.is_empty():
        return
    first = last_decision(db) + 1
    rows = rows.with_columns(
        number=pl.int_range(first, first + rows.height),
        decided_at=pl.lit(datetime.now(UTC).replace(tzinfo=None)),
        decided_by=pl.lit(user(by)),
        action=pl.lit(action),
        details=pl.lit(json.dumps(details) if details else None, pl.String),
    )
    if "revision" not in rows.columns:
        rows = rows.with_columns(revision="number")
    db.register("new_decisions", rows.to_arrow())
    db.execute("INSERT INTO decisions BY NAME SELECT * FROM new_decisions")
    db.unregister("new_decisions")


def user(by: str | None) -> str:
    """The name given, or else the login name."""
    try:
        return storable(by or getpass.getuser())
    except (KeyError, OSError):  # A container's user may have no name.
        return "unknown"


def latest_plan(db: Connection, network: str | None) -> dict[str, Any]:
    """The row of `runs` for a network's latest plan. With no network, for the plan published last."""
    sql = "FROM latest_run_by_network WHERE coalesce(network = ?, true) ORDER BY number DESC LIMIT 1"
    found = frame(db, sql, network)
    if found.height:
        return found.row(0, named=True)
    if known := column(db, "SELECT network FROM latest_run_by_network ORDER BY network"):
        raise OrderError(f"There is no plan for a network '{shown(network)}'. The warehouse has {listed(known)}.")
    raise OrderError("The warehouse holds no published plan yet. Make one with: lanewise run SOURCE")
