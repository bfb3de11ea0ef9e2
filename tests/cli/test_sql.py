import json

import pytest

from support.command import invoke
from support.sources_to_plan import shop

pytestmark = pytest.mark.xdist_group("sql")  # One worker fills the warehouse.

NAME = "=[red]Shop[/] :smile:"


@pytest.fixture(scope="module")
def sql(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sql")
    invoke("run", shop(folder / "data", site=NAME), "--warehouse", folder / "w.duckdb")
    return lambda *words: invoke("sql", *words, "--warehouse", folder / "w.duckdb")


@pytest.mark.slow
def test_a_table_shows_names_as_they_are_however_wide(sql):
    done = sql("select destination, sum(quantity) * 100 as units, repeat('x', 200) as wide from shipments group by 1")
    assert done.stdout.splitlines()[-1].split() == [*NAME.split(), "3,000", "x" * 200]


@pytest.mark.slow
def test_a_table_cannot_steer_the_terminal(sql):
    assert "\x1b" not in sql("select chr(27) || '[2J' as name").stdout


@pytest.mark.slow
def test_a_long_table_says_that_it_is_cut(sql):
    assert "first 1,000 of 1,500 rows" in sql("from range(1500)").stderr


def test_csv_holds_no_formula(sql):
    assert sql("select distinct destination from shipments", "--format", "csv").stdout == f"destination\n'{NAME}\n"


@pytest.mark.slow
def test_json_keeps_types(sql):
    done = sql("select destination, min(depart_date) as day, 1.5 as x from shipments group by 1", "--format", "json")
    assert json.loads(done.stdout) == [{"destination": NAME, "day": "2027-01-04", "x": 1.5}]


@pytest.mark.parametrize("form", ["table", "csv", "json"])
@pytest.mark.parametrize("value", ["[1, 2]", "{'a': 1}", "now()", "interval 3 day", "'x'::blob", "null", "2::hugeint"])
def test_any_type_prints_in_any_format(sql, form, value):
    done = sql(f"select {value} as cell", "--format", form)
    assert (done.returncode, done.stderr) == (0, "")
    assert "cell" in done.stdout


@pytest.mark.parametrize("query", ["select * from nothing", "selec 1", "delete from shipments"])
def test_a_bad_query_exits_2_and_changes_nothing(sql, query):
    assert sql(query).returncode == 2
    assert sql("select count(*) as n from shipments", "--format", "csv").stdout == "n\n3\n"


def test_a_missing_warehouse_is_not_created(tmp_path):
    done = invoke("sql", "select 1", "--warehouse", tmp_path / "none.duckdb")
    assert done.returncode == 2
    assert list(tmp_path.iterdir()) == []
