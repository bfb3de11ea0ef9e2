"""Plans with perishables and processes, written by hand and followed for some days."""

import polars as pl
import pytest

from lanewise.planner.prepare.opening.course import course_of_events
from lanewise.planner.prepare.opening.record.record import Record
from lanewise.planner.prepare.opening.state import rolled_forward
from lanewise.schemas.declarations.results import RESULTS
from support.cases import day, frame, unchecked

MILK = "item,shelf_life\nmilk,3\ncheese,"


def counted(*batches, site="A"):
    return [dict(site=site, item="milk", quantity=q, date=day(0), expiry_date=on(expiry)) for expiry, q in batches]


def sales(*quantities):
    return [dict(site="A", item="milk", date=day(t), quantity=q) for t, q in enumerate(quantities)]


def on(number):
    return None if number is None else day(number)


def after(days, results=None, now=None, **inputs):
    """The state that a plan with these results leaves. `now` has the tables that have changed since."""
    inputs = dict(horizon=6, items=MILK) | inputs
    given = results or {}
    tables = {name: table.conform(frame(table, given.get(name, []))) for name, table in RESULTS.items()}
    record = Record.of_one(unchecked(**inputs), tables, day(days))
    today = unchecked(**inputs | (now or {}), as_of=day(days))
    return rolled_forward(today, record, course_of_events(today, record))


def batches(opened, table="stock", **where):
    rows = opened[table].filter(pl.col("quantity") > 0, **where)
    return {expiry and (expiry - day(0)).days: q for expiry, q in rows.select("expiry_date", "quantity").rows()}


@pytest.mark.parametrize(
    ("days", "demand", "left", "expired"),
    [
        (1, [4], {1: 6, 2: 10, 3: 10}, 0),
        (1, [14], {2: 6, 3: 10}, 0),
        (2, [4, 4], {2: 10, 3: 10}, 2),
        (4, [4, 4, 4, 4], {}, 14),
    ],
)
def test_the_oldest_goes_first_and_what_is_left_of_it_expires(days, demand, left, expired):
    opened = after(days, stock=counted((2, 10), (None, 10), (1, 10)), demand=sales(*demand))
    assert batches(opened) == left
    warning = f"{expired} units of 'milk' at 'A' have expired since 2027-01-04, and are no longer in stock."
    assert [text for text in opened.warnings if "expired" in text] == [warning] * bool(expired)
    assert opened["stock"].height


def test_goods_that_are_too_old_for_a_site_serve_nothing_there():
    opened = after(1, stock=counted((-1, 9), (1, 10), (2, 3)), demand=sales(5), policies="min_life,backlog_cost\n2,1")
    assert batches(opened) == {1: 10}
    assert opened["backlog"]["quantity"].to_list() == [2]


def test_demand_was_not_held_back_on_purpose_if_all_that_the_plan_had_was_too_old():
    results = dict(
        inventory="site,item,date,quantity\nA,milk,0,10",
        batches="site,item,date,expiry_date,quantity\nA,milk,0,1,10",
        fulfilment="site,item,due_date,quantity,status\nA,milk,0,5,open",
    )
    inputs = dict(stock=counted((1, 10)), demand=sales(5), policies="min_life,backlog_cost\n2,1")
    opened = after(1, results, now=dict(stock=counted((1, 10), (3, 8))), **inputs)
    assert batches(opened) == {1: 10, 3: 3}


@pytest.mark.parametrize(("sold", "left"), [(4, {1: 10, 3: 6}), (7, {1: 7, 3: 6})])
def test_a_plan_that_passes_over_an_old_batch_is_followed_as_far_as_it_served(sold, left):
    results = dict(
        batches="site,item,date,expiry_date,quantity\nA,milk,0,1,10\nA,milk,0,3,6",
        fulfilment="site,item,due_date,served_date,quantity,status,expiry_date\nA,milk,0,0,4,served,3",
    )
    opened = after(1, results, now=dict(demand=sales(sold)), stock=counted((1, 10), (3, 10)), demand=sales(4))
    assert batches(opened) == left


SENT = dict(
    shipments="origin,destination,mode,item,depart_date,arrive_date,quantity,expiry_date\nA,B,road,milk,1,3,8,4"
)


def test_a_shipment_keeps_its_date_and_demand_does_not_take_its_batch():
    inputs = dict(stock=counted((4, 10), (5, 10)), demand=sales(5))
    under_way = after(2, SENT, **inputs)
    assert (batches(under_way), batches(under_way, "in_transit")) == ({5: 7}, {4: 8})
    assert batches(after(4, SENT, **inputs), site="B") == {4: 8}
    assert batches(after(5, SENT, **inputs), site="B") == {}


@pytest.mark.parametrize(("stock", "left", "is_overdrawn"), [([(0, 9), (5, 10)], {5: 2}, False), ([(0, 9)], {}, True)])
def test_a_move_whose_batch_was_not_counted_takes_another_that_still_keeps(stock, left, is_overdrawn):
    opened = after(2, SENT, now=dict(stock=counted(*stock)), stock=counted((4, 10)))
    assert batches(opened) == left
    assert any("took 8 more of 'milk'" in text for text in opened.warnings) == is_overdrawn


def test_the_batch_that_is_still_listed_is_the_one_that_is_late():
    head = "origin,destination,item,arrive_date,quantity,expiry_date"
    before = f"{head}\nB,A,milk,{day(0)},5,{day(2)}\nB,A,milk,{day(0)},5,{day(3)}"
    late = f"{head}\nB,A,milk,{day(1)},5,{day(2)}"
    opened = after(1, now=dict(in_transit=late), stock=counted((1, 0)), in_transit=before)
    assert (batches(opened), batches(opened, "in_transit")) == ({3: 5}, {2: 5})


def test_supply_is_fresh_when_it_is_ready_and_keeps_the_life_that_its_plan_gave_it():
    results = dict(production="site,item,date,ready_date,quantity\nA,milk,0,1,6")
    longer = dict(items="item,shelf_life\nmilk,9")
    assert batches(after(1, results, stock=counted((1, 0))), "in_transit") == {None: 6}
    assert batches(after(2, results, now=longer, stock=counted((1, 0)))) == {4: 6}


def test_dates_are_dropped_when_an_item_no_longer_expires():
    opened = after(2, SENT, now=dict(items="item\nmilk"), stock=counted((1, 5), (4, 10)))
    assert (batches(opened), batches(opened, "in_transit")) == ({None: 7}, {None: 8})


def test_weeks_count_shelf_life_in_weeks():
    inputs = dict(period="week", stock=counted((None, 10), (9, 4)), demand=sales(1))
    assert batches(after(7, **inputs)) == {7: 3, 21: 10}
    assert batches(after(14, **inputs)) == {21: 10}


def test_a_recipe_takes_the_batch_that_its_plan_gave_it():
    results = dict(
        production="site,item,date,ready_date,quantity\nA,cheese,0,0,2",
        batches="site,item,date,expiry_date,quantity\nA,milk,0,3,7",
        waste="site,item,date,quantity\nA,milk,0,1",
    )
    inputs = dict(stock=counted((0, 4), (3, 10)), recipes="item,component,quantity\ncheese,milk,3")
    opened = after(1, results, **inputs)
    assert batches(opened, item="milk") == {3: 7}
    assert any(text.startswith("1 units of 'milk' at 'A' have expired") for text in opened.warnings)


@pytest.mark.parametrize(
    ("site", "process", "left"),
    [("A", None, 90), ("B", None, 80), ("B", "slow", 80), ("B", "fast", 70), ("A", "fast", 60), ("B", "bought", 100)],
)
def test_components_follow_the_most_specific_recipe(site, process, left):
    recipes = """item,component,site,process,quantity
        cheese,milk,,,1
        cheese,milk,B,,2
        cheese,milk,,fast,3
        cheese,milk,A,fast,4
        cheese,milk,,bought,0"""
    started = [dict(site=site, item="cheese", process=process, date=0, ready_date=0, quantity=10)]
    opened = after(1, dict(production=started), stock=counted((3, 100), site=site), recipes=recipes)
    assert batches(opened, item="milk") == {3: left}


def test_a_by_product_is_under_way_with_its_item_and_comes_with_it():
    results = dict(production="site,item,process,date,ready_date,quantity\nA,cheese,vat,0,1,4\nA,cheese,,0,1,9")
    inputs = dict(stock=counted((1, 0)), by_products="item,by_product,process,quantity\ncheese,milk,vat,0.5")
    assert batches(after(1, results, **inputs), "in_transit", item="milk") == {None: 2}
    assert batches(after(2, results, **inputs), item="milk") == {4: 2}


def test_what_a_carrier_has_picked_up_for_a_firm_delivery_is_not_sent_again():
    moves = "contract,origin,destination,item,pickup_date,delivery_date,quantity,expiry_date\nvan,A,B,milk,0,2,6,3"
    firm = [dict(contract="van", site="B", item="milk", date=day(t), quantity=q) for t, q in ((2, 4), (2, 4), (3, 5))]
    opened = after(1, dict(contract_moves=moves), stock=counted((3, 10)), firm_deliveries=firm)
    assert opened["firm_deliveries"]["quantity"].to_list() == [0, 2, 5]
    assert batches(opened, "in_transit") == {3: 6}
