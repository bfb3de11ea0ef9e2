"""Parts of `auto` that need a certain shape of network to show what they do."""

import numpy as np
import pytest

from lanewise.planner.network.arrays.order import uses_slack
from lanewise.planner.network.arrays.problem import Solution
from lanewise.planner.network.arrays.score import score
from lanewise.planner.network.arrays.weights import Weights
from lanewise.planner.network.presolve.tighten import strict
from lanewise.planner.search.bounds.bounding import Bounding
from lanewise.planner.search.bounds.core import relaxed_by_item
from lanewise.planner.search.bounds.item_flows import item_flows
from lanewise.planner.search.bounds.lagrangian.by_time import decompose_by_time
from lanewise.planner.search.improve.annealing import AnnealingSchedule
from lanewise.planner.search.mip.submodel import Model
from support.cases import dataset
from support.outcomes import demand, supply
from support.searches import bounds_proven, optimum, problem_of, search_on


def cut_bound(problem):
    bounding = Bounding(search_on(problem))
    bounding.relax()
    bounding.cut()
    return bounding


def lanes(*pairs, **terms):
    return [{"origin": origin, "destination": destination, **terms} for origin, destination in pairs]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_stretches_bound_a_long_horizon_above_its_cuts_and_not_above_its_optimum(seed):
    rng = np.random.default_rng(seed)
    problem = problem_of(
        dataset(
            supply=[row for item in "xyz" for row in supply(item=item)],
            lanes=lanes("AB", fixed_cost=90, max_quantity=60),
            transport_capacity="origin,max_volume\nA,85",
            policies="holding_cost\n1",
            demand=[row for item in "xyz" for row in demand("B", *rng.integers(10, 28, 8).tolist(), item=item)],
            gap=0,
        )
    )
    (best, worth) = optimum(problem)
    bounding = cut_bound(problem)
    search = search_on(problem)
    decompose_by_time(search, Model.of(bounding.with_cuts()), search.deadline)
    search.offer(best)
    assert bounding.relaxed.bound + 1e-3 < max(bounds_proven(search, worth)) <= worth[-1] + 1e-6


def test_cuts_are_not_dodged_by_paying_for_one_unused_lane_after_another():
    """Each of 30 dear lanes has a small fixed charge, and the one cheap lane a large one."""
    others = [f"far {number}" for number in range(30)]
    problem = problem_of(
        dataset(
            supply=[row for site in ("A", *others) for row in supply(site)],
            lanes=lanes("AB", fixed_cost=100, unit_cost=0)
            + lanes(*((site, "B") for site in others), fixed_cost=5, unit_cost=50),
            policies="holding_cost\n1000",
            demand=demand("B", 10, 10, 10, 10),
        )
    )
    assert cut_bound(problem).relaxed.bound == pytest.approx(400)


@pytest.mark.slow
@pytest.mark.parametrize(
    "limit", [{"capacity": "site,peak_storage\nB,12"}, {"transport_capacity": "origin,max_volume\nB,12"}]
)
def test_items_that_crowd_one_site_take_turns_in_the_sketch(limit):
    problem = problem_of(
        dataset(
            supply=supply() + supply(item="y"),
            lanes=lanes("AB", "BD", unit_cost=1) + lanes("AC", "CD", unit_cost=2),
            demand=demand("D", 10) + demand("D", 10, item="y"),
            **limit,
        )
    )
    found = item_flows(strict(problem), Weights.of(problem, lumps=False))
    worth = score(problem, Solution(found.flow))
    assert not uses_slack(worth)
    assert found.bound <= worth[-1] == 12 * 2 + 8 * 4


@pytest.mark.slow
def test_changes_that_two_workers_made_to_one_plan_are_both_kept():
    def shops(holding_at_b, holding_at_c):
        """Where holding is dear, the best plan ships on both days."""
        return problem_of(
            dataset(
                supply=supply(),
                lanes=lanes("AB", "AC", fixed_cost=100),
                policies=f"site,holding_cost\nA,1\nB,{holding_at_b}\nC,{holding_at_c}",
                demand=demand("B", 5, 5) + demand("C", 5, 5),
            )
        )

    problem = shops(1, 1)
    daily, mine, theirs = (optimum(shops(*holding))[0] for holding in ((99, 99), (1, 99), (99, 1)))
    search = search_on(problem)
    schedule = AnnealingSchedule(search, problem, relaxed_by_item(search, strict(problem)))
    before = search.offer(daily)
    assert (before[-1], search.offer(theirs)[-1]) == (400, 305)

    schedule.add_change(before, daily.flow, mine.flow)

    assert search.score[-1] == 210
