"""The desk and the report on a plan whose days give way to weeks."""

import pytest
from playwright.sync_api import expect

from lanewise.flows.pipeline import Run, execute
from lanewise.reports.report import write_report
from lanewise.warehouse.store import Warehouse
from support.browser import needs_chromium
from support.cases import write_source
from support.outcomes import demand, supply

pytestmark = [pytest.mark.xdist_group("desk"), pytest.mark.slow, needs_chromium]
expect.set_options(timeout=30_000)

LAST_WEEK = "18 Jan \N{EN DASH} 20 Jan"


@pytest.fixture
def store(tmp_path):
    tables = dict(supply=supply(capacity=4, lead_time=1), demand=demand("A", *[5] * 17))
    source = write_source(tmp_path / "network", weekly_after=7, method="exact", workers=1, **tables)
    execute(Run(str(source), tmp_path / "lanewise.duckdb"))
    return Warehouse(tmp_path / "lanewise.duckdb")


def test_a_longer_period_is_named_by_both_its_ends(page, server, store, tmp_path):
    page.goto(server.link)
    expect(page.locator("h1")).to_have_text("Plan for Monday 4 January 2027")
    page.get_by_role("link", name="Stock", exact=True).click()
    expect(page.get_by_role("columnheader", name=LAST_WEEK)).to_be_visible()

    write_report(store, store.latest(), report := tmp_path / "report.html")
    page.goto(report.as_uri())
    expect(page.locator("#date option").last).to_have_text(LAST_WEEK)
    expect(page.locator("body")).to_contain_text("7 days, then 2 weeks")
    expect(page.locator("#exceptions")).to_contain_text("5 Jan to 17 Jan")
    expect(page.locator("svg text", has_text="Longer periods").first).to_be_visible()
