"""A morning at the command line, and exports that are cut short."""

import json
import lzma
import signal
from pathlib import Path

import polars as pl
import pytest

from lanewise.flows.background import BackgroundRun
from lanewise.flows.pipeline import Run, execute
from lanewise.tasks import digest, pages
from lanewise.tasks.handover import export_orders
from lanewise.tasks.targets.folder import Folder
from lanewise.warehouse.errors import OrderError
from lanewise.warehouse.store import Warehouse
from support.cases import write_source
from support.command import invoke
from support.desks import Desk, depot_from
from support.doomed_runs import exit_code, killed_at
from support.exports import taken_from
from support.sources_to_plan import shop

pytestmark = pytest.mark.slow


@pytest.fixture
def desk(depot_approved, tmp_path):
    return depot_from(depot_approved, tmp_path)


def listed(*options):
    return json.loads(invoke("orders", "--format", "json", *options).stdout)


def test_a_morning(in_tmp_path, tmp_path):
    shop(Path("in"), item="=tea")
    summary = invoke("run", "in", "--set", "seed=7").stdout
    assert "1 purchase order" in summary
    assert "production" not in summary
    (buy,) = listed("--due", "--kind", "buy")
    assert (buy["quantity"], buy["value"], buy["status"]) == (10, 20, "proposed")
    assert buy["order_id"] in invoke("orders", "--site", "Mill").stdout

    assert invoke("approve", buy["order_id"], "--quantity", "25", "--by", "Ann").returncode == 0
    assert "Approved 1 order." in invoke("approve", "--due").stdout
    assert [invoke(*words).returncode for words in (["approve"], ["cancel", "P-000000"], ["export"])] == [2, 2, 2]

    assert "Exported 2 orders" in invoke("export", "--out", "erp").stdout
    assert "Nothing to export" in invoke("export", "--out", "erp").stdout
    (file,) = Path("erp").glob("*.csv")
    assert pl.read_csv(file).select("item", "quantity", "approved_by").row(0) == ("'=tea", 25, "Ann")
    assert "Change it in the ERP" in invoke("approve", buy["order_id"], "--quantity", "5").stderr
    assert "Cancel there too" in invoke("cancel", buy["order_id"]).stdout
    invoke("approve", buy["order_id"])
    assert "Nothing to export" in invoke("export", "--out", "erp").stdout

    status = BackgroundRun.again(tmp_path / "lanewise.duckdb").wait(120)
    assert (status.state, status.fraction) == ("published", 1), status
    assert "Planning around 2 decided orders" in status.lines
    assert Warehouse("lanewise.duckdb").dataset(status.run_id).settings.seed == 7
    assert [(row["quantity"], row["status"]) for row in listed("--kind", "buy")] == [(25, "exported"), (5, "proposed")]


def test_a_held_plan_is_released_as_it_was_reviewed_and_once(in_tmp_path):
    shop(Path("in"), capacity=4, min_fill_rate=0.9, hold_on_alert=True)
    runs = [invoke("run", "in", "--out", "plan") for _ in range(2)]
    warehouse = Warehouse("lanewise.duckdb")
    older, held = warehouse.query("SELECT run_id FROM runs ORDER BY number")["run_id"]
    assert f"lanewise release {held}" in runs[1].stdout
    assert invoke("release", held, "--by", "Ann").returncode == 0
    assert json.loads(Path("plan/summary.json").read_text())["run_id"] == held
    assert invoke("approve", "--due").returncode == 0  # written to the spare, which has to learn of the release
    assert warehouse.latest() == held
    assert warehouse.query("SELECT decided_by, plan FROM decisions WHERE action = 'release'").rows() == [("Ann", held)]
    assert "Only a held plan" in invoke("release", held).stderr
    assert "--make-latest" in invoke("release", older).stderr


@pytest.mark.parametrize(("step", "is_done"), [("prepare", True), ("deliver", False), ("deliver", True)])
def test_an_export_to_a_folder_that_is_killed_hands_over_once(desk, tmp_path, step, is_done):
    folder = tmp_path / "erp"
    ids = sorted(desk.book.orders()["order_id"])
    words = ("export", "--out", folder, "--warehouse", desk.warehouse.path)
    assert exit_code(killed_at, Folder, step, is_done, 1, *words) == -signal.SIGKILL
    received = taken_from(folder)
    if step == "deliver":
        with pytest.raises(OrderError, match="Export again"):
            desk.book.approve(ids, quantity=1)
    export_orders(desk.book, folder)
    assert sorted(received + taken_from(folder)) == ids
    assert set(desk.book.orders()["status"]) == {"exported"}
    assert [path.name for path in folder.iterdir()] == [".lanewise-sent"]


def test_the_latest_plan_of_a_released_warehouse_has_orders(tmp_path):
    (sample,) = Path(__file__).parents[1].glob("warehouse/formats/1-*")
    (tmp_path / "w.duckdb").write_bytes(lzma.decompress(sample.read_bytes()))
    book = Desk(tmp_path, {}).book
    due = book.orders(due=True)
    assert "ship" in due["kind"]
    assert book.approve_due()["order_id"].equals(due["order_id"])


def test_the_summary_keeps_units_apart_and_warns_of_an_approval_that_is_not_met(desk, tmp_path):
    demand = "site,item,date,quantity,unit\nShop,tea,0,300,kg\nShop,milk,0,12,crate"
    outcome = execute(
        Run(
            str(
                write_source(
                    tmp_path / "in",
                    demand=demand,
                    stock="site,item,quantity\nShop,tea,0",
                    network="network-1",
                    workers=1,
                )
            ),
            desk.warehouse.path,
        )
    )
    assert "| Short | 12 crate and 300 kg |" in pages.kpi_summary(outcome)
    assert "2 orders with a problem" in pages.orders(outcome)
    assert "no longer has its item, lane" in next(digest.unmet_decisions(outcome))
