"""The day that a scheduled run plans for."""

from datetime import UTC, date, datetime, timedelta
from types import SimpleNamespace
from zoneinfo import ZoneInfo

import pytest

from lanewise.flows import schedule


@pytest.mark.parametrize("zone", ["UTC", "Pacific/Kiritimati", "America/Chicago"])
@pytest.mark.parametrize(
    ("delay", "day"),
    [
        (timedelta(seconds=-0.5), 5),
        (timedelta(minutes=-5), 5),
        (timedelta(0), 5),
        (timedelta(days=3), 8),  # After an outage, the source holds today's data.
        (timedelta(hours=-12), 4),  # So it does for a run that somebody has brought forward.
    ],
)
def test_a_run_that_is_due_at_midnight(zone, delay, day, monkeypatch):
    due = datetime(2027, 1, 5, tzinfo=ZoneInfo(zone)).astimezone(UTC)
    daily = SimpleNamespace(id=1, created=due, schedule=SimpleNamespace(timezone=zone))
    client = SimpleNamespace(read_deployment=lambda _: SimpleNamespace(schedules=[daily]))
    run = SimpleNamespace(deployment_id=1, created_by=daily, expected_start_time=due)
    monkeypatch.setattr(schedule, "_deployed_run", lambda: (client, run))
    monkeypatch.setattr(schedule, "datetime", SimpleNamespace(now=lambda zone: (due + delay).astimezone(zone)))

    assert schedule.scheduled_date() == date(2027, 1, day)
