"""The desk in a real browser."""

import csv
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from playwright.sync_api import expect

from support.browser import cell, needs_chromium
from support.command import PATIENCE
from support.reported import ITEM, SHOP

pytestmark = [pytest.mark.xdist_group("desk"), pytest.mark.slow, needs_chromium]
expect.set_options(timeout=30_000)


@pytest.fixture
def other_site(tmp_path):
    """The address of an empty page on another port."""
    (tmp_path / "site").mkdir()
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path / "site")
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as site:
        threading.Thread(target=site.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{site.server_port}"
        site.shutdown()


def test_a_morning(page, server, store, tmp_path):
    complaints = []
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", lambda error: complaints.append(error))
    page.on("request", lambda request: request.url.startswith(server.url) or complaints.append(request.url))
    order_id = store.query("SELECT order_id FROM latest_orders WHERE due AND kind = 'buy' AND item = $1", [ITEM]).item()

    page.goto(server.link)
    expect(page.locator("h1")).to_have_text("Plan for Monday 4 January 2027")
    assert server.token not in page.url
    page.get_by_role("link", name="1 Stock-outs ahead").click()
    expect(page.locator("#attention h3")).to_have_text("Stock-outs ahead")
    page.get_by_role("gridcell", name=SHOP, exact=True).press("Enter")
    expect(page.locator("h2")).to_have_text(f"{ITEM} at {SHOP}")
    expect(page.locator("#why")).to_contain_text("lead time")
    expect(page.locator("#ledger .missed")).to_have_text("3")
    assert page.locator("b").count() == 0

    page.get_by_role("button", name="Clear", exact=True).click()
    expect(page.locator("#stock .ag-row").first).to_be_visible()
    page.keyboard.press("Alt+2")
    cell(page, order_id, "quantity").press("Enter")
    page.locator("#orders .ag-cell-inline-editing input").fill("14")
    page.get_by_role("button", name="Approve", exact=True).click(force=True)  # With the editor still open.
    expect(cell(page, order_id, "status")).to_have_text("approved")

    page.get_by_role("link", name="Replan around 1 decision").click()
    page.get_by_role("button", name="Replan now").click()
    expect(page.locator("#progress progress")).to_be_visible()
    # Four more units are bought at 2, and held for three days at 1.
    expect(page.locator(".verdict")).to_have_text("20.00 more", timeout=PATIENCE * 1000)
    expect(page.locator("#changes [col-id='difference']").last).to_have_text("+4")

    page.get_by_role("link", name="Orders", exact=True).click()
    expect(cell(page, order_id, "status")).to_have_text("approved")
    expect(cell(page, order_id, "quantity")).to_have_text("14")
    page.get_by_role("button", name="Export 1").click()
    page.get_by_role("dialog").get_by_role("button", name="Export").click()
    expect(cell(page, order_id, "status")).to_have_text("exported")

    page.get_by_role("link", name="Resources").click()
    expect(page.locator("#use")).to_contain_text("storage")
    [file] = (tmp_path / "orders").glob("*.csv")
    rows = csv.DictReader(file.read_text("utf-8-sig").splitlines())
    assert [(row["order_id"], float(row["quantity"])) for row in rows] == [(order_id, 14)]
    assert store.query("SELECT sum(quantity) FROM latest_production WHERE item = $1", [ITEM]).item() == 14
    assert complaints == []


def test_an_order_is_cancelled_and_reopened_by_keyboard(page, server, store):
    order_id = store.query("SELECT min(order_id) FROM latest_orders WHERE due").item()
    page.goto(server.link)
    page.get_by_role("link", name="Orders", exact=True).click()
    for button, status in (("Cancel orders", "cancelled"), ("Reopen", "proposed")):
        cell(page, order_id, "order_id").press("Space")
        expect(page.locator("#orders")).to_contain_text("1 ticked")
        page.get_by_role("button", name=button).press("Enter")
        expect(cell(page, order_id, "status")).to_have_text(status)
        assert store.query("SELECT status FROM latest_orders WHERE order_id = $1", [order_id]).item() == status


def test_without_the_token_or_from_another_origin_nothing_changes(page, server, store, other_site):
    before = store.path.read_bytes()
    approve = """
    ([url, body, options]) => fetch(url, {method: "POST", body: JSON.stringify(body), ...options})
        .then((response) => response.status, () => "blocked")
    """
    request = [f"{server.url}/api/approve-all", {"run_id": store.latest(), "filters": {}}]
    with_token = {"headers": {"Authorization": f"Bearer {server.token}"}}

    page.goto(other_site)
    assert page.evaluate(approve, [*request, with_token]) == "blocked"
    with page.expect_response(request[0]) as sent:
        page.evaluate(approve, [*request, {"mode": "no-cors"}])
    assert sent.value.status == 403

    page.goto(server.url)
    expect(page.locator("h1")).to_have_text("The desk needs its token")
    assert page.evaluate(approve, [*request, {}]) == 401
    assert page.evaluate(approve, [*request, {"headers": {"Authorization": "Bearer wrong"}}]) == 401
    assert store.path.read_bytes() == before

    page.get_by_label("Token").fill(server.token)
    page.keyboard.press("Enter")
    expect(page.locator("h1")).to_contain_text("Plan for")
    assert page.evaluate(approve, [*request, with_token]) == 200
    assert store.query("SELECT DISTINCT status FROM latest_orders").item() == "approved"
