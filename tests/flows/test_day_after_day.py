"""Whole runs, one after another, on one warehouse."""

import json
from datetime import date, timedelta
from pathlib import Path

import pytest

from lanewise.warehouse.store import Warehouse
from support.cases import START, day, write_source
from support.command import invoke
from support.sources_to_plan import reasons, statuses

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("in_tmp_path")]
WAREHOUSE = "lanewise.duckdb"


def run(today, *options, wanted=(10,) * 6, first=START, site="Shop", **more):
    """The shop starts with 20 and is two days from the mill. Each export is in a folder of its own."""
    tables = dict(
        supply="site,item,unit_cost\nMill,tea,2",
        lanes=f"origin,destination,lead_time,unit_cost\nMill,{site},2,1",
        policies="holding_cost\n0.1",
        stock=[dict(site=site, item="tea", quantity=20, date=first)],
        demand=[dict(site=site, item="tea", date=first + timedelta(t), quantity=q) for t, q in enumerate(wanted)],
    )
    folder = f"export{len(list(Path().glob('export*')))}"
    source = write_source(folder, as_of=first + timedelta(today), method="exact", workers=1, **tables | more)
    return invoke("run", source, *options)


def query(sql):
    return Warehouse(WAREHOUSE).query(sql).rows()


def test_only_a_plan_of_an_earlier_day_is_frozen_and_its_shortage_says_so():
    run(0, wanted=(10, 10, 999, 10, 10, 10), frozen_periods=2)
    run(0, frozen_periods=2)
    assert query("select sum(quantity) from latest_shipments") == [(40,)]

    run(1, wanted=(10, 10, 10, 1, 10, 10))
    done = run(1, wanted=(10, 10, 10, 35, 10, 10), frozen_periods=2)
    assert query("select cause, sum(quantity) from latest_shortage_causes group by 1") == [("frozen", 25)]
    assert "25 units are short or late where frozen_periods" in done.stdout


def test_networks_that_share_a_supplier_keep_their_own_plans():
    run(0, keep_runs=1)
    other = run(2, site="Kiosk", stock="site,item,quantity\nKiosk,tea,0", keep_runs=1)
    assert "history of their own as 'network-2'" in other.stderr
    assert "previous plan:" not in other.stdout

    assert "(previous plan: 121)" in run(1, keep_runs=1).stdout
    assert query("select sum(quantity), max(destination) from latest_shipments") == [(30, "Shop")]
    latest = query("select network, as_of from latest_run_by_network order by 1")
    assert latest == [("network-1", day(1)), ("network-2", day(2))]


def test_an_older_plan_is_stored_and_exported_but_is_the_latest_only_on_request():
    run(0)
    run(1)
    history = query("from plans_in_force order by as_of")

    older = run(0, "--out", "old", write_back="env:LANEWISE_NOT_SET")
    assert older.returncode == 0
    assert "--make-latest" in older.stdout
    assert query("from plans_in_force order by as_of") == history
    exported = json.loads(Path("old/summary.json").read_text())["run_id"]
    assert query("select run_id from runs where status = 'backdated'") == [(exported,)]

    run(0, "--make-latest")
    assert query("select as_of from latest_run") == query("select as_of from plans_in_force") == [(START,)]


def test_today_replaces_a_preview_and_no_other_day_is_called_today():
    first = date.today() - timedelta(1)
    stale = run(0, first=first).stdout
    assert "First day" in stale
    assert "as_of is 1 day ago" in stale
    assert "Today" not in stale + run(3, first=first).stdout

    assert "Today" in run(1, first=first).stdout
    assert query("select as_of from plans_in_force order by 1") == [(first,), (date.today(),)]


def test_a_stale_export_is_refused_and_a_cut_off_one_raises_an_alert():
    run(0)
    stale = run(3, wanted=(10, 10), horizon=3)
    assert stale.returncode == 2
    assert "all demand is dated before as_of" in stale.stderr

    cut_off = run(1, wanted=(10, 10, 10), hold_on_alert=True)
    assert "from 50 to 20 units" in cut_off.stdout
    assert statuses(WAREHOUSE) == ["failed", "held", "published"]
    assert any("max_demand_drop" in reason for reason in reasons(WAREHOUSE))


def test_a_refused_runs_rows_and_problems_can_be_queried():
    source = write_source("data", supply="site,item\nShop,tea")
    (source / "demand.csv").write_text(f"site,item,date,quantity\nShop,tea,{START},5\nShop,tea,{day(1)},it's <b>\n")
    assert invoke("run", source).returncode == 2

    [(run_id, status)] = query("select run_id, status from runs")
    [(*place, message)] = query("select run_id, file, row_number, column_name, message from input_problems")
    assert (status, place) == ("failed", [run_id, "demand.csv", 3, "quantity"])
    assert "it's <b>" in message
    for view in ("staged_demand", "input_demand"):
        assert query(f"select run_id, quantity from {view} order by date") == [(run_id, 5), (run_id, None)]


def test_staged_rows_are_as_pulled_and_stored_once_if_the_checks_leave_them():
    run(0, stock="site,item,quantity\nShop,tea,25\nShop,tea,-5")
    assert query("select min(quantity) from staged_stock") == [(-5,)]
    assert query("select sum(quantity), min(quantity) from input_stock") == [(20, 0)]
    assert query("select count(*) from lanewise_store.demand") == query("select count(*) from staged_demand") == [(6,)]
    assert query("select number, status from runs") == [(1, "published")]
