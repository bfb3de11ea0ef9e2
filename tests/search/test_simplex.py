import numpy as np
import pytest
from scipy import optimize, sparse

from lanewise.planner.search.kernels.simplex import least_cost_flow


@pytest.mark.parametrize("seed", range(40))
def test_flows_and_prices_agree_with_a_linear_program(seed):
    rng = np.random.default_rng(seed)
    nodes = rng.integers(3, 30)
    inner = rng.integers(5, 400)
    others = np.arange(1, nodes)
    tail = np.concatenate([rng.integers(1, nodes, inner), others, 0 * others])
    head = np.concatenate([(tail[:inner] + rng.integers(0, nodes - 2, inner)) % (nodes - 1) + 1, 0 * others, others])
    cost = np.concatenate([rng.integers(-2, 9, inner), np.full(2 * len(others), 30)]).astype(float)
    room = np.concatenate([rng.integers(1, 9, inner) * rng.choice([1, 0.37]), np.full(2 * len(others), 1e3)])
    supply = rng.integers(-9, 10, nodes) * (rng.random(nodes) < 0.6) * 1.0

    flow, prices = least_cost_flow(tail, head, cost, room, supply, np.zeros(len(tail), dtype=int))

    edge = np.arange(len(tail))
    leaving = sparse.csr_array((np.repeat([1.0, -1.0], len(edge)), (np.append(tail, head), np.append(edge, edge))))[1:]
    best = optimize.linprog(cost, A_eq=leaving, b_eq=supply[1:], bounds=np.column_stack([0 * room, room]))
    assert leaving @ flow == pytest.approx(supply[1:])
    assert cost @ flow == pytest.approx(best.fun)
    assert np.minimum(cost + prices[tail] - prices[head], 0) @ room - prices @ supply == pytest.approx(best.fun)
