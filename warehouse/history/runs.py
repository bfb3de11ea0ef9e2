"""The `runs` table: a row for every plan, scenario and failure."""

import json
import secrets
from collections.abc import Iterable
from datetime import UTC, date, datetime
from importlib.metadata import version
from typing import Any

from ...planner.prepare.opening.opened import Opened
from ...planner.result import Plan
from ...schemas.dataset import Dataset
from ...schemas.declarations.settings import Settings
from ...schemas.problems import listed, shown
from ...sources.sql.secrets import redact
from ..connection import Connection, column, frame
from ..errors import UnknownRunError, WarehouseError
from ..tables import BY_RUN_ID, WITHOUT_PLAN


def new_run_id(as_of: date) -> str:
    """The day comes first, for people, and because DuckDB skips rows by the first eight characters of a text."""
    return f"{as_of:%Y%m%d}-{secrets.token_hex(4)}"


def add_run(
    db: Connection, run_id: str, source: object, reason: str | None, replaces: str | None = None, **cells: Any
) -> None:
    """`replaces` is a run that is about to be dropped, so its number is free."""
    if column(db, "SELECT 1 FROM runs WHERE run_id = ?", run_id):
        raise WarehouseError(f"There is a run '{shown(run_id)}' already, and a stored run never changes.")
    next_number = "SELECT coalesce(max(number), 0) + 1 FROM runs WHERE run_id IS DISTINCT FROM ?"
    cells.setdefault("number", column(db, next_number, replaces)[0])
    cells.setdefault("created_at", datetime.now(UTC).replace(tzinfo=None))
    cells |= {
        "run_id": run_id,
        "source": redact(str(source)),
        "reason": reason and redact(reason),
        "version": version("lanewise"),
    }
    values = [storable(value) for value in cells.values()]
    db.execute(f"INSERT INTO runs ({', '.join(cells)}) VALUES ({', '.join('?' * len(cells))})", values)


def describe(dataset: Dataset, plan: Plan) -> dict[str, Any]:
    timeline = dataset.timeline
    summary = plan.summary
    counted_on = dataset.counted_on if isinstance(dataset, Opened) else None
    return {
        "as_of": timeline.as_of,
        "period": timeline.period,
        "horizon": timeline.horizon,
        "weeks_from": timeline.weeks_from,
        "months_from": timeline.months_from,
        "starts_on": timeline.day(0),
        "ends_before": timeline.day(timeline.horizon),
        "counted_on": counted_on or timeline.as_of,
        "method": summary.method,
        "proven": summary.status == "optimal",
        "objective": summary.objective,
        "bound": summary.bound,
        "gap": summary.gap,
        "solve_seconds": summary.solve_seconds,
        "settings": dataset.settings.model_dump_json(),
        "warnings": _as_lines(dataset.warnings),
        "notes": _as_lines(plan.notes),
    }


def planned_run(db: Connection, run_id: str) -> dict[str, Any]:
    """The row of a run that has a plan."""
    rows = frame(db, "SELECT * FROM runs WHERE run_id = ?", run_id)
    if rows.is_empty():
        raise _unknown(run_id)
    run = rows.row(0, named=True)
    if run["status"] == "failed":
        raise UnknownRunError(f"Run {run_id} failed, so it has no plan. The reason: {run['reason']}")
    if run["status"] == "running":
        raise UnknownRunError(f"Run {run_id} has no plan: it is still running, or it was killed.")
    return run


def tables_holding(db: Connection, runs: str, table: str = "runs") -> tuple[str, ...]:
    """The tables that may have rows of the runs that match this filter. Most runs that come and go have no plan."""
    has_plan = column(db, f"SELECT 1 FROM {table} WHERE starts_on IS NOT NULL AND {runs}")
    return BY_RUN_ID if has_plan else WITHOUT_PLAN


def settings_of(run: dict[str, Any]) -> Settings:
    stored = json.loads(run["settings"])
    return Settings(**{key: value for key, value in stored.items() if key in Settings.model_fields})


def lines_of(text: str | None) -> tuple[str, ...]:
    return tuple(text.split("\n")) if text else ()


def find_run(db: Connection, wanted: str) -> str:
    """By its id, else the newest of that name, else the only one whose id starts so."""
    named = "SELECT run_id FROM runs WHERE run_id = $1 OR name = $1 ORDER BY run_id = $1 DESC, number DESC LIMIT 1"
    begun = "SELECT run_id FROM runs WHERE starts_with(run_id, $1) AND $1 <> '' ORDER BY number DESC"
    found = column(db, named, wanted) or column(db, begun, wanted)
    if len(found) > 1:
        raise UnknownRunError(f"More than one run starts with '{shown(wanted)}': {listed(found)}. Give more of the id.")
    if not found:
        raise _unknown(wanted)
    return found[0]


def _unknown(wanted: str) -> UnknownRunError:
    return UnknownRunError(
        f"There is no run '{shown(wanted)}'. To list them: lanewise sql \"SELECT run_id, name, status FROM runs\""
    )


def _as_lines(texts: Iterable[str]) -> str | None:
    return "\n".join(text.replace("\n", " ") for text in texts) or None


def storable(value: Any) -> Any:
    """A file's name, and so a reason that quotes it, need not be valid Unicode."""
    return value.encode(errors="backslashreplace").decode() if isinstance(value, str) else value
