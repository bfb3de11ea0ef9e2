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

from ..sources.secrets import redact
from ..tasks import failures, log
from ..tasks.outcome import Outcome
from .pipeline import Run, execute, run_name
from .schedule import scheduled_date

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
) -> State:
    """Load, validate, solve, audit and publish today's plan.

    Args:
        source: A folder of tables, a workbook or a database.
        warehouse: The DuckDB file that holds the plans.
        out: A folder that also gets the plan as CSV files.
        settings: Settings that override the source's own. `as_of` defaults to the date the run is scheduled for.
    """
    run = _started_by_hand.get() or Run(source, Path(warehouse), _overrides(settings), Path(out) if out else None)
    try:
        outcome = execute(run)
    except Exception as error:
        run.error = error
        return Failed(message=_logged(error))
    if outcome.held:
        return Failed(name="Held", message=" ".join(alert.message for alert in outcome.alerts))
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


def _overrides(settings: dict[str, Any] | None) -> dict[str, str]:
    scheduled = scheduled_date()
    given = {key: "" if value is None else str(value) for key, value in (settings or {}).items()}
    return ({"as_of": scheduled.isoformat()} if scheduled else {}) | given


def _logged(error: Exception) -> str:
    """Log the whole of a failure, and return its first line."""
    reason = failures.reason(error)
    trace = "" if isinstance(error, failures.FORESEEN) else redact("".join(traceback.format_exception(error)))
    get_run_logger().error(f"{reason}\n{trace}".strip())
    return reason.partition("\n")[0]
