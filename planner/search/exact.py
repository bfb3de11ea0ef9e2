"""The method `exact`: the whole model in one solver call."""

from typing import Any

from ..model.build import Customise
from ..problem.order import gives_way
from ..problem.problem import Problem
from ..problem.tighten import strict, tighten
from ..result import UnsuitableError
from .highs import Status, Watch
from .in_order import Ranked, solve_in_order
from .model import Model
from .search import Search


def exact(search: Search, customise: Customise | None = None, threads: int = 1) -> None:
    """Most data allow a plan in which nothing gives way, and that model is much the tighter. It is tried first."""
    problem = search.problem
    search.stage("solving the whole model")
    for tightened in (strict, tighten):
        model = Model.of(tightened(problem), customise=customise)
        ranked = solve_whole(search, model, is_strict=tightened is strict, threads=threads)
        worth = None if ranked.values is None else model.offer(search, ranked.values)
        if not search.running or (worth is not None and not gives_way(worth)):
            return
    if ranked.outcome.status is Status.INFEASIBLE and customise is not None:
        raise UnsuitableError("No plan keeps the constraints that were added to the model. Loosen or remove them.")


def solve_whole(search: Search, model: Model, *, is_strict: bool, **options: Any) -> Ranked:
    """Solves a model of every useful arc from the best plan so far, offering each plan and bound on the way."""
    start = model.values(search.best) if not (is_strict and gives_way(search.score)) else None
    watch = Watch(
        on_values=lambda values: search.offer(model.solution(values)),
        on_bound=search.prove if is_strict else None,
        stop=lambda: not search.running,
    )
    ranked = solve_in_order(model.program, search.deadline, start, mip_options(search.problem) | options, watch)
    if is_strict:
        search.prove(ranked.outcome.bound)
    elif ranked.settled:
        search.prove(ranked.outcome.bound, ranked.allowed)
    return ranked


def mip_options(problem: Problem) -> dict[str, Any]:
    """A switch that is off by the default tolerance would let a millionth of its limit through unpaid."""
    settings, largest = problem.settings, problem.arcs.most[problem.switched].max(initial=0.0)
    tolerance = 1e-6 if largest < 1e4 else 1e-7 if largest < 1e6 else 1e-8
    return {"mip_rel_gap": 0.9 * settings.gap, "random_seed": settings.seed, "mip_feasibility_tolerance": tolerance}
