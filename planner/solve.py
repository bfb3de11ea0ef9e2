"""The planner's front door: a dataset in, a draft plan out."""

import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..schemas.dataset import Dataset
from .methods.choice import run_method
from .problem.build import build_problem
from .problem.inputs import Inputs
from .problem.order import gives_way
from .problem.problem import Problem
from .problem.recall import recall
from .problem.score import change_cost
from .problem.tables import result_tables
from .result import Draft, OnProgress, Previous, Progress
from .runtime.deadline import Deadline
from .runtime.pool import Crew

# What writing the tables and auditing them takes, kept back from the search.
RESERVE_SECONDS, RESERVE_PER_ARC = 0.1, 1.5e-6


def solve(
    dataset: Dataset,
    *,
    previous: Previous | None = None,
    on_progress: OnProgress | None = None,
    customise: Callable[[Any], None] | None = None,
) -> Draft:
    """The best plan found within `time_limit`. `customise` may add constraints to the Pyomo model."""
    started, limit = time.monotonic(), dataset.settings.time_limit
    if on_progress is not None:
        on_progress(Progress("building the network", 0.0))
    inputs = Inputs(dataset)
    problem = build_problem(inputs, previous, keep_unwanted=customise is not None)
    reserve = min(RESERVE_SECONDS + RESERVE_PER_ARC * len(problem.arcs), limit / 3)
    # Only the model knows an added constraint, and habit is to be priced as it is.
    own_plans_only = customise is not None or dataset.settings.method == "habit"
    crew = Crew(problem, Deadline(started + limit - reserve), started, on_progress, own_plans_only=own_plans_only)
    if previous is not None:
        crew.start_from(recall(problem, inputs, previous.tables))
    run_method(crew, customise)
    return _draft(problem, crew, started)


def write_model(dataset: Dataset, path: str | Path) -> None:
    """Saves the whole model as an LP or MPS file with readable names."""
    from .methods import other_solver

    other_solver.write_model(build_problem(Inputs(dataset)), Path(path))


def _draft(problem: Problem, crew: Crew, started: float) -> Draft:
    board, notes = crew.board, [*(problem.fleet.notes if problem.fleet else ()), *crew.notes]
    solution = crew.result()
    if not board.has_plan and not board.proven:
        notes.append("The search ended before it had a plan, so this one makes and moves nothing. Raise time_limit.")
    elif gives_way(board.best.score) and not board.settled:
        notes.append("The search did not prove that this much has to give way. A longer time_limit may find less.")
    for_changes = change_cost(problem, solution.flow)
    return Draft(
        tables=result_tables(problem, solution),
        objective=board.best.score[-1] - for_changes,
        bound=None if board.bound is None else board.bound - for_changes,
        proven=board.proven,
        method=problem.settings.method,
        seconds=time.monotonic() - started,
        change_cost=for_changes,
        notes=tuple(dict.fromkeys(notes)),
    )
