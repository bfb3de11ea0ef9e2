import json
import re
from pathlib import Path

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from lanewise.planner.review.explain.tables import EXPLANATIONS
from lanewise.schemas.declarations.results import RESULTS
from lanewise.warehouse.errors import QueryError, UnknownRunError, WarehouseError
from lanewise.warehouse.store import Warehouse
from support.cases import START, dataset, day, frame
from support.stored import worked
from support.worked_plans import LANES

pytestmark = pytest.mark.xdist_group("store")  # One worker fills the warehouse.

ODD = "O'Neil\"; DROP TABLE runs; -- \n 倉庫"
NOTES = frame(EXPLANATIONS["explanation_notes"], [dict(topic="pegging", note=ODD)])


@pytest.fixture(scope="module")
def filled(tmp_path_factory):
    warehouse = Warehouse(tmp_path_factory.mktemp("it's a földer") / "runs.duckdb")
    case, plan = worked()
    warehouse.publish(case, plan, source="in", run_id="aa-1", name="base")
    warehouse.publish(case, plan, source=ODD, run_id="aa-2", name=ODD, extras={"explanation_notes": NOTES})
    other = worked(capacity="site,storage\nB,99")
    warehouse.publish(*other, source="in", run_id="bb-1", status="scenario", name="base")
    warehouse.publish(case, plan, source="in", run_id="cc-1", status="held", reason="fill rate")
    warehouse.record_failure(
        "postgresql://ann:hunter2@db/erp", START, "no postgresql://ann:hunter2@db/erp \udcff", "bad"
    )
    return warehouse


@pytest.mark.slow
def test_a_run_comes_back_as_it_went_in(filled):
    case, plan = worked()
    stored = filled.dataset("aa-2")
    back = filled.plan("aa-2")
    assert (stored.settings, stored.timeline, stored.warnings) == (case.settings, case.timeline, case.warnings)
    for name, rows in case.tables.items():
        assert_frame_equal(stored[name], rows)
    for name in RESULTS:
        assert_frame_equal(back.tables[name], plan.tables[name])
    assert back.summary.objective == pytest.approx(sum(LANES.costs.values()))
    assert back.summary.costs == plan.summary.costs
    assert_frame_equal(filled.tables("aa-2")["explanation_notes"], NOTES)


@pytest.mark.slow
def test_only_a_published_plan_is_the_latest(filled):
    assert filled.latest() == filled.resolve(None) == "aa-2"
    assert set(filled.query("FROM latest_shipments")["run_id"]) == {"aa-2"}
    statuses = filled.query("SELECT status FROM runs ORDER BY number")["status"].to_list()
    assert statuses == ["published", "published", "scenario", "held", "failed"]


@pytest.mark.slow
def test_a_run_is_found_by_id_prefix_or_newest_name(filled):
    assert [filled.resolve(run) for run in ("aa-1", "cc", "base", ODD)] == ["aa-1", "cc-1", "bb-1", "aa-2"]


@pytest.mark.slow
@pytest.mark.parametrize(("run", "message"), [("aa", "More than one"), ("%", "no run"), ("", "no run")])
def test_an_unclear_run_is_refused(filled, run, message):
    with pytest.raises(UnknownRunError, match=message):
        filled.resolve(run)


def test_a_failure_keeps_its_reason_but_no_password(filled):
    assert "hunter2" not in json.dumps(filled.query("SELECT source, reason FROM runs").to_dicts())
    with pytest.raises(UnknownRunError, match="failed, so it has no plan"):
        filled.tables(filled.resolve("bad"))


def test_an_unchanged_input_is_stored_once(filled):
    counts = "SELECT (SELECT count(*) FROM lanewise_store.demand), (SELECT count(*) FROM input_demand)"
    assert filled.query(counts).row(0) == (4, 4 * 4)
    assert filled.query("SELECT run_id, storage FROM input_capacity").rows() == [("bb-1", 99)]


@pytest.mark.parametrize("sql", ["DELETE FROM runs", "CREATE TABLE mine (x INT)", "SELEC 1", "FROM nowhere"])
def test_a_query_cannot_write_and_its_errors_are_the_users(filled, sql):
    with pytest.raises(QueryError):
        filled.query(sql)


def test_a_query_may_return_any_type(filled):
    every = filled.query(
        "SELECT * EXCLUDE (date, timestamp, timestamp_s, timestamp_ms, timestamp_tz) FROM test_all_types()"
    )
    assert every.height == 3
    assert filled.query("SELECT INTERVAL 3 DAY AS a, 1 AS a, ? AS b", ["x"]).rows() == [("3 days", 1, "x")]


@pytest.mark.slow
def test_a_stored_run_cannot_be_overwritten(tmp_path):
    warehouse = Warehouse(tmp_path / "w.duckdb")
    warehouse.publish(*worked(), source="in", run_id="one")
    with pytest.raises(WarehouseError, match="already"):
        warehouse.publish(*worked(), source="in", run_id="one")
    assert warehouse.query("FROM runs").height == 1


def test_reading_a_missing_warehouse_makes_no_file(tmp_path):
    warehouse = Warehouse(tmp_path / "w.duckdb")
    assert (warehouse.latest(), warehouse.previous(worked()[0])) == (None, None)
    with pytest.raises(UnknownRunError, match="no warehouse"):
        warehouse.query("SELECT 1")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("settings", "found"),
    [
        ({}, True),
        ({"as_of": day(2)}, True),
        ({"as_of": day(3)}, False),
        ({"as_of": day(-1)}, False),
        ({"period": "week"}, False),
    ],
)
def test_the_previous_plan_is_one_that_covers_the_first_period(filled, settings, found):
    previous = filled.previous(dataset(settings, **LANES.inputs))
    assert (previous is not None) == found
    assert not found or (previous.until, previous.tables["shipments"].height) == (day(3), 4)


def test_the_manual_names_every_table_view_column_and_kpi(filled):
    pages = (Path(__file__).parents[2] / "docs" / page for page in ("warehouse.md", "orders.md"))
    words = {word for page in pages for word in re.findall(r"\w+", page.read_text())}
    columns = filled.query(
        "SELECT table_name, column_name FROM duckdb_columns() WHERE NOT internal AND schema_name = 'main'"
    )
    columns = columns.filter(
        ~pl.col("table_name").str.contains("^(latest|input|source|staged)_")
        | (pl.col("table_name") == "input_problems")
    )
    described = columns.filter(~pl.col("table_name").is_in([*RESULTS, *EXPLANATIONS]))
    kpis = {kpi for kpi in filled.kpis("aa-1") if not kpi.startswith(("cost_", "mode_share_"))}
    assert {*columns["table_name"], *described["column_name"], *kpis} - words == set()


def test_the_manuals_queries_run(filled):
    queries = re.findall(r"```sql\n(.*?)```", Path(__file__).parents[2].joinpath("docs/warehouse.md").read_text(), re.S)
    assert queries
    assert all(filled.query(sql).width for sql in queries)


@pytest.mark.slow
def test_windows_are_stored_when_given(filled, tmp_path):
    assert filled.query("FROM latest_windows").is_empty()
    window = dict(number=1, start_date=START, end_date=day(2), kept_until=day(1), parts=1)
    window |= dict(variables=9, constraints=4, seconds=0.5, cost=7.0)
    warehouse = Warehouse(tmp_path / "w.duckdb")
    warehouse.publish(*worked(), source="in", extras={"windows": pl.DataFrame([window])})
    assert warehouse.query("SELECT * EXCLUDE (run_id) FROM latest_windows").to_dicts() == [window]


@pytest.mark.slow
def test_the_setting_tells_apart_networks_that_look_alike(tmp_path):
    warehouse = Warehouse(tmp_path / "w.duckdb")
    run_id = warehouse.publish(*worked(network=ODD), source="in")
    assert warehouse.latest_of(worked(network="other")[0]) is None
    assert warehouse.latest_of(worked(network=ODD)[0]).run_id == run_id
