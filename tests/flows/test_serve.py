"""The commands that bring their own Prefect server."""

import os
import re
import signal
import socket
import sqlite3
import sys
from contextlib import closing, contextmanager
from datetime import date

import httpx
import pytest
from prefect.settings import get_current_settings, temporary_settings
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from lanewise.flows.hosting.server import Server, ServerError
from lanewise.warehouse.store import Warehouse
from support.cases import START
from support.command import PATIENCE, SCRIPT, all_gone, eventually, invoke, running
from support.prefect_server import Api
from support.sources_to_plan import latest_demand_served, shop

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform == "win32", reason="These tests send POSIX signals"),
    pytest.mark.usefixtures("in_tmp_path"),
]

LOGIN = "admin:open sesame"


@contextmanager
def behind_a_proxy(**settings):
    """The environment of a process whose proxy answers nothing. Afterwards, checks that it was asked nothing."""
    with socket.create_server(("127.0.0.1", 0)) as proxy:
        address = f"http://127.0.0.1:{proxy.getsockname()[1]}"
        inherited = {name: value for name, value in os.environ.items() if not name.lower().endswith("_proxy")}
        yield inherited | {"HTTP_PROXY": address, "https_proxy": address, "no_proxy": "erp.invalid", **settings}
        proxy.setblocking(False)
        with pytest.raises(BlockingIOError):
            proxy.accept()


def test_serve_shows_the_ui_replans_and_stops_everything_on_ctrl_c(tmp_path):
    log = tmp_path / "log"
    warehouse = tmp_path.resolve() / "lanewise.duckdb"
    shop("data", start=(date.today() - START).days + 2)
    options = ["--port", "0", "--desk-port", "0", "--cron", "30 4 1 1 *", "--timezone", "Asia/Tokyo", "--now"]
    with (
        behind_a_proxy(PREFECT_RUNNER_POLL_FREQUENCY="2", PREFECT_SERVER_API_AUTH_STRING=LOGIN) as env,
        running([SCRIPT, "serve", "data", *options], log, env=env) as process,
    ):
        url = eventually(lambda: re.search(r"Prefect UI: (\S+)", log.read_text()))[1]
        api = Api(f"{url}/api", LOGIN)
        for stranger in (Api(api.url), Api(api.url, "admin:wrong")):
            assert stranger.client.post("flow_runs/filter").status_code == 401
        assert "<html" in httpx.get(url, follow_redirects=True, trust_env=False).text
        daily = api.get("deployments/name/replan/daily")
        [entry] = daily["schedules"]
        assert (entry["schedule"]["cron"], entry["schedule"]["timezone"]) == ("30 4 1 1 *", "Asia/Tokyo")
        run = api.run_in_state(api.runs_into(warehouse)[0]["id"], "COMPLETED", "FAILED", "CRASHED")
        assert run["state_type"] == "COMPLETED", log.read_text()
        assert api.tasks(run, "load")
        desk, token = re.search(r"Desk: (\S+)/#token=(\S+)", log.read_text()).groups()
        shown = httpx.get(f"{desk}/api/plan", headers={"Authorization": f"Bearer {token}"}, trust_env=False, timeout=60)
        assert shown.json()["run_id"] == Warehouse(warehouse).latest()
        bad = {"source": str(shop(tmp_path / "bad", wanted=1e30))}
        run = api.post(f"deployments/{daily['id']}/create_flow_run", parameters=bad)
        eventually(lambda: "Finished in state Failed('The input has" in log.read_text())
        assert "input-problems" in api.artifacts(run)
        started = process.children(recursive=True)
        assert {link.laddr.ip for child in started for link in child.net_connections()} == {"127.0.0.1"}

        os.killpg(process.pid, signal.SIGINT)

        assert process.wait(PATIENCE) == 0
        assert all_gone(started)
    assert "Traceback" not in log.read_text()
    assert "sesame" not in log.read_text()
    assert not [file for file in tmp_path.rglob("*") if file.is_file() and b"open sesame" in file.read_bytes()]
    assert latest_demand_served(warehouse) == 30


def test_serve_explains_a_bad_schedule_and_a_port_in_use():
    shop("data")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        bad_cron = invoke("serve", "data", "--cron", "daily", "--port", port)
        busy = invoke("serve", "data", "--port", port)

    assert (bad_cron.returncode, busy.returncode) == (2, 1)
    assert "0 5 * * *" in bad_cron.stderr
    assert "--port" in busy.stderr


def test_the_demo_goes_through_a_temporary_server_to_a_report(tmp_path):
    log = tmp_path / "log"
    folder = tmp_path / "lanewise-demo"
    with (
        behind_a_proxy(PREFECT_SERVER_API_AUTH_STRING=LOGIN) as env,
        running([SCRIPT, "demo", "--example", "depots", "--set", "workers=1"], log, env=env) as process,
    ):
        server = eventually(process.children)
        assert process.wait(PATIENCE) == 0, log.read_text()
        assert all_gone(server)

    assert "Traceback" not in log.read_text()
    assert str((folder / "report.html").resolve()) in log.read_text()
    assert "<html" in (folder / "report.html").read_text(encoding="utf-8")
    assert Warehouse(folder / "lanewise.duckdb").query("select as_of from runs").item() == date.today()
    with closing(sqlite3.connect(folder / "lanewise.duckdb.prefect/prefect.db")) as history:
        assert history.execute("select state_name from flow_run").fetchall() == [("Completed",)]
        assert ("export", "Completed") in history.execute("select name, state_name from task_run").fetchall()


@pytest.mark.xdist_group("prefect")
@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({}, 200),
        ({"Origin": "http://127.0.0.1:PORT"}, 200),
        ({"Origin": "http://localhost:9000", "Host": "localhost:9000"}, 200),  # Through an SSH tunnel.
        ({"Origin": "https://elsewhere.invalid"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Origin": "null"}, 403),
        ({"Origin": "http://elsewhere.invalid:PORT", "Host": "elsewhere.invalid:PORT"}, 403),
        ({"Host": "elsewhere.invalid:PORT"}, 403),
    ],
)
def test_the_server_answers_only_its_own_pages(prefect_server, headers, status):
    headers = {name: value.replace("PORT", str(prefect_server.port)) for name, value in headers.items()}
    response = prefect_server.api.client.post("flow_runs/filter", headers=headers)
    assert response.status_code == status
    assert response.headers.get("access-control-allow-origin") != "*"


@pytest.mark.xdist_group("prefect")
def test_the_event_stream_is_closed_to_other_origins(prefect_server):
    address = f"{prefect_server.api_url.replace('http', 'ws')}/events/in"
    with connect(address, origin=prefect_server.url, proxy=None) as stream:
        assert stream.response.status_code == 101
    with pytest.raises(InvalidStatus, match="403"):
        connect(address, origin="https://elsewhere.invalid", proxy=None)


def settings_of_another_server(folder):
    """Each of these alone would have a server write to `folder`, or fail to start."""
    folder.mkdir()
    database = f"sqlite+aiosqlite:///{folder}/theirs.db"
    profiles = folder.with_name("profiles.toml")
    profiles.write_text(f'active = "team"\n[profiles.team]\nPREFECT_SERVER_DATABASE_CONNECTION_URL = "{database}"')
    return {
        "PREFECT_API_DATABASE_CONNECTION_URL": database,
        "prefect_server_database_connection_url": database,
        "PREFECT_PROFILES_PATH": str(profiles),
        "PREFECT_SERVER_DATABASE_MIGRATE_ON_START": "false",
        "PREFECT_SERVER_API_BASE_PATH": "/elsewhere",
        "PREFECT_MESSAGING_BROKER": "no_such_broker",
        "PREFECT_MEMO_STORE_PATH": str(folder / "memo.toml"),
    }


def test_a_server_takes_the_users_origins_and_login_and_nothing_meant_for_another(tmp_path, monkeypatch):
    chosen = {
        "PREFECT_SERVER_CORS_ALLOWED_ORIGINS": "https://one.invalid, https://plans.invalid/",
        "PREFECT_API_AUTH_STRING": LOGIN,
    }
    with temporary_settings(chosen), monkeypatch.context() as patch:
        for name, value in settings_of_another_server(tmp_path / "theirs").items():
            patch.setenv(name, value)
        server = Server(tmp_path / "ours", temporary=True)
    with server:
        server.wait_until_ready()
        client = Api(server.api_url, LOGIN).client
        proxied = client.post("flows/filter", headers={"Origin": "https://plans.invalid", "Host": "plans.invalid"})
        assert proxied.status_code == 200
        assert proxied.headers["access-control-allow-origin"] == "https://plans.invalid"
        assert client.post("flows/filter", headers={"Origin": "https://elsewhere.invalid"}).status_code == 403
        assert Api(server.api_url).client.post("flows/filter").status_code == 401
    assert get_current_settings().api.auth_string is None
    assert not list((tmp_path / "theirs").iterdir())
    assert (tmp_path / "ours/prefect.db").exists()


def test_a_login_that_prefect_cannot_check_is_refused(tmp_path):
    with (
        temporary_settings({"PREFECT_SERVER_API_AUTH_STRING": "admin:łódź"}),
        pytest.raises(ServerError, match="ASCII"),
    ):
        Server(tmp_path)
