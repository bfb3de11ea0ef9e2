"""The day that a deployment's run plans for, and whether a late one is still needed."""

from datetime import UTC, date, datetime, timedelta
from typing import cast
from zoneinfo import ZoneInfo

from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas import filters
from prefect.client.schemas.objects import FlowRun, StateType
from prefect.context import FlowRunContext

SKIPPED = "Skipped"
# Allows for a worker's prefetching and a clock that is behind. A run that starts earlier still was brought forward.
EARLIEST_START = timedelta(hours=1)


def scheduled_date() -> date | None:
    """Today in the schedule's time zone, even for a run that was due days ago: the source holds today's data.

    None for a run that belongs to no deployment.
    """
    if not (found := _deployed_run()):
        return None
    client, run = found
    assert run.deployment_id
    schedules = client.read_deployment(run.deployment_id).schedules
    maker = run.created_by.id if run.created_by else None
    # A run that was started by hand follows the oldest schedule. Without any, it is the worker's own date.
    ranked = sorted(schedules, key=lambda schedule: (schedule.id != maker, schedule.created))
    zone = ZoneInfo(getattr(ranked[0].schedule, "timezone", None) or "UTC") if ranked else None
    assert run.expected_start_time
    return day_to_plan(run.expected_start_time, datetime.now(UTC), zone)


def day_to_plan(due: datetime, now: datetime, zone: ZoneInfo | None) -> date:
    """Prefect can start a run just before it is due, which at midnight is still yesterday."""
    is_just_early = now < due <= now + EARLIEST_START
    moment = due if is_just_early else now
    return moment.astimezone(zone).date()


def made_up_by() -> str | None:
    """The name of a run that has done this one's job since this one was due, as the first after an outage does."""
    if not (found := _deployed_run()):
        return None
    client, run = found
    assert run.deployment_id
    since_due = filters.FlowRunFilter(
        deployment_id=filters.FlowRunFilterDeploymentId(any_=[run.deployment_id]),
        start_time=filters.FlowRunFilterStartTime(after_=run.expected_start_time),
        state=filters.FlowRunFilterState(type=filters.FlowRunFilterStateType(any_=[StateType.COMPLETED])),
    )
    done = (other for other in client.read_flow_runs(flow_run_filter=since_due) if other.state_name != SKIPPED)
    return next((other.name for other in done if other.parameters == run.parameters), None)


def _deployed_run() -> tuple[SyncPrefectClient, FlowRun] | None:
    context = FlowRunContext.get()
    run = context and context.flow_run
    if not (context and run and run.deployment_id and run.expected_start_time):
        return None
    return cast(SyncPrefectClient, context.client), run
