"""The `replan` flow: the pipeline as a deployment runs it."""

from datetime import date
from functools import partial
from pathlib import Path
from typing import Any

from prefect import flow
from prefect.client.schemas.objects import State
from prefect.runtime import flow_run
from prefect.states import Completed

from . import endings
from .as_flow import Work
from .pipeline import Run, execute, run_name
from .schedule import SKIPPED, made_up_by, scheduled_date


def _name() -> str:
    settings = flow_run.parameters.get("settings") or {}
    return run_name(settings.get("as_of") or scheduled_date() or date.today())


@flow(name="replan", flow_run_name=_name, persist_result=False)
def replan(
    source: str,
    warehouse: str = "lanewise.duckdb",
    out: str | None = None,
    settings: dict[str, Any] | None = None,
    make_latest: bool = False,
) -> State:
    """Load, validate, solve, audit and publish today's plan.

    Args:
        source: A folder of tables, a workbook or a database.
        warehouse: The DuckDB file that holds the plans.
        out: A folder that also gets the plan as CSV files.
        settings: Settings that override the source's own. `as_of` defaults to today in the schedule's time zone.
        make_latest: Publish a plan for an earlier `as_of` over the latest one.
    """
    if other := made_up_by():
        return Completed(name=SKIPPED, message=f"This run is late, and {other} has made up for it")
    run = _deployed(source, warehouse, out, settings or {}, make_latest)
    return Work(partial(execute, run), endings.of_plan).final_state()


def _deployed(source: str, warehouse: str, out: str | None, settings: dict[str, Any], make_latest: bool) -> Run:
    overrides = {key: "" if value is None else str(value) for key, value in settings.items()}
    if "as_of" not in overrides and (today := scheduled_date()):
        overrides["as_of"] = today.isoformat()
        make_latest = True  # Today in the schedule's zone need not be today on this machine.
    folder = Path(out) if out else None
    # Others take the latest plan from a deployment's folder, so an older one stays out of it.
    return Run(source, Path(warehouse), overrides, folder, make_latest=make_latest, export_backdated=False)
