"""Ways to get an item, and the machines that they take."""

import pytest

from support.cases import plan, unchecked
from support.outcomes import best, costs, demand, lane, rows, stock, supply


def test_each_process_is_a_supply_of_its_own():
    ways = supply(process="cheap", unit_cost=1, capacity=4) + supply(unit_cost=3) + supply(process="dear", unit_cost=5)
    assert rows(best(supply=ways, demand=demand("A", 10)), "production", "process") == {"cheap": 4, None: 6}


def test_a_process_outranks_a_site_in_recipes_and_0_takes_a_component_out():
    result = best(
        supply=supply(process="own", capacity=2) + supply(process="bought", unit_cost=9) + supply(item="part"),
        recipes="item,component,site,process,quantity\nx,part,,,1\nx,part,A,,3\nx,part,,bought,0",
        demand=demand("A", 5),
    )
    assert rows(result, "production", "item") == {"x": 5, "part": 6}


def test_an_item_is_made_for_the_sake_of_its_by_product():
    result = best(
        supply=supply(unit_cost=2, lead_time=1, setup_cost=1),
        by_products="item,by_product,quantity\nx,whey,0.25",
        demand=demand("A", 0, 3, item="whey"),
    )
    assert rows(result, "production", "item", "date") == {("x", 0): 12}


@pytest.mark.parametrize(("wanted", "bought", "cost"), [(5, 5, 50), (9, 10, 70), (30, 30, 150), (17, 20, 100)])
def test_every_unit_gets_the_price_break_that_the_quantity_reaches(wanted, bought, cost):
    breaks = "site,item,from_quantity,unit_cost\nA,x,10,7\nA,x,20,5\nA,x,25,6"
    result = best(supply=supply(unit_cost=10), price_breaks=breaks, demand=demand("A", wanted))
    assert (rows(result, "production", "item"), costs(result)) == ({"x": bought}, {"supply": cost})


def test_price_breaks_share_their_offers_capacity():
    breaks = "site,item,from_quantity,unit_cost\nA,x,4,1"
    result = best(supply=supply(unit_cost=2, capacity=6), price_breaks=breaks, demand=demand("A", 10))
    assert result.summary.short_quantity == 4


def test_firm_production_takes_the_place_of_capacity_and_lots():
    firm = [dict(site="A", item="x", date=0, quantity=7), dict(site="A", item="x", date=1, quantity=0)]
    result = best(supply=supply(capacity=5, lot_size=5), firm_production=firm, demand=demand("A", 1, 9))
    assert (rows(result, "production", "date"), result.summary.short_quantity) == ({0: 7}, 3)


@pytest.mark.parametrize(
    ("overtime", "made", "cost"),
    [
        ({}, 6, 0),
        (dict(overtime_hours=2), 8, 0),
        (dict(overtime_cost=3), 10, 12),
        (dict(overtime_hours=1, overtime_cost=3), 7, 3),
    ],
)
def test_a_resource_has_its_hours_and_then_overtime(overtime, made, cost):
    result = best(
        supply=supply(),
        resources=[dict(site="A", resource="line", hours=8, **overtime), dict(site="A", resource="crew", hours=50)],
        resource_use="site,item,resource,unit_hours,setup_hours\nA,x,line,1,2\nA,x,crew,2,",
        demand=demand("A", 10),
    )
    assert rows(result, "resource_load", "resource", value="hours") == {"line": made + 2, "crew": 2 * made}
    assert result.summary.objective == pytest.approx(cost)


def test_working_days_skip_closed_ones_in_supply_and_on_arrival():
    result = best(
        working_days=True,
        supply=supply(lead_time=2, date=0),
        lanes=lane(lead_time=1),
        closures="site,date\nA,1\nB,4\nB,5",
        policies="site,holding_cost\nA,1",
        demand=demand("B", 0, 0, 0, 0, 0, 0, 5),
    )
    assert rows(result, "production", "date", "ready_date") == {(0, 3): 5}
    assert rows(result, "shipments", "depart_date", "arrive_date") == {(3, 6): 5}


@pytest.mark.parametrize(("weight", "cost"), [(2, 10), (30, 30), (45, 40), (80, 64)])
def test_a_load_pays_the_cheapest_freight_offer(weight, cost):
    result = best(
        items="item,weight\nx,1\ny,1",
        stock=stock("A", 99) + stock("A", 99, "y"),
        lanes=lane(),
        freight_rates="origin,destination,from_weight,to_weight,rate,min_charge\nA,B,0,50,1,10\nA,B,50,100,0.8,",
        demand=demand("B", weight / 2) + demand("B", weight / 2, item="y"),
    )
    assert costs(result) == {"freight": cost}


def test_no_load_goes_without_an_offer():
    rates = "origin,destination,from_weight,to_weight,rate\nA,B,0,12,1"
    result = best(items="item,weight\nx,2", supply=supply(), lanes=lane(), freight_rates=rates, demand=demand("B", 9))
    assert result.summary.short_quantity == 3


@pytest.mark.parametrize(("is_fair", "served"), [(False, {"B": 10, "C": 10}), (True, {"B": 5, "C": 15})])
def test_a_fair_share_outranks_cost(is_fair, served):
    result = best(
        fair_share=is_fair,
        stock=stock("A", 20),
        lanes=lane(unit_cost=1) + lane(destination="C", unit_cost=2),
        demand=demand("B", 10) + demand("C", 30),
    )
    assert rows(result, "shipments", "destination") == served


def test_a_users_constraint_on_make_holds_for_all_processes_together():
    def at_most_seven(model):
        model.make["A", "x", 0].setub(7)

    ways = supply(process="one", capacity=4) + supply(process="two", unit_cost=1)
    result = plan(unchecked(supply=ways, demand=demand("A", 10), workers=1), customise=at_most_seven)
    assert rows(result, "production", "process") == {"one": 4, "two": 3}


def test_no_more_is_made_than_a_users_constraint_calls_for():
    def five_at_first(model):
        model.make["A", "x", 0].fix(5)

    case = unchecked(supply=supply(capacity=6), lanes=lane(unit_cost=1), demand=demand("B", 0, 10), workers=1)
    assert rows(plan(case, customise=five_at_first), "production", "date") == {0: 5, 1: 5}
