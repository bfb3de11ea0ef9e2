"""Pegging, bottlenecks and the story, and the promise that explaining is bounded and harmless."""

from types import SimpleNamespace

import numpy as np
import polars as pl
import pytest

from lanewise.planner.auditing import approve
from lanewise.planner.network import build
from lanewise.planner.network.arrays.graph import Kind
from lanewise.planner.network.arrays.limits import Rows, Rule
from lanewise.planner.network.rules import rule_files
from lanewise.planner.result import Draft
from lanewise.planner.review.explain import explain as explaining
from lanewise.planner.review.explain.explain import explain
from lanewise.planner.review.explain.story import story
from lanewise.planner.review.explain.tables import EXPLANATIONS
from support.cases import day, plan, unchecked
from support.outcomes import close_to, demand, lane, rows, stock, supply
from support.plant_cases import plant_dataset
from support.random_cases import random_dataset
from support.worked_plans import LANES, TOURS, plan_tables

AMPLE = 60
MIXER = dict(resource_use="site,item,resource,unit_hours\nA,x,mixer,2")
BREAK = "site,item,from_quantity,unit_cost\nA,x,2,2"
TARIFF = "origin,destination,mode,from_weight,to_weight,rate\nA,B,road,0,6,1"
PERISHABLE = dict(items="item,shelf_life\nx,1", stock="site,item,quantity,expiry_date\nA,x,1,0", horizon=3)


def explained(**parts):
    case = unchecked(method="exact", gap=0, workers=1, **parts)
    result = plan(case)
    return case, result, explain(case, result, AMPLE)


@pytest.fixture(scope="module")
def shop():
    """B has 2, gets 3 that are on their way, and can have 4 a day from A, by way of C."""
    return explained(
        supply=supply(capacity=4, unit_cost=1),
        lanes=lane("A", "C", mode="rail", lead_time=1) + lane("C", "B"),
        stock=stock("B", 2),
        in_transit=[dict(destination="B", item="x", arrive_date=1, quantity=3)],
        policies="site,lost_sale_cost,holding_cost\nB,10,1",
        demand=demand("B", 3, 5, 8),
    )


def test_served_demand_is_pegged_first_in_first_out():
    *_, tables = explained(
        supply=supply(capacity=4),
        lanes=lane("A", "C", mode="rail", lead_time=1) + lane("C", "B"),
        stock=stock("B", 2),
        in_transit=[dict(destination="B", item="x", arrive_date=1, quantity=3)],
        demand=demand("B", 1, 5, 7),
    )
    far = "A > C (rail) > B (road)"
    assert rows(tables, "pegging", "due_date", "source", "source_date", "route") == {
        (0, "stock", 0, "B"): 1,
        (1, "stock", 0, "B"): 1,
        (1, "in_transit", 1, "B"): 3,
        (1, "supply", 0, far): 1,
        (2, "supply", 0, far): 3,
        (2, "supply", 1, far): 4,
    }


@pytest.mark.parametrize(
    ("worked", "routes"),
    [
        (TOURS, {"A > B (van)": 3, "A > C (van)": 4, "A > D (post)": 6}),
        (LANES, {"A > B (road)": 4, "A > B (road) > C (rail) > D (rail)": 2, "A > B (road) > C (barge) > D (rail)": 2}),
    ],
)
def test_a_route_names_the_mode_vehicle_or_contract_of_each_leg(worked, routes):
    case = unchecked(**worked.inputs)
    result = approve(case, Draft(plan_tables(worked.results), sum(worked.costs.values()), None, False, "auto", 0))
    assert rows(explain(case, result, AMPLE), "pegging", "route") == routes


@pytest.mark.slow
@pytest.mark.parametrize(
    ("tables", "expected"),
    [
        (dict(supply=supply(capacity=3, unit_cost=1)), ("supply", "A", 9)),
        (dict(lanes=lane(max_quantity=3, unit_cost=4)), ("max_quantity", "A", 6)),
        (dict(supply=supply(unit_hours=2), capacity="site,production_hours\nA,6"), ("production_hours", "A", 5)),
        (dict(transport_capacity="mode,max_volume\nroad,3"), ("max_volume", None, 10)),
        (dict(capacity="site,peak_storage\nB,4.5"), ("peak_storage", "B", 5)),
        (MIXER | dict(resources="site,resource,hours\nA,mixer,6"), ("resource", "A", 5)),
        (MIXER | dict(resources="site,resource,hours,overtime_cost\nA,mixer,6,3"), ("resource", "A", 3)),
        (
            MIXER | dict(resources="site,resource,hours,overtime_hours,overtime_cost\nA,mixer,4,2,3"),
            ("resource", "A", 5),
        ),
        (dict(supply=supply(capacity=3, unit_cost=5), price_breaks=BREAK), ("supply", "A", 8)),
        (dict(items="item,weight\nx,2", freight_rates=TARIFF), ("to_weight", "A", 4)),
        (PERISHABLE | dict(lanes=lane(max_quantity=3)), ("max_quantity", "A", 10)),
        (PERISHABLE | dict(supply=supply(capacity=3)), ("supply", "A", 10)),
    ],
)
def test_a_bottleneck_is_worth_what_one_whole_unit_more_would_save(tables, expected):
    parts = dict(supply=supply(), lanes=lane(), demand=demand("B", 5), policies="lost_sale_cost\n10")
    found = explained(**parts | tables)[2]["bottlenecks"]
    assert found.select("limit", "site", "saving").rows() == [expected]
    assert found["resource"].item() == ("mixer" if "resources" in tables else None)


@pytest.mark.slow
def test_a_new_rule_with_words_is_named_and_priced_with_no_other_edit(monkeypatch):
    monkeypatch.setattr(Rule, "known", dict(Rule.known))
    dock = Rule("dock", words="pallets at the dock of {site}")

    def add(network):
        shipped = network.arcs.where(Kind.SHIP)
        network.limits.add(Rows.of(dock, np.array([3.0]), site=0, period=0), (0 * shipped, shipped, 1.0))

    monkeypatch.setattr(build, "rule_files", lambda: [*rule_files(), SimpleNamespace(add=add)])
    *_, tables = explained(supply=supply(), lanes=lane(), demand=demand("B", 5), policies="lost_sale_cost\n10")
    detail = "The limit on pallets at the dock of A leaves no room for more x on 2027-01-04."
    assert tables["shortage_causes"].select("cause", "quantity", "detail").rows() == [("dock", 2, detail)]
    assert tables["bottlenecks"].select("limit", "saving").rows() == [("dock", 10)]


def test_a_bottleneck_on_firm_demand_saves_shortage_and_may_cost_money():
    found = explained(supply=supply(capacity=3, unit_cost=2), demand=demand("A", 5))[2]["bottlenecks"]
    assert found.select("short_saved", "saving", "detail").rows() == [(1, -2, "supply capacity of x at A")]


@pytest.mark.slow
@pytest.mark.parametrize(
    "tables",
    [
        dict(lanes=lane(max_quantity=3)),
        dict(lanes=lane(trip_cost=1), modes="mode,vehicle_capacity\nroad,3"),
        dict(lanes=lane(), firm_production="site,item,date,quantity\nA,x,0,2"),
    ],
    ids=["another limit binds too", "the one trip that is held is full", "the supply is firm"],
)
def test_a_limit_that_would_save_nothing_alone_is_not_listed(tables):
    found = explained(supply=supply(capacity=3), demand=demand("B", 5), policies="lost_sale_cost\n10", **tables)[2]
    assert found["bottlenecks"].is_empty()
    assert found["explanation_notes"].is_empty()


@pytest.mark.slow
def test_the_story_tells_what_is_served_from_where_and_why_not_more(shop):
    case, result, tables = shop
    assert story(case, {**result.tables, **tables}, "B", "x", day(0)).splitlines() == [
        "B needs 3 of x on 2027-01-04. The plan serves 2 on time, which leaves 1 lost.",
        "2 come from opening stock at B.",
        "Why 1 due on 2027-01-04 will be lost: x cannot come from A to C in time: the lead time by rail is 1 day."
        " Something else on the way would have to be lifted too.",
        "One more unit of supply capacity of x at A on 2027-01-04 would save 9, if only quantities change.",
    ]


def test_the_story_of_a_site_without_demand_tells_what_passes_through(shop):
    case, result, tables = shop
    assert "no demand for x from 2027-01-04 to 2027-01-06.\nIn the plan it receives 8 and sends out 8." in story(
        case, {**result.tables, **tables}, "C", "x"
    )


@pytest.mark.slow
def test_with_no_time_everything_left_out_is_noted_and_the_story_makes_up_for_it(shop):
    case, result, tables = shop
    hurried = explain(case, result, seconds=0)
    assert set(hurried["explanation_notes"]["topic"]) == {"shortage_causes", "pegging", "bottlenecks"}
    assert rows(hurried, "shortage_causes", "cause") == {"not_analysed": 3}
    told = story(case, {**result.tables, **hurried}, "B", "x")
    assert "8 come from supply at A, by way of C (rail) > B (road)." in told
    assert story(case, {**result.tables, **tables}, "B", "x").startswith(told)


def test_a_fault_in_one_explanation_costs_only_that_one(shop, monkeypatch):
    monkeypatch.setattr(explaining, "pegging", lambda *_: 1 / 0)
    tables = explain(*shop[:2], AMPLE)
    assert tables["explanation_notes"]["topic"].to_list() == ["pegging"]
    assert tables["shortage_causes"].equals(shop[2]["shortage_causes"])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("draw", "seed", "routing"),
    [
        *((random_dataset, seed, seed > 103) for seed in range(100, 106)),
        *((plant_dataset, seed, seed > 105) for seed in range(100, 108)),
    ],
)
def test_every_unit_of_a_random_plan_is_explained(draw, seed, routing):
    case = draw(seed, routing, method="exact")
    result = plan(case)
    tables = explain(case, result, AMPLE)
    fulfilment = result.tables["fulfilment"]
    assert {name: dict(table.schema) for name, table in tables.items()} == {
        name: table.schema for name, table in EXPLANATIONS.items()
    }
    assert tables["explanation_notes"].is_empty()
    outcomes = {
        "served": fulfilment.filter(status="served"),
        "missed": fulfilment.filter(pl.col("served_date").ne_missing(pl.col("due_date"))),
    }
    keys = ("site", "item", "due_date")
    assert rows(tables, "pegging", *keys) == close_to(rows(outcomes, "served", *keys))
    assert rows(tables, "shortage_causes", *keys) == close_to(rows(outcomes, "missed", *keys))
    assert (tables["pegging"]["source_date"] <= tables["pegging"]["served_date"]).all()
    assert tables["shortage_causes"]["detail"].str.ends_with(".").all(ignore_nulls=False)
    assert not {"search_time", "not_analysed"} & set(tables["shortage_causes"]["cause"])
