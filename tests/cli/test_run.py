import json
import os
import subprocess
import sys

import pytest

from lanewise.planner.search import solve as solver
from support.command import invoke
from support.sources_to_plan import latest_demand_served, reasons, shop, statuses

pytestmark = pytest.mark.usefixtures("in_tmp_path")


@pytest.mark.slow
def test_a_run_publishes_exports_and_sums_up(tmp_path):
    done = invoke("run", shop("data"), "--out", "plan", "--set=time_limit=30")

    assert done.returncode == 0
    assert latest_demand_served("lanewise.duckdb") == 30

    summary = json.loads((tmp_path / "plan/summary.json").read_text())
    assert summary["objective"] == 90
    for fact in ["3 days from Mon 04 Jan 2027: published", "90, proven optimal", "100.0% of demand", "1 shipment"]:
        assert fact in done.stdout
    assert summary["run_id"] in done.stdout
    assert "for up to 30 s" in done.stderr


@pytest.mark.slow
def test_the_summary_names_what_is_short_and_what_has_changed():
    invoke("run", shop("data", site="[bold]Shop :smile:"))
    done = invoke("run", shop("data", capacity=4, site="[bold]Shop :smile:"))

    assert "short: 18 tea at [bold]Shop :smile:, from Mon 04 Jan" in done.stdout
    assert "(previous plan: 90)" in done.stdout
    assert "changed" in done.stdout


@pytest.mark.slow
def test_bad_input_exits_2_and_leaves_the_last_plan():
    invoke("run", shop("data"))
    done = invoke("run", shop("data", wanted=1e30))

    assert done.returncode == 2
    assert all(word in done.stderr for word in ["demand.csv", "row 2", "quantity", "Fix:"])
    assert statuses("lanewise.duckdb") == ["failed", "published"]
    assert "demand.csv" in reasons("lanewise.duckdb")[0]
    assert latest_demand_served("lanewise.duckdb") == 30


@pytest.mark.slow
@pytest.mark.parametrize(
    ("words", "advice"),
    [
        (["data", "--set", "time_limit"], "KEY=VALUE"),
        (["data", "--set", "time_limt=3"], "time_limit"),
        (["data", "--write-model", "model.txt"], ".lp or .mps"),
        (["data", "--out", "data/demand.csv"], "is a file"),
        (["data", "--warehouse", "data"], "is a directory"),
        (["nowhere"], "nowhere"),
    ],
)
def test_bad_usage_exits_2_with_advice(words, advice):
    shop("data")
    done = invoke("run", *words)

    assert done.returncode == 2
    assert advice in done.stderr


@pytest.mark.slow
def test_the_model_is_written_with_readable_names(tmp_path):
    assert invoke("run", shop("data"), "--write-model", "models/today.lp").returncode == 0
    assert "Mill" in (tmp_path / "models/today.lp").read_text()


@pytest.mark.slow
@pytest.mark.parametrize("debug", [[], ["--debug"]])
def test_a_bug_shows_a_traceback_only_on_request_and_never_a_password(monkeypatch, debug):
    url = "postgresql://planner:hunter2@127.0.0.1/erp"

    def fail(*_, **__):
        raise ValueError(f"cannot use {url}")

    monkeypatch.setattr(solver, "solve", fail)
    done = invoke(*debug, "run", shop("data"))

    assert done.returncode == 1
    assert ("Traceback" in done.stderr) == bool(debug)
    assert "cannot use" in done.stderr
    assert "hunter2" not in done.stdout + done.stderr + reasons("lanewise.duckdb")[0]


@pytest.mark.slow
def test_without_a_server_prefect_is_not_even_imported_and_any_name_can_be_printed():
    program = "import sys, atexit; atexit.register(lambda: print('prefect' in sys.modules)); "
    program += "from lanewise.cli.main import main; main()"
    command = [sys.executable, "-c", program, "run", shop("data", capacity=4, site="Łódź"), "--debug"]
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | {"PYTHONIOENCODING": "ascii"})

    assert done.returncode == 0, done.stderr
    assert "tea at ??d?" in done.stdout
    assert done.stdout.endswith("False\n")
