from datetime import datetime

import openpyxl
import pytest

from lanewise.reports import workbook
from lanewise.reports.report import write_report
from lanewise.warehouse.store import Warehouse
from support.reported import ITEM, OTHER_SHOP, SHOP
from support.stored import worked
from support.worked_plans import FRESH

pytestmark = pytest.mark.xdist_group("reports")


def written(warehouse, folder):
    write_report(warehouse, warehouse.resolve(None), folder / "report.xlsx")
    return openpyxl.load_workbook(folder / "report.xlsx")


@pytest.mark.slow
def test_cells_have_their_types_and_names_stay_text(warehouse, tmp_path):
    book = written(warehouse, tmp_path)
    assert book.sheetnames[:5] == ["Summary", "Exceptions", "Dispatch now", "Buy now", "Changes"]
    assert [cell.value for cell in book["Exceptions"][2][:5]] == ["short", SHOP, ITEM, datetime(2027, 1, 4), 3]
    assert book["Dispatch now"]["C2"].value == OTHER_SHOP
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n", "d"}


@pytest.mark.slow
def test_every_table_has_filters_under_a_frozen_header(warehouse, tmp_path):
    for sheet in written(warehouse, tmp_path).worksheets[1:]:
        assert (sheet.freeze_panes, sheet.auto_filter.ref) == ("A2", sheet.dimensions)


@pytest.mark.slow
def test_costs_add_up_to_the_objective(warehouse, tmp_path):
    costs = [cell.value for cell in written(warehouse, tmp_path)["Costs"]["B"][1:]]
    assert sum(costs) == pytest.approx(warehouse.kpis(warehouse.resolve(None))["objective"])


@pytest.mark.slow
def test_rows_beyond_a_sheets_limit_go_on_to_the_next(warehouse, tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "ROWS_PER_SHEET", 3)
    book = written(warehouse, tmp_path)
    assert [book[name].max_row - 1 for name in ("Service by site and item", "Service by site and item 2")] == [3, 1]


@pytest.mark.slow
def test_perishables_have_their_sheets_with_units_and_expiry_dates(tmp_path):
    warehouse = Warehouse(tmp_path / "fresh.duckdb")
    warehouse.publish(*worked(FRESH, units="item,unit,factor\nmilk,litre,1\ncheese,wheel,1"), source="fresh")
    book = written(warehouse, tmp_path)
    first = {sheet.title: dict(zip(*list(sheet.values)[:2], strict=True)) for sheet in book.worksheets[1:]}
    assert "Buy now" not in first
    assert (first["Make now"]["Quantity"], first["Service"]["Unit"]) == (6, "wheel")
    assert (first["Waste"]["Quantity"], first["Waste"]["Unit"], first["About to expire"]["Waste"]) == (3, "litre", 2)
    assert first["Dispatch now"]["Expiry date"] == datetime(2027, 1, 6)
