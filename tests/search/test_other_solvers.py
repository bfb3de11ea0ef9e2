import shutil

import highspy
import pytest

from lanewise.planner.result import UnsuitableError
from lanewise.planner.solve import write_model
from support.cases import dataset, plan
from support.outcomes import close_to, demand, standing, supply
from support.random_cases import random_dataset


def awkward_names(**settings):
    lanes = [dict(origin="Köln", destination=site, fixed_cost=10, unit_cost=1) for site in ("a b", "a-b")]
    return dataset(supply=supply("Köln"), lanes=lanes, demand=demand("a b", 3) + demand("a-b", 4), **settings)


@pytest.mark.skipif(not shutil.which("glpsol"), reason="GLPK is not installed (Debian: glpk-utils)")
@pytest.mark.parametrize("seed", [1, 5])
def test_glpk_finds_what_highs_finds(seed):
    by_highs, by_glpk = (random_dataset(seed, method="exact", solver=solver) for solver in ("highs", "glpk"))
    result = plan(by_glpk)
    assert result.summary.status == "optimal"
    assert standing(by_glpk, result) == close_to(standing(by_highs, plan(by_highs)))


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
