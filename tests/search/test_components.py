"""What the network relies on in every component."""

import numpy as np
import pytest

from lanewise.planner.model.components import MODEL_OF
from lanewise.planner.network.arrays.problem import Component
from lanewise.planner.network.arrays.tours import Haulage
from lanewise.planner.network.recall import RECALL_OF
from lanewise.planner.network.tables import TABLES_OF
from lanewise.planner.search.bounds.components import BOUNDS_OF
from lanewise.planner.search.construct.perishables import constructor_for
from lanewise.planner.search.improve.loop import NETWORK_OPERATORS, OPERATORS_OF, operators_for
from lanewise.planner.search.runtime.incumbent import Found
from support.searches import problem_of, tiny_dataset


@pytest.mark.parametrize("table", [TABLES_OF, RECALL_OF, MODEL_OF, OPERATORS_OF, BOUNDS_OF])
def test_every_wing_knows_every_component(table):
    assert set(table) == set(Component.__subclasses__())


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_a_plan_pays_at_least_the_least_costs_and_keeps_the_implied_limits(seed):
    problem = problem_of(tiny_dataset(seed, routing=True))
    plan = Found.of(constructor_for(problem).plan(), ()).solution()
    haulage = problem.component(Haulage)
    assert haulage.least_costs(problem) @ plan.flow - 1e-6 <= haulage.cost(problem, plan) < np.inf
    limits = problem.implied_limits()
    assert (limits.per_unit @ plan.flow <= limits.rows.bound + 1e-6).all()


def test_without_its_components_a_problem_has_only_the_operators_of_the_network():
    problem = problem_of(tiny_dataset(0, routing=True))
    assert set(operators_for(problem)) == {*NETWORK_OPERATORS, *OPERATORS_OF[Haulage]}
    assert problem.without(Haulage).is_flow_alone
    assert operators_for(problem.without(Haulage)) == NETWORK_OPERATORS
