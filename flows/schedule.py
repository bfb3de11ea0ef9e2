"""The day that a deployment's run plans for."""

from datetime import date
from typing import cast
from zoneinfo import ZoneInfo

from prefect.client.orchestration import SyncPrefectClient
from prefect.context import FlowRunContext


def scheduled_date() -> date | None:
    """The date on which the run was due, in its schedule's time zone, however late it started.

    None for a run that belongs to no deployment.
    """
    context = FlowRunContext.get()
    run = context and context.flow_run
    if not (context and run and run.deployment_id and run.expected_start_time):
        return None
    schedules = cast(SyncPrefectClient, context.client).read_deployment(run.deployment_id).schedules
    maker = run.created_by.id if run.created_by else None
    # A run that was started by hand follows the oldest schedule. Without any, it is the worker's own date.
    ranked = sorted(schedules, key=lambda schedule: (schedule.id != maker, schedule.created))
    zone = ZoneInfo(getattr(ranked[0].schedule, "timezone", None) or "UTC") if ranked else None
    return run.expected_start_time.astimezone(zone).date()
