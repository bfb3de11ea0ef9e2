"""The state as ERPs give it: periods that have begun, and orders that are unstarted, split or renumbered."""

import polars as pl
import pytest

from lanewise.planner.prepare.decisions.firming import Decisions, firmed
from lanewise.planner.prepare.decisions.progress import DECIDED
from lanewise.planner.prepare.opening.exports.references import Handed, with_references
from lanewise.planner.prepare.steps import Past, prepare
from lanewise.planner.result import Previous
from lanewise.planner.review.backtest.replay import backtest_jobs, replay
from lanewise.planner.review.orders.listing import orders_of
from lanewise.schemas.declarations.results import RESULTS
from lanewise.schemas.declarations.tables import TABLES
from lanewise.tasks.handover import export_orders
from lanewise.warehouse.errors import OrderError
from support.cases import dataset, day, frame, plan, unchecked
from support.desks import Desk, by_day

WORKS = dict(
    horizon=10,
    method="exact",
    workers=1,
    supply="site,item,lead_time,unit_cost\nP,pump,2,1\nP,motor,20,1",
    recipes="item,component,quantity\npump,motor,1",
    lanes="origin,destination,mode,lead_time\nP,Shop,rail,3",
    stock="site,item,quantity\nP,motor,10",
    demand="site,item,date,quantity\nP,pump,3,10\nP,pump,8,10",
)
WEEK = dict(as_of=day(2), period="week", horizon=2)


def row(arrives, quantity=10, order="WO-1", **more):
    return dict(destination="P", item="pump", arrive_date=day(arrives), quantity=quantity, order=order) | more


def works(*rows, **changes):
    return prepare(unchecked(**WORKS | changes, in_transit=list(rows)))


def exported(case, start=0, arrives=2):
    """One order for 10 pumps."""
    order = dict(order_id="P-1", status="exported", kind="make", destination="P", item="pump", quantity=10.0)
    order |= dict(start_date=day(start), arrive_date=day(arrives), proposed_date=day(start), planned_quantity=10.0)
    order |= dict(period=case.timeline.period, later_parts=0.0)
    return Decisions(pl.DataFrame([order], DECIDED), 1)


def decided(case, **dates):
    return firmed(case, exported(case, **dates))[0]


def firm(case):
    return by_day(case["firm_production"].filter(pl.col("quantity") > 0), "date", "quantity")


def coming(case):
    return by_day(case["in_transit"], "arrive_date", "quantity")


def warns(case, words):
    return any(words in warning for warning in case.warnings)


@pytest.mark.parametrize(
    ("due", "changes", "starts"),
    [
        (5, {}, [3]),
        (1, {}, [0]),
        (-4, {}, [0]),
        (5, dict(closures="date\n3"), [2]),
        (2, dict(closures="date\n0"), [1]),
        (5, dict(closures="date\n4", working_days=True), [2]),
        (30, {}, []),
    ],
)
def test_released_work_starts_as_late_as_its_date_allows_on_an_open_day_that_has_not_passed(due, changes, starts):
    case = works(row(due, started=False), **changes)
    assert (firm(case), coming(case)) == ([(start, 10) for start in starts], [])


def test_a_released_transfer_takes_its_lane_and_its_goods():
    case = works(row(1, origin="P", destination="Shop", started=False), row(4, started=True))
    assert case["firm_shipments"].select("mode", "depart_date", "quantity").rows() == [("rail", day(0), 10)]
    assert (case.decisions.orders["arrive_date"].item(), coming(case)) == (day(3), [(4, 10)])


@pytest.mark.slow
def test_released_work_draws_its_components_and_what_cannot_be_met_is_its_problem():
    case = works(row(2, started=False), row(6, 4, "WO-2", started=False), stock="site,item,quantity\nP,motor,12")
    made = plan(case)
    orders = orders_of(case, made.tables, case.decisions.orders)
    assert made.summary.short_quantity == pytest.approx(8)
    assert orders.select("order_id", "kind", "status").rows() == [(f"WO-{n}", "make", "exported") for n in (1, 2)]
    assert "P has too little motor" in orders["problem"].drop_nulls().item()


def test_released_work_with_nothing_to_start_on_comes_on_its_date_with_a_warning():
    case = prepare(dataset(**WORKS, in_transit=[row(2, destination="Shop", started=False)]))
    assert coming(case) == [(2, 10)]
    assert warns(case, "row 2: it has not started, but 'Shop' has no supply of 'pump'")


@pytest.mark.slow
def test_a_backtest_makes_released_and_firm_work_once():
    started = [dict(site="P", item="pump", date=-1, quantity=3)]
    case = works(
        row(2, started=False), firm_production=started, horizon=5, demand="site,item,date,quantity\nP,pump,4,50"
    )
    outcome = replay(backtest_jobs(case, case["demand"])[0])
    assert outcome.figures["short_quantity"] == pytest.approx(50 - 10 - 3)


@pytest.mark.parametrize(
    ("changes", "closed"),
    [
        (dict(closures="site,weekday\nP,sun"), "P"),
        (dict(closures="site,date,activity\nP,-1,send"), None),
        (dict(resources="site,resource,date,hours\nP,lathe,,8\nP,lathe,-1,0"), "lathe"),
        (dict(resources="site,resource,date,hours\nP,lathe,,8\nP,lathe,0,0"), None),
    ],
)
def test_an_order_that_is_taken_to_have_started_on_a_closed_day_is_named(changes, closed):
    changes = changes | dict(resource_use="site,item,resource,unit_hours\nP,pump,lathe,0.1")
    own = decided(unchecked(**WORKS | changes), start=-1, arrives=1)
    for case, order in ((works(row(1), **changes), "WO-1"), (own, "P-1")):
        words = f"{order} of 'pump' is taken to have started on {day(-1)}, though '{closed}' was closed"
        assert warns(case, words if closed else "was closed") == bool(closed)
    assert not warns(works(row(1, started=True), **changes), "was closed")


@pytest.mark.parametrize(
    ("start", "listed", "changes", "goods"),
    [
        (-1, [], {}, [(1, 10)]),
        (-2, [], {}, [(0, 10)]),
        (-3, [], {}, []),
        (-3, [], dict(closures="weekday\nsat\nsun", working_days=True), [(1, 10)]),
        (-1, [row(2)], {}, [(2, 10)]),
        (-1, [row(1, 4)], {}, [(1, 4), (1, 10)]),
        (-1, [], dict(by_products="item,by_product,quantity\npump,swarf,0.5"), [(1, 5), (1, 10)]),
    ],
)
def test_a_firm_order_that_started_before_today_is_on_its_way_once(start, listed, changes, goods):
    case = works(*listed, firm_production=[dict(site="P", item="pump", date=start, quantity=10)], **changes)
    assert coming(case) == coming(prepare(case)) == goods


def test_a_firm_shipment_that_has_left_is_on_its_way_and_is_not_said_to_be_left_out():
    shipment = dict(origin="P", destination="Shop", mode="rail", item="pump", depart_date=-1, quantity=6)
    case = prepare(dataset(**WORKS, firm_shipments=[shipment]))
    assert case["in_transit"][:, :6].rows() == [("P", "Shop", "rail", "pump", day(2), 6)]
    assert not warns(case, "left out")


@pytest.mark.parametrize(
    ("start", "listed", "to_start", "goods"),
    [
        (0, [row(2, order="P-1")], [(0, 10)], []),
        (0, [row(2, order="P-1", started=True)], [(0, 10)], []),
        (1, [row(3, order="P-1", started=True)], [], [(3, 10)]),
        (-1, [row(1, order="P-1")], [], [(1, 10)]),
        (-1, [row(1, order="P-1", started=False)], [(0, 10)], []),
        (3, [row(4, 6, "P-1"), row(5, 4, "P-1")], [(2, 6), (3, 4)], []),
        (3, [row(5, 6, "A", reference="P-1"), row(7, 3, "B", reference="P-1")], [(3, 6), (5, 3)], []),
        (-1, [row(1, 6, "P-1", started=True), row(4, 4, "P-1", started=False)], [(2, 4)], [(1, 6)]),
        (-1, [row(1, order="older")], [], [(1, 10), (1, 10)]),
    ],
)
def test_each_part_of_an_order_that_comes_back_is_either_firm_or_on_its_way(start, listed, to_start, goods):
    case = decided(unchecked(**WORKS, in_transit=listed), start=start, arrives=start + 2)
    assert (firm(case), coming(case)) == (to_start, goods)


@pytest.mark.parametrize(
    ("listed", "seen", "references"),
    [
        ([row(9, 60, "A")], [], ["P-1"]),
        ([row(9, 60, "A")], [row(9, 60, "A")], [None]),
        ([row(9, 60, "A")], [row(8, 90, "A", reference="P-0")], ["P-0"]),
        ([row(5, 60, "A"), row(6, 40, "B"), row(7, 30, "C")], [], ["P-1", "P-1", None]),
        ([row(5, 7, "A"), row(8, 100, "B")], [], [None, "P-1"]),
        ([row(5, 60, "A"), row(5, 40, "B", reference="p-1")], [], [None, "P-1"]),
        ([row(5, 60, "A"), row(5, 40, "P-1")], [], [None, None]),
        ([row(5, 100, "A", item="motor", reference="urgent"), row(5, 100, None)], [], [None, None]),
    ],
)
def test_a_new_number_is_taken_for_the_exported_order_that_is_not_listed(listed, seen, references):
    table = TABLES["in_transit"]
    awaited = table.conform(frame(table, [row(5, 100, "P-1")])).rename({"order": "order_id"})
    handed = Handed(["P-0", "P-1"], awaited, table.conform(frame(table, seen)))
    case = with_references(unchecked(**WORKS, in_transit=listed), handed)
    assert case["in_transit"]["reference"].to_list() == references


@pytest.mark.parametrize(
    ("counted", "changes", "demand", "forecast"),
    [
        (day(2), {}, 5, 0),
        (day(1), {}, 25, 0),
        (None, {}, 55, 0),
        (day(2), dict(past_demand="owed"), 55, 0),
        (day(2), dict(forecast=[(0, 70)]), 5, 20),
        (day(2), dict(forecast=[(0, 700)]), 5, 500),
        (day(2), dict(forecast=[(0, 60), (4, 30)]), 5, 30),
    ],
)
def test_the_demand_of_the_days_before_a_dated_count_is_history(counted, changes, demand, forecast):
    def rows(pairs):
        return [dict(site="P", item="pump", date=day(number), quantity=quantity) for number, quantity in pairs]

    stock = [dict(site="P", item="pump", quantity=1, date=counted)]
    tables = dict(stock=stock, demand=rows([(0, 30), (1, 20), (4, 5)]), forecast=rows(changes.get("forecast", [])))
    once = works(**WEEK | changes | tables)
    for case in (once, prepare(once)):
        assert [case[name]["quantity"].sum() for name in ("demand", "forecast")] == pytest.approx([demand, forecast])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("limits", "more"),
    [
        ({}, 50),
        (dict(supply="site,item,capacity\nP,pump,25"), 15),
        (dict(supply="site,item,date,capacity\nP,pump,-2,25"), 15),
        (dict(supply="site,item,committed\nP,pump,10"), 0),
        (dict(supply="site,item,unit_hours\nP,pump,2", capacity="site,production_hours\nP,44"), 12),
        (dict(resources="site,resource,hours,overtime_hours\nP,lathe,8,5"), 3),
    ],
)
def test_a_route_can_have_another_order_within_what_the_first_left_of_the_week(limits, more):
    tables = dict(supply="site,item,unit_cost\nP,pump,1", demand="site,item,date,quantity\nP,pump,1,50")
    if "resources" in limits:
        tables["resource_use"] = "site,item,resource,unit_hours\nP,pump,lathe,1"
    case = decided(unchecked(**WEEK | tables | limits | dict(horizon=1), method="exact", workers=1), arrives=0)
    assert plan(case).tables["production"]["quantity"].sum() == pytest.approx(more)


def test_frozen_periods_do_not_repeat_an_order_that_was_carried_out_this_week():
    tables = {name: table.empty() for name, table in RESULTS.items()}
    made = [dict(site="P", item="pump", date=start, ready_date=start, quantity=10) for start in (0, 7)]
    tables["production"] = RESULTS["production"].conform(frame(RESULTS["production"], made))
    past = Past(decisions=lambda case: exported(case, arrives=0), previous=lambda _: Previous(tables, day(14)))
    case = prepare(unchecked(**WORKS | WEEK, frozen_periods=2), past)
    assert by_day(case.previous.tables["production"], "date", "quantity") == [(0, 0), (7, 10)]


def test_backlog_that_fell_due_this_week_is_served_with_the_weeks_demand():
    tables = dict(backlog="site,item,due_date,quantity\nP,motor,-1,3", demand="site,item,date,quantity\nP,motor,1,9")
    fulfilment = plan(works(**WEEK | tables, policies="backlog_cost\n1")).tables["fulfilment"]
    assert sorted(fulfilment.select("status", "quantity").rows()) == [("open", 2), ("served", 10)]


@pytest.mark.slow
def test_a_week_that_is_planned_daily_has_a_second_order_from_today_on(tmp_path):
    def counted(number, south, north):
        return dict(stock=f"site,item,quantity,date\nS,x,{south},{day(number)}\nN,x,{north},{day(number)}")

    def wanted(quantity):
        return dict(demand=[dict(site="N", item="x", date=day(4), quantity=quantity)])

    desk = Desk(tmp_path, dict(period="week", horizon=2, lanes="origin,destination,unit_cost,max_quantity\nS,N,1,220"))
    desk.run(**counted(0, 300, 0), **wanted(100))
    first = desk.book.approve_due()["order_id"].item()
    export_orders(desk.book, tmp_path / "erp")
    desk.run(2, **counted(2, 200, 100), **wanted(250))
    assert desk.listed() == [(0, 100, "exported"), (2, 120, "proposed")]
    assert desk.id_of(2) == f"{first}-2"
    with pytest.raises(OrderError, match="before the plan"):
        desk.book.approve([desk.id_of(2)], date=day(1))
    desk.book.approve_due()
    desk.run(2, **counted(2, 200, 100), **wanted(250))
    assert desk.listed() == [(0, 100, "exported"), (2, 120, "approved")]
    assert desk.book.orders().select("arrive_date", "problem").rows() == [(day(0), None), (day(2), None)]


@pytest.mark.slow
def test_the_later_part_of_a_split_order_still_draws_its_goods_once_the_first_has_started(tmp_path):
    desk = Desk(tmp_path, WORKS | dict(demand=[dict(site="P", item="pump", date=day(2), quantity=10)]))
    desk.run()
    order_id = desk.book.approve_due()["order_id"].item()
    export_orders(desk.book, tmp_path / "erp")
    parts = [row(2, 6, "4500"), row(4, 4, "4500")]
    desk.run(in_transit=parts)
    assert desk.book.orders()["order_id"].to_list() == [order_id, f"{order_id} #2"]
    with pytest.raises(OrderError, match="open order of the source"):
        desk.book.cancel([f"{order_id} #2"])
    case, _ = desk.opened(1, in_transit=parts, stock=f"site,item,quantity,date\nP,motor,10,{day(0)}")
    assert (firm(case), coming(case), case["stock"]["quantity"].sum()) == ([(2, 4)], [(2, 6)], 4)
    assert case["in_transit"].select("order", "reference").rows() == [("4500", order_id)]
