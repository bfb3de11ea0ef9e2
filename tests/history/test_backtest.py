import os
import pickle

import polars as pl
import pytest

from lanewise.planner.prepare.opening.demand.actuals import drawn_demand, expected_demand
from lanewise.planner.result import UnsuitableError
from lanewise.planner.review.backtest.replay import backtest_jobs, comparison, replay
from support.cases import dataset, day, plan
from support.plant_cases import plant_dataset


def sales(*quantities):
    return pl.DataFrame([dict(site="B", item="x", date=day(t), quantity=float(q)) for t, q in enumerate(quantities)])


def shop(**more):
    """A day's delay from a supplier who charges 1. A sale lost costs 10, and a unit kept overnight 1."""
    inputs = dict(
        method="exact",
        supply="site,item,unit_cost,lead_time\nB,x,1,1",
        stock="site,item,quantity\nB,x,5",
        policies="holding_cost,lost_sale_cost\n1,10",
        demand=sales(5, 5, 5),
    )
    return dataset(**inputs | more)


@pytest.mark.slow
def test_the_value_of_information_and_of_looking_ahead():
    jobs = pickle.loads(pickle.dumps(backtest_jobs(shop(), sales(5, 2, 6), horizons=[1, 3, 9])))
    outcomes = [replay(job) for job in jobs]
    table = comparison(pickle.loads(pickle.dumps(outcomes)))
    assert table.select("name", "cost", "lost_quantity", "changed_quantity", "solves").rows() == [
        ("replan, horizon 1", 80, 8, 0, 3),  # never sees far enough to order
        ("replan, horizon 3", 5 + 2 + 3 + 10, 1, 3, 3),  # orders 3 less on seeing 3 left over, and is then 1 short
        ("never replan", 10 + 3 + 2, 0, 0, 1),
        ("perfect foresight", 8, 0, 0, 1),
    ]
    assert table.select("above_foresight", "saving_on_never").row(1) == (12, -5)
    assert outcomes[1].by_period.drop("date", "waste").rows() == [(5, 5, 5, 0), (5, 2, 2, 3), (10, 6, 5, 0)]
    assert comparison(outcomes[:1])["above_foresight"].to_list() == [None]


@pytest.mark.slow
def test_a_replay_keeps_its_own_backlog_where_past_demand_is_owed():
    case = shop(policies="backlog_cost\n10", past_demand="owed", clear_backlog=True)
    figures = replay(backtest_jobs(case, sales(5, 9, 5))[1]).figures
    assert (figures["short_quantity"], figures["open_quantity"]) == (4, 0)


def test_a_day_without_sales_is_not_taken_for_a_day_without_data():
    never = backtest_jobs(shop(), sales(5, 0, 5).filter(pl.col("quantity") > 0))[1]
    assert replay(never).by_period["stock"].to_list() == [0, 5, 5]


@pytest.mark.slow
def test_waste_overtime_and_freight_are_those_of_what_happened():
    case = shop(
        items="item,shelf_life,weight\nx,1,1",
        supply="site,item\nA,x",
        resources="site,resource,hours,overtime_cost\nA,oven,4,3",
        resource_use="site,item,resource,unit_hours\nA,x,oven,1",
        lanes="origin,destination,lead_time\nA,B,1",
        freight_rates="origin,destination,from_weight,rate,min_charge\nA,B,0,1,6",
        policies="lost_sale_cost,waste_cost\n10,2",
    )
    outcomes = [replay(job) for job in backtest_jobs(case, sales(5, 2, 5))[1:]]
    columns = ["waste_quantity", "overtime_hours", "cost_waste", "cost_overtime", "cost_freight", "cost"]
    never, foresight = comparison(outcomes).select(columns).rows()
    assert never == pytest.approx((3, 2, 6, 6, 12, 24))
    assert foresight == pytest.approx((0, 1, 0, 3, 12, 15))
    assert outcomes[0].by_period["waste"].to_list() == pytest.approx([0, 3, 0])


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(int(os.environ.get("LANEWISE_TEST_SEEDS", "3"))))
def test_a_replay_of_any_case_passes_the_audit_and_foresight_is_the_plan_itself(seed):
    case = plant_dataset(seed, routing=seed % 4 == 1, method="exact", workers=1)
    jobs = backtest_jobs(case, drawn_demand(case, 0.4, seed), horizons=[2])
    outcomes = {job.policy: replay(job) for job in jobs}
    assert outcomes["foresight"].figures["cost"] == pytest.approx(plan(jobs[-1].world).summary.objective, abs=1e-3)
    demands = [outcome.figures["demand_quantity"] for outcome in outcomes.values()]
    assert demands == pytest.approx([demands[0]] * 3)


def test_drawn_demand_has_the_error_asked_for_and_no_bias():
    rows = pl.DataFrame({"site": map(str, range(5000))}).with_columns(item=pl.lit("x"), date=day(0), quantity=50.0)
    case = dataset(forecast=rows, supply="site,item\n0,x")
    drawn = drawn_demand(case, 0.2, seed=1)
    assert (drawn["quantity"].mean(), drawn["quantity"].std()) == pytest.approx((50, 10), abs=0.5)
    assert (drawn["quantity"] % 1 == 0).all()
    assert drawn.equals(drawn_demand(case, 0.2, seed=1))
    assert drawn_demand(case, 0).equals(expected_demand(case))


@pytest.mark.parametrize(
    "misuse",
    [
        lambda: backtest_jobs(shop(), sales(1), periods=4),
        lambda: backtest_jobs(shop(), sales(1), periods=0),
        lambda: backtest_jobs(shop(), sales(1), horizons=[0]),
        lambda: backtest_jobs(shop(), sales(1).with_columns(date=day(-9))),
        lambda: drawn_demand(shop(), -0.1),
        lambda: drawn_demand(shop(), float("nan")),
    ],
)
def test_a_backtest_that_makes_no_sense_is_refused(misuse):
    with pytest.raises(UnsuitableError):
        misuse()
