import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from lanewise.planner.audit.approve import approve
from lanewise.planner.result import Draft
from lanewise.reports.report import write_report
from lanewise.warehouse.store import Warehouse
from support.cases import dataset
from support.reported import ITEM, OTHER_SHOP, SHOP
from support.worked_plans import TOURS, plan_tables

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
pytestmark = [pytest.mark.xdist_group("reports"), pytest.mark.skipif(not CHROMIUM, reason="needs chromium on the PATH")]


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM)


@pytest.fixture
def opened(browser, tmp_path):
    """Opens a run's report with no network. The test fails if the page complains or asks for anything else."""
    context, complaints = browser.new_context(offline=True), []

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
    case, warehouse = dataset(**TOURS.inputs), Warehouse(tmp_path / "tours.duckdb")
    plan = approve(case, Draft(plan_tables(TOURS.results), sum(TOURS.costs.values()), None, False, "auto", 0))
    warehouse.publish(case, plan, source="tours", status="held", reason="Too dear.")
    page = opened(warehouse, "2027")
    expect(page.locator("header .warning")).to_have_text("This plan was held back. Too dear.")
    expect(page.locator("#gap")).to_contain_text("no lower bound")
    assert "→" in column(page, "tours", 3)[0]
    assert page.locator("#map .flow.tour").count() >= 3
    assert page.locator("#map .scale").count() == 0
