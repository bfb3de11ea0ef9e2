"""Staying close to the previous plan: frozen_periods and change_cost."""

import pytest

from lanewise.planner.result import Previous
from support.cases import day, plan, unchecked
from support.outcomes import best, costs, demand, lane, rows, supply


@pytest.fixture(scope="module")
def previous():
    """Five a day by road."""
    tables = best(
        supply=supply(), lanes=lane(unit_cost=2), demand=demand("B", 5, 5, 5), policies=[dict(holding_cost=9)]
    ).tables
    return Previous(tables, until=day(3))


@pytest.fixture(params=["exact", "rolling", "auto"])
def replan(request, previous):
    """Plan again, now that rail saves 1 a unit."""

    def run(**changes):
        parts = dict(
            supply=supply(),
            lanes=lane(unit_cost=2) + lane(mode="rail", unit_cost=1),
            demand=demand("B", 5, 5, 5),
            policies=[dict(holding_cost=9)],
        )
        return plan(unchecked(method=request.param, gap=0, workers=1, **parts | changes), previous=previous)

    return run


@pytest.mark.slow
def test_a_previous_plan_alone_holds_nothing_back(replan):
    assert rows(replan(), "shipments", "mode") == {"rail": 15}


def test_frozen_periods_keep_their_shipments(replan):
    assert rows(replan(frozen_periods=2), "shipments", "depart_date", "mode") == {
        (0, "road"): 5,
        (1, "road"): 5,
        (2, "rail"): 5,
    }


def test_frozen_production_is_kept_though_demand_has_fallen(replan):
    assert rows(replan(frozen_periods=1, demand=demand("B", 1, 5, 5)), "production", "date") == {0: 5, 1: 1, 2: 5}


def test_a_frozen_shipment_is_kept_only_as_far_as_stock_allows(replan):
    result = replan(frozen_periods=1, supply=supply(capacity=3))
    assert rows(result, "shipments", "depart_date", "mode")[0, "road"] == 3
    assert result.summary.breach_quantity == 0


def test_a_high_change_cost_keeps_the_plan(replan):
    result = replan(change_cost=5)
    assert rows(result, "shipments", "mode") == {"road": 15}
    assert result.summary.change_cost == 0


def test_a_change_worth_its_cost_is_made_and_reported_apart_from_the_objective(replan):
    result = replan(change_cost=0.1)
    assert costs(result) == {"transport": 15}
    assert result.summary.change_cost == pytest.approx(0.1 * (15 + 15))


def test_periods_that_the_previous_plan_did_not_cover_change_freely(replan):
    result = replan(change_cost=5, demand=demand("B", 5, 5, 5, 5))
    assert rows(result, "shipments", "mode") == {"road": 15, "rail": 5}
    assert result.summary.change_cost == 0
