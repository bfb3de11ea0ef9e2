from dataclasses import replace

import polars as pl
import pytest
from playwright.sync_api import expect

from lanewise.planner.auditing import approve
from lanewise.planner.result import Draft
from lanewise.reports.report import write_report
from lanewise.warehouse.store import Warehouse
from support.browser import launched, needs_chromium
from support.cases import dataset
from support.reported import ITEM, OTHER_SHOP, SHOP
from support.stored import worked
from support.worked_plans import FRESH, PLANT, TIMED, TOURS, plan_tables

pytestmark = [pytest.mark.xdist_group("reports"), needs_chromium]


@pytest.fixture(scope="module")
def browser():
    yield from launched()


@pytest.fixture
def opened(browser, tmp_path):
    """Opens a run's report with no network. The test fails if the page complains or asks for anything else."""
    context = browser.new_context(offline=True)
    complaints = []

    def open_report(warehouse, run=None, width=1280):
        write_report(warehouse, warehouse.resolve(run), path := tmp_path / "report.html")
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 800})
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", lambda error: complaints.append(error))
        page.on("request", lambda request: request.url == path.as_uri() or complaints.append(request.url))
        page.goto(path.as_uri())
        page.wait_for_selector("main:not([aria-busy])")
        return page

    yield open_report
    context.close()
    assert complaints == []


def column(page, card, number):
    return page.locator(f"#{card} tbody td:nth-child({number})").all_inner_texts()


def test_the_page_opens_with_what_needs_action(opened, warehouse):
    page = opened(warehouse)
    expect(page.locator("h1")).to_have_text("Plan for Monday 4 January 2027")
    expect(page.locator(".figures")).to_contain_text("+6 on the previous plan")
    assert [column(page, "exceptions", number) for number in (1, 2, 3, 5)] == [["short"], [SHOP], [ITEM], ["3"]]
    assert column(page, "dispatch", 2) == [OTHER_SHOP, SHOP]
    assert column(page, "changes", 1) == ["changed", "changed"]
    assert page.locator("b").count() == 0
    assert page.locator(".body:empty").count() == 0


def test_filters_narrow_every_section(opened, warehouse):
    page = opened(warehouse)
    page.get_by_label("Site", exact=True).select_option(label=OTHER_SHOP)
    expect(page.locator("#exceptions")).to_contain_text("None")
    assert column(page, "dispatch", 2) == [OTHER_SHOP]
    assert page.locator("#map .flow").count() == 1
    page.locator("#cover").get_by_role("button", name="tea").click()
    expect(page.locator("#levels .legend li")).to_have_text(["Stock", "Safety level", "Limit"])
    page.get_by_label("Item", exact=True).select_option(label=ITEM)
    expect(page.locator("#service")).to_contain_text("No demand")
    page.get_by_role("button", name="Clear").click()
    assert page.locator("#map .flow").count() == 2
    page.locator("#date").select_option(index=2)
    expect(page.locator("#dispatch")).to_contain_text("Nothing leaves")
    page.locator("#map .site.supplier").click()
    expect(page.locator("#site")).to_have_value("Plant")


def test_a_table_sorts_by_any_column(opened, warehouse):
    page = opened(warehouse)
    for expected in (["35", "10"], ["10", "35"]):
        page.locator("#routes").get_by_role("button", name="Quantity").click()
        assert column(page, "routes", 4) == expected


def test_a_scenarios_page_charts_its_sweep_and_fits_a_phone(opened, warehouse):
    page = opened(warehouse, "lanes.unit_cost=4", width=360)
    expect(page.locator("header .warning")).to_contain_text("what-if")
    assert column(page, "scenarios", 3) == ["", "+45", "+135"]
    assert page.locator("#sweep-0 circle").count() == 2
    assert page.evaluate("document.documentElement.scrollWidth") == 360


@pytest.mark.parametrize("width", [1, 320])
def test_the_charts_are_drawn_again_at_any_width(opened, warehouse, width):
    page = opened(warehouse)
    chart = page.locator("#service svg")
    before = chart.get_attribute("viewBox")
    page.set_viewport_size({"width": width, "height": 800})
    expect(chart).not_to_have_attribute("viewBox", before)
    assert "NaN" not in page.locator("main").inner_html()


def test_tours_without_coordinates_are_drawn_in_layers(opened, tmp_path):
    case = dataset(**TOURS.inputs)
    warehouse = Warehouse(tmp_path / "tours.duckdb")
    plan = approve(case, Draft(plan_tables(TOURS.results), sum(TOURS.costs.values()), None, False, "auto", 0))
    warehouse.publish(case, plan, source="tours", status="held", reason="Too dear.")
    page = opened(warehouse, "2027")
    expect(page.locator("header .warning")).to_have_text("This plan was held back. Too dear.")
    expect(page.locator("#gap")).to_contain_text("no lower bound")
    assert "→" in column(page, "tours", 3)[0]
    assert page.locator("#map .flow.tour").count() >= 3
    assert page.locator("#map .scale").count() == 0


def published(example, tmp_path, **changes):
    warehouse = Warehouse(tmp_path / "worked.duckdb")
    warehouse.publish(*worked(example, **changes), source="worked")
    return warehouse


def test_a_plant_shows_its_processes_and_its_load(opened, tmp_path):
    page = opened(published(PLANT, tmp_path))
    assert [column(page, "make", number) for number in (3, 4)] == [["fast"], ["10"]]
    assert page.locator("#buy").count() == 0
    expect(page.locator("#load h4", has_text="line")).to_contain_text("2 h overtime")


def test_perishables_show_their_waste_and_no_chart_adds_different_units(opened, tmp_path):
    units = "item,unit,factor\nmilk,litre,1\ncheese,wheel,1"
    page = opened(published(FRESH, tmp_path, units=units))
    assert column(page, "waste", 4) == ["3 litre", "2 litre", "1 wheel", "2 wheel"]
    assert column(page, "expiring", 5) == ["2 litre"]
    for unit, first_day in (("litre", "Stock: 2"), ("wheel", "Stock: 0")):
        page.locator("#levels").get_by_role("button", name=unit).click()
        expect(page.locator("#levels .readout").first).to_contain_text(first_day)


def test_a_stop_has_its_time_and_one_load_whatever_the_batches(opened, tmp_path):
    case, plan = worked(TIMED)
    stops = plan.tables["tours"].with_columns(pl.col("quantity") / 2)
    later = stops.with_columns(pl.col("expiry_date").dt.offset_by("1d"))
    warehouse = Warehouse(tmp_path / "timed.duckdb")
    warehouse.publish(case, replace(plan, tables={**plan.tables, "tours": pl.concat([stops, later])}), source="timed")
    page = opened(warehouse)
    assert [column(page, "tours", number) for number in (3, 4)] == [["07:00 B (3) → 14:00 C (4)"], ["x (7)"]]
