"""The lanes that heuristics may use under cut-off times."""

import random

import pytest

from lanewise.planner.network.arrays.order import uses_slack
from lanewise.planner.network.arrays.part import with_chains
from lanewise.planner.network.arrays.score import score
from lanewise.planner.network.presolve.timetable import on_one_timetable
from lanewise.planner.search.construct.construct import Constructor
from support.cases import unchecked
from support.outcomes import demand, lane, supply
from support.searches import problem_of


def tangle(seed):
    """Same-day and overnight lanes in all directions, under cut-offs that allow only some chains."""
    rng = random.Random(seed)
    sites = "ABCDEFG"
    pairs = [(a, b) for a in sites for b in sites if a != b and rng.random() < (0.6 if a < b else 0.2)]
    lanes = [
        dict(origin=a, destination=b, hours=rng.randint(0, 4), lead_time=int(rng.random() < 0.2), unit_cost=1)
        for a, b in {("A", "B"), *pairs}
    ]
    policies = [dict(site=site, cutoff_hours=rng.randint(3, 8), prep_hours=rng.randint(0, 1)) for site in sites]
    wanted = [row for site in sites[1:] for row in demand(site, 1, 2, 3)]
    return problem_of(unchecked(supply=supply(), lanes=sorted(lanes, key=str), policies=policies, demand=wanted))


@pytest.mark.parametrize("seed", range(20))
def test_all_its_lanes_can_be_used_at_once_with_those_of_the_plan(seed):
    problem = tangle(seed)
    flow = Constructor(problem).plan().flow
    assert on_one_timetable(problem, flow)[flow > 0].all()
    for fits in (on_one_timetable(problem), on_one_timetable(problem, flow)):
        assert problem.cutoffs.ready(problem.arcs, problem.timed[fits[problem.timed]]) is not None


@pytest.mark.parametrize("shortcut", [lane(mode="express", hours=4), lane("C", "B", hours=4) + lane("A", "C", hours=0)])
def test_a_shop_keeps_its_only_lane_although_a_quick_way_into_its_depot_would_make_it_late(shortcut):
    lanes = lane(lead_time=1) + lane("B", "shop", hours=2) + shortcut
    case = unchecked(supply=supply(), lanes=lanes, policies="site,cutoff_hours\nshop,5", demand=demand("shop", 0, 5, 5))
    problem = problem_of(case)
    assert not uses_slack(score(problem, Constructor(problem).plan()))


def test_a_part_takes_along_the_legs_that_come_before_its_own():
    lanes = lane(hours=2) + lane("B", "C", hours=2)
    case = unchecked(supply=supply(), lanes=lanes, policies="site,cutoff_hours\nC,5", demand=demand("C", 5, 5))
    problem = problem_of(case)
    flow = Constructor(problem).plan(is_lean=True).flow
    first_day = problem.timed[problem.arcs.period[problem.timed] == 0]
    assert len(first_day) == 2
    assert with_chains(problem, first_day[:1], flow).tolist() == first_day.tolist()
