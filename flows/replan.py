"""The `replan` flow: the pipeline as a Prefect flow run."""

import traceback
from contextvars import ContextVar
from datetime import date
from pathlib import Path
from typing import Any

from prefect import flow, get_run_logger
from prefect.client.schemas.objects import State
from prefect.runtime import flow_run
from prefect.states import Completed, Failed

from ..sources.sql.secrets import redact
from ..tasks import digest, failures, log
from ..tasks.outcome import Outcome
from .pipeline import Run, execute, run_name
from .schedule import SKIPPED, made_up_by, scheduled_date

# Prefect stores a flow's parameters, so a run started by hand keeps the real ones, passwords and all, in here.
_started_by_hand: ContextVar[Run | None] = ContextVar("started_by_hand", default=None)


def _name() -> str:
    return run_name((flow_run.parameters.get("settings") or {}).get("as_of") or scheduled_date() or date.today())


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
    run = _started_by_hand.get() or _deployed(source, warehouse, out, settings or {}, make_latest)
    try:
        outcome = execute(run)
    except Exception as error:
        run.error = error
        return Failed(message=_logged(error))
    if outcome.held:
        return Failed(name="Held", message=" ".join(alert.message for alert in outcome.alerts))
    if outcome.behind:
        return Completed(name="Backdated", message=f"Run {outcome.run_id} is {digest.verdict(outcome)}")
    return Completed(message=f"Published run {outcome.run_id}")


def execute_tracked(run: Run) -> Outcome:
    """Do what `execute` does, as a flow run. A server that dies on the way does not cost the plan."""
    settings = {key: redact(value) for key, value in run.settings.items()}
    token = _started_by_hand.set(run)
    try:
        replan(redact(run.source), str(run.warehouse), str(run.out) if run.out else None, settings, return_state=True)
    except Exception as error:  # The run's own errors are in `run.error`, so this one is Prefect's.
        log.warning(f"Prefect has no complete record of this run: {error}")
    finally:
        _started_by_hand.reset(token)
    if run.error:
        raise run.error
    return run.outcome or execute(run)


def _deployed(source: str, warehouse: str, out: str | None, settings: dict[str, Any], make_latest: bool) -> Run:
    overrides = {key: "" if value is None else str(value) for key, value in settings.items()}
    if "as_of" not in overrides and (today := scheduled_date()):
        overrides["as_of"] = today.isoformat()
        make_latest = True  # Today in the schedule's zone need not be today on this machine.
    folder = Path(out) if out else None
    # Others take the latest plan from a deployment's folder, so an older one stays out of it.
    return Run(source, Path(warehouse), overrides, folder, make_latest=make_latest, export_backdated=False)


def _logged(error: Exception) -> str:
    """Log the whole of a failure, and return its headline."""
    reason = failures.reason(error)
    trace = "" if isinstance(error, failures.FORESEEN) else redact("".join(traceback.format_exception(error)))
    get_run_logger().error(f"{reason}\n{trace}".strip())
    return failures.headline(error)
