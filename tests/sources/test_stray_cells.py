"""A cell far from its table must not make a small workbook fill the memory."""

import fastexcel
import openpyxl
import pytest
import xlwt
from odf.opendocument import load
from odf.table import Table, TableCell, TableRow
from odf.text import P
from openpyxl.styles import Font
from openpyxl.utils.cell import coordinate_to_tuple

from lanewise.sources.load import read
from lanewise.sources.readers import extents
from support.folders import refusal
from support.workbooks import write_sheets

DEMAND = [["site", "item", "date", "quantity"], ["shop", "tea", "2027-01-04", 5]]
SHEETS = {
    "demand": DEMAND,
    "supply": [["site", "item"], ["shop", "tea"]],
    "settings": [["key", "value"], ["as_of", "2027-01-04"]],
}


def with_cell(path, address, text):
    """Without text, the cell has only a format."""
    write_sheets(path, SHEETS)
    if path.suffix == ".xlsx":
        book = openpyxl.load_workbook(path)
        book["demand"][address] = text
        book["demand"][address].font = Font(bold=True)
    else:
        row, column = coordinate_to_tuple(address)
        book = load(path)
        sheet = book.spreadsheet.getElementsByType(Table)[0]
        sheet.addElement(gap := TableRow(numberrowsrepeated=row - 1 - len(DEMAND)))
        gap.addElement(TableCell())
        sheet.addElement(last := TableRow())
        if column > 1:
            last.addElement(TableCell(numbercolumnsrepeated=column - 1))
        last.addElement(cell := TableCell(valuetype="string") if text else TableCell())
        cell.addElement(P(text=text))
    book.save(path)
    return path


@pytest.mark.parametrize("suffix", [".xlsx", ".ods"])
@pytest.mark.parametrize("address", ["A1048576", "Z1048576", "CQ1048576", "XFD1048576", "XFD9000", "XFD500"])
def test_a_far_cell_is_named_before_its_sheet_is_loaded(tmp_path, monkeypatch, suffix, address):
    real_open = fastexcel.read_excel
    real_load = fastexcel.ExcelReader.load_sheet

    def open_lazily(data):
        assert suffix == ".xlsx", "An .ods file is loaded as it is opened."
        return real_open(data)

    def load_another(reader, name, **options):
        assert name != "demand"
        return real_load(reader, name, **options)

    monkeypatch.setattr(fastexcel, "read_excel", open_lazily)
    monkeypatch.setattr(fastexcel.ExcelReader, "load_sheet", load_another)
    report = str(refusal(with_cell(tmp_path / f"plan{suffix}", address, " ")))
    assert f"cell {address} is far" in report and "Ctrl+End" in report


@pytest.mark.parametrize("suffix", [".xlsx", ".ods"])
@pytest.mark.parametrize(("address", "text"), [("XFD1048576", None), ("Z2000", " ")])
def test_a_far_format_or_a_space_nearby_is_passed_over(tmp_path, suffix, address, text):
    assert read(with_cell(tmp_path / f"plan{suffix}", address, text))["demand"]["quantity"].to_list() == [5]


@pytest.mark.parametrize("suffix", [".xlsx", ".ods", ".xls"])
def test_a_table_that_is_large_and_mostly_empty_is_read(tmp_path, monkeypatch, suffix):
    monkeypatch.setattr(extents, "HARMLESS_CELLS", 10)
    heading = ["site", "item", *(f"2027-01-{day:02}" for day in range(4, 30))]
    rows = [["shop", f"tea {n}", *[None] * n, 1] for n in range(26)]
    path = write_sheets(tmp_path / f"plan{suffix}", SHEETS | {"demand": [heading, *rows]})
    assert read(path)["demand"]["quantity"].sum() == 26


@pytest.mark.slow
def test_a_far_cell_in_an_old_workbook_is_refused(tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("demand")
    sheet.write(0, 0, "site")
    sheet.write(65535, 50, " ")
    book.save(tmp_path / "plan.xls")
    assert "65,536 rows and 51 columns" in str(refusal(tmp_path / "plan.xls"))
