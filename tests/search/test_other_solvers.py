import shutil

import highspy
import pytest

from lanewise.planner.network.presolve.tighten import strict
from lanewise.planner.result import UnsuitableError
from lanewise.planner.search.mip.highs import Solver
from lanewise.planner.search.mip.submodel import Model
from lanewise.planner.search.runtime.deadline import Deadline
from lanewise.planner.search.solve import write_model
from support.cases import dataset, plan
from support.outcomes import best, close_to, demand, standing, supply
from support.random_cases import random_dataset
from support.searches import problem_of
from support.workshops import workshop


def awkward_names(**settings):
    lanes = [dict(origin="Köln", destination=site, fixed_cost=10, unit_cost=1) for site in ("a b", "a-b")]
    return dataset(supply=supply("Köln"), lanes=lanes, demand=demand("a b", 3) + demand("a-b", 4), **settings)


needs_glpk = pytest.mark.skipif(not shutil.which("glpsol"), reason="GLPK is not installed (Debian: glpk-utils)")


@pytest.mark.slow
@needs_glpk
@pytest.mark.parametrize("seed", [1, 5])
def test_glpk_finds_what_highs_finds(seed):
    by_highs, by_glpk = (random_dataset(seed, method="exact", solver=solver) for solver in ("highs", "glpk"))
    result = plan(by_glpk)
    assert result.summary.status == "optimal"
    assert standing(by_glpk, result) == close_to(standing(by_highs, plan(by_highs)))


@pytest.mark.slow
@needs_glpk
@pytest.mark.parametrize("seed", range(3))
def test_glpk_stops_at_the_gap_and_claims_no_more_than_it_proved(seed):
    least = best(**workshop(seed)).summary.objective
    summary = plan(dataset(**workshop(seed) | dict(method="exact", solver="glpk", gap=0.2))).summary
    assert summary.status == "optimal"
    assert 0.8 * summary.objective <= summary.bound < least <= summary.objective + 1e-6


def test_highs_takes_one_number_of_threads_after_another():
    program = Model.of(strict(problem_of(awkward_names()))).program
    for threads in (1, 2, 1):
        assert Solver(program, options={"threads": threads}).run(Deadline.after(60)).bound == pytest.approx(27)


@pytest.mark.slow
def test_an_unknown_solver_is_refused_by_name():
    with pytest.raises(UnsuitableError, match="no solver called 'abacus'"):
        plan(awkward_names(method="exact", solver="abacus"))


def test_another_solver_needs_the_method_exact():
    with pytest.raises(UnsuitableError, match="Only the method 'exact'"):
        plan(awkward_names(solver="glpk"))


@pytest.mark.parametrize("name", ["model.lp", "model.mps"])
def test_a_written_model_has_readable_names_and_the_same_optimum(name, tmp_path, caplog):
    write_model(awkward_names(), tmp_path / name)
    assert not caplog.records
    assert "ship(K_ln,a_b,road,x,0)" in (tmp_path / name).read_text()
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(tmp_path / name))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(27)


def test_a_model_file_of_an_unknown_kind_is_refused(tmp_path):
    with pytest.raises(UnsuitableError, match=r"\.lp or \.mps"):
        write_model(awkward_names(), tmp_path / "model.txt")
