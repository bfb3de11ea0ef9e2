"""Whole trips, transport capacity and closures."""

import pytest

from support.outcomes import best, costs, demand, lane, rows, supply

TWO_ITEMS = dict(
    items="item,volume,weight\nx,1,3\ny,2,0",
    supply=supply() + supply(item="y"),
    lanes=lane(trip_cost=100),
    demand=demand("B", 8) + demand("B", 3, item="y"),
)


@pytest.mark.parametrize(
    ("mode", "trips"),
    [
        (dict(vehicle_capacity=14), 1),
        (dict(vehicle_capacity=13), 2),
        (dict(vehicle_capacity=8, compartments=True), 1),
        (dict(vehicle_capacity=7, compartments=True), 2),
        (dict(vehicle_weight=10), 3),
        (dict(vehicle_capacity=14, vehicle_weight=12), 2),
        (dict(vehicle_capacity=4, vehicle_weight=12), 4),
    ],
)
def test_items_share_whole_trips_by_volume_and_weight(mode, trips):
    plan = best(**TWO_ITEMS, modes=[dict(mode="road", **mode)])
    assert rows(plan, "trips", "mode", value="trips") == {"road": trips}
    assert costs(plan) == {"trips": 100 * trips}


def test_a_trip_pays_for_its_carbon():
    plan = best(**TWO_ITEMS, modes=[dict(mode="road", vehicle_capacity=10, co2_per_trip=30)], carbon_price=0.5)
    assert costs(plan) == {"trips": 200, "carbon": 30}


def test_trips_may_be_fractional_after_the_exact_periods():
    modes = [dict(mode="road", vehicle_capacity=10)]
    plan = best(supply=supply(), lanes=lane(trip_cost=100), modes=modes, demand=demand("B", 4, 9), exact_periods=1)
    assert rows(plan, "trips", "date", value="trips") == {0: 1, 1: 0.3}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("limits", "served"),
    [
        ([dict(max_volume=10)], 5),
        ([dict(origin="A", max_volume=10)], 25),
        ([dict(region="north", max_volume=10)], 5),
        ([dict(region="north", mode="rail", max_volume=10)], 25),
        ([dict(mode="road", max_trips=1)], 24),
        ([dict(max_volume=30), dict(origin="A", max_volume=100)], 15),
        ([dict(max_volume=10), dict(date=0, max_volume=16)], 8),
    ],
)
def test_transport_capacity_limits_the_total_over_matching_lanes(limits, served):
    plan = best(
        sites="site,region\nA,north\nC,north\nB,",
        items="item,volume\nx,2",
        modes="mode,vehicle_capacity\nroad,8\nrail,",
        supply=supply("A", capacity=20) + supply("C", capacity=20),
        lanes=lane("A") + lane("C", mode="rail"),
        transport_capacity=limits,
        demand=demand("B", 40),
    )
    assert rows(plan, "fulfilment", "status")["served"] == served


@pytest.mark.parametrize(
    ("closure", "made", "sent"),
    [
        (dict(site="A", date=2, activity="supply"), 1, (2, "road")),
        (dict(site="A", date=2, activity="send"), 1, (1, "road")),
        (dict(site="B", weekday="thu", activity="receive"), 1, (1, "road")),
        (dict(site="B", date=2), 2, (2, "road")),
        (dict(weekday="wed"), 0, (0, "road")),
        (dict(mode="road", weekday="wed"), 2, (2, "air")),
    ],
)
def test_nothing_of_the_kind_is_planned_on_a_closed_day(closure, made, sent):
    plan = best(
        supply=supply(),
        lanes=lane(lead_time=1) + lane(mode="air", lead_time=1, unit_cost=0.5),
        policies="site,holding_cost\nA,1\nB,1.1"
        if closure.get("activity") == "supply"
        else "site,holding_cost\nA,2\nB,1",
        closures=[closure],
        demand=demand("B", 0, 0, 0, 1),
    )
    assert rows(plan, "production", "date") == {made: 1}
    assert rows(plan, "shipments", "depart_date", "mode") == {sent: 1}


def test_closures_are_left_out_of_weekly_plans():
    plan = best(supply=supply(), lanes=lane(), closures=[dict(weekday="mon")], demand=demand("B", 4), period="week")
    assert rows(plan, "fulfilment", "status") == {"served": 4}
