"""Bounds on a mode's or an origin's part of what a site receives."""

import pytest

from support.outcomes import best, demand, lane, rows, stock, supply

ROAD_IS_CHEAPER = dict(supply=supply(), lanes=lane(unit_cost=1) + lane(mode="rail", unit_cost=2))
NO_STORAGE = [dict(site="B", storage=0)]


def by_rail(plan):
    return sum(quantity for (mode, _), quantity in rows(plan, "shipments", "mode", "item").items() if mode == "rail")


@pytest.mark.parametrize("rule", [dict(mode="rail", min_share=0.3), dict(mode="road", max_share=0.7)])
def test_a_mode_keeps_its_share(rule):
    assert by_rail(best(**ROAD_IS_CHEAPER, share_rules=[dict(site="B", **rule)], demand=demand("B", 4, 6))) == 3


def test_an_origin_keeps_its_share_of_the_volume():
    plan = best(
        items="item,volume\nx,1\ny,4",
        supply=supply("A") + supply("A", "y") + supply("C", "y"),
        lanes=lane("A") + lane("C", unit_cost=1),
        share_rules=[dict(site="B", origin="A", max_share=0.5)],
        capacity=NO_STORAGE,
        demand=demand("B", 8) + demand("B", 4, item="y"),
    )
    assert rows(plan, "shipments", "origin", "item") == {("A", "x"): 8, ("A", "y"): 1, ("C", "y"): 3}


def test_only_arrivals_between_the_dates_count():
    rules = [dict(site="B", mode="rail", min_share=0.5, start_date=1, end_date=2)]
    assert (
        by_rail(best(**ROAD_IS_CHEAPER, share_rules=rules, capacity=NO_STORAGE, demand=demand("B", 90, 2, 4, 90))) == 3
    )


def test_goods_in_transit_and_delivered_count():
    plan = best(
        **ROAD_IS_CHEAPER,
        share_rules=[dict(site="B", mode="rail", min_share=0.5, start_date=-2)],
        delivered=lane(item="x", date=-1, quantity=4) + lane(item="x", date=-3, quantity=90),
        in_transit=lane(mode="rail", item="x", arrive_date=0, quantity=2),
        demand=demand("B", 10),
    )
    assert by_rail(plan) == 5


def test_a_weekly_rule_holds_in_each_calendar_week_from_its_start():
    # The plan starts on a Sunday, and Friday's rail delivery counts for that week alone.
    plan = best(
        **ROAD_IS_CHEAPER,
        as_of="2027-01-10",
        share_rules=[dict(site="B", mode="rail", min_share=0.5, per="week")],
        delivered=lane(mode="rail", item="x", date=-2, quantity=50),
        capacity=NO_STORAGE,
        demand=demand("B", 10, 8),
    )
    assert rows(plan, "shipments", "mode", "depart_date") == {("road", 6): 10, ("road", 7): 4, ("rail", 7): 4}


def test_a_share_that_cannot_be_kept_is_a_breach():
    plan = best(
        lanes=lane() + lane(mode="rail"),
        stock=stock("B", 1),
        in_transit=lane(item="x", arrive_date=1, quantity=10),
        share_rules=[dict(site="B", mode="rail", min_share=0.4)],
        demand=demand("B", 1, 1),
    )
    assert rows(plan, "breaches", "limit", "site", "date") == {("share_rule", "B", 0): 4}
