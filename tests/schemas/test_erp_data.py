"""What is settled before planning: units, negative rows, recipe lines, past demand and forecasts for a span."""

import math
import random
from collections import Counter
from datetime import timedelta

import pytest

from lanewise.schemas.declarations.tables import TABLES
from lanewise.schemas.doubts.warnings import doubts
from lanewise.schemas.problems import InputError
from lanewise.schemas.scenarios import parse_scenarios
from lanewise.schemas.validation import spans
from lanewise.schemas.validation.validate import validate
from support.cases import dataset, day

UNITS = "item,unit,factor\n,EA,1\n,CS,6\nx,CS,12"


def case(**parts):
    return dataset(**{"supply": "site,item\nA,x", "demand": "site,item,date,quantity\nA,x,0,1"} | parts)


def refused(**parts):
    with pytest.raises(InputError) as raised:
        case(**parts)
    (problem,) = raised.value.problems
    return problem


def wanted(planned):
    """The greater of demand and forecast in each period of the horizon, as the planner takes it."""
    totals = {table: Counter() for table in ("demand", "forecast")}
    for table, total in totals.items():
        for date, quantity in planned[table].select("date", "quantity").rows():
            total[planned.timeline.index(date)] += quantity
    return [max(total[t] for total in totals.values()) for t in range(planned.timeline.horizon)]


@pytest.mark.parametrize("table", [name for name in TABLES if {"unit", "quantity"} <= {*TABLES[name].names}])
def test_every_quantity_of_goods_is_converted(table):
    past = table in ("backlog", "delivered")
    cells = dict(site="A", origin="B", destination="A", contract="post")
    cells |= {name: -past for name in TABLES[table].names if "date" in name}
    row = {name: value for name, value in cells.items() if name in TABLES[table].names and name != "end_date"}
    given = [("x", "CS"), ("y", "CS"), ("x", "EA"), ("z", None)]
    rows = [row | dict(item=item, unit=unit, quantity=2) for item, unit in given]
    network = dict(
        lanes="origin,destination\nB,A",
        supply="site,item\nA,x\nA,y\nA,z",
        contract_sites="contract,site,role\npost,A,drop",
    )
    converted = case(units=UNITS, **network, **{table: rows})
    assert converted[table]["quantity"].to_list() == [24, 12, 2, 2]


def test_a_unit_without_a_row_is_an_error():
    problem = refused(units="item,unit,factor\ny,CS,12", stock="site,item,quantity,unit\nA,y,1,CS\nA,x,1,CS")
    assert (problem.file, problem.row, problem.column) == ("stock", 3, "unit")


def test_a_converted_quantity_must_be_within_the_range_of_numbers():
    assert "too large" in refused(units=UNITS, stock="site,item,quantity,unit\nA,x,1e12,CS").message


def test_an_empty_unit_among_converted_ones_is_warned_of():
    (warning,) = case(units=UNITS, stock="site,item,quantity,unit\nA,x,1,CS\nA,x,5,").warnings
    assert warning.startswith("stock, row 3: unit is empty")


def test_without_a_units_table_an_item_has_one_unit_in_all_tables():
    demand = "site,item,date,quantity,unit\nA,x,0,1,CS\nA,y,0,1,KG"
    assert case(demand=demand, stock="site,item,quantity\nA,x,1").warnings == ()
    problem = refused(demand=demand, stock="site,item,quantity,unit\nA,y,1,KG\nA,x,1,EA")
    assert (problem.file, problem.row) == ("stock", 3) and "'CS' in demand, row 2" in problem.message


@pytest.mark.parametrize(
    ("given", "left", "warns"),
    [
        ([40, -5], [35, 0], False),
        ([-12, 10, 7], [0, 5, 0], False),
        ([3, -4], [0, 0], True),
        ([0.3, -0.1, -0.2], [0] * 3, False),
    ],
)
@pytest.mark.parametrize("table", ["demand", "stock"])
def test_negative_rows_are_taken_off_their_key_only(table, given, left, warns):
    rows = [dict(site="A", item="x", date=0, quantity=quantity) for quantity in given]
    netted = case(**{table: [*rows, dict(site="B", item="x", date=0, quantity=9)]})
    assert netted[table]["quantity"].to_list() == [*left, 9]
    assert ["counts as 0" in warning for warning in netted.warnings] == [True] * warns


def test_a_return_is_netted_within_its_period_and_after_its_unit_is_converted():
    demand = "site,item,date,quantity,unit\nA,x,0,20,EA\nA,x,1,-1,CS"
    assert wanted(case(demand=demand, units=UNITS)) == [20, 0]
    assert wanted(case(demand=demand, units=UNITS, period="week")) == [8]


def test_the_lines_of_one_component_are_added_up_with_a_warning():
    summed = case(recipes="item,component,quantity\nx,rod,0.5\nx,nut,4\nx,rod,0.5\nx,rod,2")
    assert summed["recipes"].select("item", "component", "quantity").rows() == [("x", "rod", 3), ("x", "nut", 4)]
    assert summed.warnings == ("recipes, row 2: 'x' has 'rod' on 3 lines, which are added up to 3.",)


def test_past_demand_is_history_unless_it_is_owed():
    parts = dict(demand="site,item,date,quantity\nA,x,1,10\nB,x,-3,40", backlog="site,item,due_date,quantity\nA,x,-1,2")
    history = case(**parts)
    assert history["backlog"].height == 1 and "40 units" in history.warnings[1] and "past_demand" in history.warnings[1]
    owed = case(**parts, past_demand="owed")
    assert owed["backlog"].select("due_date", "quantity").rows() == [(day(-1), 2), (day(-3), 40)]
    assert (owed["demand"].height, owed.warnings) == (1, ())
    assert doubts(owed)[0].startswith("demand, row 3: nothing can reach")


def test_owed_demand_may_be_all_there_is_and_is_warned_of_if_backlog_has_it_too():
    parts = dict(demand="site,item,date,quantity\nA,x,-3,4", past_demand="owed")
    assert case(**parts)["backlog"].height == 1
    assert "both are owed" in case(**parts, backlog="site,item,due_date,quantity\nA,x,-3,4").warnings[0]


def span(first, last, quantity):
    return dict(site="A", item="x", date=first, end_date=last, quantity=quantity)


def test_a_span_drops_its_past_and_is_consumed_by_its_orders():
    planned = case(forecast=[span(-1, 3, 50)], demand="site,item,date,quantity\nA,x,1,20")
    assert (wanted(planned), planned.warnings) == ([5, 25, 5, 5], ())


def test_spans_may_not_overlap():
    problem = refused(forecast=[span(0, 9, 1), span(0, 9, 2), span(10, 12, 1), span(12, 14, 1)])
    assert problem.row == 5 and "forecast, row 4" in problem.message


def test_long_spans_reach_as_far_as_they_are_needed_or_are_refused(monkeypatch):
    monkeypatch.setattr(spans, "_FEW_ROWS", 10)
    monkeypatch.setattr(spans, "MAX_ROWS", 10)
    assert case(forecast=[span(0, 99, 100)], horizon=3, policies="safety_periods\n2")["forecast"].height == 5
    assert "limit of 10 rows" in refused(forecast=[span(0, 99, 100)]).message


def day_by_day(planned, forecast, demand, whole):
    """The contract's own words, one day at a time."""
    period = planned.timeline.index
    ordered = Counter()
    expected = Counter()
    for row in demand:
        ordered[period(day(row["date"]))] += row["quantity"]
    for row in (row for row in forecast if row["end_date"] is None):
        expected[period(day(row["date"]))] += row["quantity"]
    total = ordered | expected
    for row in (row for row in forecast if row["end_date"] is not None):
        days = [n for n in range(row["date"], row["end_date"] + 1) if n >= 0]
        remaining = row["quantity"] * len(days) / (row["end_date"] - row["date"] + 1)
        sold = sum(order["quantity"] for order in demand if row["date"] <= order["date"] < 0)
        remaining = min(remaining, row["quantity"] - sold)
        left = max(0, remaining - sum(order["quantity"] for order in demand if order["date"] in days))
        so_far = [left * n / max(1, len(days)) for n in range(len(days) + 1)]
        so_far = [math.floor(quantity + 0.5 + 1e-9) for quantity in so_far] if whole else so_far
        for at, n in enumerate(days):
            total[period(day(n))] += so_far[at + 1] - so_far[at]
    return [total[t] for t in range(planned.timeline.horizon)]


@pytest.mark.parametrize("seed", range(18))
def test_random_spans_are_spread_as_the_contract_says_and_plan_the_same_when_stored(seed):
    draw = random.Random(seed)
    edges = sorted(draw.sample(range(-20, 70), 5))
    forecast = [span(edges[n], edges[n + 1] - 1, draw.randint(0, 400)) for n in draw.sample(range(4), 3)]
    forecast += [span(draw.randint(0, 60), None, draw.randint(0, 50)) for _ in range(3)]
    demand = [dict(site="A", item="x", date=draw.randint(-5, 60), quantity=draw.randint(0, 30)) for _ in range(15)]
    whole = seed % 2 == 0
    items = [dict(item="x", whole_units=whole)]
    planned = case(forecast=forecast, demand=demand, items=items, period=("day", "week", "month")[seed % 3])
    assert wanted(planned) == pytest.approx(day_by_day(planned, forecast, demand, whole))
    assert wanted(validate(planned.tables, planned.settings)) == wanted(planned)


@pytest.mark.parametrize(("sold", "each_day"), [(10, 10), (60, 5), (150, 0)])
@pytest.mark.parametrize("past_demand", ["history", "owed"])
def test_the_past_days_of_a_span_take_what_they_sold_if_that_is_more_than_their_part(sold, each_day, past_demand):
    demand = f"site,item,date,quantity\nA,x,-1,{sold}\nA,x,-3,500"
    assert wanted(case(forecast=[span(-2, 7, 100)], demand=demand, past_demand=past_demand)) == [each_day] * 8


def test_orders_earlier_in_the_first_week_stay_and_do_not_consume_the_span():
    planned = case(
        as_of=day(2), period="week", forecast=[span(-2, 11, 140)], demand="site,item,date,quantity\nA,x,-1,7"
    )
    assert wanted(planned) == [57, 70]


def test_a_scenario_spreads_the_forecast_again():
    planned = case(forecast=[span(0, 1, 20)], demand="site,item,date,quantity\nA,x,0,4")
    (busier,) = parse_scenarios({}, ["demand.quantity=x3"])
    assert wanted(busier.apply(planned)) == [16, 4]


def test_settled_tables_are_not_settled_twice():
    once = case(
        units=UNITS,
        demand="site,item,date,quantity,unit\nA,x,-2,1,CS\nA,x,1,3,CS\nA,x,1,-1,EA",
        recipes="item,component,quantity\nx,rod,1\nx,rod,1",
        past_demand="owed",
    )
    twice = validate(once.tables, once.settings)
    assert all(twice[name].equals(once[name]) for name in TABLES) and twice.warnings == ()


@pytest.mark.parametrize(
    ("days", "settings", "warns"),
    [
        ((28, 56), {}, True),
        ((28, 56), {"period": "week"}, True),
        ((27, 55), {}, True),
        ((0, 7, 14), {}, True),
        ((28, 56), {"period": "month"}, False),
        ((0, 7, 14), {"period": "week"}, False),
        ((28, 29), {}, False),
    ],
)
def test_a_forecast_for_longer_periods_than_the_plan_has_is_pointed_to_end_date(days, settings, warns):
    warnings = case(forecast=[span(n, None, 900) for n in days], **settings).warnings
    assert any("end_date" in warning for warning in warnings) == warns


@pytest.mark.parametrize(
    ("days", "settings", "warns"),
    [
        ([0, 1, 2, 367], {}, True),
        ([0, 1, 2, 367], {"horizon": 400}, False),
        ([0, 1, 2, 20], {}, False),
        ([0, 60, 120], {}, False),
    ],
)
def test_one_far_off_date_that_multiplies_the_horizon_is_named(days, settings, warns):
    warnings = case(demand=[dict(site="A", item="x", date=n, quantity=1) for n in days], **settings).warnings
    far = f"demand, row 5: {day(2) + timedelta(365)} is far beyond"
    assert [warning.startswith(far) for warning in warnings] == [True] * warns
