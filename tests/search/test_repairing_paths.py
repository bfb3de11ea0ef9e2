import numpy as np
import pytest

from lanewise.planner.network.arrays.problem import Solution
from lanewise.planner.network.arrays.score import score
from lanewise.planner.search.kernels.annealing.annealer import REACH, Annealer
from lanewise.planner.search.runtime.idle import idle
from support.cases import dataset
from support.outcomes import demand, supply
from support.searches import problem_of


@pytest.mark.parametrize("blind_alleys", [0, 2 * REACH, 20 * REACH])
def test_repairing_serves_short_demand_however_many_full_lanes_lie_nearer(blind_alleys):
    depots = [f"D{number}" for number in range(blind_alleys)]
    lanes = [dict(origin=a, destination=b, unit_cost=1) for depot in depots for a, b in (("A", depot), (depot, "Z"))]
    lanes += [dict(origin="B", destination="Z", unit_cost=50)]
    full = [dict(origin="A", max_volume=0.001)] * bool(depots)
    sources = supply("B") + supply("A") * bool(depots)
    items = "item,whole_units\nx,true"
    problem = problem_of(
        dataset(supply=sources, lanes=lanes, transport_capacity=full, items=items, demand=demand("Z", 5))
    )
    annealer = Annealer(problem, np.zeros(len(problem.nodes)), np.random.default_rng(0))
    annealer.start(idle(problem).flow)
    while annealer.repair(1.0):
        pass
    *giving_way, cost = score(problem, Solution(annealer.best()))
    assert (sum(giving_way), cost) == (0, 250)
