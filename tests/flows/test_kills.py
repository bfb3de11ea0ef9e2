"""However a run is ended, the warehouse holds one whole plan, the next run works, and no process is left."""

import os
import shutil
import signal
import sys
from contextlib import suppress

import psutil
import pytest

if sys.platform == "win32":
    pytest.skip("These tests send POSIX signals", allow_module_level=True)

from lanewise.warehouse.attempts import KILLED
from support import doomed_runs
from support.command import PATIENCE, SCRIPT, all_gone, eventually, invoke, running
from support.doomed_runs import exit_code
from support.sources_to_plan import factory, latest_demand_served, reasons, shop, statuses

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("kills")]
BEFORE_PUBLISHING = ["load", "stage", "validate", "opening state", "solve", "audit", "explain", "thresholds"]


@pytest.fixture(scope="module")
def yesterday(tmp_path_factory):
    folder = tmp_path_factory.mktemp("yesterday")
    invoke("run", shop(folder / "data"), "--warehouse", folder / "w.duckdb")
    return folder


@pytest.fixture
def warehouse(yesterday, tmp_path):
    """Its latest plan serves 30."""
    shutil.copytree(yesterday, tmp_path, dirs_exist_ok=True)
    return tmp_path / "w.duckdb"


def rerun(warehouse):
    """The words of a run that would serve 60."""
    source = shop(warehouse.with_name("data"), wanted=20, method="exact")
    return "run", source, "--warehouse", warehouse, "--out", warehouse.with_name("plan")


@pytest.mark.parametrize("step", [*BEFORE_PUBLISHING, "publish", "export"])
def test_killed_at_each_step(warehouse, step):
    assert exit_code(doomed_runs.signalled_at, step, signal.SIGKILL, *rerun(warehouse)) == -signal.SIGKILL
    assert latest_demand_served(warehouse) == (60 if step == "export" else 30)
    assert statuses(warehouse) == ["published", "published" if step == "export" else "running"]

    assert invoke(*rerun(warehouse)).returncode == 0
    assert reasons(warehouse) == ([] if step == "export" else [KILLED])
    assert "running" not in statuses(warehouse)
    assert latest_demand_served(warehouse) == 60


@pytest.mark.parametrize(("step", "stop"), [("load", signal.SIGINT), ("explain", signal.SIGTERM)])
def test_a_stopped_run_is_recorded(warehouse, step, stop):
    assert exit_code(doomed_runs.signalled_at, step, stop, *rerun(warehouse)) == 1
    assert reasons(warehouse) == ["Stopped before the end."]
    assert latest_demand_served(warehouse) == 30


def test_ctrl_c_waits_for_publishing_to_finish(warehouse):
    assert exit_code(doomed_runs.signalled_at, "publish", signal.SIGINT, *rerun(warehouse)) == 1
    assert statuses(warehouse) == ["published", "published"]
    assert latest_demand_served(warehouse) == 60


def test_a_full_disk_loses_nothing(warehouse):
    assert exit_code(doomed_runs.with_room_for, 20_000, *rerun(warehouse)) == 1
    assert latest_demand_served(warehouse) == 30

    assert invoke(*rerun(warehouse)).returncode == 0
    assert latest_demand_served(warehouse) == 60


def searching(process, log):
    """The solver's processes, once there is a plan to lose."""
    return eventually(lambda: "cost " in log.read_text() and process.children(recursive=True), seconds=60)


def test_ctrl_c_during_the_search(warehouse, tmp_path):
    log = tmp_path / "log"
    with running([SCRIPT, "run", factory(tmp_path / "factory"), "--warehouse", warehouse], log) as process:
        solvers = searching(process, log)
        os.killpg(process.pid, signal.SIGINT)
        assert process.wait(60) == 1
        assert all_gone(solvers)

    assert "Traceback" not in log.read_text()
    assert statuses(warehouse) == ["failed", "published"]


def test_a_killed_run_takes_its_solvers_with_it(warehouse, tmp_path):
    log = tmp_path / "log"
    with running([SCRIPT, "run", factory(tmp_path / "factory"), "--warehouse", warehouse], log) as process:
        solvers = searching(process, log)
        process.kill()
        assert all_gone(solvers)

    assert latest_demand_served(warehouse) == 30


def test_a_killed_solver_does_not_cost_the_plan(tmp_path):
    log = tmp_path / "log"
    warehouse = tmp_path / "w.duckdb"
    with running([SCRIPT, "run", factory(tmp_path / "factory"), "--warehouse", warehouse], log) as process:
        for solver in searching(process, log):
            with suppress(psutil.NoSuchProcess):
                solver.kill()
        assert process.wait(PATIENCE) == 0, log.read_text()

    assert "Traceback" not in log.read_text()
    assert statuses(warehouse) == ["published"]
