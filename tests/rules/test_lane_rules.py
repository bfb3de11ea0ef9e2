"""Lanes, their overrides and firm shipments."""

import pytest

from support.outcomes import best, costs, demand, lane, rows, stock, supply


def test_goods_leave_a_lead_time_before_they_are_due():
    plan = best(supply=supply(), lanes=lane(lead_time=2, unit_cost=3), demand=demand("B", 0, 0, 4))
    assert rows(plan, "shipments", "depart_date", "arrive_date") == {(0, 2): 4}
    assert costs(plan) == {"transport": 12}


def test_demand_inside_the_lead_time_is_short():
    plan = best(supply=supply(), lanes=lane(lead_time=2), demand=demand("B", 5, 6, 7))
    assert rows(plan, "fulfilment", "due_date", "status") == {(0, "short"): 5, (1, "short"): 6, (2, "served"): 7}


def test_goods_arrive_and_leave_in_the_same_period():
    plan = best(supply=supply(), lanes=lane("A", "B") + lane("B", "C"), demand=demand("C", 4))
    assert rows(plan, "shipments", "origin", "depart_date") == {("A", 0): 4, ("B", 0): 4}


def test_nothing_arrives_after_the_horizon():
    # Leaving on the last day would dodge that day's holding cost.
    plan = best(stock=stock("A", 6), lanes=lane(lead_time=1), demand=demand("A", 1), policies=[dict(holding_cost=2)])
    assert rows(plan, "shipments", "origin") == {}
    assert costs(plan) == {"holding": 10}


def test_distance_is_charged_by_the_mode_and_for_its_carbon():
    modes = [dict(mode="road", cost_per_unit_distance=0.1, co2_per_unit_distance=0.5)]
    plan = best(
        supply=supply(), lanes=lane(distance=20, unit_cost=1), modes=modes, demand=demand("B", 4), carbon_price=2
    )
    assert costs(plan) == {"transport": 4 * (1 + 2), "carbon": 4 * 20 * 0.5 * 2}


def test_a_fixed_cost_gathers_shipments():
    plan = best(supply=supply(), lanes=lane(fixed_cost=10), demand=demand("B", 2, 3), policies=[dict(holding_cost=1)])
    assert costs(plan) == {"fixed": 10, "holding": 3}


def test_a_fixed_cost_is_paid_for_each_item():
    plan = best(
        supply=supply() + supply(item="y"), lanes=lane(fixed_cost=10), demand=demand("B", 2) + demand("B", 3, item="y")
    )
    assert costs(plan) == {"fixed": 20}


@pytest.mark.parametrize(("lot", "shipped"), [(5, 10), (2.5, 7.5), (0.3, 7.2)])
def test_shipments_go_in_whole_lots(lot, shipped):
    plan = best(supply=supply(), lanes=lane(lot_size=lot, unit_cost=1), demand=demand("B", 7))
    assert rows(plan, "shipments", "item") == {"x": shipped}


def test_lots_may_be_fractional_after_the_exact_periods():
    plan = best(supply=supply(), lanes=lane(lot_size=5, unit_cost=1), demand=demand("B", 3, 4), exact_periods=1)
    assert rows(plan, "shipments", "depart_date") == {0: 5, 1: 2}


def test_a_fractional_lot_of_a_whole_item_comes_to_whole_units():
    items = [dict(item="x", whole_units=True)]
    plan = best(items=items, supply=supply(), lanes=lane(lot_size=2.5, unit_cost=1), demand=demand("B", 2))
    assert rows(plan, "shipments", "item") == {"x": 5}


def test_a_minimum_applies_only_if_anything_is_shipped():
    plan = best(supply=supply(), lanes=lane(min_quantity=10, unit_cost=1), demand=demand("B", 3, 3))
    assert rows(plan, "shipments", "depart_date") == {0: 10}


def test_a_maximum_sends_the_rest_another_way():
    lanes = lane(max_quantity=4, unit_cost=1) + lane(mode="air", unit_cost=5)
    assert rows(best(supply=supply(), lanes=lanes, demand=demand("B", 7)), "shipments", "mode") == {"road": 4, "air": 3}


def test_quantities_in_the_millions_keep_their_minimum_and_fixed_cost():
    lanes = lane(min_quantity=3e6, fixed_cost=1000, unit_cost=0.01)
    plan = best(
        supply=supply(setup_cost=500), lanes=lanes, demand=demand("B", 2e6, 6e6, 1), policies=[dict(holding_cost=0.01)]
    )
    assert rows(plan, "shipments", "depart_date") == {0: 3e6, 1: 5e6 + 1}
    assert costs(plan) == {"fixed": 2000, "setup": 1000, "transport": 80000.01, "holding": 10000.01}


def test_an_override_for_an_item_outranks_one_for_a_date():
    overrides = lane(item="x", unit_cost=2) + lane(date=0, unit_cost=7)
    wanted = demand("B", 1) + demand("B", 10, item="y")
    plan = best(supply=supply() + supply(item="y"), lanes=lane(unit_cost=1), lane_overrides=overrides, demand=wanted)
    assert costs(plan) == {"transport": 2 + 70}


def test_an_override_of_zero_closes_the_lane_that_day():
    plan = best(supply=supply(), lanes=lane(), lane_overrides=lane(date=1, max_quantity=0), demand=demand("B", 0, 4))
    assert rows(plan, "shipments", "depart_date") == {0: 4}


def test_one_mode_per_shipment_forbids_a_split():
    lanes = lane(max_quantity=4, unit_cost=1) + lane(mode="air", unit_cost=5)
    plan = best(supply=supply(), lanes=lanes, demand=demand("B", 7), one_mode_per_shipment=True)
    assert rows(plan, "shipments", "mode") == {"air": 7}


@pytest.mark.parametrize(("respect", "origin"), [(False, "A"), (True, "C")])
def test_preferences_close_long_lanes_only_when_respected(respect, origin):
    plan = best(
        sites="site,preferred_distance\nA,\nB,50\nC,",
        supply=supply("A") + supply("C"),
        lanes=lane("A", distance=51, unit_cost=1) + lane("C", distance=50, unit_cost=2),
        demand=demand("B", 3),
        respect_preferences=respect,
    )
    assert rows(plan, "shipments", "origin") == {origin: 3}


def test_a_firm_shipment_goes_exactly_as_decided_whatever_the_lane_terms():
    lanes = lane(lot_size=5, min_quantity=10, max_quantity=20, unit_cost=1) + lane(mode="air", unit_cost=9)
    firm = lane(item="x", depart_date=0, quantity=1) + lane(item="x", depart_date=0, quantity=2)
    plan = best(supply=supply(), lanes=lanes, firm_shipments=firm, demand=demand("B", 10))
    assert rows(plan, "shipments", "mode") == {"road": 3, "air": 7}


def test_a_firm_shipment_without_the_stock_is_a_breach():
    plan = best(
        stock=stock("A", 2),
        lanes=lane(),
        firm_shipments=lane(item="x", depart_date=0, quantity=5),
        demand=demand("B", 1),
    )
    assert rows(plan, "breaches", "limit", "site") == {("firm_shipment", "A"): 3}


@pytest.mark.parametrize(("cutoff", "mode"), [(6, "road"), (5, "air")])
def test_a_cutoff_counts_the_whole_chain_and_the_preparation_between(cutoff, mode):
    plan = best(
        supply=supply(),
        lanes=lane("A", "B", hours=2) + lane("B", "C", hours=3) + lane("B", "C", mode="air", hours=1, unit_cost=4),
        policies=[dict(prep_hours=1), dict(site="C", cutoff_hours=cutoff)],
        demand=demand("C", 2),
    )
    assert rows(plan, "shipments", "origin", "mode") == {("A", "road"): 2, ("B", mode): 2}


def test_a_cutoff_ignores_goods_that_came_the_period_before():
    plan = best(
        supply=supply(),
        lanes=lane("A", "B", hours=9) + lane("B", "C", hours=3),
        policies=[dict(holding_cost=1), dict(site="C", cutoff_hours=4)],
        demand=demand("C", 0, 2),
    )
    assert rows(plan, "shipments", "origin", "depart_date") == {("A", 0): 2, ("B", 1): 2}
