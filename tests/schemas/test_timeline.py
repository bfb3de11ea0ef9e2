"""Periods of unequal length: days, then weeks, then months."""

import random
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

from lanewise.schemas.timeline import Timeline
from lanewise.warehouse.store import Warehouse
from support.cases import START, day, plan, unchecked
from support.outcomes import lane, rows, stock, supply

# Seven days, three weeks from day 7, and months from day 28, which is the first of February.
UNEVEN = Timeline(START, "day", 12, weeks_from=day(7), months_from=day(28), ends_before=day(87))


def drawn(seed):
    rng = random.Random(seed)
    as_of = START + timedelta(rng.randrange(400))
    monday = as_of + timedelta(7 * rng.randint(1, 3) - as_of.weekday())
    first = (monday + timedelta(rng.randint(31, 70))).replace(day=1)
    return Timeline(as_of, "day", 40, *rng.choice([(monday, first), (monday, None), (None, first)]))


def planned(**parts):
    return plan(replace(unchecked(method="exact", gap=0, workers=1, **parts), timeline=UNEVEN))


def wanted(site, quantities):
    return [dict(site=site, item="x", date=when, quantity=quantity) for when, quantity in quantities.items()]


@pytest.mark.parametrize("seed", range(8))
def test_each_day_lies_in_one_period(seed):
    timeline = drawn(seed)
    days = pl.DataFrame({"day": [timeline.as_of + timedelta(n) for n in range(-40, 400)]})
    days = days.with_columns(t=timeline.period_of(pl.col("day"))).with_columns(first=timeline.first_day(pl.col("t")))
    for when, t, first in days.rows():
        assert timeline.index(when) == t
        assert first == timeline.day(t) <= when < timeline.day(t + 1)
    assert timeline.periods()["days"].sum() == (timeline.day(timeline.horizon) - timeline.as_of).days


@pytest.mark.parametrize("seed", range(8))
def test_goods_are_never_counted_on_before_they_arrive_or_after_they_expire(seed):
    timeline = drawn(seed)
    starts, lengths = np.arange(timeline.horizon)[:, None], np.arange(0, 50, 3)
    arrivals = timeline.arrival(starts, lengths)
    expiries = timeline.expiry(starts, lengths)
    latest = timeline.latest_start(arrivals, lengths)
    for (t, column), arrival in np.ndenumerate(arrivals):
        length = timedelta(int(lengths[column]))
        end = timeline.day(t) + length
        assert timeline.day(arrival - 1) < end <= timeline.day(arrival)
        assert timeline.day(latest[t, column]) + length <= timeline.day(arrival)
        assert timeline.day(latest[t, column] + 1) + length > timeline.day(arrival)
        expiry = expiries[t, column]
        assert expiry == t or timeline.day(expiry + 1) <= end + timedelta(1)
        assert timeline.day(expiry + 2) > end + timedelta(1)


def test_numbers_arrays_and_columns_get_the_same_answer():
    assert UNEVEN.arrival(5, 3) == 8
    assert UNEVEN.arrival(np.array([5]), 3).tolist() == [8]
    terms = pl.DataFrame({"t": [5, 5], "lead_time": [3, None]})
    assert terms.select(t=UNEVEN.arrival(pl.col("t"), pl.col("lead_time")))["t"].to_list() == [8, None]


def test_a_month_cuts_the_last_week_short():
    periods = Timeline(date(2027, 3, 19), "day", 6, date(2027, 3, 22), date(2027, 4, 1)).periods()
    assert periods["days"].to_list() == [1, 1, 1, 7, 3, 30]
    assert periods["period"].to_list() == ["day", "day", "day", "week", "week", "month"]


@pytest.mark.parametrize(
    ("period", "weeks_from", "months_from"),
    [("week", day(7), None), ("day", day(8), None), ("day", None, day(27)), ("day", day(35), day(28))],
)
def test_periods_that_do_not_fit_together_are_refused(period, weeks_from, months_from):
    with pytest.raises(ValueError, match=r"days|begin"):
        Timeline(START, period, 9, weeks_from, months_from)


def test_a_plan_counts_lead_times_in_days_across_longer_periods():
    result = planned(
        supply=supply(lead_time=2, unit_cost=1),
        lanes=lane(lead_time=3),
        policies=[dict(holding_cost=1)],
        demand=wanted("B", {6: 1, 9: 2, 12: 4, 40: 8}),
    )
    assert rows(result, "shipments", "depart_date", "arrive_date") == {(3, 6): 1, (4, 7): 6, (21, 28): 8}
    assert rows(result, "production", "date", "ready_date") == {(1, 3): 1, (2, 4): 6, (14, 21): 8}
    assert rows(result, "fulfilment", "due_date", "served_date") == {(6, 6): 1, (7, 7): 6, (28, 28): 8}


@pytest.mark.slow
@pytest.mark.parametrize(("shelf_life", "served"), [(13, {7: 1}), (19, {7: 1}), (20, {7: 1, 14: 1})])
def test_goods_serve_only_the_weeks_that_they_last_through(shelf_life, served):
    result = planned(
        items=[dict(item="x", shelf_life=shelf_life)],
        stock=stock("A", 3),
        policies=[dict(lost_sale_cost=5)],
        demand=wanted("A", {7: 1, 14: 1, 21: 1}),
    )
    assert rows(result, "fulfilment", "served_date") == served | {None: 3 - len(served)}


@pytest.mark.parametrize(("max_lateness", "status"), [(6, "short"), (7, "served")])
def test_lateness_is_counted_in_days(max_lateness, status):
    result = planned(supply=supply(date=14), policies=[dict(max_lateness=max_lateness)], demand=wanted("A", {7: 1}))
    assert rows(result, "fulfilment", "status") == {status: 1}


@pytest.mark.slow
def test_a_run_keeps_its_timeline(tmp_path):
    case = replace(unchecked(supply=supply(), demand=wanted("A", {30: 1}), method="exact", workers=1), timeline=UNEVEN)
    warehouse = Warehouse(tmp_path / "w.duckdb")
    run_id = warehouse.publish(case, plan(case), source="in")
    assert warehouse.dataset(run_id).timeline == UNEVEN
    stored = warehouse.query(
        "SELECT date, days FROM latest_periods JOIN latest_stock_ledger USING (date) ORDER BY date"
    )
    assert stored["days"].to_list() == [1] * 7 + [7] * 3 + [28, 31]
