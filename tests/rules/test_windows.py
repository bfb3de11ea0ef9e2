"""Rolling windows carry the state across their borders."""

import pytest

from support.cases import dataset, plan
from support.outcomes import best, costs, demand, lane, rows, stock, supply


def rolling(window, step, **parts):
    return plan(dataset(method="rolling", window=window, step=step, gap=0, workers=1, **parts))


@pytest.mark.slow
@pytest.mark.parametrize(("window", "step"), [(1, 1), (3, 2), (4, 3), (7, 7), (30, 10)])
def test_any_window_covers_the_whole_horizon(window, step):
    result = rolling(
        window,
        step,
        supply=supply(),
        lanes=lane(lead_time=2, lot_size=5, unit_cost=1),
        stock=stock("B", 10),
        policies=[dict(holding_cost=1)],
        demand=demand("B", *[5] * 7),
    )
    assert rows(result, "shipments", "depart_date") == dict.fromkeys(range(5), 5)
    assert costs(result) == {"transport": 25, "holding": 5}


def test_a_window_looks_past_its_end():
    result = rolling(
        1, 1, supply=supply(capacity=4, lot_size=2), demand=demand("A", 0, 0, 0, 14), policies=[dict(holding_cost=1)]
    )
    assert rows(result, "production", "date") == {0: 2, 1: 4, 2: 4, 3: 4}


def test_a_share_rule_holds_across_a_window_border():
    # The first window's goods can only go by road, so the second window must make up the share by rail.
    parts = dict(
        supply=supply(),
        lanes=lane(unit_cost=1, lot_size=2) + lane(mode="rail", lead_time=2, unit_cost=2, lot_size=2),
        share_rules=[dict(site="B", mode="rail", min_share=0.5)],
        demand=demand("B", 4, 4, 0, 4, 4),
    )
    result = rolling(2, 2, **parts)
    assert rows(result, "shipments", "mode") == {"road": 8, "rail": 8}
    assert costs(result) == costs(best(**parts))


def test_backlog_keeps_its_age_across_a_window_border():
    policies = [dict(backlog_cost=1, max_lateness=2)]
    result = rolling(2, 2, supply=supply(date=3, lot_size=1), demand=demand("A", 1, 2), policies=policies, horizon=5)
    assert rows(result, "fulfilment", "due_date", "served_date") == {(0, None): 1, (1, 3): 2}
