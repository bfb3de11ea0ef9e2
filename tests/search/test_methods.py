"""The named methods."""

from functools import cache
from itertools import permutations

import pytest

from lanewise.planner.network.presolve.tighten import strict
from lanewise.planner.result import UnsuitableError
from lanewise.planner.search.methods import choice
from lanewise.planner.search.methods.studies.slices import slices_of
from lanewise.planner.search.mip.submodel import Model
from support.cases import dataset, plan
from support.outcomes import better, demand, rows, standing, supply
from support.random_cases import random_dataset
from support.searches import problem_of

METHODS = ["round-departures", "round-arrivals", "fix-and-optimize", "fix-and-optimize-ils", "fix-and-optimize-ga"]
SCHEMES = [",".join(names) for size in (1, 2, 3) for names in permutations(("period", "region", "item"), size)]


@cache
def exact(seed):
    case = random_dataset(seed, method="exact")
    return standing(case, plan(case))


def two_regions(**settings):
    """Two shops, each cheapest served by one shipment of each item for both days: 4 x 10, and 4 x 5 for holding."""
    return dataset(
        sites="site,region\nA,north\nB,north\nC,south",
        supply=supply() + supply(item="y"),
        lanes="origin,destination,fixed_cost\nA,B,10\nA,C,10",
        policies="holding_cost\n1",
        demand=[row for site in "BC" for item in "xy" for row in demand(site, 5, 5, item=item)],
        **settings,
    )


@pytest.mark.slow
@pytest.mark.parametrize("method", [*METHODS, "habit"])
@pytest.mark.parametrize("seed", [5, 6, 11, 17, 25, 26])
def test_every_plan_passes_the_audit_and_every_bound_is_below_the_optimum(method, seed):
    # The habit has no plan until it ends, which it soon does.
    case = random_dataset(seed, method=method, time_limit=30 if method == "habit" else 1)
    try:
        result = plan(case)
    except UnsuitableError as refusal:
        assert method == "habit"
        assert "Use the method 'auto'" in str(refusal)
        return
    assert not better(standing(case, result), exact(seed))
    assert result.summary.bound is None or not better(exact(seed)[-1:], [result.summary.bound])


@pytest.mark.slow
@pytest.mark.parametrize("method", [*METHODS, "rolling"])
def test_every_method_finds_a_plan_of_its_own_that_serves_everything(method):
    result = plan(two_regions(method=method, gap=0.5))
    assert (result.summary.short_quantity, result.notes) == (0, ())
    assert 60 <= result.summary.objective <= 80


def test_the_constructed_plan_stands_in_for_a_method_that_finds_none(monkeypatch):
    monkeypatch.setitem(choice.FOR_LANES, "round-arrivals", lambda search: None)
    result = plan(two_regions(method="round-arrivals"))
    assert (result.summary.objective, result.summary.status, result.summary.bound) == (60, "feasible", None)
    assert "found no plan in time" in result.notes[0]


@pytest.mark.slow
@pytest.mark.parametrize("slices", SCHEMES)
def test_each_of_the_fifteen_slicings_covers_every_decision_and_finds_the_optimum(slices):
    case = two_regions(method="fix-and-optimize", slices=slices)
    model = Model.of(strict(problem_of(case)))
    covered = {int(column) for columns in slices_of(model, slices.split(",")) for column in columns}
    assert len(covered) == model.program.integer.sum() == 8
    assert plan(case).summary.objective == 60


@pytest.mark.parametrize("method", METHODS[:2])
def test_rounding_steps_back_when_rounding_down_leaves_firm_demand_unmet(method):
    lanes = "origin,destination,lead_time,lot_size,unit_cost\nA,B,0,7,1\nB,C,1,4,1"
    result = plan(dataset(method=method, supply=supply(), lanes=lanes, demand=demand("C", 0, 5, 5)))
    assert result.summary.short_quantity == 0
    assert result.summary.objective == 14 + 12


def test_habit_splits_evenly_within_preferred_distances_and_takes_rail_above_the_threshold():
    case = dataset(
        method="habit",
        sites="site,preferred_distance\nM,\nD1,100\nD2,100\nD3,100\nC,",
        supply=supply("M"),
        lanes="""origin,destination,mode,distance,unit_cost,min_quantity,max_quantity
                 M,D1,road,50,9,,20
                 M,D1,rail,50,5,21,
                 M,D2,road,90,9,,
                 M,D3,road,150,1,,
                 D1,C,road,1,1,,
                 D2,C,road,1,1,,
                 D3,C,road,1,1,,""",
        demand=demand("C", 60),
    )
    assert rows(plan(case), "shipments", "origin", "destination", "mode") == {
        ("M", "D1", "rail"): 30,
        ("M", "D2", "road"): 30,
        ("D1", "C", "road"): 30,
        ("D2", "C", "road"): 30,
    }


def test_habit_keeps_limits_and_reports_what_it_fails_to_serve():
    lanes = "origin,destination\nA,B\nB,C"
    case = dataset(
        method="habit", supply=supply(), lanes=lanes, capacity="site,peak_storage\nB,4", demand=demand("C", 9)
    )
    summary = plan(case).summary
    assert (summary.breach_quantity, summary.short_quantity, summary.status) == (0, 5, "feasible")


def test_habit_is_priced_as_it_is_even_where_doing_nothing_is_cheaper():
    tables = {"supply": supply(), "demand": demand("B", 9), "policies": "lost_sale_cost\n1"}
    case = dataset(method="habit", lanes="origin,destination,unit_cost\nA,B,5", **tables)
    assert plan(case).summary.objective == 45


@pytest.mark.parametrize("method", ["fix-and-run", "by-level"])
def test_a_method_for_tours_says_why_it_does_not_fit_a_network_of_lanes(method):
    with pytest.raises(UnsuitableError, match="no vehicles"):
        plan(two_regions(method=method))
