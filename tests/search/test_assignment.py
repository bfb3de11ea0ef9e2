"""Set-ups as facility location: a true bound under any mix of rules, a close one, and a plan from its prices."""

import random
from itertools import permutations, product

import pytest

from lanewise.planner.network.presolve.tighten import strict
from lanewise.planner.search.bounds.lagrangian.assignment import as_assignment
from lanewise.planner.search.bounds.lagrangian.setups import Setups
from lanewise.planner.search.improve.operators.assigning import AssigningDemand
from lanewise.planner.search.runtime.deadline import NEVER
from support.cases import unchecked
from support.outcomes import demand
from support.searches import bounds_proven, optimum, problem_of, search_on
from support.workshops import workshop


def plants(seed, *, with_rules=False):
    """Three plants with set-ups make two items for themselves and for each other."""
    rng = random.Random(seed)

    def some(**choices):
        return {name: rng.choice(values) for name, values in choices.items() if with_rules and rng.random() < 0.3}

    ways = [dict(site=site, item=item) for site, item in product("ABC", "xy")]
    case = unchecked(
        gap=0,
        supply=[
            way
            | dict(unit_cost=rng.randint(1, 3), setup_cost=rng.randint(10, 60))
            | some(capacity=[9, 20], committed=[2], lead_time=[1], min_quantity=[5])
            for way in ways
        ],
        resources=[
            dict(site=site, resource="line", hours=rng.randint(25, 45)) | some(overtime_cost=[1]) for site in "ABC"
        ],
        resource_use=[way | dict(resource="line", unit_hours=1, setup_hours=3) for way in ways],
        lanes=[
            dict(origin=a, destination=b, unit_cost=rng.randint(0, 2)) | some(lead_time=[1], fixed_cost=[4])
            for a, b in permutations("ABC", 2)
        ],
        stock=[way | dict(quantity=rng.randint(1, 12)) for way in rng.sample(ways, 2)],
        policies=[
            way | dict(holding_cost=1, lost_sale_cost=40) | some(backlog_cost=[2], max_stock=[12], safety_stock=[1])
            for way in ways
        ],
        demand=[row for way in ways for row in demand(way["site"], *rng.choices(range(9), k=4), item=way["item"])],
    )
    return problem_of(case)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_the_bound_never_passes_the_optimum(seed):
    problem = plants(seed, with_rules=True)
    *giving_way, best = optimum(problem)[1]
    bound = Setups(as_assignment(strict(problem))).priced(NEVER).bound + problem.offsets[-1]
    assert bound > 0 and (any(giving_way) or bound <= best + 1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_the_operator_alone_finds_the_optimum_and_nearly_proves_it(seed):
    problem = plants(seed)
    worth = optimum(problem)[1]
    search = search_on(problem, 600)
    operator = search.own(AssigningDemand)
    assert operator.odds() > 0 and search.score[-1] > 2 * worth[-1]
    operator.run(search.deadline)
    assert search.score[-1] <= 1.01 * worth[-1]
    assert 0.93 * worth[-1] <= max(bounds_proven(search, worth)) <= worth[-1] + 1e-6
    assert operator.odds() == 0


def test_recipes_and_other_decisions_are_left_to_the_other_operators():
    problem = problem_of(unchecked(**workshop(0)))
    assert as_assignment(strict(problem)) is None
    assert search_on(problem).own(AssigningDemand).odds() == 0
