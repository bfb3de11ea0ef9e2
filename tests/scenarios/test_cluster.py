"""A real scheduler and two worker processes on loopback, each in a folder of its own."""

import json
import socket
import sys
from contextlib import ExitStack

import distributed
import pytest

from lanewise.flows.hosting import cluster as dask_jobs
from lanewise.warehouse.store import Warehouse
from support.cases import write_source
from support.command import PATIENCE, SCRIPT, eventually, invoke, running

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("prefect")]

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """A client, and each worker's process by its name."""
    with ExitStack() as stack:

        def start(role, *options):
            home = tmp_path_factory.mktemp(role)
            command = [sys.executable, "-m", "dask", role, *options, *LOOPBACK]
            return home, stack.enter_context(running(command, home / "log", cwd=home))

        home, _ = start("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
        file = home / "scheduler.json"
        address = eventually(lambda: file.exists() and file.read_text().endswith("}") and json.loads(file.read_text()))[
            "address"
        ]
        workers = {name: start("worker", address, "--name", name, "--nthreads", "1", "--no-nanny")[1] for name in "ab"}
        client = stack.enter_context(distributed.Client(address, set_as_default=False))
        client.wait_for_workers(2, timeout=PATIENCE)
        yield client, workers


@pytest.fixture
def source(tmp_path, in_tmp_path):
    tables = dict(supply="site,item,unit_cost\nA,x,3", demand="site,item,date,quantity\nA,x,0,10")
    return write_source(tmp_path / "network", method="exact", **tables)


def costs():
    return dict(Warehouse("lanewise.duckdb").query("SELECT name, objective FROM runs").rows())


def test_a_tracked_sweep_outlives_a_worker(cluster, source, prefect_server, tmp_path):
    client, workers = cluster
    address = client.scheduler.address
    doomed = next(key for key, worker in client.scheduler_info()["workers"].items() if worker["name"] == "a")
    command = [SCRIPT, "scenarios", source, "--sweep", "supply.unit_cost=1,2,4", "--dask", address]
    with running(command, tmp_path / "log", env=prefect_server.env) as process:
        eventually(lambda: client.processing()[doomed] or process.poll() is not None)
        workers["a"].kill()
        assert process.wait(PATIENCE) == 0, (tmp_path / "log").read_text()
    assert costs() == {"base": 30, "supply.unit_cost=1": 10, "supply.unit_cost=2": 20, "supply.unit_cost=4": 40}
    [run] = [
        run for run in prefect_server.api.post("flow_runs/filter") if run["parameters"].get("source") == str(source)
    ]
    assert run["state_type"] == "COMPLETED"
    assert "+10" in prefect_server.api.artifacts(run)["scenarios"]


def test_a_failure_on_a_worker_stops_no_other_scenario(cluster, source):
    done = invoke(
        "scenarios", source, "--sweep", "settings.solver=nonesuch,highs", "--dask", cluster[0].scheduler.address
    )
    assert (done.returncode, "nonesuch" in done.stderr) == (1, True)
    assert costs() == {"base": 30, "settings.solver=nonesuch": None, "settings.solver=highs": 30}


def test_a_backtest_runs_on_the_cluster(cluster, source):
    done = invoke("backtest", source, "--error", 0, "--dask", cluster[0].scheduler.address)
    assert (done.returncode, done.stdout.count(" 30 ")) == (0, 3)


def test_a_scheduler_that_does_not_answer_is_named(source, monkeypatch):
    monkeypatch.setattr(dask_jobs, "SECONDS_TO_CONNECT", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        done = invoke("scenarios", source, "--sweep", "supply.unit_cost=1", "--dask", address)
    assert (done.returncode, f"No Dask scheduler answers at {address}" in done.stderr) == (1, True)
