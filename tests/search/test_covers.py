from itertools import permutations

import numpy as np
import pytest

from lanewise.planner.model.formulation import Role
from lanewise.planner.network.arrays.weights import Weights
from lanewise.planner.network.presolve.tighten import strict
from lanewise.planner.search.bounds.cuts.covers import Covers
from lanewise.planner.search.bounds.relaxation import Relaxation
from lanewise.planner.search.mip.highs import Solver
from lanewise.planner.search.mip.submodel import Model
from lanewise.planner.search.runtime.deadline import Deadline
from support.cases import dataset
from support.outcomes import demand
from support.searches import optimum, problem_of


def network(seed):
    """Charged lanes between all sites, some of them limited, with stock, limited supply and a recipe."""
    rng = np.random.default_rng(seed)
    lanes = [
        dict(origin=a, destination=b, fixed_cost=rng.integers(20, 90), unit_cost=1, max_quantity=rng.uniform(6, 30))
        for a, b in permutations("ABCD", 2)
    ]
    return dataset(
        gap=0,
        lanes=lanes,
        supply=[
            dict(site="A", item="x", capacity=rng.uniform(12, 18), setup_cost=30),
            dict(site="B", item="x", committed=rng.uniform(1, 5), capacity=12),
            dict(site="C", item="y", capacity=4),
        ],
        recipes="item,component,quantity\ny,x,0.5",
        stock=[dict(site="D", item="x", quantity=rng.uniform(0, 5))],
        demand=[
            *(row for site in "CD" for row in demand(site, *rng.uniform(2, 9, 2).tolist())),
            demand("C", 0, 3)[-1] | {"item": "y"},
        ],
        policies=[dict(holding_cost=2, max_stock=rng.uniform(6, 12))],
    )


def cut_rounds(tightened, seed):
    """Each round's cuts and the relaxed solution that they were found for, and the last bound."""
    every = np.arange(len(tightened.arcs))
    deadline = Deadline.after(60)
    relaxation = Relaxation(tightened, Weights.of(tightened, lumps=False), every)
    covers = Covers(tightened, tightened.arcs.fixed > 0, np.random.default_rng(seed))
    rounds = []
    relaxed = relaxation.solve(deadline)
    while len(rounds) < 4 and (cuts := covers.separate(relaxed, relaxation.present)) is not None:
        rounds.append((cuts, relaxed))
        relaxation.add_cuts(cuts)
        relaxed = relaxation.solve(deadline)
    return rounds, relaxed


def excess(cuts, flow, used):
    return cuts.per_unit @ flow + cuts.per_use @ used - cuts.rows.bound


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_covers_cut_off_the_relaxed_solution_and_raise_the_bound_towards_the_optimum(seed):
    problem = problem_of(network(seed))
    rounds, last = cut_rounds(strict(problem), seed)
    assert all(excess(cuts, relaxed.flow, relaxed.used).min() > 0 for cuts, relaxed in rounds)
    assert rounds[0][1].bound < last.bound <= optimum(problem)[1][-1] + 1e-6
    assert last.used.max() <= 1 + 1e-3


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_no_plan_breaks_a_cover_however_hard_it_tries(seed):
    tightened = strict(problem_of(network(seed)))
    model = Model.of(tightened)
    rng = np.random.default_rng(seed)
    tags = model.tags
    columns = np.arange(model.program.size)
    for cuts, _ in cut_rounds(tightened, seed)[0]:
        for row in rng.permutation(len(cuts.rows))[:3]:
            load = np.zeros(len(columns))
            for role, terms in ((Role.FLOW, cuts.per_unit), (Role.BINARY, cuts.per_use)):
                load[tags.role == role] = terms[[row]].toarray()[0, tags.ref[tags.role == role]]
            solver = Solver(model.program, options={"mip_rel_gap": 0.0})
            solver.highs.changeColsCost(len(columns), columns.astype(np.int32), -load)
            assert load @ solver.run(Deadline.after(60)).values <= cuts.rows.bound[row] + 1e-4
