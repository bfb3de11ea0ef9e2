"""prefect.yaml as it is, on a real server and a real worker."""

import re
import shutil
import subprocess
from datetime import UTC, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest

from lanewise.warehouse.store import Warehouse
from support.cases import START
from support.command import PATIENCE, all_gone, eventually, prefect, running
from support.sources_to_plan import factory, shop

pytestmark = pytest.mark.xdist_group("prefect")

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def checkout(tmp_path_factory):
    folder = tmp_path_factory.mktemp("checkout")
    shutil.copy(ROOT / "prefect.yaml", folder)
    return folder


@pytest.fixture(scope="module")
def deployment(prefect_server, checkout):
    worker = prefect("worker", "start", "--pool", "lanewise", "--type", "process")
    env = prefect_server.env | {"PREFECT_WORKER_QUERY_SECONDS": "1"}
    with running(worker, checkout / "worker.log", env=env, cwd=checkout.parent) as process:
        eventually(lambda: prefect_server.api.post("work_pools/filter", work_pools={"name": {"any_": ["lanewise"]}}))
        subprocess.run(prefect("deploy", "--name", "daily"), cwd=checkout, env=env, check=True, timeout=PATIENCE)
        yield prefect_server.api.get("deployments/name/replan/daily") | {"worker": process}


def test_it_is_daily_and_never_overlaps(deployment):
    assert [entry["schedule"]["cron"] for entry in deployment["schedules"]] == ["0 5 * * *"]
    assert deployment["global_concurrency_limit"]["limit"] == 1


def test_the_documented_options_leave_one_schedule(prefect_server, tmp_path):
    documented = re.search(r"prefect (deploy .*\\\n.*)", (ROOT / "docs/operations.md").read_text())[1]
    # Under another name, so that it does not replace the deployment of the other tests.
    words = documented.replace("\\", "").replace("daily", "documented").split()
    (tmp_path / "prefect.yaml").write_text((ROOT / "prefect.yaml").read_text().replace("daily", "documented"))
    prefect_server.api.post("work_pools/", name="planning", type="process")

    subprocess.run(prefect(*words), cwd=tmp_path, env=prefect_server.env, check=True, timeout=PATIENCE)

    deployed = prefect_server.api.get("deployments/name/replan/documented")
    schedules = [entry["schedule"] for entry in deployed["schedules"]]
    assert [(schedule["cron"], schedule["timezone"]) for schedule in schedules] == [("0 5 * * *", "America/Chicago")]
    assert (deployed["work_pool_name"], deployed["parameters"]["source"]) == ("planning", "/srv/erp-export")


def test_a_schedule_fires_and_plans_for_the_date_in_its_own_time_zone(prefect_server, deployment, checkout):
    api = prefect_server.api
    due = datetime.now(UTC) + timedelta(seconds=3)
    zone = "Pacific/Kiritimati" if due.hour >= 10 else "Pacific/Pago_Pago"  # Where it is another day than in UTC.
    local = due.astimezone(ZoneInfo(zone))
    shop(checkout / "data", start=(local.date() - START).days)
    once = {"rrule": f"DTSTART:{local:%Y%m%dT%H%M%S}\nRRULE:FREQ=DAILY;COUNT=1", "timezone": zone}
    [schedule] = api.send(f"deployments/{deployment['id']}/schedules", [{"schedule": once}])
    api.post(f"deployments/{deployment['id']}/schedule", start_time=(due - timedelta(seconds=2)).isoformat())

    def fired():
        return [
            run for run in api.runs_into("lanewise.duckdb") if (run["created_by"] or {}).get("id") == schedule["id"]
        ]

    run = api.run_in_state(eventually(fired)[0]["id"], "COMPLETED", "FAILED", "CRASHED")
    assert (run["state_type"], run["name"]) == ("COMPLETED", f"replan-{local.date()}")
    assert "| Cost | 90 |" in api.artifacts(run)["kpi-summary"]
    published = Warehouse(checkout / "lanewise.duckdb").query("select as_of from runs where status = 'published'")
    assert published.item() == local.date() != due.date()


def test_a_late_run_plans_for_today_and_cancelling_it_leaves_no_process(prefect_server, deployment, tmp_path):
    api = prefect_server.api
    warehouse = tmp_path / "w.duckdb"
    today = datetime.now(UTC).date()
    parameters = {"source": str(factory(tmp_path / "data", as_of=today - timedelta(1))), "warehouse": str(warehouse)}
    late = {"type": "SCHEDULED", "state_details": {"scheduled_time": "2024-03-04T12:00:00Z"}}
    # A newer schedule, in a zone where it was the next day by then, has no say in a run that it did not start.
    elsewhere = {"schedule": {"cron": "0 5 * * *", "timezone": "Pacific/Kiritimati"}, "active": False}
    api.send(f"deployments/{deployment['id']}/schedules", [elsewhere])
    run = api.post(f"deployments/{deployment['id']}/create_flow_run", parameters=parameters, state=late)
    eventually(lambda: any("cost " in line["message"] for line in api.logs(run)))
    started = deployment["worker"].children(recursive=True)

    api.post(f"flow_runs/{run['id']}/set_state", state={"type": "CANCELLING"})

    assert api.run_in_state(run["id"], "CANCELLED")
    assert all_gone(started)
    recorded = Warehouse(warehouse).query("select as_of, status, reason from runs")
    assert recorded.rows() == [(today, "failed", "Stopped before the end.")]


def test_runs_missed_in_an_outage_are_made_up_by_one_for_today(prefect_server, deployment, tmp_path):
    api = prefect_server.api
    warehouse = tmp_path / "w.duckdb"
    now = datetime.now(UTC)
    source = shop(tmp_path / "data", start=(now.date() - START).days + 1)
    parameters = {"source": str(source), "warehouse": str(warehouse)}
    names = []
    for days in (7, 6):
        late = {"type": "SCHEDULED", "state_details": {"scheduled_time": (now - timedelta(days)).isoformat()}}
        run = api.post(f"deployments/{deployment['id']}/create_flow_run", parameters=parameters, state=late)
        names.append(api.run_in_state(run["id"], "COMPLETED", "FAILED", "CRASHED")["state_name"])

    assert names == ["Completed", "Skipped"]
    assert Warehouse(warehouse).query("select as_of, status from runs").rows() == [(now.date(), "published")]
