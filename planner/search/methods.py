"""Which jobs each method runs."""

from functools import partial

from ..model.build import Customise
from ..result import UnsuitableError
from .crew import TINY, Crew, cores
from .exact import exact
from .other_solver import check_solver, exact_elsewhere


def run_method(crew: Crew, customise: Customise | None) -> None:
    problem, settings = crew.problem, crew.problem.settings
    tiny = len(problem.arcs) <= TINY
    if settings.solver != "highs":
        if settings.method != "exact":
            raise UnsuitableError(f"Only the method 'exact' can use the solver '{settings.solver}'. Set method to it.")
        check_solver(settings.solver)
        crew.run([partial(exact_elsewhere, customise=customise)])
    else:
        crew.run([partial(exact, customise=customise, threads=1 if tiny else cores(problem))], on_threads=tiny)
