"""Opening hours, expiry dates and the names of processes and resources, as people and spreadsheets write them."""

from datetime import date, time

import polars as pl
import pytest
from xlsxwriter import Workbook

from lanewise.examples.catalog import example
from lanewise.schemas.validation.validate import validate
from lanewise.sources.cells.clock import read_times
from lanewise.sources.load import read
from lanewise.sources.template import write_workbook
from support.cases import START, write_source

SOUND = dict(
    demand="site,item,date,quantity\nshop,milk,0,5",
    supply="site,item,process\nplant,milk,Line 1",
    items="item,shelf_life\nmilk,30",
    vehicles="vehicle\nvan",
)


def test_times_of_day_are_hours_since_midnight():
    written = {"08:30": 8.5, "7:45:00": 7.75, "5 pm": 17, "12:30 AM": 0.5, "12 PM": 12, "26:00": 26}
    wrong = dict.fromkeys(["8:75", "17 pm", "2027-01-04 08:30:00", "noon"])
    assert read_times(pl.Series(list(written | wrong))).to_list() == list((written | wrong).values())


def test_a_spreadsheets_time_is_not_read_as_a_part_of_a_day(tmp_path):
    source = write_source(tmp_path, **SOUND)
    with Workbook(source / "vehicle_sites.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["vehicle", "site", "role", "earliest_hour", "latest_hour"])
        sheet.write_row(1, 0, ["van", "plant", "depot", 4.5, "18:15"])
        sheet.write_row(2, 0, ["van", "shop", "stop"])
        sheet.write_row(2, 3, [time(8, 30), time(12)], book.add_format({"num_format": "hh:mm"}))
    assert read(source, {})["vehicle_sites"].select("earliest_hour", "latest_hour").rows() == [(4.5, 18.25), (8.5, 12)]


@pytest.mark.parametrize("heading", ["Expiry Date", "Best before"])
def test_each_batch_keeps_its_expiry_date(heading, tmp_path):
    source = write_source(tmp_path, **SOUND)
    (source / "stock.csv").write_text(f"Site;Item;{heading};Quantity\nshop;milk;05.01.2027;2\nshop;milk;;3")
    assert read(source, {})["stock"].select("expiry_date", "quantity").rows() == [(date(2027, 1, 5), 2), (None, 3)]


def test_processes_and_resources_are_matched_whatever_their_case(tmp_path):
    resources = "site,resource,date,hours\nplant,Crew,,8\nplant,crew,0,4"
    use = "site,item,resource,process\nplant,milk,Crew,LINE 1"
    case = read(write_source(tmp_path, **SOUND, resources=resources, resource_use=use), {})
    assert case["resources"]["resource"].to_list() == ["Crew", "Crew"]
    assert case["resource_use"]["process"].to_list() == case["supply"]["process"].to_list()


@pytest.mark.slow
def test_the_dairy_survives_the_excel_template(tmp_path):
    tables, settings = example("dairy", START)
    write_workbook(tables, settings, tmp_path / "dairy.xlsx")
    written = read(tmp_path / "dairy.xlsx", {})
    assert [name for name, rows in validate(tables, settings).tables.items() if not rows.equals(written[name])] == []
