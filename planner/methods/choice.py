"""Which jobs each method runs."""

from functools import partial
from importlib import import_module
from typing import Any

from ..problem.problem import Problem
from ..result import UnsuitableError
from ..runtime.pool import TINY, Crew, cores
from ..runtime.search import Job, Search

# The whole model takes about 2.5 GB for each million arcs.
MOST_ARCS_MODELLED = 3_500_000
TINY_WITH_TOURS = 200


def job(module: str, function: str, **arguments: Any) -> Job:
    """A job that the worker imports. The parent is spared Pyomo and Numba."""
    return partial(_call, module, function, arguments)


def _call(module: str, function: str, arguments: dict[str, Any], search: Search) -> None:
    getattr(import_module(module if module[0] == "." else f".{module}", __package__), function)(search, **arguments)


NETWORK_METHODS = {
    "round-departures": job("rounding", "round_lots", by_arrival=False),
    "round-arrivals": job("rounding", "round_lots", by_arrival=True),
    "fix-and-optimize": job("fix_and_optimize", "sweeps"),
    "fix-and-optimize-ils": job("fix_and_optimize", "iterated"),
    "fix-and-optimize-ga": job("fix_and_optimize", "genetic"),
    "habit": job("habit", "habit"),
}
TOUR_METHODS = ("fix-and-run", "by-level")


def run_method(crew: Crew, customise: Any) -> None:
    problem, method = crew.problem, crew.problem.settings.method
    _refuse_if_unsuitable(crew, customise)
    tiny = len(problem.arcs) <= TINY
    if problem.settings.solver != "highs":
        crew.run([job("other_solver", "exact_elsewhere", customise=customise)])
    elif method == "exact" or (method == "auto" and customise is not None):
        crew.run(
            [job("..mip.whole", "exact", customise=customise, threads=1 if tiny else cores(problem.settings.workers))],
            first_on_thread=tiny,
        )
    elif method == "rolling" and (customise is not None or not _has_many_tours(problem)):
        crew.run([job("rolling", "rolling", customise=customise)], first_on_thread=tiny)
    elif method in NETWORK_METHODS:
        crew.run([NETWORK_METHODS[method]], first_on_thread=tiny)
    elif problem.fleet is not None:
        _plan_tours(crew)
    else:
        finders = [job("..improve.loop", "find_plans")] * (cores(problem.settings.workers) - 1)
        crew.run([job("auto", "prove", is_tiny=tiny), *finders], first_on_thread=tiny)


def _has_many_tours(problem: Problem) -> bool:
    return problem.fleet is not None and len(problem.arcs) > TINY_WITH_TOURS


def _plan_tours(crew: Crew) -> None:
    from ..routing.methods import jobs

    problem = crew.problem
    if problem.settings.method == "auto" and not _has_many_tours(problem):
        seconds = crew.deadline.left
        crew.run([job("..mip.whole", "exact")], crew.deadline.within(seconds if seconds < 4 else 1.5), first_on_thread=True)
    if not crew.board.proven and not crew.deadline.passed:
        crew.run(jobs(problem, cores(problem.settings.workers)))


def _refuse_if_unsuitable(crew: Crew, customise: Any) -> None:
    problem, method, solver = crew.problem, crew.problem.settings.method, crew.problem.settings.solver
    if solver != "highs" and method != "exact":
        raise UnsuitableError(f"Only the method 'exact' can use the solver '{solver}'. Set method to it.")
    if customise is not None and method not in ("auto", "exact", "rolling"):
        raise UnsuitableError(f"The method '{method}' cannot keep added constraints. Use 'exact' or 'rolling'.")
    if problem.fleet is not None and method in NETWORK_METHODS:
        raise UnsuitableError(f"The method '{method}' does not plan tours or contracts. Use 'auto' or 'fix-and-run'.")
    if problem.fleet is None and method in TOUR_METHODS:
        raise UnsuitableError(f"The method '{method}' plans tours, and these tables have no vehicles. Use 'auto'.")
    if method not in ("auto", "habit") and len(problem.arcs) > MOST_ARCS_MODELLED:
        raise UnsuitableError(
            f"The method '{method}' needs a model of {len(problem.arcs):,} quantities, and can hold "
            f"{MOST_ARCS_MODELLED:,}. Use 'auto', which works item by item."
        )
