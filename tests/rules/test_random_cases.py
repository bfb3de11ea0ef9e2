"""On tiny cases that mix every feature, the methods are held against the audit and against each other."""

import json
import subprocess
import sys
from dataclasses import asdict
from functools import cache
from pathlib import Path

import pytest

from lanewise.planner.network.arrays.score import score
from lanewise.planner.search.construct.perishables import constructor_for
from lanewise.planner.search.runtime.deadline import Deadline
from support.cases import dataset, plan, unchecked, write_source
from support.outcomes import better, close_to, standing
from support.plant_cases import plant_parts
from support.random_cases import random_case
from support.searches import problem_of

CHECKER = Path(__file__).parents[3] / "shared" / "tools" / "check_plan.py"


def cases(plain, with_routing):
    """Tests of one case stay in one process, which solves it exactly only once."""
    chosen = [(seed, False) for seed in range(plain)] + [(seed, True) for seed in range(with_routing)]
    params = [pytest.param(*case, marks=pytest.mark.xdist_group(f"random-{case}")) for case in chosen]
    return pytest.mark.parametrize(("seed", "routing"), params)


def parts_of(seed, routing):
    """Two in three have the rules of plants and perishable goods as well."""
    return plant_parts(seed, routing) if seed % 3 else random_case(seed, routing)


@cache
def exact(seed, routing):
    case = dataset(**parts_of(seed, routing) | dict(method="exact", time_limit=120))
    return case, plan(case)


def by_method(case, **settings):
    return plan(case.replace(case.settings.model_copy(update=settings)))


def assert_no_better_than(best, result, case):
    optimum = standing(case, best)
    found = standing(case, result)
    assert not better(found, optimum)
    if result.summary.status == "optimal":
        assert found == close_to(optimum)
    if result.summary.bound is not None:
        assert not better([optimum[-1]], [result.summary.bound])


@pytest.mark.slow
@cases(16, 6)
def test_exact_proves_a_plan_that_passes_the_audit(seed, routing):
    summary = exact(seed, routing)[1].summary
    assert summary.status == "optimal"
    assert summary.bound == close_to(summary.objective)


@pytest.mark.slow
@cases(16, 6)
def test_auto_matches_exact(seed, routing):
    case, best = exact(seed, routing)
    result = by_method(case, method="auto")
    assert standing(case, result) == close_to(standing(case, best))
    assert_no_better_than(best, result, case)


@pytest.mark.slow
@cases(12, 4)
def test_rolling_never_beats_exact_and_matches_it_with_one_window(seed, routing):
    case, best = exact(seed, routing)
    window = 1 + seed % 3
    result = by_method(case, method="rolling", window=window, step=1 + seed % window)
    assert_no_better_than(best, result, case)
    if window >= case.timeline.horizon:
        assert standing(case, result) == close_to(standing(case, best))


@pytest.mark.slow
@pytest.mark.skipif(not CHECKER.exists(), reason="the independent checker is not beside this checkout")
@cases(16, 6)
def test_the_independent_checker_agrees(seed, routing, tmp_path):
    if parts_of(seed, routing).get("firm_deliveries"):
        pytest.skip("the checker does not know firm_deliveries")
    result = exact(seed, routing)[1]
    source = write_source(tmp_path / "source", **parts_of(seed, routing))
    for name, rows in result.tables.items():
        rows.write_csv(tmp_path / f"{name}.csv")
    (tmp_path / "summary.json").write_text(json.dumps(asdict(result.summary)))
    checked = subprocess.run([sys.executable, "-S", CHECKER, source, tmp_path], capture_output=True, text=True)
    assert checked.returncode == 0, checked.stdout + checked.stderr


@pytest.mark.parametrize(("seed", "routing"), [*((seed, False) for seed in range(30)), (6, True), (109, True)])
def test_the_constructed_plan_is_valid_under_all_rules(seed, routing):
    problem = problem_of(unchecked(**plant_parts(seed, routing)))
    constructor = constructor_for(problem)
    assert score(problem, constructor.promised(constructor.plan(), Deadline.after(1))) is not None
