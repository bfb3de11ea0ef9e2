"""`lanewise run` against a real Prefect server, read back through its API."""

import json
import select
import socket
import socketserver
import threading
from contextlib import contextmanager, suppress
from itertools import pairwise

import pytest

from lanewise.flows.hosting import tracking
from lanewise.planner.prepare import steps
from lanewise.planner.search import solve as solver
from lanewise.sources import load as sources
from lanewise.sources.errors import SourceUnavailable
from lanewise.tasks import step
from lanewise.warehouse.store import Warehouse
from support.cases import write_source
from support.command import eventually, invoke
from support.sources_to_plan import latest_demand_served, shop
from support.workshops import workshop

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("prefect"), pytest.mark.usefixtures("in_tmp_path")]
PREPARING = list(steps.STEPS)
STEPS = ["load", "stage", "validate", *PREPARING, "solve", "audit", "explain", "thresholds", "publish", "export"]


@contextmanager
def configured(url):
    from prefect.settings import temporary_settings

    with pytest.MonkeyPatch.context() as patch, temporary_settings({"PREFECT_API_URL": url}):
        patch.setenv("PREFECT_API_URL", url)
        yield


@pytest.fixture
def api(prefect_server):
    return prefect_server.api


@pytest.fixture
def run(api, tmp_path):
    """Runs the command, and returns its exit code and flow run."""

    def tracked(*words):
        with configured(api.url):
            done = invoke("run", *words, "--warehouse", tmp_path / "w.duckdb")
        return done.returncode, api.runs_into(tmp_path / "w.duckdb")[-1]

    return tracked


def edges(api, flow_run):
    """The graph that the UI draws."""
    nodes = dict(api.get(f"flow_runs/{flow_run['id']}/graph-v2")["nodes"])
    assert not any(node["encapsulating"] for node in nodes.values()), "The UI would fold these away."
    names = {task["id"]: task["name"] for task in api.tasks(flow_run, last="publish").values()}
    return {(names[parent["id"]], names[key]) for key, node in nodes.items() for parent in node["parents"]}


def test_each_step_is_a_task_with_a_log_and_the_artifacts_compare_with_the_last_plan(run, api):
    invoke("run", shop("data", site="![Shop](x)|"), "--warehouse", "w.duckdb")
    code, flow_run = run(shop("data", capacity=4, site="![Shop](x)|"), "--out", "plan")

    assert (code, flow_run["state_type"], flow_run["name"]) == (0, "COMPLETED", "replan-2027-01-04")
    tasks = api.tasks(flow_run, last="export")
    assert [name for name in tasks if not name.startswith("window")] == STEPS
    assert {line["task_run_id"] for line in api.logs(flow_run) if "Finished" not in line["message"]} >= {
        task["id"] for task in tasks.values()
    }
    artifacts = api.artifacts(flow_run)
    assert artifacts["search-progress"] == 100
    assert "| Cost | 36 | 90 | -54 |" in artifacts["kpi-summary"]
    assert r"| short | \!\[Shop\](x)\| | tea | 2027-01-04 | 18 |" in artifacts["exceptions"]
    assert r"| short | \!\[Shop\](x)\| | tea | 2027-01-04 | 18 | Supply" in artifacts["shortages"]
    assert "2 orders to start" in artifacts["orders"]
    assert "| buy | tea |  | Mill |  | 2027-01-04 | 4 | 8 | proposed |" in artifacts["orders"]
    assert edges(api, flow_run) >= set(pairwise(STEPS))


def test_each_window_of_a_rolling_solve_is_a_task_with_a_log(run, api):
    _, flow_run = run(shop("data", method="rolling", window=1, step=1))

    tasks = api.tasks(flow_run, last="publish")
    logs = api.logs(flow_run)
    for window in ["window 1 of 3", "window 2 of 3", "window 3 of 3"]:
        assert any(window in line["message"] for line in logs if line["task_run_id"] == tasks[window]["id"])


def test_each_window_of_the_default_method_is_a_task_and_a_row(run, api, tmp_path):
    _, flow_run = run(write_source("data", **workshop(1), window=2, step=1))

    tasks = api.tasks(flow_run, last="publish")
    logs = api.logs(flow_run)
    for window in ["window 1 of 3", "window 2 of 3", "window 3 of 3"]:
        assert any(f"Solved {window}" in line["message"] for line in logs if line["task_run_id"] == tasks[window]["id"])
    path = [*PREPARING, "window 1 of 3", "window 2 of 3", "window 3 of 3", "audit"]
    assert edges(api, flow_run) >= set(pairwise(path))
    stored = Warehouse(tmp_path / "w.duckdb").query("select number, day(start_date) from latest_windows order by 1")
    assert stored.rows() == [(1, 4), (2, 5), (3, 6)]


def test_bad_data_fails_at_once_with_its_problems_and_no_traceback(run, api):
    code, flow_run = run(shop("data", wanted=1e30))

    assert (code, flow_run["state_type"]) == (2, "FAILED")
    assert flow_run["state"]["message"].startswith("The input has 3 problems. The first: demand.csv: row 2, column qua")
    assert [task["run_count"] for task in api.tasks(flow_run, last="validate").values()] == [1, 1, 1]
    assert "demand.csv\n  row 2" in api.artifacts(flow_run)["input-problems"]
    assert "Traceback" not in json.dumps(api.logs(flow_run))


def test_a_load_is_retried_and_its_password_reaches_no_server(run, api, monkeypatch):
    def refuse(source, _):
        raise SourceUnavailable(f"{source} is starting up.")

    monkeypatch.setattr(step, "RETRY_SECONDS", (0.01, 0.01))
    monkeypatch.setattr(sources, "load", refuse)
    code, flow_run = run("postgresql://planner:hunter2@127.0.0.1/erp")

    assert code == 1
    assert eventually(lambda: api.tasks(flow_run, last="load")["load"]["run_count"] == 3)
    recorded = json.dumps([flow_run, api.tasks(flow_run, last="load"), api.logs(flow_run)])
    assert "starting up" in recorded
    assert "hunter2" not in recorded


@pytest.mark.parametrize("words", [["run"], ["scenarios", "--sweep", "supply.unit_cost=1,2"], ["backtest"]])
def test_every_command_records_an_unforeseen_failure_once_and_without_secrets(api, tmp_path, monkeypatch, words):
    loads = []

    def break_down(source, _):
        loads.append(source)
        raise ZeroDivisionError(source)

    monkeypatch.setattr(sources, "load", break_down)
    url = "postgresql://planner:hunter2@127.0.0.1/erp"
    with configured(api.url):
        done = invoke(*words, url, "--set", f"write_back={url}", "--warehouse", tmp_path / "w.duckdb")

    [flow_run] = api.runs_into(tmp_path / "w.duckdb")
    assert (done.returncode, flow_run["state_type"], loads) == (1, "FAILED", [url])
    recorded = json.dumps([flow_run, api.logs(flow_run)])
    assert "break_down" in recorded
    assert "hunter2" not in recorded


def test_a_crossed_threshold_holds_the_plan_and_fires_an_automation(run, api):
    event = "lanewise.threshold.crossed"
    trigger = {"type": "event", "posture": "Reactive", "threshold": 1, "expect": [event]}
    automation = api.post("automations/", name="alert", trigger=trigger, actions=[{"type": "do-nothing"}])
    code, flow_run = run(shop("data", capacity=5, min_fill_rate=0.9, hold_on_alert=True))

    def events(name, **more):
        return api.post("events/filter", filter={"event": {"name": [name]}, **more})["events"]

    assert (code, flow_run["state_name"]) == (1, "Held")
    [alert] = eventually(lambda: events(event, related={"id": [f"prefect.flow-run.{flow_run['id']}"]}))
    assert alert["payload"].items() >= {"threshold": "min_fill_rate", "value": 0.5, "held": True}.items()
    fired = {"id": [f"prefect.automation.{automation['id']}"]}
    assert eventually(lambda: events("prefect.automation.triggered", resource=fired))


@contextmanager
def cable_to(port):
    """The address of a relay to the server, and a function that cuts it for good."""
    is_cut = threading.Event()

    class Relay(socketserver.BaseRequestHandler):
        def handle(self):
            with socket.create_connection(("127.0.0.1", port)) as server, suppress(OSError):
                other = {server: self.request, self.request: server}
                while not is_cut.is_set():
                    for end in select.select(list(other), [], [], 0.05)[0]:
                        if not (data := end.recv(65536)):
                            return
                        other[end].sendall(data)

    def cut():
        is_cut.set()
        relay.shutdown()
        relay.server_close()

    relay = socketserver.ThreadingTCPServer(("127.0.0.1", 0), Relay)
    threading.Thread(target=relay.serve_forever, daemon=True).start()
    try:
        yield f"http://127.0.0.1:{relay.server_address[1]}/api", cut
    finally:
        cut()


def test_a_server_that_dies_during_a_run_or_before_it_does_not_cost_the_plan(prefect_server, monkeypatch):
    real = solver.solve
    monkeypatch.setattr(tracking, "FEW_RETRIES", {"PREFECT_CLIENT_MAX_RETRIES": 0})
    monkeypatch.setattr(tracking, "SECONDS_TO_FLUSH", 1)
    with cable_to(prefect_server.port) as (url, cut), configured(url):
        monkeypatch.setattr(solver, "solve", lambda *args, **options: cut() or real(*args, **options))
        during = invoke("run", shop("data"))
        assert (during.returncode, latest_demand_served("lanewise.duckdb")) == (0, 30)
        assert "no complete record" in during.stderr

        before = invoke("run", shop("data", wanted=20))
        assert (before.returncode, latest_demand_served("lanewise.duckdb")) == (0, 60)
        assert "does not answer" in before.stderr


@pytest.mark.parametrize(
    ("file", "text"),
    [
        ("home/profiles.toml", 'active = "team"\n[profiles.team]\nPREFECT_API_URL = "http://127.0.0.1:4200/api"'),
        (".env", "PREFECT_API_URL=http://127.0.0.1:4200/api"),
        ("prefect.toml", 'api.url = "http://127.0.0.1:4200/api"'),
        ("pyproject.toml", '[tool.prefect]\napi.url = "http://127.0.0.1:4200/api"'),
    ],
)
def test_a_server_is_looked_for_wherever_prefect_takes_one_from(tmp_path, monkeypatch, file, text):
    monkeypatch.setenv("PREFECT_HOME", str(tmp_path / "home"))
    (tmp_path / "home").mkdir()
    assert not tracking.may_be_configured()

    (tmp_path / file).write_text(text)
    assert tracking.may_be_configured()
