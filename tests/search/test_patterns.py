from itertools import product

import numpy as np
import pytest

from lanewise.planner.network.presolve.tighten import strict
from lanewise.planner.search.bounds.core import relaxed_by_item
from lanewise.planner.search.bounds.lagrangian.ascent import ascend
from lanewise.planner.search.bounds.lagrangian.patterns import Patterns
from support.cases import dataset
from support.outcomes import demand
from support.searches import optimum, problem_of, search_on


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_the_bound_lies_between_the_linear_one_and_the_optimum(seed):
    rng = np.random.default_rng(seed)
    makers = "ABC"
    shops = "UVWX"
    case = dataset(
        gap=0,
        supply=[dict(site=site, item="x", capacity=rng.integers(7, 11)) for site in makers],
        demand=[row for site in shops for row in demand(site, *rng.integers(1, 6, 2).tolist())],
        policies="holding_cost\n2",
        lanes=[
            dict(origin=a, destination=b, fixed_cost=rng.integers(20, 60), unit_cost=rng.integers(1, 4))
            for a, b in product(makers, shops)
        ],
    )
    problem = problem_of(case)
    search = search_on(problem)
    tightened = strict(problem)
    best = optimum(problem)[1][-1]
    patterns = Patterns(tightened)
    assert patterns.applies
    split = patterns.first_split(relaxed_by_item(search, tightened).prices)
    bound, _ = ascend(patterns.dual, split, best, 300, search.deadline)
    assert search._incumbent.proofs[0].bound < bound <= best + 1e-6
