"""An export says what is so, whatever has become of its target, and the ERP gets what was meant."""

import codecs
import errno
import os
import re
from pathlib import Path

import polars as pl
import pytest

from lanewise.planner.review.orders.revaluing import revalued
from lanewise.tasks.handover import export_orders, file_of, told
from lanewise.tasks.targets.folder import Folder
from lanewise.warehouse.errors import ExportError
from lanewise.warehouse.orders.outbox import unsettled
from support.cases import day, unchecked
from support.command import invoke
from support.desks import BUYER, Desk, depot_from
from support.exports import killed, taken_from

ERP = Path("erp")


@pytest.fixture
def desk(depot_approved, tmp_path, in_tmp_path):
    return depot_from(depot_approved, tmp_path)


def command(*words):
    return invoke(*words, "--warehouse", "w.duckdb")


def statuses(desk):
    return set(desk.book.orders()["status"])


@pytest.mark.parametrize("has_arrived", [False, True])
@pytest.mark.slow
def test_the_user_settles_a_batch_that_has_left_no_trace(desk, has_arrived):
    with killed(Folder, "deliver", is_done=has_arrived):
        export_orders(desk.book, ERP)
    ERP.rename("moved")
    if not has_arrived:
        ERP.mkdir()
    refused = command("export", "--out", ERP)
    assert refused.returncode == 2
    assert "It is not known whether" in refused.stderr
    assert taken_from(ERP) == []

    (batch,) = set(re.findall(r"lanewise settle (\S+)", refused.stderr))
    assert [each.name for each in unsettled(desk.book)] == [batch]
    assert command("settle", batch).returncode == 2
    assert batch in command("settle", "typo", "--lost").stderr
    assert command("settle", batch, "--arrived" if has_arrived else "--lost").returncode == 0
    export_orders(desk.book, ERP)
    assert len(taken_from(ERP) + taken_from(Path("moved"))) == 2
    assert statuses(desk) == {"exported"}


@pytest.mark.parametrize("trace", ["*.csv", ".lanewise-sent"])
@pytest.mark.slow
def test_a_copy_of_the_warehouse_alone_does_not_send_what_the_folder_has_had(desk, depot_approved, tmp_path, trace):
    first, second = desk.book.orders()["order_id"]
    desk.book.cancel([second])
    export_orders(desk.book, ERP)
    (kept := tmp_path / "kept").mkdir()
    for path in ERP.glob(trace):
        path.rename(kept / path.name)

    copy = depot_from(depot_approved, tmp_path / "laptop")
    copy.book.approve([first], quantity=3)
    found, sent = export_orders(copy.book, kept)
    assert re.match(f"Not sent again.* another quantity or start for '{first}'", told(found))
    assert pl.read_csv(file_of(sent))["order_id"].to_list() == [second]
    assert copy.listed() == [(0, 10, "exported"), (2, 10, "exported")]


@pytest.mark.slow
def test_a_folder_that_cannot_be_used_is_named_and_the_orders_stay_approved(desk, monkeypatch):
    def read_only(path, target, real=Path.replace):
        if path.suffix == ".part":
            raise PermissionError(errno.EACCES, "Permission denied")
        return real(path, target)

    refused = command("export", "--out", "w.duckdb/erp")
    assert refused.returncode == 2
    assert "w.duckdb/erp cannot be used: a part of its path is a file" in refused.stderr
    monkeypatch.setattr(Path, "replace", read_only)
    with pytest.raises(ExportError, match=r"went back to approved\.\nThe folder .* Permission denied"):
        export_orders(desk.book, ERP)
    assert desk.book.ever_exported(desk.book.orders()["order_id"]) == []
    assert desk.book.cancel([desk.id_of(0)])["status"].item() == "cancelled"


@pytest.mark.slow
def test_a_file_system_without_fsync_takes_an_export(desk, monkeypatch):
    def unsupported(_):
        raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr(os, "fsync", unsupported)
    export_orders(desk.book, ERP)
    assert len(taken_from(ERP)) == 2


@pytest.mark.slow
def test_a_machine_gets_names_as_they_are_also_from_an_export_that_was_cut_short(tmp_path):
    names = ["-20C peas", "=crème"]
    desk = Desk(
        tmp_path,
        dict(
            supply=[dict(site="Shop", item=name) for name in names],
            demand=[dict(site="Shop", item=name, date=day(0), quantity=1) for name in names],
        ),
    )
    desk.run(export_format="machine")
    desk.book.approve_due()
    with killed(Folder, "deliver", is_done=False):
        export_orders(desk.book, tmp_path / "erp")
    (batch,) = export_orders(desk.book, tmp_path / "erp", form="spreadsheet")
    assert not file_of(batch).read_bytes().startswith(codecs.BOM_UTF8)
    assert sorted(pl.read_csv(file_of(batch))["item"]) == names


@pytest.mark.slow
def test_an_order_goes_at_the_price_of_its_own_quantity_on_the_day_of_the_export(tmp_path):
    desk = Desk(tmp_path, BUYER | dict(price_breaks=[dict(site="Shop", item="tea", from_quantity=15, unit_cost=1)]))
    desk.run()
    (order,) = desk.book.orders().to_dicts()
    assert (order["quantity"], order["value"]) == (20, 20)
    assert desk.book.approve([order["order_id"]], quantity=5)["value"].item() == 15
    desk.run(supply=[BUYER["supply"][0] | dict(unit_cost=4)])
    (batch,) = export_orders(desk.book, tmp_path / "erp")
    assert batch.orders["value"].item() == 20


def test_an_order_keeps_its_value_only_where_there_is_no_price_for_it():
    case = unchecked(horizon=3, supply="site,item,date,unit_cost\nA,can,0,2\nA,can,1,0\nA,lid,,5")
    rows = [("buy", "can", 0), ("buy", "can", 1), ("buy", "can", 9), ("buy", "lid", 9), ("buy", "gone", 0)]
    rows += [("ship", "gone", 0), ("ship", "lid", 0)]
    orders = pl.DataFrame([dict(kind=kind, item=item, start_date=day(start)) for kind, item, start in rows])
    nothing = pl.lit(None, pl.String)
    orders = orders.with_columns(
        origin=nothing, via=nothing, destination=pl.lit("A"), arrive_date="start_date", quantity=1.0, unit_value=7.0
    )
    assert revalued(case, orders)["unit_value"].to_list() == [2, 0, 7, 5, 7, 7, 5]
