"""The method `exact` on any solver that Pyomo knows, and the model as a file."""

import logging
import math
import re
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.opt import ProblemFormat

from ...model.build import Customise
from ...model.compiled import compile_model
from ...network.arrays.order import tolerance, uses_slack
from ...network.arrays.problem import Problem
from ...network.presolve.tighten import strict, tighten
from ...result import UnsuitableError
from ..mip.submodel import Model, formulate_part
from ..mip.widening import widened
from ..runtime.search import Search

_FORMATS = {".lp": ProblemFormat.cpxlp, ".mps": ProblemFormat.mps}

# What each solver calls the relative gap at which it may stop.
GAP_OPTIONS = {
    "glpk": "mipgap",
    "cbc": "ratioGap",
    "scip": "limits/gap",
    "gurobi": "MIPGap",
    "cplex": "mip_tolerances_mipgap",
    "xpress": "miprelstop",
}


GLPK_BOUND = re.compile(r"^\+.* >=\s+(-?\d\.\d+e[+-]\d+)", re.MULTILINE)


def _check_solver(name: str) -> None:
    pyomo_log = logging.getLogger("pyomo")
    level = pyomo_log.level
    pyomo_log.setLevel(logging.ERROR)  # it logs a traceback for a name that it does not know
    try:
        available = pyo.SolverFactory(name).available(exception_flag=False)
    finally:
        pyomo_log.setLevel(level)
    if not available:
        raise UnsuitableError(f"Pyomo finds no solver called '{name}'. Install it, or set solver to 'highs'.")


def exact_elsewhere(search: Search, customise: Customise | None = None) -> None:
    _check_solver(search.settings.solver)
    search.stage(f"solving the whole model with {search.settings.solver}")
    problem = widened(search.problem, customise)
    for tightened in (strict, tighten):
        formulation, free = formulate_part(tightened(problem), customise=customise)
        compiled, variables = compile_model(formulation)
        model = Model(compiled, free, np.zeros(len(search.problem.arcs)))
        _solve_levels(search, model, formulation.model, variables, is_strict=tightened is strict)
        if not search.running or (search.bound is not None and not uses_slack(search.score)):
            return


def _solve_levels(search: Search, model: Model, pyomo_model: Any, variables: list[Any], is_strict: bool) -> None:
    program = model.program
    objectives = list(pyomo_model.objective.values())
    allowed = program.offsets[:-1].copy()
    settled = True
    earlier_levels: Any = pyo.ConstraintList()
    pyomo_model.earlier_levels = earlier_levels
    for level, objective in enumerate(objectives):
        is_cost = objective is objectives[-1]
        if not is_cost and not program.objectives[level].any():
            continue
        pyomo_model.objective.deactivate()
        objective.activate()
        seconds = math.floor(search.deadline.left * (0.8 if is_cost else 0.4))
        gap = 0.9 * search.settings.gap * is_cost
        options = {GAP_OPTIONS[name]: gap} if (name := search.settings.solver.split("_")[0]) in GAP_OPTIONS else {}
        results = _solve(search.settings.solver, pyomo_model, max(seconds, 1), options)
        if not len(results.solution) or results.solver.termination_condition == pyo.TerminationCondition.infeasible:
            return
        pyomo_model.solutions.load_from(results)
        values = np.array([variable.value or 0.0 for variable in variables])
        model.offer(search, values)
        optimal = pyo.check_optimal_termination(results)
        reached = program.totals(values)[level]
        if not is_cost:
            allowed[level] = reached
            settled = settled and optimal
            earlier_levels.add(objective.expr <= reached + tolerance(reached) / 100)
        elif settled:
            bound = _own_bound(results, reached, gap if options or not program.integer.any() else None)
            search.prove(bound, None if is_strict else tuple(allowed.tolist()))


def _solve(solver: str, pyomo_model: Any, seconds: int, options: dict[str, float]) -> Any:
    solve = partial(pyo.SolverFactory(solver).solve, load_solutions=False, timelimit=seconds, options=options)
    if solver != "glpk":
        return solve(pyomo_model)
    # GLPK states its bound only in its log.
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "glpk.log")
        results: Any = solve(pyomo_model, logfile=str(log))
        if bounds := GLPK_BOUND.findall(log.read_text()):
            results.problem.lower_bound = float(bounds[-1])
    return results


def _own_bound(results: Any, reached: float, gap: float | None) -> float:
    """The solver's own, if it gives one. Else, ending well proves the `gap` that it was given, if it was given one."""
    stated = results.problem.lower_bound
    if isinstance(stated, float | int) and -math.inf < stated < reached - tolerance(reached):
        return float(stated)
    has_finished = pyo.check_optimal_termination(results)
    return reached - gap * abs(reached) if has_finished and gap is not None else -math.inf


def write_model(problem: Problem, path: Path) -> None:
    """A file holds one objective, so this is the model in which nothing gives way, with cost to minimise."""
    if path.suffix.lower() not in _FORMATS:
        raise UnsuitableError(f"The model cannot be written as '{path.name}'. Give a name that ends in .lp or .mps.")
    model = formulate_part(strict(problem))[0].model
    model.objective.deactivate()
    model.objective["cost"].activate()
    model.write(str(path), format=_FORMATS[path.suffix.lower()], io_options={"labeler": _ReadableNames()})


class _ReadableNames:
    """Pyomo's names in ASCII, numbered where two would otherwise come out the same."""

    def __init__(self) -> None:
        self._taken: dict[str, int] = {}

    def __call__(self, component: Any) -> str:
        name = component.parent_component().local_name
        index = component.index()
        parts = () if index is None else index if isinstance(index, tuple) else (index,)
        plain = ("".join(c if c.isascii() and c.isalnum() else "_" for c in str(part))[:40] for part in parts)
        label = f"{name}({','.join(plain)})" if parts else name
        self._taken[label] = self._taken.get(label, 0) + 1
        return label if self._taken[label] == 1 else f"{label}_{self._taken[label]}"
