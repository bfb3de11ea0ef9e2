"""Later runs plan around what was approved and cancelled."""

from datetime import date

import polars as pl
import pytest

from lanewise.tasks.handover import export_orders
from lanewise.warehouse.errors import OrderError, StaleError
from lanewise.warehouse.orders.book import OrderBook
from lanewise.warehouse.orders.log import log
from support.cases import day
from support.desks import BUYER, DEPOT, Desk, by_day, depot_from
from support.stored import worked
from support.worked_plans import TOURS

pytestmark = pytest.mark.slow


@pytest.fixture
def desk(depot_planned, tmp_path):
    return depot_from(depot_planned, tmp_path)


def coming(case):
    return by_day(case["in_transit"], "arrive_date", "quantity")


def on_hand(case, site):
    return case["stock"].filter(site=site)["quantity"].sum()


def counted(quantity, date=None):
    return [dict(site="Depot", item="tea", quantity=quantity, date=date)]


def back(order_id, arrives, quantity=10, origin="Depot"):
    return [
        dict(origin=origin, destination="Shop", item="tea", arrive_date=day(arrives), quantity=quantity, order=order_id)
    ]


def test_an_edit_shows_at_once_is_planned_around_and_outlives_pruning(desk):
    first = desk.id_of(0)
    second = desk.id_of(2)
    desk.book.approve([first[:8].lower()], quantity=14, by="Ann")
    assert desk.listed() == [(0, 14, "approved"), (2, 10, "proposed")]
    assert desk.order(first)["pending"]
    desk.run(keep_runs=1)
    assert desk.shipped() == [(0, 14), (2, 6)]
    assert (desk.id_of(0), desk.id_of(2)) == (first, second)
    assert not desk.order(first)["pending"]
    desk.book.approve([first], by="Bob")
    assert desk.warehouse.query("FROM runs").height == 1
    assert desk.warehouse.query("SELECT decided_by, action, quantity FROM decisions").rows() == [("Ann", "approve", 14)]


def test_a_moved_order_keeps_its_id_and_a_cancelled_one_stays_out_until_it_is_reopened(desk):
    later = desk.id_of(2)
    assert desk.book.approve([later], date=day(1))["arrive_date"].item() == day(3)
    desk.run()
    assert desk.shipped() == [(0, 10), (1, 10)]
    assert desk.id_of(1) == later
    desk.book.cancel([later])
    desk.run()
    assert desk.listed() == [(0, 20, "proposed"), (1, 10, "cancelled")]
    desk.book.reopen([later])
    assert desk.order(later)["status"] == "proposed"
    assert desk.opened()[0]["firm_shipments"].is_empty()


def test_a_decision_taken_during_a_run_is_kept_though_that_plan_has_no_such_order(desk):
    later = desk.id_of(2)
    desk.run(demand=DEPOT["demand"][:1], meanwhile=lambda: desk.book.approve([later]))
    assert desk.listed() == [(0, 10, "proposed"), (2, 10, "approved")]
    assert (desk.order(later)["pending"], desk.order(later)["planned_quantity"]) == (True, 0)
    assert by_day(desk.opened()[0]["firm_shipments"], "depart_date", "quantity") == [(2, 10)]


def test_an_approval_that_cannot_be_met_stays_listed_and_only_what_left_is_counted_on(desk):
    first = desk.id_of(0)
    desk.book.approve([first])
    desk.run(lanes=[dict(origin="Depot", destination="Shop", mode="rail")])
    assert "no longer has" in desk.order(first)["problem"]
    desk.run(stock=counted(6))
    assert "only 6 of 10" in desk.order(first)["problem"]
    assert coming(desk.opened(1, stock=counted(0))[0]) == [(2, 6)]
    desk.run(5)
    assert "only 6 of 10" in desk.order(first)["problem"]


def test_the_sources_own_firm_rows_are_not_ordered_again_nor_added_to_an_approval(desk):
    desk.book.approve([first := desk.id_of(0)])
    lane = dict(origin="Depot", destination="Shop", item="tea")
    desk.run(firm_shipments=[lane | dict(depart_date=0, quantity=12), lane | dict(depart_date=1, quantity=8)])
    assert desk.shipped() == [(0, 12), (1, 8)]
    assert desk.listed() == [(0, 10, "approved"), (1, 8, "exported")]
    assert "firm quantity of 12" in desk.order(first)["problem"]
    with pytest.raises(OrderError, match="firm in the source"):
        desk.book.cancel([desk.id_of(1)])


def test_stock_rolls_forward_by_what_was_decided_without_a_replan(desk):
    old = dict(stock=counted(100, day(0)))
    first = desk.id_of(0)
    later = desk.id_of(2)
    desk.book.approve([first], quantity=14)
    case, _ = desk.opened(1, **old)
    assert (on_hand(case, "Depot"), coming(case)) == (86, [(2, 14)])
    desk.book.cancel([first])
    desk.book.approve([later], date=day(0))
    case, _ = desk.opened(1, **old)
    assert (on_hand(case, "Depot"), coming(case)) == (90, [(2, 10)])


@pytest.mark.parametrize("is_rolled", [False, True])
def test_an_order_under_way_is_counted_once_however_the_source_reports_it(desk, is_rolled):
    desk.book.approve([first := desk.id_of(0)])
    stock = counted(100, day(0)) if is_rolled else counted(90)
    for rows, expected in [
        ([], [(2, 10)]),
        (back(first, 3, 9), [(3, 9)]),
        (back(first, 2, origin=None), [(2, 10)]),
        (back("ERP-7", 2), [(2, 10)]),
        (back("ERP-8", 5, 3), [(2, 10), (5, 3)]),
    ]:
        case, _ = desk.opened(1, stock=stock, in_transit=rows)
        assert (on_hand(case, "Depot"), coming(case)) == (90, expected), rows
        assert not [warning for warning in case.warnings if "does not count on them" in warning]


def test_an_order_that_the_source_lists_before_it_leaves_still_draws_its_stock(desk):
    desk.book.approve([later := desk.id_of(2)])
    old = dict(stock=counted(100, day(0)), in_transit=back(later, 4, 12))
    desk.run(**old)
    assert desk.shipped() == [(0, 10), (2, 12)]
    assert desk.warehouse.query("FROM input_in_transit").is_empty()
    case, _ = desk.opened(3, **old)
    assert (on_hand(case, "Depot"), coming(case)) == (78, [(4, 12)])


def test_a_purchase_that_came_back_is_not_bought_again_and_has_arrived_once_it_is_struck_out(tmp_path):
    desk = Desk(tmp_path, BUYER | dict(keep_runs=1))
    desk.run()
    assert desk.book.approve_due().select("kind", "value").rows() == [("buy", 30)]
    first = desk.id_of(0)
    desk.run(in_transit=back(first, 2, origin=None))
    assert by_day(desk.warehouse.query("FROM latest_production"), "date", "quantity") == [(2, 10)]
    assert desk.listed() == [(0, 10, "approved"), (2, 10, "proposed")]
    arrived = dict(stock=[dict(site="Shop", item="tea", quantity=10)])
    desk.run(1, **arrived)
    assert "never exported" in desk.order(first)["problem"]
    assert coming(desk.opened(2, **arrived)[0]) == []


def test_tours_and_contracts_become_firm_deliveries(tmp_path):
    desk = Desk(tmp_path, TOURS.inputs)
    desk.warehouse.publish(*worked(TOURS), source="in")
    orders = desk.book.orders(kind=["tour", "contract"])
    assert set(orders["kind"]) == {"tour", "contract"}
    desk.book.approve(orders["order_id"])
    firm = desk.opened()[0]["firm_deliveries"]
    found = firm.select(pl.coalesce("vehicle", "contract"), "site", "item", "date", "quantity")
    assert sorted(found.rows()) == sorted(orders.select("via", "destination", "item", "arrive_date", "quantity").rows())
    assert firm["depot"].is_null().equals(firm["vehicle"].is_null())


def test_a_decision_outranks_frozen_periods(desk):
    desk.book.approve([desk.id_of(2)], quantity=4, date=day(1))
    desk.run(1, stock=counted(100, day(0)), frozen_periods=3)
    assert desk.shipped() == [(1, 4)]


def test_what_a_carrier_has_collected_for_an_order_is_not_sent_again(tmp_path):
    carrier = dict(
        stock=counted(6, day(0)),
        in_transit=[dict(destination="Depot", item="tea", arrive_date=day(1), quantity=4)],
        policies=[dict(holding_cost=1)],
        contracts=[dict(contract="post")],
        contract_steps=[dict(contract="post", up_to=6, cost=1)],
        contract_sites="contract,site,role\npost,Depot,pickup\npost,Shop,drop",
        demand=DEPOT["demand"][:1],
    )
    desk = Desk(tmp_path, carrier)
    desk.run()
    assert desk.book.approve_due().select("kind", "quantity", "arrive_date").rows() == [("contract", 10, day(2))]
    case, _ = desk.opened(1)
    assert (case["firm_deliveries"]["quantity"].item(), coming(case)) == (4, [(1, 4), (2, 6)])
    desk.run(1)
    assert desk.listed() == [(0, 10, "approved")]


def test_each_network_has_its_own_orders(desk):
    ours = desk.id_of(0)
    desk.run(network="twin")
    assert desk.id_of(0) != ours
    desk.book.cancel([ours])
    assert desk.opened(network="twin")[0]["firm_shipments"].is_empty()
    assert OrderBook(desk.warehouse.path, "network-1").orders(status=["cancelled"])["order_id"].to_list() == [ours]


def test_a_refused_decision_changes_nothing(desk):
    first = desk.id_of(0)
    for message, ids, edit in [
        ("no order 'S-NOPE'", [first, "s-nope"], {}),
        ("above 0", [first], dict(quantity=0)),
        ("above 0", [first], dict(quantity=float("nan"))),
        ("whole units", [first], dict(quantity=2.5)),
        ("before the plan", [first], dict(date=day(-1))),
        ("before the plan", [first], dict(date=date.min)),
        ("5 years after the plan", [first], dict(date=date.max)),
    ]:
        with pytest.raises(OrderError, match=message):
            desk.book.approve(ids, **edit)
    assert desk.warehouse.query("FROM decisions").is_empty()


def test_an_order_that_was_once_moved_to_the_year_9999_can_be_listed_and_taken_back(desk):
    desk.book.approve([first := desk.id_of(0)])
    with desk.book.writing() as db:
        dates = "DATE '9999-12-31' AS start_date, DATE '10000-01-02' AS arrive_date"
        log(db, "approve", db.sql(f"SELECT * EXCLUDE (revision) REPLACE ({dates}) FROM decisions").pl(), "Ann")
    assert desk.order(first)["arrive_date"] == date.max
    desk.run()
    assert "after the horizon" in desk.order(first)["problem"]
    assert desk.book.cancel([first]).to_dicts()[0]["status"] == "cancelled"
    assert desk.book.reopen([first]).to_dicts()[0]["status"] == "proposed"


def test_nothing_is_decided_on_a_plan_or_on_orders_that_have_moved(desk, tmp_path):
    def looking():
        return OrderBook(desk.warehouse.path, "network-1", seen=(run_id, OrderBook(*ours).revision()))

    def assert_stale(book, message):
        before = desk.warehouse.query("FROM decisions")
        for decide in (book.approve, book.cancel, book.reopen):
            with pytest.raises(StaleError, match=message):
                decide([first])
        for decide in (book.approve_due, lambda: export_orders(book, tmp_path / "erp")):
            with pytest.raises(StaleError, match=message):
                decide()
        assert desk.warehouse.query("FROM decisions").equals(before)

    ours = (desk.warehouse.path, "network-1")
    run_id, first = desk.warehouse.latest(), desk.id_of(0)
    tab = looking()
    looking().approve([first])
    assert_stale(tab, "orders have changed")

    tab = looking()
    desk.run(network="twin")
    desk.book.approve_due()
    assert [batch.orders.height for batch in export_orders(tab, tmp_path / "erp")] == [1]
    assert_stale(tab, "orders have changed")

    tab = looking()
    desk.run(network="network-1")
    assert_stale(tab, "newer plan")
