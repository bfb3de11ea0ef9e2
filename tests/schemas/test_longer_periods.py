"""Daily tables that are planned in days, then weeks, then months."""

from datetime import date

import numpy as np
import polars as pl
import pytest

from lanewise.planner.case.closures import closed
from lanewise.planner.case.inputs import Inputs
from lanewise.planner.case.offers import Offers
from lanewise.planner.case.resources import shifts
from lanewise.planner.network.arrays.score import score
from lanewise.planner.result import UnsuitableError
from lanewise.planner.review.backtest.replay import backtest_jobs
from lanewise.planner.search.construct.perishables import constructor_for
from lanewise.reports.contents import read_contents
from lanewise.reports.words import last_days
from lanewise.schemas.problems import InputError
from lanewise.schemas.scenarios import Scenario
from lanewise.warehouse.store import Warehouse
from support.cases import dataset, day, plan, unchecked
from support.desks import BUYER, Desk
from support.outcomes import best, costs, demand, lane, rows, stock, supply
from support.plant_cases import uneven_dataset
from support.searches import problem_of

WEEKS = dict(horizon=21, weekly_after=7)
WEEKENDS = [dict(weekday="sat"), dict(weekday="sun")]


def wanted(site, quantities):
    return [dict(site=site, item="x", date=when, quantity=quantity) for when, quantity in quantities.items()]


@pytest.mark.parametrize(
    ("settings", "periods", "last_length"),
    [
        (dict(horizon=364, weekly_after=28), "28 days, then 48 weeks", 7),
        (dict(horizon=364, weekly_after=29), "35 days, then 47 weeks", 7),
        (dict(horizon=30, weekly_after=7), "7 days, then 4 weeks", 2),
        (dict(horizon=100, weekly_after=7, monthly_after=28), "7 days, then 3 weeks, then 3 months", 13),
        (dict(horizon=56, monthly_after=3), "28 days, then 1 month", 28),
        (dict(horizon=56, weekly_after=22, monthly_after=23), "28 days, then 1 month", 28),
        (dict(horizon=7, weekly_after=7), "7 days", 1),
        (dict(weekly_after=7), "7 days, then 2 weeks", 3),
    ],
)
def test_the_horizon_stays_in_days(settings, periods, last_length):
    timeline = unchecked(settings, demand=wanted("A", {16: 1})).timeline
    assert timeline.in_words == periods
    assert timeline.periods()["days"][-1] == last_length
    assert timeline.day(timeline.horizon) == day(settings.get("horizon", 17))


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        (dict(period="week"), 'Set period = "day"'),
        (dict(monthly_after=7), "above weekly_after"),
        (dict(vehicles=[dict(vehicle="van")]), "tours are planned day by day"),
        (dict(contract_steps=[dict(contract="post", up_to=5)]), "contracts are planned day by day"),
        (dict(lanes=lane(), freight_rates=lane(from_weight=0, to_weight=5)), "heaviest band"),
    ],
)
def test_what_longer_periods_cannot_plan_is_refused(parts, words):
    with pytest.raises(InputError, match=words):
        dataset(WEEKS, supply=supply(), demand=demand("A", 1), **parts)


def test_a_backtest_is_refused():
    case = unchecked(WEEKS, supply=supply(), demand=demand("A", 1))
    with pytest.raises(UnsuitableError, match="replay in days"):
        backtest_jobs(case, case["demand"])


def test_where_weeks_are_too_coarse_the_run_says_so():
    case = dataset(
        WEEKS,
        supply=supply(lead_time=9),
        items=[dict(item="x", shelf_life=5)],
        firm_production=supply(date=9, quantity=1),
        demand=demand("A", 1),
    )
    for words in ("weekly_after to at least 9", "keeps 5 days", "add nothing to this firm quantity"):
        assert any(words in warning for warning in case.warnings)


@pytest.mark.parametrize(("capacity", "is_noted"), [(5, True), (50, False)])
def test_a_shortage_that_rounding_may_have_made_is_noted(capacity, is_noted):
    result = best(**WEEKS, supply=supply(capacity=capacity, lead_time=1), demand=demand("A", 0, *[5] * 20))
    assert any("may not be real" in note for note in result.notes) == is_noted


def test_a_purchase_for_a_week_starts_as_late_as_it_can():
    terms = supply(lead_time=9, unit_cost=1)
    result = best(**WEEKS, supply=terms, policies=[dict(holding_cost=1)], demand=wanted("A", {14: 1}))
    assert rows(result, "production", "date", "ready_date") == {(5, 14): 1}


def test_a_week_has_the_capacity_of_its_open_days():
    case = dataset(
        WEEKS | dict(method="exact", workers=1),
        supply=supply(capacity=10) + supply(date=15, capacity=0) + supply(date=16, capacity=4),
        closures=WEEKENDS,
        demand=wanted("A", {20: 500}),
    )
    assert rows(plan(case), "production", "date") == dict.fromkeys(range(5), 10) | {7: 50, 14: 34}


@pytest.mark.slow
@pytest.mark.parametrize(
    "limit",
    [
        dict(lanes=lane(max_quantity=2)),
        dict(lane_overrides=lane(item="x", max_quantity=2)),
        dict(transport_capacity=[dict(origin="A", max_volume=2)]),
        dict(capacity=[dict(site="A", production_hours=2)]),
        dict(resources=[dict(site="A", resource="r", hours=2)], resource_use=supply(resource="r", unit_hours=1)),
    ],
)
def test_every_limit_on_a_flow_is_summed(limit):
    parts = dict(supply=supply(unit_hours=1), lanes=lane(), closures=WEEKENDS, demand=wanted("B", {20: 99}))
    assert rows(best(**WEEKS, **parts | limit), "fulfilment", "status") == {"served": 30, "short": 69}


def test_a_week_is_closed_only_if_all_its_days_are():
    closures = [dict(site="A", date=when) for when in range(7, 12)] + WEEKENDS + [dict(weekday="mon")]
    result = best(**WEEKS, supply=supply(), closures=closures, policies=[dict(holding_cost=1)],
                  demand=wanted("A", {8: 1, 14: 2}))  # fmt: skip
    assert rows(result, "production", "date") == {4: 1, 14: 2}


def test_working_days_are_counted_through_the_weeks():
    parts = dict(supply=supply(lead_time=6), closures=WEEKENDS, policies=[dict(holding_cost=1)], working_days=True)
    result = best(**WEEKS, **parts, demand=wanted("A", {14: 1}))
    assert set(rows(result, "production", "date", "ready_date")) <= {(start, 14) for start in range(5)}
    assert rows(result, "fulfilment", "status") == {"served": 1}


def test_holding_and_waiting_cost_by_the_day_and_storage_is_a_level():
    result = best(
        **WEEKS,
        stock=stock("A", 10),
        demand=wanted("B", {0: 1}),
        capacity=[dict(site="A", storage=10), dict(site="A", date=16, storage=9)],
        policies=[dict(backlog_cost=2), dict(item="x", holding_cost=1), dict(site="A", date=9, holding_cost=3)],
    )
    assert costs(result) == {"holding": 10 * 23, "backlog": 2 * 21}
    assert rows(result, "breaches", "limit", "date") == {("storage", 14): 1}


def test_a_daily_peak_does_not_limit_a_whole_week_to_one_day():
    result = best(**WEEKS, supply=supply(), capacity=[dict(site="A", peak_storage=5)], demand=demand("A", *[5] * 21))
    assert rows(result, "fulfilment", "status") == {"served": 105}


def test_a_week_wants_what_its_days_want():
    result = best(**WEEKS, supply=supply(), demand=wanted("A", {8: 50}), forecast=wanted("A", {8: 10, 9: 10}))
    assert rows(result, "fulfilment", "due_date") == {7: 60}


def test_days_of_cover_stay_days():
    policies = [dict(safety_periods=2, holding_cost=1)]
    result = best(**WEEKS, supply=supply(), policies=policies, demand=demand("A", *[1] * 30))
    assert set(rows(result, "inventory", "date").values()) == {2}


@pytest.mark.parametrize(("expiry", "status"), [(12, "short"), (13, "served")])
def test_stock_serves_only_the_weeks_that_it_lasts_through(expiry, status):
    goods = [dict(site="A", item="x", quantity=1, expiry_date=expiry)]
    result = best(**WEEKS, items=[dict(item="x", shelf_life=30)], stock=goods, demand=wanted("A", {13: 1}))
    assert rows(result, "fulfilment", "status") == {status: 1}


def test_a_scenario_keeps_the_timeline_and_the_daily_tables():
    case = dataset(weekly_after=7, supply=supply(capacity=3), demand=wanted("A", {20: 1}))
    changed = Scenario("again", settings={"seed": 1}).apply(case)
    assert changed.timeline == case.timeline
    assert changed["supply"].equals(case["supply"])


@pytest.mark.slow
def test_a_stored_plan_is_shown_and_followed_by_its_own_periods(tmp_path):
    parts = dict(stock=stock("A", 21), demand=wanted("A", {14: 21}), method="exact", workers=1)
    case = unchecked(WEEKS, **parts)
    warehouse = Warehouse(tmp_path / "w.duckdb")
    contents = read_contents(warehouse, warehouse.publish(case, plan(case), source="in"))
    assert contents.extent == "7 days, then 2 weeks, 1 site, 1 item"
    assert contents.tables["cover"]["average_stock"].to_list() == [14]
    assert last_days(contents.headline.timeline) == {"2027-01-11": "2027-01-17", "2027-01-18": "2027-01-24"}
    assert warehouse.previous(case).until == day(21)
    # A day later the second week is planned in days, so it cannot be compared.
    assert warehouse.previous(unchecked(WEEKS, **parts, as_of=date(2027, 1, 5))).until == day(7)


@pytest.mark.slow
def test_approved_orders_are_kept_when_the_periods_are_cut_anew(tmp_path):
    orders = [dict(site="Shop", item="tea", date=when, quantity=10) for when in (4, 23)]
    desk = Desk(tmp_path, BUYER | dict(horizon=28, weekly_after=7, demand=orders))
    desk.run()
    assert desk.listed() == [(2, 10, "proposed"), (14, 10, "proposed")]
    desk.book.approve([desk.id_of(2), desk.id_of(14)], by="ann")
    desk.run(today=1)
    assert desk.listed() == [(2, 10, "approved"), (14, 10, "approved")]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(9))
def test_a_longer_period_is_the_sum_of_its_days(seed):
    case = uneven_dataset(seed)
    periods = Inputs(case)
    days = periods.in_days
    starts = case.timeline.elapsed(np.arange(periods.horizon))

    def summed(by_day):
        return np.add.reduceat(by_day, starts, axis=1)

    pairs = pl.DataFrame({"site": range(days.sites.height)}).join(
        pl.DataFrame({"item": range(days.items.height)}), how="cross"
    )
    pairs = pairs.cast(pl.Int32)
    for name in ("holding_cost", "backlog_cost"):
        assert periods.policy(pairs, name) == pytest.approx(summed(days.policy(pairs, name)))
    tightest = np.minimum.reduceat(days.policy(pairs, "max_stock", np.inf), starts, axis=1)
    assert (periods.policy(pairs, "max_stock", np.inf) == tightest).all()
    for activity in ("send", "receive", "supply"):
        assert (closed(periods, activity, "road") == (summed(~closed(days, activity, "road") * 1) == 0)).all()

    resources = days["resources"].select("site", "resource").unique()
    is_open = ~closed(days, "supply")[resources["site"].to_numpy()]
    hours = summed(np.where(is_open, shifts(days, resources).hours, 0))
    longer = np.array([day >= case.timeline.longer_from for day in case.timeline.periods()["date"]])
    assert shifts(periods, resources).hours[:, longer] == pytest.approx(hours[:, longer])

    def capacities(inputs):
        offers = Offers(inputs)
        by_process = np.zeros(offers.is_offered.shape)
        by_process[offers.is_offered] = offers.capacity
        return by_process[inputs.processes.sort("site", "item", "process")["link"].to_numpy()]

    free = case.replace(
        supply=case["supply"].with_columns(lead_time=0), firm_production=case["firm_production"].clear()
    )
    assert capacities(Inputs(free)) == pytest.approx(summed(capacities(Inputs(free.in_days()))))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_random_plants_get_an_audited_best_plan_and_a_valid_first_one(seed):
    case = uneven_dataset(seed, method="exact")
    assert not case.timeline.is_even
    assert plan(case).summary.status == "optimal"
    problem = problem_of(case)
    assert score(problem, constructor_for(problem).plan()) is not None
