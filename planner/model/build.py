"""The model is these steps, in this order. Each returns at once where the problem has no use for it."""

from collections.abc import Callable, Sequence
from typing import Any

import pyomo.environ as pyo

from ..network.arrays.problem import Problem
from .components import add_components
from .cutoffs import add_cutoffs
from .flows import add_balance, add_flows, add_totals
from .formulation import Formulation, Step, paused_collector, total
from .freight import add_freight_offers
from .limits import add_counters, add_limits
from .lots import add_binaries, add_lots

Customise = Callable[[Any], None]

NETWORK_STEPS: tuple[Step, ...] = (
    add_flows,
    add_balance,
    add_lots,
    add_binaries,
    add_counters,
    add_limits,
    add_freight_offers,
    add_cutoffs,
)
STEPS: tuple[Step, ...] = (*NETWORK_STEPS, add_components)


def formulate(problem: Problem, customise: Customise | None = None, steps: Sequence[Step] = STEPS) -> Formulation:
    """The problem must have been through `tighten`. `model.objective[level]` are to be minimised in their order."""
    f = Formulation(problem)
    with paused_collector():
        for step in steps:
            step(f)
        levels = zip(problem.order.names, problem.offsets, f.objectives, strict=True)
        sums = {name: total([offset, *parts]) for name, offset, parts in levels}
        f.model.objective = pyo.Objective(list(sums), rule=sums)
    if customise is not None:
        add_totals(f)
        customise(f.model)
        _bound_fixed_variables(f.model)
    return f


def _bound_fixed_variables(model: Any) -> None:
    """A fixed variable would be compiled away, and with it the flow that it stands for."""
    fixed = [variable for variable in model.component_data_objects(pyo.Var) if variable.fixed]
    for variable in fixed:
        variable.unfix()
    if fixed:
        model.fixed_variables = pyo.ConstraintList(rule=[variable == variable.value for variable in fixed])
