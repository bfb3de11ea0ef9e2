"""Publishes a held plan as it was reviewed."""

from typing import Any

import polars as pl

from ..connection import frame
from ..errors import OrderError
from ..history.retention import keep_newest
from ..history.runs import find_run, planned_run, settings_of
from ..journal.shown import mark_released
from ..store import Warehouse
from ..writing import writing
from .log import log, user


def release(warehouse: Warehouse, run: str, by: str | None = None, make_latest: bool = False) -> dict[str, Any]:
    """Make a held plan the latest, under its own id, and return its row of `runs`. `run` is as for `resolve`.

    Without `make_latest`, it does not replace a plan that was published after it or is for a later day.
    """
    warehouse.must_exist()
    with writing(warehouse.path) as db:
        held = planned_run(db, find_run(db, run))
        run_id = held["run_id"]
        if held["status"] != "held":
            raise OrderError(f"Only a held plan can be released, and the status of run {run_id} is {held['status']}.")
        latest = frame(db, "FROM latest_run_by_network WHERE network = ?", held["network"])
        newer = latest.filter((pl.col("number") > held["number"]) | (pl.col("as_of") > held["as_of"]))
        if newer.height and not make_latest:
            raise OrderError(
                f"Run {run_id} is older than the latest plan, {newer['run_id'][0]}, which stays in place. "
                "To replace that with it, add --make-latest."
            )
        mark_released(db, run_id, user(by))
        about = {"plan": run_id, "plan_start": held["starts_on"], "network": held["network"], "period": held["period"]}
        log(db, "release", pl.DataFrame([about]), by)
        if count := settings_of(held).keep_runs:
            keep_newest(db, count, held["network"], with_plan_before=True)
        return planned_run(db, run_id)
