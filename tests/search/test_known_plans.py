"""The random businesses come with plans that really are feasible, and between them they use every rule."""

from functools import cache

import polars as pl
import pytest

from lanewise import api
from lanewise.planner.audit.audit import audit
from lanewise.planner.auditing import approve
from lanewise.planner.result import Draft
from lanewise.schemas.validation.validate import validate
from support.businesses import RULES, business

pytestmark = pytest.mark.slow

SEEDS = range(13)
SIZE = 3_000


@cache
def small_business(seed):
    return business(seed, SIZE)


def approved(case, tables):
    dataset = validate(case.tables, case.settings)
    findings = audit(dataset, tables)
    tables = tables | {"breaches": findings.breaches}
    draft = Draft(tables, findings.objective, bound=None, proven=False, method="auto", seconds=0)
    return approve(dataset, draft)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_known_plan_passes_the_audit_and_serves_everything(seed):
    case = small_business(seed)
    plan = approved(case, case.known_plan)
    assert plan.summary.objective == pytest.approx(case.cost)
    assert plan.tables["breaches"].is_empty()
    assert set(plan.tables["fulfilment"]["status"]) == {"served"}
    assert case.shortcomings(plan) == []
    assert SIZE / 2 <= case.arcs <= SIZE * 2


def test_the_seeds_use_every_rule_shape_and_period_between_them():
    cases = [small_business(seed) for seed in SEEDS]
    assert {rule for case in cases for rule in case.rules} == set(RULES)
    assert {case.shape for case in cases} == {"serial", "divergent", "convergent", "general"}
    assert {case.settings["period"] for case in cases} == {"day", "week", "month"}
    assert max(case.recipe_levels for case in cases) == 5


@pytest.mark.parametrize("seed", [1, 12, 18])
def test_auto_serves_as_much_as_the_known_plan_and_costs_no_more(seed):
    """The gap ends these searches long before the time limit. benchmarks/businesses.py tries any number of seeds."""
    case = business(seed)
    assert case.shortcomings(api.plan(case.tables, **case.settings, gap=0.12, time_limit=120, workers=2)) == []


def test_a_seed_always_gives_the_same_business():
    first = small_business(0)
    again = business(0, SIZE)
    assert again.settings == first.settings
    assert all(again.tables[name].equals(rows) for name, rows in first.tables.items())


def test_a_plan_that_leaves_firm_demand_unserved_falls_short():
    cases = map(small_business, SEEDS)
    case = next(case for case in cases if {"lost_sales", "backorders"}.isdisjoint(case.rules))
    unserved = case.known_plan["fulfilment"].with_columns(served_date=pl.lit(None, pl.Date), status=pl.lit("short"))
    found = case.shortcomings(approved(case, case.known_plan | {"fulfilment": unserved, "inventory": kept(case)}))
    assert "serves less" in found
    assert "costs more" in found
    assert any(shortcoming.endswith("short") for shortcoming in found)


def kept(case):
    """The known plan's stock if the stores keep all that they would have served."""
    plan = case.known_plan
    days = plan["inventory"].select("date").vstack(plan["fulfilment"].select(date="served_date")).unique()
    unsold = plan["fulfilment"].join(days, how="cross").filter(pl.col("served_date") <= pl.col("date"))
    return pl.concat([plan["inventory"], unsold.select(plan["inventory"].columns)])
