"""Runs on successive days, through a real warehouse and solver."""

from datetime import date

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from lanewise.planner.prepare.steps import prepare
from lanewise.schemas.problems import InputError
from lanewise.schemas.timeline import Timeline
from lanewise.sources.load import read
from lanewise.warehouse.opening import opening_state
from lanewise.warehouse.past import past_in
from lanewise.warehouse.store import Warehouse
from support.cases import START, dataset, day, plan, write_source


@pytest.fixture
def warehouse(tmp_path):
    return Warehouse(tmp_path / "w.duckdb")


def source(as_of, counted=START, period="day", **more):
    """B needs 4 a period, two periods away from A. It starts with 9, owes 2, and has an order of 3 coming."""
    days = Timeline(START, period, 1).day
    inputs = dict(
        horizon=4,
        method="exact",
        supply="site,item,unit_cost\nA,x,1",
        lanes="origin,destination,lead_time\nA,B,2",
        policies="holding_cost,backlog_cost\n1,50",
        demand=[dict(site="B", item="x", date=max(START, days(t)), quantity=4) for t in range(12)],
        stock=[dict(site="B", item="x", quantity=9, date=counted)],
        in_transit=[dict(destination="B", item="x", arrive_date=days(1), quantity=3)],
        backlog=[dict(site="B", item="x", due_date=days(-1), quantity=2)],
    )
    return dataset(**inputs | more, as_of=as_of, period=period)


def run(warehouse, case, **options):
    opened = opening_state(warehouse, case)
    warehouse.publish(opened, plan(opened), source="in", **options)
    return opened


def state(case):
    return [case[table]["quantity"].sum() for table in ("stock", "in_transit", "backlog")]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("period", "days"),
    [("week", [day(9), day(28)]), ("month", [date(2027, 2, 1), date(2027, 5, 20)])],
)
def test_an_untouched_source_rolls_on_with_periods_skipped(warehouse, period, days):
    run(warehouse, source(START, period=period))
    assert state(run(warehouse, source(days[0], period=period))) == [3, 3 + 2, 0]
    assert state(opening_state(warehouse, source(days[1], period=period))) == [0, 4, 0]


@pytest.mark.slow
def test_a_count_is_rolled_through_the_days_of_a_plan_and_not_through_its_weeks(warehouse):
    def prepared(today):
        late = [dict(destination="B", item="x", arrive_date=day(17), quantity=3)]
        return prepare(source(day(today), horizon=21, weekly_after=7, in_transit=late), past_in(warehouse))

    first = prepared(0)
    warehouse.publish(first, plan(first), source="in")
    later = prepared(3)
    assert later.timeline.in_words == "11 days, then 2 weeks"
    assert later["in_transit"]["arrive_date"].sort().to_list() == [day(3), day(4), day(17)]
    with pytest.raises(InputError, match="by day only before 2027-01-11"):
        prepared(8)


def test_a_count_earlier_in_the_first_period_needs_no_plan(warehouse):
    assert state(opening_state(warehouse, source(day(3), period="week"))) == [9, 3, 2]


@pytest.mark.slow
def test_a_day_run_twice_opens_the_same_and_the_newer_plan_counts(warehouse):
    run(warehouse, source(START))
    first = run(warehouse, source(day(1)))
    rush = [dict(origin="A", destination="B", item="x", depart_date=day(1), quantity=50)]
    second = run(warehouse, source(day(1), firm_shipments=rush))
    for table in ("stock", "in_transit", "backlog"):
        assert_frame_equal(first[table], second[table])
    run(warehouse, source(day(1)), status="held")
    assert state(opening_state(warehouse, source(day(2)))) == [2, 2 + 50, 0]
    assert warehouse.query("SELECT DISTINCT quantity, date FROM source_stock").rows() == [(9, START)]


@pytest.mark.slow
def test_a_count_that_is_always_a_day_old_keeps_what_is_on_the_road(warehouse):
    run(warehouse, source(START, keep_runs=1))
    for today, counted, expected in ((1, 9, [3, 5, 0]), (2, 3, [2, 6, 0]), (3, 2, [0, 8, 0])):
        stock = [dict(site="B", item="x", quantity=counted, date=day(today - 1))]
        assert state(run(warehouse, source(day(today), stock=stock, keep_runs=1))) == expected
    assert warehouse.query("SELECT as_of FROM runs ORDER BY 1")["as_of"].to_list() == [day(2), day(3)]


@pytest.mark.slow
def test_retention_keeps_the_plans_that_an_old_count_needs_and_no_more(warehouse):
    for today in (0, 0, 1, 2):
        run(warehouse, source(day(today), keep_runs=1))
    assert warehouse.query("SELECT number FROM runs ORDER BY 1")["number"].to_list() == [2, 3, 4]
    assert state(opening_state(warehouse, source(day(3)))) == [0, 8, 0]
    fresh = run(warehouse, source(day(3), counted=None, in_transit=[], backlog=[], keep_runs=1))
    assert "4 units of 'x' at 'B' on their way" in fresh.warnings[-1]
    kept = ("runs", "lanewise_store.stock", "kpis WHERE kpi = 'objective'")
    assert [warehouse.query(f"FROM {rows}").height for rows in kept] == [1, 1, 1]


@pytest.mark.slow
def test_a_count_that_no_plan_covers_says_what_to_do(warehouse, tmp_path):
    def refusal(case):
        with pytest.raises(InputError) as error:
            opening_state(warehouse, case)
        return str(error.value)

    text = refusal(read(write_source(tmp_path / "in", **source(START).tables), {"as_of": str(day(1))}))
    assert all(part in text for part in ("stock.csv", "row 2, column date", f"--set as_of={START}"))
    assert not warehouse.path.exists()
    run(warehouse, source(START))
    assert f"no published plan covers {day(4)}" in refusal(source(day(5)))
    assert f"no published plan covers {day(-1)}" in refusal(source(day(1), counted=day(-1)))
    assert "by day, not by week" in refusal(source(day(7), period="week"))


@pytest.mark.slow
def test_sales_that_the_source_reported_for_one_day_only_are_remembered(warehouse):
    def export(today, sold):
        rows = source(START)["demand"].filter(pl.col("date") >= day(today - 1))
        quantity = pl.when(pl.col("date") < day(today)).then(sold).otherwise("quantity")
        return source(day(today), demand=rows.with_columns(quantity=quantity))

    run(warehouse, source(START))
    run(warehouse, export(1, sold=1.0))
    assert state(opening_state(warehouse, export(2, sold=2.0)))[0] == 9 - 2 + 3 - 1 - 2


@pytest.mark.slow
def test_what_is_owed_outlives_a_count_unless_the_source_has_a_backlog_table(warehouse, tmp_path):
    run(warehouse, source(START, stock=[], backlog=[], keep_runs=1))
    recount = source(day(1), stock="site,item,quantity\nB,x,0", backlog=[], keep_runs=1)
    for opened in (run(warehouse, recount), opening_state(warehouse, recount)):
        assert state(opened)[2] == 4
        assert any("4 units of 'x' at 'B' unserved, and they are carried" in text for text in opened.warnings)

    folder = write_source(tmp_path / "in", **recount.tables, as_of=day(1))
    (folder / "backlog.csv").write_text("site,item,due_date,quantity\n")
    opened = opening_state(warehouse, read(folder))
    assert state(opened)[2] == 0
    assert any("4 units of 'x' at 'B' unserved that the source does not list" in text for text in opened.warnings)


@pytest.mark.slow
@pytest.mark.parametrize("table", ["demand", "forecast"])
def test_days_that_an_export_drops_inside_a_week_still_count(warehouse, table):
    def export(today, counted=START):
        wanted = [dict(site="B", item="x", date=day(t), quantity=1) for t in range(today, 21)]
        coming = [dict(destination="B", item="x", arrive_date=day(1), quantity=3)] if today <= 1 else []
        stock = [dict(site="B", item="x", quantity=50, date=counted)]
        tables = {"demand": [], "backlog": [], "stock": stock, "in_transit": coming, table: wanted}
        return source(day(today), period="week", keep_runs=1, **tables)

    run(warehouse, export(0))
    assert opening_state(warehouse, export(2, counted=None))[table]["quantity"].sum() == 19
    for today in (2, 4):
        opened = run(warehouse, export(today))
        assert (opened[table]["quantity"].sum(), state(opened)) == (21, [50, 3, 0])
    assert state(opening_state(warehouse, export(7))) == [50 + 3 - 7, 0, 0]


@pytest.mark.slow
def test_a_forecast_for_a_span_is_not_counted_again_inside_its_week(warehouse):
    forecast = [dict(site="B", item="x", date=START, end_date=day(13), quantity=14)]
    tables = dict(demand=[], backlog=[], in_transit=[], forecast=forecast, period="week")
    run(warehouse, source(START, **tables))
    assert run(warehouse, source(day(2), **tables))["forecast"]["quantity"].sum() == pytest.approx(12)
    assert state(opening_state(warehouse, source(day(7), **tables)))[0] == pytest.approx(9 - 5)


def test_a_row_that_is_long_overdue_is_named(warehouse):
    late = [dict(destination="B", item="x", arrive_date=day(-364), quantity=3)]
    assert (
        "due on 2026-01-05 and is overdue by 364 days"
        in opening_state(warehouse, source(START, in_transit=late)).warnings[-1]
    )
