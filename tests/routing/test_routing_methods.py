"""The methods for tours, against `exact` and on cases whose best plan is plain."""

import pytest

from lanewise.planner.model.tours import add_estimated_tours, add_merged_tours
from lanewise.planner.network.presolve.tighten import strict
from lanewise.planner.search.construct.construct import Constructor
from lanewise.planner.search.methods.choice import FOR_TOURS
from lanewise.planner.search.methods.studies.rolling_tours import rolling_tours
from lanewise.planner.search.mip.highs import Solver
from lanewise.planner.search.routing.bounds import Bounds, relaxation
from lanewise.planner.search.routing.rebuilding import Rebuilder
from lanewise.planner.search.routing.restricted_master import RestrictedMaster
from support.cases import plan, unchecked
from support.fleets import audited, carrier, roads, roles, scattered, search_of, tours, triangle
from support.outcomes import best, better, costs, demand, rows, standing, supply
from support.random_cases import random_case

METHODS = [
    dict(method="auto"),
    dict(method="fix-and-run", fixing="tour"),
    dict(method="fix-and-run", fixing="leg"),
    dict(method="by-level"),
    dict(method="rolling", window=1),
]


def planned(**parts):
    case = unchecked(**parts | dict(gap=0))
    if case.settings.method == "auto":
        return plan(case)
    search = search_of(case, seconds=20)
    (FOR_TOURS | {"rolling": rolling_tours})[case.settings.method](search)
    return audited(case, search)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 7])
def test_every_method_passes_the_audit_and_auto_matches_exact(seed):
    parts = random_case(seed, routing=True)
    case = unchecked(**parts)
    optimum = standing(case, best(**parts))
    for settings in METHODS:
        result = planned(**parts | settings)
        assert not better(standing(case, result), optimum)
        assert result.summary.bound is None or not better(optimum[-1:], [result.summary.bound])
        assert settings["method"] != "auto" or not better(optimum, standing(case, result))


@pytest.mark.slow
@pytest.mark.parametrize("relaxed", [add_estimated_tours, add_merged_tours])
@pytest.mark.parametrize(
    "van",
    [
        dict(),
        dict(count=3, capacity=8, hire_cost=2, cost_per_unit_distance=0.2),
        dict(count=2, max_hours=9, stop_hours=1),
    ],
)
def test_relaxations_stay_at_or_below_the_optimum(relaxed, van):
    search = search_of(unchecked(**triangle(van)))
    bound = Solver(relaxation(strict(search.problem), relaxed).program).run(search.deadline).bound
    assert 0 < bound <= best(**triangle(van)).summary.objective + 1e-6


@pytest.mark.slow
def test_a_poor_first_plan_is_not_taken_for_proven():
    """HiGHS completes a partial start in a model of its own, whose bound says nothing of ours."""
    search = search_of(unchecked(**scattered(1, shops=3)))
    search.offer(Constructor(search.problem).plan(is_lean=True))
    first = search.score[-1]
    Bounds(search).tighten(search.deadline)
    assert first > search.score[-1] == pytest.approx(best(**scattered(1, shops=3)).summary.objective, rel=1e-4)


@pytest.mark.slow
def test_the_general_move_finds_the_best_plan_from_nothing():
    parts = triangle(dict(count=2, capacity=12, cost_per_unit_distance=0.1), **carrier({10: 9}))
    search = search_of(case := unchecked(**parts))
    rebuilder = Rebuilder(RestrictedMaster(search))
    for _ in range(10):
        rebuilder.step()
    assert audited(case, search).summary.objective == pytest.approx(best(**parts).summary.objective)


@pytest.mark.parametrize("fixing", ["tour", "leg"])
def test_fix_and_run_rents_only_for_what_its_own_vehicles_cannot_carry(fixing):
    terms = dict(capacity=10, cost_per_distance=1)
    vehicles = [dict(vehicle="van", **terms), dict(vehicle="rented", count=3, day_cost=5, **terms)]
    case = triangle(vehicles=vehicles, vehicle_sites=roles() + roles("rented"))
    result = planned(method="fix-and-run", fixing=fixing, **case)
    assert [vehicle for _, vehicle, _ in tours(result)] == ["rented", "van"]
    assert costs(result) == {"tours": 6 + 8 + 5}


@pytest.mark.slow
def test_fix_and_run_merges_pickups_and_drops_a_contract_that_does_not_pay():
    wanted = dict(supply=supply("D"), demand=demand("A", 4, 4), policies=[dict(max_stock=0)], method="fix-and-run")
    assert costs(planned(**wanted, **carrier({10: 5}, storage_cost=0.5))) == {"contracts": 7}
    assert costs(planned(**triangle(method="fix-and-run", **carrier({1000: 30})))) == {"tours": 12}


@pytest.mark.slow
def test_by_level_keeps_to_the_nearest_depot_where_another_is_cheaper():
    case = triangle(
        supply=supply("D", unit_cost=2) + supply("E", unit_cost=1),
        demand=demand("A", 10),
        vehicle_sites=roles(depots="DE", stops="A"),
        travel=roads(DA=3, EA=4),
    )
    assert tours(planned(method="by-level", **case)) == [(0, "van", "DA")]
    assert tours(best(**case)) == [(0, "van", "EA")]


@pytest.mark.slow
@pytest.mark.parametrize("run", [planned, lambda **parts: plan(unchecked(**parts))], ids=["on routes", "on legs"])
def test_rolling_carries_hire_and_the_carriers_goods_across_windows(run):
    case = triangle(
        dict(hire_cost=50),
        demand=demand("A", 0, 0, 4) + demand("B", 5, 5, 5),
        supply=supply("D") + [dict(site="D", item="x", date=day, capacity=5) for day in (1, 2)],
        policies=[dict(max_stock=0)],
        vehicle_sites=roles(stops="B"),
        **carrier({10: 5}, storage_cost=1),
    )
    result = run(method="rolling", window=1, step=1, **case)
    assert rows(result, "contract_moves", "pickup_date", "delivery_date") == {(0, 2): 4}
    assert costs(result) == {"tours": 24, "hire": 50, "contracts": 5 + 8}
