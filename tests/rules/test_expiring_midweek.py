"""In a weekly plan, stock serves no line that is due after its `expiry_date`."""

import random

import pytest
from polars.testing import assert_frame_equal

from lanewise.planner.prepare.steps import prepare
from support.cases import plan, unchecked
from support.outcomes import lane, supply

DAIRY = dict(
    period="week", horizon=3, items="item,shelf_life\nx,3", supply=supply(unit_cost=1), method="exact", workers=1
)


def batch(expiry, quantity=40, site="A"):
    return dict(site=site, item="x", expiry_date=expiry, quantity=quantity)


def line(day, quantity=40, site="A"):
    return dict(site=site, item="x", date=day, quantity=quantity)


def prepared(**parts):
    return prepare(unchecked(**DAIRY | parts))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("parts", "bought"),
    [
        (dict(stock=[batch(8)], demand=[line(11)]), 40),
        (dict(stock=[batch(0)], demand=[line(4)]), 40),
        (dict(stock=[batch(11)], demand=[line(11)]), 0),
        (dict(stock=[batch(8)], demand=[line(2, 5), line(8, 10), line(11, 25)]), 25),
        (dict(stock=[batch(8)], demand=[line(7, 10, "B"), line(11, 30, "B")], lanes=lane()), 30),
        (dict(stock=[batch(8)], demand=[line(11, 5)], forecast=[line(7, 75)]), 55),
        (dict(stock=[batch(1)], demand=[line(4)], backlog=[dict(site="A", item="x", due_date=-3, quantity=9)]), 40),
        (dict(stock=[batch(15)], demand=[line(11), line(18, 1)], policies="min_life\n1"), 1),
    ],
)
def test_what_is_wanted_after_the_stock_expires_is_bought(parts, bought):
    assert plan(prepared(**parts)).summary.objective == pytest.approx(bought)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_weeks_buy_as_much_as_days_and_preparing_twice_changes_nothing(seed):
    draw = random.Random(seed).randint
    parts = dict(
        stock=[batch(draw(0, 13), draw(1, 30)) for _ in range(4)],
        demand=[line(draw(0, 13), draw(1, 20)) for _ in range(5)],
    )
    weekly = prepared(**parts)
    daily = prepared(period="day", horizon=14, **parts)
    assert plan(weekly).summary.objective == pytest.approx(plan(daily).summary.objective)
    assert_frame_equal(prepare(weekly)["stock"], weekly["stock"])


def test_goods_in_transit_that_expire_too_early_are_warned_of():
    coming = [dict(destination="A", item="x", arrive_date=2, expiry_date=8, quantity=40)]
    (warning,) = prepared(in_transit=coming, demand=[line(11)]).warnings
    assert warning.startswith(
        "in_transit: 40 of 'x' at 'A' expire on 2027-01-12, before that week's demand of 2027-01-15"
    )
