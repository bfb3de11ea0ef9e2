"""One plan, written by hand and followed for some days."""

from dataclasses import replace

import polars as pl
import pytest

from lanewise.planner.prepare.opening.course import course_of_events
from lanewise.planner.prepare.opening.record.record import Record
from lanewise.planner.prepare.opening.state import as_counted, rolled_forward
from lanewise.schemas.declarations.results import RESULTS as RESULT_TABLES
from support.cases import dataset, day, frame
from support.stored import approved, worked
from support.worked_plans import LANES, TOURS

# A has 30 and sends B 10 on days 0 and 1, two days on the road. B has 12, expects 5 on day 1, and sells 4 a day.
INPUTS = dict(
    horizon=4,
    lanes="origin,destination,lead_time\nA,B,2",
    stock=f"site,item,quantity,date\nA,x,30,{day(0)}\nB,x,12,{day(0)}",
    in_transit=f"origin,destination,item,arrive_date,quantity\nA,B,x,{day(1)},5",
)
RESULTS = dict(
    shipments="origin,destination,mode,item,depart_date,arrive_date,quantity\nA,B,road,x,0,2,10\nA,B,road,x,1,3,10",
    inventory=[
        dict(site=site, item="x", date=t, quantity=quantity)
        for site, levels in dict(A=(20, 10, 10, 10), B=(8, 9, 15, 21)).items()
        for t, quantity in enumerate(levels)
    ],
    fulfilment=[dict(site="B", item="x", due_date=t, served_date=t, quantity=4, status="served") for t in range(4)],
)


def sales(*quantities, site="B", first=0):
    return [dict(site=site, item="x", date=day(first + t), quantity=quantity) for t, quantity in enumerate(quantities)]


def on_the_road(*rows, origin="A"):
    return [
        dict(origin=origin, destination="B", item="x", arrive_date=day(t), quantity=quantity) for t, quantity in rows
    ]


def roll(first, plan, today):
    record = Record.of_one(first, plan.tables, today.timeline.day(0))
    return rolled_forward(today, record, course_of_events(today, record))


def after(days, always=None, **now):
    inputs = INPUTS | dict(demand=sales(4, 4, 4, 4)) | (always or {})
    first = dataset(**inputs)
    return roll(first, approved(first, **RESULTS), dataset(**inputs | now, as_of=day(days)))


def worked_after(example, days, **now):
    first, plan = worked(example)
    stock = pl.concat([first["stock"], first["demand"].head(1).with_columns(quantity=0.0)], how="diagonal")
    tables = first.tables | dict(stock=stock.with_columns(date=day(0))) | now
    return roll(first, plan, dataset(**tables, as_of=day(days), horizon=3))


def stock(case):
    return dict(case["stock"].filter(pl.col("quantity") > 0).select("site", "quantity").rows())


def dated(case, table, column):
    return sorted(((when - day(0)).days, quantity) for when, quantity in case[table].select(column, "quantity").rows())


def under_way(case):
    return dated(case, "in_transit", "arrive_date")


def backlog(case):
    return dated(case, "backlog", "due_date")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("days", "levels", "goods"),
    [
        (1, dict(A=20, B=8), [(1, 5), (2, 10)]),
        (2, dict(A=10, B=9), [(2, 10), (3, 10)]),
        (3, dict(A=10, B=15), [(3, 10)]),
        (4, dict(A=10, B=21), []),
    ],
)
def test_an_untouched_source_follows_the_plan_over_skipped_days(days, levels, goods):
    opened = after(days)
    assert (stock(opened), under_way(opened), backlog(opened)) == (levels, goods, [])
    assert opened["stock"]["date"].unique().to_list() == [day(days)]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("now", "left"),
    [
        (dict(demand=sales(1, 0, 4)), 16),
        (dict(demand=sales(6, 7, 4)), 4),
        (dict(demand=sales(20, 1, 4)), 4),
        (dict(demand=sales(4, 4, first=2)), 9),
        (dict(demand=sales(1, 4, first=1)), 12),
        (dict(demand=sales(1, 1), forecast=sales(9, 9, 9)), 15),
        (dict(demand=sales(1, 1, site="A"), forecast=sales(2, 2, 2)), 9),
        (dict(demand=sales(1) + sales(4, first=2)), 12),
    ],
    ids=[
        "less",
        "more",
        "sold out",
        "past dropped",
        "only yesterday",
        "sales over forecast",
        "a line elsewhere",
        "an older line",
    ],
)
def test_stock_is_drawn_down_by_the_demand_now_on_record(now, left):
    assert stock(after(2, **now))["B"] == left


@pytest.mark.slow
@pytest.mark.parametrize(
    ("policy", "left", "owed"),
    [
        ("holding_cost\n1", 1, []),
        ("lost_sale_cost\n9", 1, []),
        ("max_lateness\n1", 0, []),
        ("max_lateness\n2", 0, [(0, 7)]),
        ("backlog_cost\n1", 0, [(0, 7)]),
    ],
)
def test_unmet_demand_keeps_its_age_for_as_long_as_it_may_wait(policy, left, owed):
    # Of the 5 that arrive on day 1, 4 go to that day's planned sale. One is left for the 8 that day 0 lacked.
    opened = after(2, dict(policies=policy), demand=sales(20, 4, 4))
    assert (stock(opened).get("B", 0), backlog(opened)) == (left, owed)


def test_unexpected_demand_does_not_take_goods_that_were_shipped():
    opened = after(2, demand=sales(4, 4, 4) + sales(25, site="A"))
    assert (stock(opened), under_way(opened)) == (dict(B=9), [(2, 10), (3, 10)])
    assert any("15 units of demand" in warning for warning in opened.warnings)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rows", "at_b", "goods"),
    [
        ([], 9, [(2, 10), (3, 10)]),
        (on_the_road((2, 10), (3, 10)), 9, [(2, 10), (3, 10)]),
        (on_the_road((2, 9), (4, 9)), 9, [(2, 9), (4, 9)]),
        (on_the_road((1, 5), (2, 10), (3, 10)), 9, [(2, 10), (3, 10)]),
        (on_the_road((2, 15), (3, 10)), 4, [(2, 15), (3, 10)]),
        (on_the_road((2, 7), origin=None), 9, [(2, 7), (2, 10), (3, 10)]),
        (on_the_road((1, 7), origin=None), 9, [(1, 7), (2, 10), (3, 10)]),
    ],
    ids=["emptied", "up to date", "other loads", "overdue", "delayed", "a new order", "a new overdue order"],
)
def test_goods_that_the_source_reports_are_not_counted_twice(rows, at_b, goods):
    opened = after(2, in_transit=rows)
    assert (stock(opened)["B"], under_way(opened)) == (at_b, goods)


def test_an_order_struck_from_the_source_does_not_come():
    assert under_way(after(1, in_transit=on_the_road((9, 1), origin=None))) == [(2, 10), (9, 1)]


def test_a_backlog_that_the_source_reports_wins_and_was_not_served():
    opened = after(2, backlog=[dict(site="B", item="x", due_date=day(1), quantity=3)])
    assert (stock(opened)["B"], backlog(opened)) == (12, [(1, 3)])


@pytest.mark.slow
@pytest.mark.parametrize(("counted", "at_b"), [("", 50), (day(2), 50), (day(1), 51)])
def test_the_newest_count_wins_and_is_rolled_from_its_own_day(counted, at_b):
    opened = after(2, stock=INPUTS["stock"] + f"\nB,x,50,{counted}", in_transit=[])
    assert (stock(opened), under_way(opened)) == (dict(A=10, B=at_b), [(2, 10), (3, 10)])


def test_a_count_of_today_replaces_an_older_one_without_any_plan():
    opened = as_counted(dataset(stock="site,item,quantity,date\nB,x,1,-3\nB,x,2,\nB,x,3,0", demand=sales(1)))
    assert opened["stock"]["quantity"].sum() == 5
    assert "newer count" in opened.warnings[-1]


def test_a_count_too_low_for_what_was_shipped_is_reported():
    opened = after(2, stock=INPUTS["stock"].replace("30", "12"))
    assert stock(opened) == dict(B=9)
    assert "8 more of 'x' from 'A'" in opened.warnings[-1]


@pytest.mark.slow
def test_share_rules_see_what_has_arrived_once():
    rules = dict(share_rules="site,origin,per\nB,A,month")
    assert dated(after(3, rules), "delivered", "date") == [(1, 5), (2, 10)]
    reported = [dict(origin="A", destination="B", item="x", date=day(1), quantity=6)]
    assert dated(after(3, rules, delivered=reported), "delivered", "date") == [(1, 6), (2, 10)]


@pytest.mark.slow
def test_components_are_used_up_and_planned_lateness_and_loss_are_kept():
    opened = worked_after(LANES, 1)
    assert (stock(opened), under_way(opened)) == ({}, [(1, 10)])
    assert opened["backlog"].select("site", "item", "due_date", "quantity").rows() == [("B", "x", day(0), 3)]
    assert (stock(opened := worked_after(LANES, 2)), backlog(opened)) == (dict(B=3), [])


@pytest.mark.slow
def test_goods_at_a_carrier_and_hired_vehicles_carry_on():
    opened = worked_after(TOURS, 1)
    assert opened["in_transit"][:, :6].rows() == [("A", "D", "road", "x", day(1), 6)]
    assert [worked_after(TOURS, days)["vehicles"]["on_hire"].item() for days in (1, 2)] == [1, 0]
    reported = opened["vehicles"].with_columns(on_hire=0)
    assert worked_after(TOURS, 1, vehicles=reported)["vehicles"]["on_hire"].item() == 0


def test_stock_that_the_plan_keeps_back_stays():
    inputs = dict(horizon=2, stock=f"site,item,quantity,date\nB,x,5,{day(0)}", policies="lost_sale_cost\n1")
    first = dataset(**inputs, demand=sales(5, 5))
    plan = approved(
        first,
        inventory="site,item,date,quantity\nB,x,0,5",
        fulfilment="site,item,due_date,served_date,quantity,status\nB,x,0,,5,lost\nB,x,1,1,5,served",
    )
    assert stock(roll(first, plan, dataset(**inputs, demand=sales(5, 5), as_of=day(1)))) == dict(B=5)
    assert stock(roll(first, plan, dataset(**inputs, demand=sales(7, 5), as_of=day(1)))) == dict(B=3)


def test_a_site_that_is_no_longer_listed_is_left_out_aloud():
    only_a = dict(sites="site\nA", lanes=[], in_transit=[], stock=f"site,item,quantity,date\nA,x,30,{day(0)}")
    opened = after(1, **only_a, demand=sales(0, 1, site="A"))
    assert (stock(opened), under_way(opened)) == (dict(A=20), [])
    assert "no longer listed" in opened.warnings[-1]


def purchases(*rows):
    return [dict(destination="B", item="x", arrive_date=day(t), quantity=q, order=order) for t, q, order in rows]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("order", "now", "at_b", "warning"),
    [
        (None, [(4, 5, None)], 4, "5 units of 'x' at 'B' were due"),
        (None, [(4, 7, None)], 9, "7 units of 'x' at 'B' are taken to be new orders"),
        (None, [(1, 5, None)], 9, "5 units of 'x' at 'B' are past their date"),
        ("P1", [(4, 5, "P1")], 4, "5 units of 'x' at 'B' were due"),
        ("P1", [(4, 2, "P1")], 7, "2 units of 'x' at 'B' were due"),
        ("P1", [(4, 5, "P2")], 9, "rolled forward"),
    ],
    ids=["slipped", "another size", "as it was", "numbered", "part is left", "another number"],
)
def test_a_purchase_is_counted_once(order, now, at_b, warning):
    opened = after(2, dict(in_transit=purchases((1, 5, order))), in_transit=purchases(*now))
    assert stock(opened)["B"] == at_b
    assert under_way(opened) == [(2, 10), (3, 10), *((t, quantity) for t, quantity, _ in now if t > 1)]
    assert any(warning in text for text in opened.warnings)


def test_an_order_that_shrinks_before_it_is_due_is_taken_to_be_cut_and_is_named():
    before = dict(in_transit=purchases((1, 5, "P0"), (9, 100, "P1")))
    opened = after(1, before, in_transit=purchases((1, 5, "P0"), (9, 70, "P1")))
    assert (stock(opened)["B"], under_way(opened)) == (8, [(1, 5), (2, 10), (9, 70)])
    assert any("30 units of 'x' at 'B' are no longer open" in text and "P1" in text for text in opened.warnings)


@pytest.mark.parametrize(
    ("counted", "made_on", "levels"),
    [(0, 0, dict(A=20, B=20)), (2, 0, dict(A=30, B=14)), (2, 2, dict(A=20, B=24)), (5, 2, dict(A=30, B=12))],
)
def test_a_count_inside_a_week_that_is_over_holds_what_came_before_its_day(counted, made_on, levels):
    """A sends B 10 as the plan is made. B sells 4 on day 0 and 3 on day 3, and gets 5 on day 4."""
    inputs = dict(period="week", horizon=2, lanes="origin,destination\nA,B", demand=sales(4, 0, 0, 3))
    first = dataset(**inputs, in_transit=purchases((4, 5, "P1")))
    results = {name: table.empty() for name, table in RESULT_TABLES.items()}
    shipment = dict(origin="A", destination="B", mode="road", item="x", depart_date=0, arrive_date=0, quantity=10)
    results["shipments"] = RESULT_TABLES["shipments"].conform(frame(RESULT_TABLES["shipments"], [shipment]))
    record = replace(Record.of_one(first, results, day(7)), made_on={day(0): day(made_on)})
    count = f"site,item,quantity,date\nA,x,30,{day(counted)}\nB,x,12,{day(counted)}"
    today = dataset(**inputs, as_of=day(7), stock=count)
    assert stock(rolled_forward(today, record, course_of_events(today, record))) == levels


def test_an_order_that_is_still_listed_has_not_come_if_others_were_struck_out():
    before = dict(in_transit=purchases((1, 4, "P1"), (1, 1, "P2")))
    opened = after(2, before, in_transit=purchases((1, 4, "P1")))
    assert (stock(opened)["B"], under_way(opened)) == (5, [(1, 4), (2, 10), (3, 10)])


def test_a_line_left_over_does_not_stand_for_its_whole_day():
    opened = after(1, dict(demand=sales(1) + sales(3, 4, 4, 4)), demand=sales(1, 4, 4, 4))
    assert stock(opened)["B"] == 8
    assert any("no longer lists 3 units" in text for text in opened.warnings)


def test_overdue_demand_that_is_owed_is_not_also_drawn_from_stock():
    opened = after(2, dict(past_demand="owed"), demand=sales(3, 4, 4, first=1))
    assert (stock(opened)["B"], backlog(opened)) == (12, [(1, 3)])


def test_a_backlog_for_one_site_does_not_cancel_that_of_another():
    owed_at_a = [dict(site="A", item="x", due_date=day(1), quantity=3)]
    opened = after(2, dict(policies="backlog_cost\n1"), demand=sales(20, 4, 4), backlog=owed_at_a)
    assert backlog(opened) == [(0, 7), (1, 3)]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("days", "listed", "at_b", "coming"),
    [
        (1, [], 8, [(2, 10, "S-1")]),
        (2, [("A", 2, "S-1")], 4, [(2, 10, "S-1"), (3, 10, None)]),
        (2, [(None, 4, "S-1")], 4, [(3, 10, None), (4, 10, "S-1")]),
        (3, [(None, 4, "S-1")], 0, [(3, 10, None), (4, 10, "S-1")]),
        (3, [("A", 2, "S-1")], 10, [(3, 10, None)]),
        (4, [("A", 6, "S-2")], 16, [(6, 10, "S-2")]),
    ],
)
def test_an_approved_order_that_comes_back_is_counted_once_and_speaks_only_for_itself(days, listed, at_b, coming):
    """S-1 is the shipment of day 0, and S-2 one that has not left yet."""
    inputs = INPUTS | dict(demand=sales(4, 4, 4, 4))
    first = dataset(**inputs)
    tables = approved(first, **RESULTS).tables
    shipments = tables["shipments"].with_columns(order=pl.when(depart_date=day(0)).then(pl.lit("S-1")))
    record = Record.of_one(
        first.replace(in_transit=first["in_transit"].clear()), tables | {"shipments": shipments}, day(days)
    )
    record = replace(record, order_ids=["S-2"])
    rows = [on_the_road((t, 10), origin=origin)[0] | dict(order=order) for origin, t, order in listed]
    today = dataset(**inputs | dict(in_transit=rows), as_of=day(days))
    opened = rolled_forward(today, record, course_of_events(today, record))
    assert stock(opened).get("B", 0) == at_b
    found = opened["in_transit"].sort("arrive_date").select("arrive_date", "quantity", "order")
    assert found.rows() == [(day(t), quantity, order) for t, quantity, order in coming]
