"""On tiny cases `auto` leaves everything to HiGHS. These hold the parts that it uses on larger ones against `exact`."""

import time
from functools import cache

import numpy as np
import pytest

from lanewise.planner.bounds.bounding import Prover
from lanewise.planner.bounds.core import sketched
from lanewise.planner.bounds.lagrangian.by_time import solve_in_stretches
from lanewise.planner.bounds.lagrangian.facilities import Siting
from lanewise.planner.bounds.relaxation import Relaxation
from lanewise.planner.improve.loop import Improver
from lanewise.planner.improve.quantities import Quantities
from lanewise.planner.improve.sub_mip import Resolver
from lanewise.planner.kernels.annealing.annealer import Annealer
from lanewise.planner.mip.submodel import Model
from lanewise.planner.problem.idle import idle
from lanewise.planner.problem.order import gives_way, is_better
from lanewise.planner.problem.part import part
from lanewise.planner.problem.problem import Solution
from lanewise.planner.problem.score import loads, misfits, score, totals
from lanewise.planner.problem.tighten import strict
from lanewise.planner.problem.weights import Weights
from support.random_cases import random_dataset
from support.searches import optimum, problem_of, search_on

pytestmark = [pytest.mark.parametrize("seed", range(30)), pytest.mark.xdist_group("compiled")]


@cache
def solved(seed):
    problem = problem_of(random_dataset(seed, gap=0))
    return problem, *optimum(problem)


def weighted(problem, flow):
    implied, weights = loads(problem, flow), Weights.of(problem)
    hard = problem.limits.rows.level < 0
    return weights.levels[:-1] @ totals(problem, flow, implied) + weights.levels[-1] * implied.excess[hard].sum()


def test_annealing_keeps_balance_and_lots_and_never_loses_its_best(seed):
    problem, _, _ = solved(seed)
    annealer = Annealer(problem, np.zeros(len(problem.nodes)), np.random.default_rng(seed))
    assert annealer.start(idle(problem).flow)
    costs = [weighted(problem, annealer.best())]
    for heat in (50.0, 1.0):
        annealer.run(heat, 100.0)
        flow = annealer.best()
        assert np.abs(problem.surplus(flow)).max() < 1e-5
        assert not misfits(problem, flow).any()
        costs.append(weighted(problem, flow))
    assert np.diff(costs).max() <= 1e-6 * max(costs[0], 1)


def test_no_bound_is_above_the_optimum(seed):
    problem, best, worth = solved(seed)
    search, tightened = search_on(problem), strict(problem)
    search.offer(best)
    Siting(tightened, sketched(search, tightened).prices).outline(search, search.deadline.within(0.05))
    prover = Prover(search, tightened)
    prover.relax(search.deadline)
    prover.cut(search.deadline)
    prover.certify(search.deadline)
    solve_in_stretches(search, Model.of(prover.with_cuts()), search.deadline.within(0.5))
    improver = Improver(search, tightened)
    improver.first_plan()
    improver.bound_by_patterns(search.deadline.within(0.05))
    assert search.bound is not None
    proofs = [proof.bound for proof in search._incumbent.proofs if proof.covers(worth)]
    assert max(proofs) <= worth[-1] + 1e-3 + 1e-6 * abs(worth[-1])


def test_a_plan_that_gives_way_too_much_is_not_called_settled(seed):
    problem, _, worth = solved(seed)
    search = search_on(problem)
    Prover(search, strict(problem)).certify(search.deadline)
    assert not (search._incumbent.settled and is_better((*worth[:-1], 0), (*search.score[:-1], 0)))


def test_pricing_lanes_in_reaches_the_bound_of_all_lanes(seed):
    problem, _, _ = solved(seed)
    tightened, weights, deadline = strict(problem), Weights.of(problem), search_on(problem).deadline
    every = np.arange(len(problem.arcs))
    all_lanes, no_lanes = (
        Relaxation(tightened, weights, arcs).solve(deadline) for arcs in (every, every[problem.arcs.kind > 0])
    )
    assert no_lanes.bound == pytest.approx(all_lanes.bound, rel=1e-5, abs=1e-4)


def test_searching_finds_valid_plans_and_none_better_than_the_optimum(seed):
    problem, _, worth = solved(seed)
    search = search_on(problem)
    improver = Improver(search, strict(problem))
    improver.first_plan()
    improver.improve(search.deadline.within(0.15), prefer_cooling=seed % 2 == 0)
    assert score(problem, search.best) == search.score
    assert not is_better(search.score, (*worth[:-1], worth[-1] - 1e-3))
    assert gives_way(worth) or search.has_plan or search.score == pytest.approx(worth)


def test_without_a_model_sites_and_items_take_turns_and_the_plan_stays_valid(seed, monkeypatch):
    monkeypatch.setattr("lanewise.planner.improve.loop.ARCS_PER_SECOND", 0)
    problem, _, worth = solved(seed)
    search = search_on(problem, 0.6)
    search.number, search.pool_size = seed % 2, 2
    improver = Improver(search, strict(problem))
    improver.first_plan()
    first = search.score
    improver.improve(search.deadline.within(0.12), prefer_cooling=True)
    assert score(problem, search.best) == search.score
    assert not is_better(first, search.score)
    assert not is_better(search.score, (*worth[:-1], worth[-1] - 1e-3))


def test_a_polish_that_runs_out_of_time_is_not_tried_again(seed, monkeypatch):
    tries = []
    monkeypatch.setattr(Resolver, "polish", lambda *_: tries.append(time.sleep(0.03)))
    problem, _, _ = solved(seed)
    search = search_on(problem, 0.6)
    improver = Improver(search, strict(problem))
    improver.first_plan()
    for _ in range(3):
        improver.resolve(search.deadline.within(0.01))
    assert len(tries) == 1


def test_a_dive_and_a_fresh_start_never_lose_the_best_plan(seed):
    problem, best, worth = solved(seed)
    search, tightened = search_on(problem, 1), strict(problem)
    search.offer(best)
    prover = Prover(search, tightened)
    prover.relax(search.deadline)
    prover.cut(search.deadline)
    prover.dive(search.deadline)
    Improver(search, tightened).start_afresh(search.deadline.within(0.03))
    assert search.score == pytest.approx(worth, abs=1e-3)


def test_setting_quantities_item_by_item_keeps_a_plan_valid_and_no_worse(seed):
    problem, best, _ = solved(seed)
    for start in (idle(problem), best):
        flow = Quantities(problem).improved(start.flow, np.random.default_rng(seed), lambda: True)
        assert score(problem, Solution(flow)) is not None
        assert weighted(problem, flow) <= weighted(problem, start.flow) + 1e-3


def test_a_part_scores_as_the_whole_does(seed):
    problem, best, worth = solved(seed)
    free = np.flatnonzero(np.random.default_rng(seed).random(len(problem.arcs)) < 0.5)
    assert score(part(problem, free, best.flow), Solution(best.flow[free])) == pytest.approx(worth, abs=1e-4)
