import pytest

from lanewise.warehouse.store import Warehouse
from support.cases import write_source
from support.command import invoke

SCENARIOS = """
[scenarios.dear]
changes = [{ table = "supply", scale = { unit_cost = 2 } }]
[scenarios.invalid]
changes = [{ table = "supply", set = { unit_cost = -1 } }]
[scenarios.unsolvable]
settings = { solver = "nonesuch" }
"""


@pytest.fixture
def source(tmp_path, in_tmp_path):
    tables = dict(supply="site,item,unit_cost\nA,x,3", demand="site,item,date,quantity\nA,x,0,10\nA,x,1,10")
    folder = write_source(tmp_path / "network", method="exact", workers=1, **tables)
    with (folder / "lanewise.toml").open("a") as file:
        file.write(SCENARIOS)
    return folder


def runs():
    return set(Warehouse("lanewise.duckdb").query("SELECT name, status, objective FROM runs").rows())


@pytest.mark.slow
def test_failed_scenarios_stop_no_other_and_none_becomes_the_latest_plan(source):
    assert invoke("run", source).returncode == 0
    latest = Warehouse("lanewise.duckdb").latest()
    done = invoke("scenarios", source)
    assert done.returncode == 1
    assert "scenario invalid, supply" in done.stderr
    assert "'unsolvable' failed" in done.stderr
    assert runs() == {
        (None, "published", 60),
        ("base", "scenario", 60),
        ("dear", "scenario", 120),
        ("invalid", "failed", None),
        ("unsolvable", "failed", None),
    }
    assert Warehouse("lanewise.duckdb").latest() == latest


@pytest.mark.slow
def test_a_sweep_in_two_processes_can_be_reported_without_any_plan(source):
    assert invoke("scenarios", source, "--sweep", "supply.unit_cost=1,x2", "--jobs", 2).returncode == 0
    assert {name: cost for name, _, cost in runs()} == {
        "base": 60,
        "supply.unit_cost=1": 20,
        "supply.unit_cost=x2": 120,
    }
    assert invoke("report").returncode == 0


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--only", "daer"], "Did you mean 'dear'"),
        (["--only", "invalid"], "scenario invalid"),
        (["--sweep", "supply.unit_cots=1,2"], "Did you mean 'unit_cost'"),
        (["--sweep", "lanes.unit_cost=1,2"], "no row of lanes matches"),
    ],
)
def test_bad_usage_exits_2_before_any_solve(source, tmp_path, words, message):
    done = invoke("scenarios", source, *words)
    assert (done.returncode, message in done.stderr) == (2, True)
    assert not (tmp_path / "lanewise.duckdb").exists()
