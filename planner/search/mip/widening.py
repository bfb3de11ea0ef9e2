"""Room for what a user's own constraints may ask for. The upper bounds otherwise allow only what the tables need."""

from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from ...model.build import Customise
from ...network.arrays.problem import Problem
from ...network.presolve.tighten import tighten
from .submodel import formulate_part


def widened(problem: Problem, customise: Customise | None) -> Problem:
    """Every arc may carry more by all that the added constraints, fixed variables and lower bounds name."""
    if customise is None:
        return problem
    asked = 0.0

    def measure(model: Any) -> None:
        nonlocal asked
        known = {id(row) for row in model.component_data_objects(pyo.Constraint)}
        customise(model)
        asked += sum(_reach(row) for row in model.component_data_objects(pyo.Constraint) if id(row) not in known)
        for variable in model.component_data_objects(pyo.Var):
            asked += max((variable.value if variable.fixed else variable.lb) or 0.0, 0.0)

    formulate_part(tighten(problem), customise=measure)
    more = problem.with_components(np.full(problem.items.height, asked))[problem.arc_item]
    return replace(problem, arcs=replace(problem.arcs, big_m=np.minimum(problem.arcs.big_m + more, problem.arcs.upper)))


def _reach(constraint: Any) -> float:
    """The most that one variable must be, to keep the constraint by itself."""
    terms: Any = generate_standard_repn(constraint.body, quadratic=False)
    floors = [
        (pyo.value(side) - terms.constant) * sign
        for side, sign in ((constraint.lb, 1), (constraint.ub, -1))
        if side is not None
    ]
    return max(0.0, *floors) / min((abs(factor) for factor in terms.linear_coefs if factor), default=1.0)
