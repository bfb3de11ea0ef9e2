"""The method `exact`: the whole model in one solver call."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ...model.build import Customise
from ...model.formulation import Role
from ...network.arrays.graph import Array, Kind
from ...network.arrays.order import uses_slack
from ...network.arrays.problem import Problem
from ...network.batches.claims import MOVES
from ...network.presolve.tighten import strict, tighten
from ...result import UnsuitableError
from ..runtime.deadline import Deadline
from ..runtime.search import Search
from .highs import Solver, Status, Watch
from .lexicographic import Ranked, solve_lexicographically
from .submodel import Model
from .widening import widened


def exact(search: Search, customise: Customise | None = None, threads: int = 1) -> None:
    """Most data allow a plan in which nothing gives way, and that model is much the tighter. It is tried first."""
    search.stage("solving the whole model")
    problem = widened(search.problem, customise)
    for tightened in (strict, tighten):
        model = Model.of(tightened(problem), customise=customise)
        ranked = solve_whole(search, model, is_strict=tightened is strict, trims=customise is not None, threads=threads)
        if not search.running or (ranked.values is not None and not uses_slack(search.score)):
            return
    if ranked.outcome.status is Status.INFEASIBLE and customise is not None:
        raise UnsuitableError("No plan keeps the constraints that were added to the model. Loosen or remove them.")


def solve_whole(
    search: Search,
    model: Model,
    *,
    is_strict: bool,
    proves: bool = True,
    trims: bool = False,
    give_up: Callable[[], bool] = lambda: False,
    deadline: Deadline | None = None,
    **options: Any,
) -> Ranked:
    """Solves from the best plan so far, offering each plan on the way. It `proves` if it has every useful arc.

    If it `trims`, it ends by making and moving as little as an equally good plan can. Other plans are trimmed later,
    by code that would not know of constraints that were added to the model.
    """
    start = None if is_strict and uses_slack(search.score) else model.completed(search.best, search.deadline)
    known = [search.score]

    def news() -> Array | None:
        if known[0] == search.score:
            return None
        known[0] = search.score
        values = model.values(search.best)
        return None if np.isnan(values).any() or not model.program.holds(values) else values

    watch = Watch(
        news=news if search.pool_size > 1 else None,
        on_values=lambda values: search.offer(model.solution(values)),
        on_bound=search.prove if is_strict and proves and not trims else None,
        stop=lambda: not search.running or give_up(),
    )
    ranked = solve_lexicographically(
        model.program, deadline or search.deadline, start, mip_options(search.problem) | options, watch
    )
    if ranked.values is not None:
        model.offer(search, ranked.values)
        if trims and (lean := _leanest(model, ranked.values, search.deadline.share(0.2))) is not None:
            search.offer(model.solution(lean), wins_ties=True)
    if is_strict and proves:
        search.prove(ranked.outcome.bound)
    elif ranked.settled and proves:
        search.prove(ranked.outcome.bound, ranked.allowed)
    return ranked


def _leanest(model: Model, values: Array, deadline: Deadline) -> Array | None:
    program = model.program
    for level, total in enumerate(program.totals(values)):
        program = program.capped(level, total + 1e-12 * abs(total))
    orders = model.compiled.problem.arcs.where(Kind.MAKE, *MOVES)
    moved = (model.tags.role == Role.FLOW) & np.isin(model.tags.ref, orders)
    return Solver(replace(program, objectives=1.0 * moved[None], offsets=np.zeros(1))).run(deadline, values).values


def mip_options(problem: Problem) -> dict[str, Any]:
    """A binary that is off by the default tolerance would let a millionth of its limit through unpaid."""
    settings = problem.settings
    largest = problem.arcs.big_m[problem.switched].max(initial=0.0)
    tolerance = 1e-6 if largest < 1e4 else 1e-7 if largest < 1e6 else 1e-8
    return {"mip_rel_gap": 0.9 * settings.gap, "random_seed": settings.seed, "mip_feasibility_tolerance": tolerance}
