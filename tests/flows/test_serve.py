"""The commands that bring their own Prefect server."""

import os
import re
import signal
import socket
import sqlite3
import sys
from contextlib import closing
from datetime import date

import httpx
import pytest

from lanewise.warehouse.store import Warehouse
from support.cases import START
from support.command import PATIENCE, SCRIPT, all_gone, eventually, invoke, running
from support.prefect_server import Api
from support.sources_to_plan import latest_demand_served, shop

pytestmark = [
    pytest.mark.skipif(sys.platform == "win32", reason="These tests send POSIX signals"),
    pytest.mark.usefixtures("in_tmp_path"),
]


def test_serve_shows_the_ui_replans_and_stops_everything_on_ctrl_c(tmp_path):
    log, warehouse = tmp_path / "log", tmp_path.resolve() / "lanewise.duckdb"
    shop("data", start=(date.today() - START).days + 2)
    options = ["--port", "0", "--cron", "30 4 1 1 *", "--timezone", "Asia/Tokyo", "--now"]
    with running(
        [SCRIPT, "serve", "data", *options], log, env=os.environ | {"PREFECT_RUNNER_POLL_FREQUENCY": "2"}
    ) as process:
        url = eventually(lambda: re.search(r"Prefect UI: (\S+)", log.read_text()))[1]
        api = Api(f"{url}/api")
        assert "<html" in httpx.get(url, follow_redirects=True, trust_env=False).text
        daily = api.get("deployments/name/replan/daily")
        [entry] = daily["schedules"]
        assert (entry["schedule"]["cron"], entry["schedule"]["timezone"]) == ("30 4 1 1 *", "Asia/Tokyo")
        run = api.run_in_state(api.runs_into(warehouse)[0]["id"], "COMPLETED", "FAILED", "CRASHED")
        assert run["state_type"] == "COMPLETED", log.read_text()
        bad = {"source": str(shop(tmp_path / "bad", wanted=-1))}
        run = api.post(f"deployments/{daily['id']}/create_flow_run", parameters=bad)
        eventually(lambda: "Finished in state Failed('The input has" in log.read_text())
        assert "input-problems" in api.artifacts(run)
        started = process.children(recursive=True)
        assert {link.laddr.ip for child in started for link in child.net_connections()} == {"127.0.0.1"}

        os.killpg(process.pid, signal.SIGINT)

        assert process.wait(PATIENCE) == 0
        assert all_gone(started)
    assert "Traceback" not in log.read_text()
    assert latest_demand_served(warehouse) == 30


def test_serve_explains_a_bad_schedule_and_a_port_in_use():
    shop("data")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        bad_cron, busy = (
            invoke("serve", "data", "--cron", "daily", "--port", port),
            invoke("serve", "data", "--port", port),
        )

    assert (bad_cron.returncode, busy.returncode) == (2, 1)
    assert "0 5 * * *" in bad_cron.stderr
    assert "--port" in busy.stderr


def test_the_demo_goes_through_a_temporary_server_to_a_report(tmp_path):
    log, folder = tmp_path / "log", tmp_path / "lanewise-demo"
    with running([SCRIPT, "demo", "--example", "depots", "--set", "workers=1"], log) as process:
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
