"""What ERP systems and spreadsheets put into an export, besides plain values."""

from datetime import date

import openpyxl
import pytest
import xlsxwriter
import xlwt
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from lanewise.sources.load import load, read, read_table
from support.folders import folder, places, refusal

HEADER = "site,item,date,quantity\n"
DAY = date(2027, 1, 4)


@pytest.mark.parametrize("error", ["#N/A", "#n/a", "#NV", "#N/D", "#WERT!", "#¡VALOR!", "#ЗНАЧ!", "#CALC!", "Err:502"])
def test_an_error_cell_is_refused_in_any_kind_of_column(tmp_path, error):
    files = {
        "policies.csv": f"item,date,price,allowed\n{error},{error},{error},{error}\n",
        "forecast.csv": f"site,item,2027-01-04\nshop,tea,{error}\n",
    }
    problems = refusal(folder(tmp_path, files)).problems
    assert {problem.column for problem in problems} == {"item", "date", "price", "allowed", "2027-01-04"}
    assert all(error in problem.message for problem in problems)


def test_names_that_begin_with_a_hash_are_no_errors(tmp_path):
    stock = "site,item,quantity\nshop,#12,1\nshop,#A,1\nshop,#2 PENCIL,1\n"
    assert read(folder(tmp_path, {"stock.csv": stock}))["stock"].height == 3


def with_capacities(path, *cells):
    rows = "".join(f'site{n},tea,"{cell}"\n' for n, cell in enumerate(cells))
    return folder(path, {"supply.csv": f"site,item,capacity\n{rows}"})


@pytest.mark.parametrize(
    ("cells", "value"),
    [((" -   ", " 500.00 "), 0), ((" $-   ", "$5"), 0), (("-", "500"), None), (("-", "0.00", "5.00"), None)],
)
def test_a_dash_is_0_in_the_accounting_format_and_else_empty(tmp_path, cells, value):
    assert read(with_capacities(tmp_path, *cells))["supply"]["capacity"][0] == value


@pytest.mark.parametrize("cells", [("-", "5,000.00"), ("-", "500.00"), ("\u2013", "€5"), (" - ", " 500 ")])
def test_a_dash_that_may_be_0_or_no_limit_is_refused(tmp_path, cells):
    assert places(refusal(with_capacities(tmp_path, *cells))) == [("supply.csv", 2, "capacity")]


def test_a_dash_in_a_table_that_is_lined_up_with_spaces_is_empty(tmp_path):
    supply = "site | item | capacity | unit_cost\nshop | tea  | -   | 1\nmill | tea  | 500 | 1\n"
    assert read(folder(tmp_path, {"supply.csv": supply}))["supply"]["capacity"].to_list() == [None, 500]


@pytest.mark.parametrize(
    "heading",
    ["May-27 (promo)", "May 2027 fcst", "May (promo)", "05/2027 plan", "202705 new", "Week 20 promo", "#REF!"],
)
def test_a_period_with_a_remark_in_its_heading_is_not_passed_over(tmp_path, heading):
    source = folder(tmp_path, {"forecast.csv": f"site,item,Apr-27,{heading}\nshop,tea,1,2\n"})
    assert places(refusal(source, period="month")) == [("forecast.csv", 2, heading)]


@pytest.mark.parametrize("heading", ["Total 2027", "Q2 2027", "Total Apr-27", "Market", "Price 2027", "Line 2"])
def test_other_headings_beside_periods_are_extra_columns(tmp_path, heading):
    source = folder(tmp_path, {"forecast.csv": f"site,item,Apr-27,{heading}\nshop,tea,1,2\n"})
    assert read(source, {"period": "month"})["forecast"]["quantity"].to_list() == [1]


def test_week_numbers_are_told_from_months(tmp_path):
    def source(*cells):
        return folder(tmp_path, {"demand.csv": HEADER + "".join(f"shop,tea,{cell},1\n" for cell in cells)})

    weekly = {"period": "week", "as_of": "2027-03-01"}
    assert read(source("2027-09", "2027-13"), weekly)["demand"]["date"][1] == date(2027, 3, 29)
    assert "week from 2027-03-01, not as a month" in read(source("09.2027", "10.2027"), weekly).warnings[0]
    assert "seems to be a month" in str(refusal(source("2027-09", "2027-10"), **weekly))
    assert "seems to be a month" in str(refusal(source("03.2027", "04.2027"), **weekly))


def test_a_span_that_ends_with_a_month_takes_in_all_of_it(tmp_path):
    forecast = "site,item,date,end_date,quantity\nshop,tea,2027-02,2027-03,59\n"
    dataset = read(folder(tmp_path, {"forecast.csv": forecast}), {"period": "month"})
    assert dataset["forecast"]["quantity"].to_list() == [28, 31]


@pytest.mark.slow
@pytest.mark.parametrize("nothing", ["00000000", "00.00.0000", "0000-00-00", "0000-00-00 00:00:00", "00/00/0000", "0"])
def test_a_date_of_zeros_is_empty(tmp_path, nothing):
    stock = f"site,item,quantity,date\nshop,tea,1,{nothing}\nshop,jam,1,04.01.2027\n"
    assert read(folder(tmp_path, {"stock.csv": stock}))["stock"]["date"].to_list() == [None, DAY]
    assert "date is empty" in str(refusal(folder(tmp_path, {"demand.csv": f"{HEADER}shop,tea,{nothing},1\n"})))


SUBTOTALS = {
    "below": "a,tea,{0},1\na,jam,{0},2\na,Total,{0},3\nb,tea,{0},4\nb,Total,{0},4\n",
    "above": "a,Subtotal,{0},3\na,tea,{0},1\na,jam,{0},2\nb,Subtotal,{0},4\nb,tea,{0},4\n",
    "without a date": "a,tea,{0},1\na,jam,{0},2\na,Result,,3\nb,tea,{0},4\nb,Result,,4\nOverall Result,,,7\n",
    "by name": "a,tea,{0},1\na,jam,{0},2\na,a Total,{0},3\nb,tea,{0},4\nb,Total b,{0},4\n",
    "by item": "a,tea,{0},1\na,jam,{0},2\nb,tea,{0},4\nTotal,tea,{0},5\nTotal,jam,{0},2\nTotal,Total,{0},7\n",
    "of one row each": "a,tea,{0},1\na,Total,{0},1\nb,jam,{0},2\nb,Total,{0},2\nc,tea,{0},4\nc,Total,{0},4\n",
    "stars": "a,tea,{0},1\na,jam,{0},2\na,*,{0},3\nb,tea,{0},4\nb,*,{0},4\n",
}


@pytest.mark.parametrize("form", SUBTOTALS)
def test_subtotals_are_left_out(tmp_path, form):
    loaded = load(folder(tmp_path, {"demand.csv": HEADER + SUBTOTALS[form].format(DAY)}))
    assert loaded.frames["demand"]["quantity"].to_list() == [1, 2, 4]
    (warning,) = loaded.findings.warnings
    assert "rows of totals" in warning and not loaded.findings.problems


def test_subtotals_of_a_wide_table_with_thousands_marks(tmp_path):
    rows = "a;tea;1.200;0,5\na;jam;30;\na;Total;1.230;0,5\nb;tea;1;2\nb;jam;1;2\nb;Total;2;4\n"
    dataset = read(folder(tmp_path, {"demand.csv": f"site;item;2027-01-04;2027-01-05\n{rows}"}))
    assert dataset["demand"]["quantity"].sum() == 1236.5


def test_names_with_the_word_total_are_data(tmp_path):
    rows = f"a,tea,{DAY},1\na,jam,{DAY},2\na,Total Care,{DAY},3\nTotal,tea,{DAY},1\n"
    assert read(folder(tmp_path, {"demand.csv": HEADER + rows}))["demand"].height == 4


def test_a_subtotal_that_disagrees_is_refused(tmp_path):
    rows = SUBTOTALS["below"].format(DAY).replace("b,tea,2027-01-04,4", "b,tea,2027-01-04,3")
    (problem,) = refusal(folder(tmp_path, {"demand.csv": HEADER + rows})).problems
    assert problem.row == 6 and "the total is 4, but its rows add up to 3" in problem.message


@pytest.mark.parametrize("copies", [2, 12_000])
def test_a_total_that_disagrees_is_warned_of(tmp_path, copies):
    demand = HEADER + "shop,tea,2027-01-04,1\n" * copies + f"Total,,,{copies + 100}\n"
    warning = load(folder(tmp_path, {"demand.csv": demand})).findings.warnings[0]
    assert f"the total is {copies + 100}, but its rows add up to {copies}" in warning


@pytest.mark.parametrize(("total", "warns"), [("1.230,5", False), ("1.300", True)])
def test_a_column_of_totals_is_held_against_the_dates(tmp_path, total, warns):
    demand = f"site;item;2027-01-04;2027-01-05;Total\nshop;tea;1.200;30,5;{total}\n"
    warnings = read(folder(tmp_path, {"demand.csv": demand})).warnings
    assert any("row 2: the total is 1300, but its dates add up to 1230.5" in warning for warning in warnings) == warns


def test_full_width_letters_are_the_same_name(tmp_path):
    stock = "site,item,quantity\n\uff53\uff48\uff4f\uff50,tea,1\n"
    assert read(folder(tmp_path, {"stock.csv": stock}))["stock"]["site"].to_list() == ["shop"]


def test_an_empty_table_is_warned_of(tmp_path):
    (warning,) = read(folder(tmp_path, {"stock.csv": "site,item,quantity\n"})).warnings
    assert warning.startswith("stock.csv is empty")


@pytest.mark.parametrize(("value", "quantity"), [(0, None), ("", None), (20, 20)])
def test_a_formula_counts_only_if_its_writer_gave_its_value(tmp_path, value, quantity):
    source = folder(tmp_path, {})
    with xlsxwriter.Workbook(source / "stock.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["site", "item", "quantity"])
        sheet.write_row(1, 0, ["shop", "tea", 0])
        sheet.write_row(2, 0, ["shop", "jam"])
        sheet.write_formula(2, 2, "=10*2", None, value)
    if quantity is None:
        (problem,) = refusal(source).problems
        assert problem.row == 3 and "formula that was never calculated" in problem.message
    else:
        assert read(source)["stock"]["quantity"].to_list() == [0, quantity]


SERIAL_FROM_1904 = (DAY - date(1904, 1, 1)).days
MAC_SHEETS = {
    "demand": [["site", "item", "date", "quantity"], ["shop", "tea", SERIAL_FROM_1904, 1], ["shop", "jam", DAY, 1]],
    "supply": [["site", "item"], ["shop", "tea"]],
    "settings": [["key", "value"], ["as_of", SERIAL_FROM_1904]],
}


def mac_xlsx(path):
    book = openpyxl.Workbook()
    book.epoch = CALENDAR_MAC_1904
    for name, rows in MAC_SHEETS.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path / "plan.xlsx")
    return path / "plan.xlsx"


def mac_xls(path):
    book = xlwt.Workbook()
    book.dates_1904 = True
    as_date = xlwt.easyxf(num_format_str="DD/MM/YYYY")
    for name, rows in MAC_SHEETS.items():
        sheet = book.add_sheet(name)
        for r, row in enumerate(rows):
            for c, value in enumerate(row):
                sheet.write(r, c, *((SERIAL_FROM_1904, as_date) if value == DAY else (value,)))
    book.save(str(path / "plan.xls"))
    return path / "plan.xls"


@pytest.mark.parametrize("write", [mac_xlsx, mac_xls])
def test_serial_dates_count_from_the_workbooks_own_first_day(tmp_path, write):
    dataset = read(write(tmp_path))
    assert [dataset.settings.as_of, *dataset["demand"]["date"]] == [DAY] * 3


@pytest.mark.parametrize("heading", ["Unit", "UoM", "Unit of Measure"])
def test_units_are_read_under_their_usual_headings_and_in_any_case(tmp_path, heading):
    demand = f"site,item,date,quantity,{heading}\nshop,tea,{DAY},2,cs\n"
    source = folder(tmp_path, {"demand.csv": demand, "units.csv": f"{heading},factor\nCS,12\n"})
    dataset = read(source)
    assert dataset["demand"]["quantity"].to_list() == [24]
    (source / "sold.csv").write_text(demand.replace("cs", "CS"))
    assert read_table(source / "sold.csv", "demand", dataset.settings, dataset["units"])["quantity"].to_list() == [24]


def test_headings_that_only_resemble_a_label_or_a_unit_are_extra_columns(tmp_path):
    demand = f"site,item,date,quantity,Order No,Customer ID,unit_price,Order date\nshop,tea,{DAY},2,1,1,1,{DAY}\n"
    (warning,) = read(folder(tmp_path, {"demand.csv": demand})).warnings
    assert "extra columns are not read" in warning


def test_a_spoilt_label_does_not_stop_the_run(tmp_path):
    demand = f"{HEADER[:-1]},order,customer\nshop,tea,{DAY},2,007,#N/A\nshop,tea,{DAY},2,1.23457E+11,NULL\n"
    dataset = read(folder(tmp_path, {"demand.csv": demand}))
    assert dataset["demand"].select("order", "customer").rows() == [("007", None), (None, None)]


@pytest.mark.parametrize("columns", ['{ site = "Customer" }', '{ Customer = "site" }'])
def test_the_customer_may_be_the_site(tmp_path, columns):
    files = {
        "demand.csv": f"Customer,item,date,quantity\nshop,tea,{DAY},2\n",
        "lanewise.toml": f"as_of = {DAY}\n[tables.demand]\ncolumns = {columns}\n",
    }
    assert read(folder(tmp_path, files))["demand"].select("site", "customer").rows() == [("shop", None)]
