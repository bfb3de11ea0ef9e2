"""A plan does not depend on the units in which the tables count."""

from functools import cache

import pytest

from lanewise.planner.audit.audit import audit
from lanewise.planner.network.arrays.order import uses_slack
from lanewise.planner.network.arrays.score import score
from lanewise.planner.network.presolve.scaling import scaled
from lanewise.planner.search.construct.perishables import constructor_for
from support.cases import dataset, plan
from support.outcomes import demand, lane, rows, stock, supply
from support.random_cases import random_case
from support.searches import problem_of
from support.workshops import ITEMS, workshop

FACTORS = [1e-6, 1e-3, 1e3, 1e6]

# In these the best plan breaches nothing. A total of breaches adds volumes to quantities, so it depends on the units.
SEEDS = [*((seed, False) for seed in (1, 2, 3, 5, 7, 8, 11)), *((seed, True) for seed in (0, 2, 3, 5, 6, 7, 9))]

QUANTITIES = {
    *("quantity", "lot_size", "min_quantity", "max_quantity", "committed", "up_to"),
    *("max_stock", "safety_stock", "end_stock", "supply.capacity"),
}
VOLUMES = {"volume", "vehicle_capacity", "storage", "peak_storage", "max_volume", "vehicles.capacity"}
COSTS_OF_A_UNIT = {
    *("unit_cost", "holding_cost", "handling_cost", "safety_cost", "price", "backlog_cost", "lost_sale_cost"),
    *("storage_cost", "modes.cost_per_unit_distance"),
}
PER_UNIT = {*COSTS_OF_A_UNIT, "volume", "weight", "unit_hours", "co2_per_unit_distance"}
COSTS = {
    *COSTS_OF_A_UNIT,
    *("fixed_cost", "setup_cost", "trip_cost", "open_cost", "cost", "day_cost", "hire_cost"),
    *("cost_per_hour", "cost_per_distance", "cost_per_unit_distance"),
}


def times(parts, columns, factor, applies=lambda table, row: True):
    """The case with these columns multiplied. A column is named alone, or as `table.column`."""

    def changed(table, row):
        is_named = [name in columns or f"{table}.{name}" in columns for name in row]
        hits = [name for name, named in zip(row, is_named, strict=True) if named and applies(table, row)]
        return row | {name: row[name] * factor for name in hits}

    return {
        name: [changed(name, row) for row in value] if isinstance(value, list) else value
        for name, value in parts.items()
    }


def in_other_units(parts, factor, item=None):
    """Each unit of the item, or of every item, counts as `factor` new ones."""

    def is_its_row(table, row):
        return table != "recipes" and item in (None, row.get("item"))

    parts = times(times(parts, QUANTITIES, factor, is_its_row), PER_UNIT, 1 / factor, is_its_row)
    parts = times(parts, {"recipes.quantity"}, factor, lambda _, row: row["component"] == item)
    return times(parts, {"recipes.quantity"}, 1 / factor, lambda _, row: row["item"] == item)


def in_other_volumes(parts, factor):
    return times(times(parts, VOLUMES, factor), {"vehicles.cost_per_unit_distance"}, 1 / factor)


def in_other_money(parts, factor):
    return times(parts, COSTS, factor) | dict(carbon_price=parts.get("carbon_price", 0) * factor)


def divisible(seed, routing):
    """A random case without whole units, which cannot be restated, and with every default size written out."""
    parts = random_case(seed, routing)
    return parts | dict(items=[dict(volume=1, weight=0) | row | dict(whole_units=False) for row in parts["items"]])


@cache
def as_drawn(draw, *seed):
    return plan(dataset(**draw(*seed)))


def assert_as_good(parts, original, money=1.0):
    summary = plan(dataset(**parts)).summary
    assert (summary.status, summary.breach_quantity) == ("optimal", 0)
    assert summary.objective / money == pytest.approx(original.summary.objective, rel=1e-5)
    assert summary.bound / money == pytest.approx(original.summary.objective, rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("factor", FACTORS)
@pytest.mark.parametrize("item", ITEMS)
def test_one_item_in_another_unit_gives_the_same_plan(item, factor):
    seed = ITEMS.index(item) + FACTORS.index(factor)
    original = as_drawn(workshop, seed)
    parts = in_other_units(workshop(seed), factor, item)
    result = plan(dataset(**parts))
    assert (result.summary.status, result.summary.short_quantity) == ("optimal", 0)
    assert result.summary.objective == pytest.approx(original.summary.objective, rel=1e-6)
    made, was_made = (one.tables["production"].filter(item=item)["quantity"].sum() for one in (result, original))
    assert made / factor == pytest.approx(was_made, rel=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "routing"), SEEDS)
def test_any_mix_of_rules_costs_the_same_in_other_units_volumes_and_money(seed, routing):
    factor = 1e-6 if seed % 4 < 2 else 1e6
    original = as_drawn(divisible, seed, routing)
    parts = divisible(seed, routing)
    assert_as_good(in_other_units(parts, factor), original)
    assert_as_good(in_other_volumes(parts, factor), original)
    assert_as_good(in_other_money(parts, factor), original, factor)


@pytest.mark.slow
@pytest.mark.parametrize("dose", [1e-6, 2.5e-8, 1e-12])
def test_the_least_dose_needs_its_set_up_and_its_minimum(dose):
    parts = dict(demand=demand("A", 30), recipes=[dict(item="x", component="active", quantity=dose)])
    active = supply(item="active", unit_cost=90_000, setup_cost=50, min_quantity=0.1)
    assert plan(dataset(supply=supply() + active, **parts)).summary.objective == pytest.approx(9_050)


DRUMS = {
    "lots": (dict(supply=supply(item="dye", unit_cost=150, lot_size=5)), 750),
    "whole units": (dict(supply=supply(item="dye", unit_cost=150), items="item,whole_units\ndye,true\nx,"), 150),
    "lots on a lane": (dict(supply=supply("S", "dye", unit_cost=150), lanes=lane("S", "A", lot_size=5)), 750),
}


@pytest.mark.slow
@pytest.mark.parametrize(("drum", "dose"), [*((drum, 4e-8) for drum in DRUMS), ("lots", 1e-5), ("lots", 1e-10)])
def test_a_trace_needs_a_whole_drum_and_only_one(drum, dose):
    parts, cost = DRUMS[drum]
    parts = parts | dict(supply=supply() + parts["supply"], recipes=[dict(item="x", component="dye", quantity=dose)])
    case = dataset(demand=demand("A", 3, 0, 2), method="exact", workers=1, **parts)
    problem = scaled(problem_of(case))
    assert not uses_slack(score(problem, constructor_for(problem).plan()))
    summary = plan(case).summary
    assert (summary.objective, summary.short_quantity) == (pytest.approx(cost), 0)


@pytest.mark.parametrize("terms", [dict(lot_size=5), dict()])
def test_the_audit_notices_a_trace_of_a_lot_or_of_a_whole_unit(terms):
    parts = dict(recipes=[dict(item="x", component="dye", quantity=4e-8)], demand=demand("A", 3))
    tables = plan(dataset(supply=supply() + supply(item="dye"), **parts)).tables
    items = [dict(item="x"), dict(item="dye", whole_units=not terms)]
    (fault,) = audit(dataset(supply=supply() + supply(item="dye", **terms), items=items, **parts), tables).faults
    assert fault.startswith("production: not whole")


def test_a_drum_at_another_site_does_not_hide_a_dose_from_nowhere():
    case = dataset(
        supply=supply() + supply(item="dye"),
        stock=stock("B", 5, "dye"),
        recipes=[dict(item="x", component="dye", quantity=4e-8)],
        demand=demand("A", 3),
    )
    tables = plan(case).tables
    (fault,) = audit(case, tables | {"production": tables["production"].filter(item="x")}).faults
    assert fault.startswith("inventory: stock is negative")


def test_the_smallest_goods_still_need_a_trip():
    parts = dict(items="item,volume\nx,0.000001", modes="mode,vehicle_capacity\nroad,80", lanes=lane(trip_cost=100))
    assert plan(dataset(supply=supply(), demand=demand("B", 10), **parts)).summary.objective == 100


def test_the_cheapest_lane_is_found_at_a_hundred_millionth_a_unit():
    lanes = [row for mode, cost in dict(a=3e-8, b=1e-8, c=2e-8).items() for row in lane(mode=mode, unit_cost=cost)]
    result = plan(dataset(supply=supply(), lanes=lanes, demand=demand("B", 1e9)))
    assert rows(result, "shipments", "mode") == {"b": 1e9}


@pytest.mark.slow
@pytest.mark.parametrize("factor", [1e-9, 1, 1e9])
def test_the_audit_notices_a_component_that_comes_from_nowhere_at_any_size(factor):
    case = dataset(
        supply=supply() + supply(item="dye"),
        recipes=[dict(item="x", component="dye", quantity=factor)],
        demand=demand("A", 10),
    )
    tables = plan(case).tables
    assert not audit(case, tables).faults
    assert audit(case, tables | {"production": tables["production"].filter(item="x")}).faults
