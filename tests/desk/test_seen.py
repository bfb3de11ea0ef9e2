"""In a real browser, the desk acts only on what the planner saw and typed."""

import csv

import pytest
from playwright.sync_api import expect

from lanewise.desk import decisions, listing
from lanewise.flows.pipeline import Run, execute
from lanewise.warehouse.errors import OrderError
from lanewise.warehouse.orders.book import OrderBook
from support.browser import cell, needs_chromium
from support.cases import day
from support.reported import ITEM, SHOP, write_network

pytestmark = [pytest.mark.xdist_group("desk"), pytest.mark.slow, needs_chromium]
expect.set_options(timeout=30_000)


@pytest.fixture
def book(store):
    return OrderBook(store.path)


@pytest.fixture
def ids(book):
    """The orders that are due: 10 of ITEM bought and shipped, and the same for tea."""
    due = book.orders(due=True).select("kind", "item", "order_id").rows()
    return {kind if item == ITEM else f"{kind} tea": order_id for kind, item, order_id in due}


@pytest.fixture
def tab(page, server):
    """Opens the order list in a new tab. No script may fail in it."""
    errors = []

    def opened():
        tab = page.context.new_page()
        tab.on("pageerror", lambda error: errors.append(error))
        tab.goto(server.link)
        follow(tab, "Orders")
        expect(tab.locator("#orders")).to_contain_text("worth")
        return tab

    yield opened
    assert errors == []


def follow(page, link):
    page.get_by_role("link", name=link, exact=True).click()


def press(page, name):
    page.locator("#orders").get_by_role("button", name=name, exact=True).click()


def agree(page):
    page.get_by_role("dialog").locator(".primary").click()


def tick(page, order_id):
    cell(page, order_id, "order_id").press("Space")


def type_into(page, order_id, column, text):
    """The editor is left open."""
    cell(page, order_id, column).click()
    page.locator("#orders .ag-cell-inline-editing input").fill(text)


def says(page, words):
    expect(page.locator("#message")).to_contain_text(words)


def standing(book, order_id):
    return book.orders().filter(order_id=order_id).select("status", "quantity").row(0)


def exported(folder):
    files = (folder / "orders").glob("*.csv")
    rows = (row for file in files for row in csv.DictReader(file.read_text("utf-8-sig").splitlines()))
    return {row["order_id"]: float(row["quantity"]) for row in rows}


def test_an_export_is_refused_if_another_tab_approves_more_while_it_is_being_confirmed(tab, book, ids, tmp_path):
    book.approve([ids["buy"], ids["ship"]])
    first, second = tab(), tab()
    press(first, "Export 2")
    expect(first.get_by_role("dialog")).to_contain_text("Export 2 orders?")
    press(second, "Approve all 2")
    agree(second)
    says(second, "Approved 2 orders")
    agree(first)
    says(first, "changed since you saw them")
    assert exported(tmp_path) == {}
    press(first, "Export 4")
    agree(first)
    says(first, "Exported 4 orders")
    assert set(exported(tmp_path)) == set(ids.values())


def test_a_stale_tab_neither_undoes_a_cancellation_nor_approves_another_quantity(tab, book, ids):
    stale, other = tab(), tab()
    tick(other, ids["ship"])
    press(other, "Cancel orders")
    says(other, "Cancelled 1 order")
    tick(stale, ids["ship"])
    press(stale, "Approve")
    says(stale, "changed since you saw them")
    expect(stale.locator("#news")).to_contain_text("is now cancelled")
    assert standing(book, ids["ship"]) == ("cancelled", 10)

    type_into(other, ids["buy"], "quantity", "30")
    other.keyboard.press("Enter")
    press(other, "Approve")
    expect(cell(other, ids["buy"], "status")).to_have_text("approved")
    revision = book.revision()
    tick(stale, ids["buy"])
    tick(stale, ids["buy tea"])
    press(stale, "Approve")
    expect(cell(stale, ids["buy"], "quantity")).to_have_text("30")
    expect(stale.locator("#orders")).to_contain_text("1 ticked")
    assert book.revision() == revision


def test_what_is_typed_is_read_or_refused(tab, book, ids):
    page = tab()
    buy = ids["buy"]
    readings = {"12": 12, " 0.5 ": 0.5, ",5": 0.5, "0,125": 0.125, "1,250.5": 1250.5, "1,250,000": 1250000}
    unreadable = ["1,250", "", "-5", "1e3", "1 2", "1.2.3", "1.250,5", "12 kg", "0x10", "9" * 400]
    for typed, value in readings.items():
        type_into(page, buy, "quantity", typed)
        page.keyboard.press("Enter")
        expect(cell(page, buy, "quantity")).to_have_text(f"{value:,}")
    for typed in unreadable:
        type_into(page, buy, "quantity", typed)
        page.keyboard.press("Enter")
        expect(cell(page, buy, "quantity")).to_have_text(typed or "?")
        expect(cell(page, buy, "quantity")).to_contain_class("unread")

    type_into(page, buy, "quantity", "50-")
    press(page, "Approve")
    says(page, f'Nothing was approved. {buy}: "50-" is not a quantity')
    assert book.revision() == 0
    type_into(page, buy, "quantity", "12,5")
    press(page, "Approve")
    expect(cell(page, buy, "status")).to_have_text("approved")
    assert standing(book, buy) == ("approved", 12.5)


def test_a_date_that_is_unfinished_or_absurd_is_refused_and_can_be_mended(tab, book, ids):
    page = tab()
    buy = ids["buy"]
    cell(page, buy, "date").click()
    page.keyboard.press("Backspace")
    page.keyboard.press("Enter")
    press(page, "Approve")
    says(page, f"Nothing was approved. {buy}: The date is unfinished")
    type_into(page, buy, "date", "9999-12-31")
    press(page, "Approve")
    says(page, "Give an earlier date")
    expect(cell(page, buy, "date")).to_have_text("31 Dec 9999")
    assert book.revision() == 0
    type_into(page, buy, "date", "2027-01-05")
    press(page, "Approve")
    says(page, "Approved 1 order")
    assert book.orders(status=["approved"])["start_date"].item() == day(1)


def test_an_export_waits_for_edits_and_tells_what_it_takes_and_why_it_failed(tab, book, ids, tmp_path, monkeypatch):
    buy = ids["buy"]
    book.approve([buy, ids["ship"]])
    page = tab()
    type_into(page, buy, "quantity", "5")
    press(page, "Export 2")
    says(page, f"Approve or clear your edits first: {buy}")
    press(page, "Approve")
    says(page, "Approved 1 order")
    page.get_by_label("Kind").select_option("Buy")
    expect(cell(page, ids["ship"], "status")).to_have_count(0)

    failure = "It is not known whether the batch arrived.\n" + "Look in the ERP. " * 40 + "\n  Then settle it."

    def fail(*_, **__):
        raise OrderError(failure)

    with monkeypatch.context() as patch:
        patch.setattr(decisions, "export_orders", fail)
        press(page, "Export 2")
        expect(page.get_by_role("dialog")).to_contain_text("This includes 1 order that the filters hide")
        agree(page)
        assert page.locator("#message .bad span").inner_text() == failure

    press(page, "Export 2")
    agree(page)
    expect(cell(page, buy, "status")).to_have_text("exported")
    expect(cell(page, buy, "quantity")).to_have_text("5")
    assert exported(tmp_path) == {buy: 5, ids["ship"]: 10}

    tick(page, buy)
    press(page, "Cancel orders")
    expect(page.get_by_role("dialog")).to_contain_text("The ERP still has 1 exported order")
    agree(page)
    says(page, f"The ERP still has '{buy}'")
    expect(cell(page, buy, "status")).to_have_text("cancelled after export")


def test_ticks_that_a_filter_hides_are_left_alone_and_those_on_other_pages_are_named(tab, book, ids, monkeypatch):
    monkeypatch.setattr(listing, "PAGE_SIZE", 2)
    page = tab()
    tick(page, ids["buy"])
    page.get_by_label("Kind").select_option("Ship")
    tick(page, ids["ship"])
    expect(page.locator("#orders")).to_contain_text("1 ticked, not counting 1 that the filters hide")
    press(page, "Cancel orders")
    says(page, "Cancelled 1 order")
    assert book.orders(status=["cancelled"])["order_id"].to_list() == [ids["ship"]]

    page.get_by_label("Kind").select_option("All kinds")
    press(page, "Next")
    expect(cell(page, ids["buy"], "status")).to_have_count(0)
    press(page, "Approve")
    expect(page.get_by_role("dialog")).to_contain_text(f"1 order is on other pages.{ids['buy']}")


def test_when_a_newer_plan_arrives_each_edit_is_kept_or_accounted_for(tab, book, ids, store, tmp_path):
    page = tab()
    type_into(page, ids["buy"], "quantity", "11")
    type_into(page, ids["buy tea"], "quantity", "19")
    execute(Run(str(write_network(tmp_path / "more", wanted=12)), store.path))
    press(page, "Approve")
    says(page, "A newer plan has been published, so nothing was changed")
    expect(page.locator("#news")).to_contain_text("12 on Mon 4 Jan. Your edit (quantity 11) was not approved")
    expect(page.locator("#news")).to_contain_text("What you had typed into 1 order was kept")
    expect(cell(page, ids["buy"], "quantity")).to_have_text("12")
    press(page, "Approve")
    says(page, "Approved 1 order")
    assert book.orders(status=["approved"]).select("order_id", "quantity").rows() == [(ids["buy tea"], 19)]


def test_what_an_approval_lacks_is_shown_wherever_it_bears(tab, book, ids, store, tmp_path):
    book.approve([ids["ship"]], quantity=25)
    execute(Run(str(write_network(tmp_path / "again")), store.path))
    lack = f"only 20 of 25. Plant has too little {ITEM} on 2027-01-04. The supply of {ITEM} at Plant has too little"
    page = tab()
    expect(cell(page, ids["ship"], "problem")).to_contain_text(lack)
    press(page, "Export 1")
    expect(page.get_by_role("dialog")).to_contain_text(lack)
    page.keyboard.press("Escape")
    follow(page, "Replan")
    expect(page.locator("#problems")).to_contain_text(lack)
    follow(page, "Today")
    expect(page.locator("#attention")).to_contain_text(lack)
    page.get_by_role("gridcell", name=SHOP, exact=True).click()
    page.get_by_label("Site", exact=True).select_option("Plant")
    expect(page.locator("h2")).to_have_text(f"{ITEM} at Plant")
    expect(page.locator("#problems")).to_contain_text(lack)


def test_the_approvals_of_each_network_can_be_reached(tab, book, ids, store, tmp_path):
    book.approve([ids["buy"]])
    execute(Run(str(write_network(tmp_path / "twin", wanted=12)), store.path, {"network": "twin"}))
    page = tab()
    assert "network=twin" in page.url
    page.get_by_label("Network").select_option("network-1 (1 to export)")
    expect(cell(page, ids["buy"], "status")).to_have_text("approved")
    follow(page, "Today")
    follow(page, "Orders")
    press(page, "Export 1")
    agree(page)
    expect(cell(page, ids["buy"], "status")).to_have_text("exported")
    expect(page.get_by_label("Network")).not_to_contain_text("to export")
    assert exported(tmp_path) == {ids["buy"]: 10}
