"""The methods by name. Each imports its code in the worker, so the parent is spared Pyomo and Numba."""

from functools import partial
from typing import Any

from ...network.arrays.problem import Problem, Solution
from ...network.arrays.tours import Haulage
from ...result import PlanningError, UnsuitableError
from ..runtime.incumbent import Found
from ..runtime.pool import WorkerPool, cores
from ..runtime.search import EARLIER_PLAN, Job, Search
from .first_plan import FirstPlans
from .sizes import is_tiny

# The whole model takes about 2.5 GB for each million arcs.
MOST_ARCS_MODELLED = 3_500_000

# With more arcs than this, `rolling` chooses tours from a list of routes.
FEW_ARCS_WITH_TOURS = 200


def _exact(search: Search, customise: Any) -> None:
    from ..mip.whole import exact
    from .other_solver import exact_elsewhere

    if search.settings.solver != "highs":
        exact_elsewhere(search, customise)
    else:
        exact(search, customise, threads=cores(search.settings.workers) if search.can_be_killed else 1)


def _rolling(search: Search, customise: Any) -> None:
    from .studies.rolling import rolling
    from .studies.rolling_tours import rolling_tours

    if customise is None and search.problem.has(Haulage) and len(search.problem.arcs) > FEW_ARCS_WITH_TOURS:
        rolling_tours(search)
    else:
        rolling(search, customise)


def _round(search: Search, *, by_arrival: bool) -> None:
    from .studies.rounding import round_lots

    round_lots(search, by_arrival=by_arrival)


def _sweeps(search: Search) -> None:
    from .studies.fix_and_optimize import sweeps

    sweeps(search)


def _iterated(search: Search) -> None:
    from .studies.fix_and_optimize import iterated

    iterated(search)


def _genetic(search: Search) -> None:
    from .studies.fix_and_optimize import genetic

    genetic(search)


def _habit(search: Search) -> None:
    from .studies.habit import habit

    habit(search)


def _fix_and_run(search: Search) -> None:
    from .studies.fix_and_run import fix_and_run

    fix_and_run(search)


def _by_level(search: Search) -> None:
    from .studies.by_level import by_level

    by_level(search)


# With a constraint of the user's own, `auto` runs `exact`.
FOR_ANY_MODEL = {"auto": _exact, "exact": _exact, "rolling": _rolling}
FOR_LANES: dict[str, Job] = {
    "round-departures": partial(_round, by_arrival=False),
    "round-arrivals": partial(_round, by_arrival=True),
    "fix-and-optimize": _sweeps,
    "fix-and-optimize-ils": _iterated,
    "fix-and-optimize-ga": _genetic,
    "habit": _habit,
}
FOR_TOURS: dict[str, Job] = {"fix-and-run": _fix_and_run, "by-level": _by_level}


def plans_alone(method: str, customise: Any) -> bool:
    """Only the model knows an added constraint, and habit is to be priced as it is. No other plan may stand in."""
    return customise is not None or method == "habit"


def run_named(pool: WorkerPool, earlier: Solution | None, customise: Any) -> None:
    """Any method but the pipeline of `auto`. If it finds no plan in time, the constructed one stands in."""
    problem = pool.problem
    method = pool.problem.settings.method
    job = (
        partial(FOR_ANY_MODEL[method], customise=customise)
        if method in FOR_ANY_MODEL
        else (FOR_LANES | FOR_TOURS)[method]
    )
    pool.hire(0, on_thread=is_tiny(problem) and method not in FOR_TOURS and problem.settings.solver == "highs")
    alone = plans_alone(method, customise)
    if earlier is not None and not alone:
        pool.offer(earlier)
        pool.post(EARLIER_PLAN, Found.of(earlier, ()))
    pool.start(0, job)
    stand_in = None if alone else FirstPlans(pool).promised()
    pool.wait()
    if pool.incumbent.has_plan or pool.incumbent.proven or pool.has_crashed:
        return
    if stand_in is None or not pool.replace_stand_in(stand_in):
        raise PlanningError("No plan was found in time. Raise time_limit.")
    pool.notes.append(f"The method '{method}' found no plan in time. This one is constructed without a solver.")


def refuse_if_unsuitable(problem: Problem, customise: Any) -> None:
    method = problem.settings.method
    solver = problem.settings.solver
    if solver != "highs" and method != "exact":
        raise UnsuitableError(f"Only the method 'exact' can use the solver '{solver}'. Set method to it.")
    if customise is not None and method not in FOR_ANY_MODEL:
        raise UnsuitableError(f"The method '{method}' cannot keep added constraints. Use 'exact' or 'rolling'.")
    if not problem.is_flow_alone and method in FOR_LANES:
        raise UnsuitableError(f"The method '{method}' does not plan tours or contracts. Use 'auto' or 'fix-and-run'.")
    if not problem.has(Haulage) and method in FOR_TOURS:
        raise UnsuitableError(f"The method '{method}' plans tours, and these tables have no vehicles. Use 'auto'.")
    if method not in ("auto", "habit") and len(problem.arcs) > MOST_ARCS_MODELLED:
        raise UnsuitableError(
            f"The method '{method}' needs a model of {len(problem.arcs):,} quantities, and can hold "
            f"{MOST_ARCS_MODELLED:,}. Use 'auto', which works a part at a time."
        )
