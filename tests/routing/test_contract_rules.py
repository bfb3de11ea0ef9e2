"""Each rule of carrier contracts, on a case small enough to check by hand."""

import pytest

from support.fleets import carrier, tours, triangle
from support.outcomes import best, costs, demand, rows, supply

STEPS = {10: 5, 20: 8}


@pytest.mark.parametrize(("quantity", "cost", "short"), [(1, 5, 0), (10, 5, 0), (10.5, 8, 0), (23, 8, 3)])
def test_the_step_is_the_whole_charge_and_the_top_step_is_a_limit(quantity, cost, short):
    result = best(supply=supply("D"), demand=demand("A", quantity), **carrier(STEPS))
    assert costs(result) == {"contracts": cost}
    assert result.summary.short_quantity == pytest.approx(short)


@pytest.mark.parametrize(("per_item", "cost"), [(False, 5), (True, 10)])
def test_items_are_charged_together_or_apart(per_item, cost):
    wanted = demand("A", 4) + demand("A", 4, item="y")
    result = best(supply=supply("D") + supply("D", "y"), demand=wanted, **carrier(STEPS, per_item=per_item))
    assert costs(result) == {"contracts": cost}


def test_a_cheaper_higher_step_needs_the_higher_quantity():
    result = best(supply=supply("D", capacity=6), demand=demand("A", 6), **carrier({10: 9, 20: 2}))
    assert costs(result) == {"contracts": 9}


@pytest.mark.parametrize(("storage_cost", "second_pickup", "cost"), [(0.5, 0, 5 + 2), (2, 1, 10)])
def test_the_carrier_stores_goods_while_that_is_cheaper_than_another_pickup(storage_cost, second_pickup, cost):
    terms = carrier(STEPS, storage_cost=storage_cost)
    result = best(supply=supply("D"), demand=demand("A", 4, 4), policies=[dict(max_stock=0)], **terms)
    assert rows(result, "contract_moves", "pickup_date", "delivery_date") == {(0, 0): 4, (second_pickup, 1): 4}
    assert costs(result) == {"contracts": cost}


def test_a_carrier_takes_the_site_that_the_van_has_no_room_for():
    result = best(**triangle(dict(capacity=10), **carrier(STEPS)))
    assert tours(result) == [(0, "van", "DB")]
    assert costs(result) == {"tours": 8, "contracts": 5}


@pytest.mark.parametrize("once", [False, True])
def test_a_site_that_a_carrier_serves_gets_no_tour(once):
    case = triangle(dict(capacity=7), demand=demand("A", 15), one_visit_per_period=once, **carrier({10: 5}))
    result = best(**case)
    assert (tours(result), result.summary.short_quantity) == ([], pytest.approx(5))


def test_a_site_takes_one_carrier_a_period():
    one = carrier({10: 5})
    other = carrier({7: 1}, "parcel")
    result = best(supply=supply("D"), demand=demand("A", 15), **{name: one[name] + other[name] for name in one})
    assert rows(result, "contract_moves", "contract") == {"post": 10}


def test_a_carrier_holds_goods_over_a_closed_day():
    closures = [dict(site="D", date=1), dict(site="A", date=0)]
    result = best(supply=supply("D"), demand=demand("A", 0, 4), closures=closures, **carrier(STEPS, storage_cost=1))
    assert costs(result) == {"contracts": 5 + 4}
