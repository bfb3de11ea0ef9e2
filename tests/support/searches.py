"""The planner's insides, set up in the test's own process."""

from functools import cache

from lanewise.planner.case.inputs import Inputs
from lanewise.planner.network.arrays.score import score
from lanewise.planner.network.batches.expansion import by_expiry
from lanewise.planner.network.build import build_problem
from lanewise.planner.search.construct.perishables import constructor_for
from lanewise.planner.search.mip.whole import exact
from lanewise.planner.search.runtime.deadline import Deadline
from lanewise.planner.search.runtime.idle import idle
from lanewise.planner.search.runtime.incumbent import Found, Incumbent
from lanewise.planner.search.runtime.search import UNIT_COSTS, Search
from support.plant_cases import plant_dataset
from support.random_cases import random_dataset


def problem_of(case):
    return by_expiry(build_problem(Inputs(case)))


def search_on(problem, seconds=20, **options):
    """Its best plan does nothing. The options go to `Search`."""
    nothing = idle(problem)
    incumbent = Incumbent(Found.of(nothing, score(problem, nothing)), gap=0.0)
    return Search(problem, incumbent, Deadline.after(seconds), send=lambda news: None, **options)


def started_on(problem, seconds=20, **options):
    """As a worker of `auto` finds it: with the constructed plan."""
    search = search_on(problem, seconds, **options)
    constructor = constructor_for(problem)
    search.post(UNIT_COSTS, constructor.prices())
    search.offer(constructor.plan())
    return search


def bounds_proven(search, worth):
    """Every bound that the search claims for a plan of this score, refuted ones too."""
    return [proof.bound for proof in search._incumbent.proofs if proof.covers(worth)]


def optimum(problem):
    """The best solution and its score."""
    search = search_on(problem)
    exact(search)
    return search.best, search.score


def tiny_dataset(seed, routing=False):
    """Odd seeds have the rules of plants too."""
    return (plant_dataset if seed % 2 else random_dataset)(seed, routing, gap=0)


@cache
def solved(seed, routing=False):
    """A tiny random problem, its best solution and that one's score."""
    problem = problem_of(tiny_dataset(seed, routing))
    return problem, *optimum(problem)
