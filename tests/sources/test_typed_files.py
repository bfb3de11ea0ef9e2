"""Workbooks, Parquet and JSON."""

from datetime import date, datetime
from decimal import Decimal

import openpyxl
import polars as pl
import pytest

from lanewise.schemas.declarations.tables import TABLES
from lanewise.sources.load import read
from lanewise.sources.readers import workbooks
from lanewise.sources.template import write_workbook
from support.folders import folder, places, refusal
from support.workbooks import write_sheets

DAY = date(2027, 1, 4)
HEADER = ["site", "item", "date", "quantity"]
SMALLEST = {
    "demand": [HEADER, ["shop", "tea", DAY, 5]],
    "supply": [["site", "item"], ["shop", "tea"]],
    "settings": [["key", "value"], ["as_of", DAY]],
}


@pytest.mark.slow
@pytest.mark.parametrize("suffix", [".xlsx", ".xls", ".ods"])
def test_a_workbook_with_a_sheet_per_table(tmp_path, suffix):
    demand = [
        ["Orders"],
        [],
        [None, "Site", "Item", "Date", "Quantity"],
        [None, "NA", "007", datetime(2027, 1, 4, 18, 30), 1.234],
        [None, "NULL", 12, "5 Jan 2027", "12,5"],
        [None, "NA", 4006381333931, 46393, "1.234"],
        [None, "NA", 1.5, DAY, 1 / 3],
        [None, "Total", None, None, 1248],
    ]
    sites = [["site", "latitude", "longitude", "open_cost"], ["NA", -1.234, -100.125, 12345678.125], ["NULL"], ["shop"]]
    policies = [["site", "allowed", "price"], ["NA", False, 1e-11]]
    sheets = SMALLEST | {"demand": demand, "SITES ": sites, "policies": policies, "lanes": [], "Notes": [["hello"]]}
    dataset = read(write_sheets(tmp_path / f"plan{suffix}", sheets))
    assert dataset["demand"][:, :4].rows() == [
        ("NA", "007", DAY, 1.234),
        ("NULL", "12", date(2027, 1, 5), 12.5),
        ("NA", "4006381333931", date(2027, 1, 6), 1234),
        ("NA", "1.5", DAY, 1 / 3),
    ]
    assert dataset["sites"].row(0)[2:5] == (-1.234, -100.125, 12345678.125)
    assert dataset["policies"].select("allowed", "price").row(0) == (False, 1e-11)
    assert dataset.settings.as_of == DAY and "sheet Notes is not read" in dataset.warnings[0]


@pytest.mark.parametrize("suffix", [".xlsx", ".xls", ".ods"])
def test_rows_are_numbered_as_the_sheet_shows_them(tmp_path, suffix):
    demand = [[], [], [None, *HEADER], [], [None, "shop", "tea", DAY, "x"]]
    error = refusal(write_sheets(tmp_path / f"plan{suffix}", SMALLEST | {"demand": demand}))
    assert places(error) == [(f"plan{suffix}, sheet demand", 5, "quantity")]


def test_errors_and_formulas_without_a_value_are_not_read_as_empty(tmp_path):
    supply = [
        [],
        [None, "site", "item", "unit_cost", "capacity"],
        [None, "a", "tea", "#REF!", 1],
        [None, "b", "tea", "=1+1", 1],
    ]
    error = refusal(write_sheets(tmp_path / "plan.xlsx", SMALLEST | {"supply": supply}))
    assert [place[1:] for place in places(error)] == [(3, "unit_cost"), (4, "unit_cost")]


def test_a_merged_cell_counts_in_each_of_its_rows(tmp_path):
    policies = [[], [None, "site", "item", "price"], [None, "shop", "tea", 1], [None, None, "jam", 2]]
    path = write_sheets(tmp_path / "plan.xlsx", SMALLEST | {"policies": policies})
    book = openpyxl.load_workbook(path)
    book["policies"].merge_cells("B3:B4")
    book.save(path)
    assert read(path)["policies"]["site"].to_list() == ["shop", "shop"]


@pytest.mark.slow
def test_what_a_spreadsheet_has_converted_wrongly_is_refused(tmp_path):
    def with_dates(*days):
        rows = [HEADER, *(["shop", "tea", day, 1] for day in days)]
        return write_sheets(tmp_path / "plan.xlsx", SMALLEST | {"demand": rows})

    assert "swapped" in str(refusal(with_dates(date(2027, 11, 1), date(2027, 12, 1), "13/01/2027")))
    assert read(with_dates(date(2027, 1, 11), date(2027, 1, 12), "13/01/2027")).timeline.horizon == 10
    named_by_date = SMALLEST | {"supply": [["site", "item"], ["shop", DAY]]}
    assert "turned into the date" in str(refusal(write_sheets(tmp_path / "plan.xlsx", named_by_date)))


def test_a_wide_sheet_with_real_dates(tmp_path):
    forecast = [["site", "item", DAY, date(2027, 1, 5)], ["shop", "tea", 1.125, 2]]
    dataset = read(write_sheets(tmp_path / "plan.xlsx", SMALLEST | {"forecast": forecast}))
    assert dataset["forecast"].select("date", "quantity").rows() == [(DAY, 1.125), (date(2027, 1, 5), 2)]


def test_workbooks_in_a_folder(tmp_path):
    config = (
        "as_of = 2027-01-04\n[tables.stock]\nfile = 'erp.xlsx'\nsheet = 'on hand'\n[tables.items]\nsheet = 'Articles'"
    )
    source = folder(tmp_path, {"demand.csv": None, "lanewise.toml": config, "capacity.xls": "site\tstorage\nshop\t9\n"})
    write_sheets(source / "demand.xlsx", {"Sheet1": SMALLEST["demand"], "Sheet2": []})
    write_sheets(source / "erp.xlsx", {"Cover": [["x"]], "On Hand": [["site", "item", "quantity"], ["shop", "tea", 2]]})
    write_sheets(
        source / "network.ods", {"Lanes": [["origin", "destination"], ["a", "shop"]], "Articles": [["item"], ["tea"]]}
    )
    write_sheets(source / "report.xlsx", {"Shipments": [["x"]], "Stock": [["x"]]})
    dataset = read(source)
    assert [dataset[name].height for name in ("demand", "stock", "lanes", "items", "capacity")] == [1] * 5


def test_a_workbook_that_is_damaged_or_unpacks_too_large(tmp_path, monkeypatch):
    path = write_sheets(tmp_path / "plan.xlsx", SMALLEST)
    (tmp_path / "cut.xlsx").write_bytes(path.read_bytes()[:2000])
    assert "damaged" in str(refusal(tmp_path / "cut.xlsx"))
    monkeypatch.setattr(workbooks, "MAX_FILE_BYTES", 10_000)
    assert "unpacked" in str(refusal(path))


def test_parquet_of_any_types(tmp_path):
    source = folder(tmp_path, {"demand.csv": None})
    columns = {
        "Site": pl.Series(["shop"], dtype=pl.Categorical),
        "item": [7],
        "date": pl.Series([datetime(2027, 1, 4, 0, 30)]).dt.replace_time_zone("Asia/Tokyo"),
        "quantity": pl.Series([0.1], dtype=pl.Float32),
        "tags": [[1, 2]],
    }
    pl.DataFrame(columns).write_parquet(source / "demand.parquet")
    stock = {"site": ["shop"], "item": [7.0], "quantity": [Decimal("1.250")], "date": [20270104]}
    pl.DataFrame(stock).write_parquet(source / "stock.parquet")
    dataset = read(source)
    assert dataset["demand"][:, :4].rows() == [("shop", "7", DAY, 0.1)]
    assert dataset["stock"][:, :4].rows() == [("shop", "7", 1.25, DAY)]


RECORDS = (
    '{"site": "a", "item": "007", "quantity": 1.250}',
    '{"quantity": "12,5", "site": "a", "item": 7, "date": null}',
)


@pytest.mark.parametrize(
    "text",
    [
        f"[{','.join(RECORDS)}]",
        "\n".join(RECORDS),
        f'{{"count": 2, "value": [{",".join(RECORDS)}]}}',
        '{"site": ["a", "a"], "item": ["007", 7], "quantity": [1.25, 12.5]}',
    ],
)
def test_json(tmp_path, text):
    assert read(folder(tmp_path, {"stock.json": text}))["stock"][:, :4].rows() == [
        ("a", "007", 1.25, None),
        ("a", "7", 12.5, None),
    ]


@pytest.mark.slow
def test_the_template_has_help_and_lists_and_reads_back(tmp_path):
    tables = {
        "demand": pl.DataFrame({"site": "=1+1", "item": "007", "date": [DAY], "quantity": 1.125}),
        "supply": pl.DataFrame({"site": ["=1+1"], "item": "007"}),
        "items": pl.DataFrame({"item": ["007"], "whole_units": False}),
    }
    write_workbook(tables, {"as_of": DAY, "gap": 0.125, "hold_on_alert": True}, tmp_path / "plan.xlsx")
    dataset = read(tmp_path)
    assert all(dataset[name].equals(TABLES[name].conform(frame)) for name, frame in tables.items())
    assert (dataset.settings.gap, dataset.settings.hold_on_alert, dataset.warnings) == (0.125, True, ())
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert all(cell.comment.text for name in TABLES for cell in book[name][1])
    lists = [rule.formula1 for name in ("closures", "demand") for rule in book[name].data_validations.dataValidation]
    assert '"send,receive,supply"' in lists and any("items!" in rule for rule in lists)
