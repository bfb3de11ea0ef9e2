"""The planner's front door: a dataset in, a draft plan out."""

import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from ...schemas.dataset import Dataset
from ..case.inputs import Inputs
from ..network.arrays.graph import Array
from ..network.arrays.order import Score, is_better, uses_slack
from ..network.arrays.price_breaks import at_best_prices
from ..network.arrays.problem import Problem, Solution
from ..network.arrays.score import loads, score
from ..network.arrays.traits import Sense
from ..network.batches.expansion import by_expiry
from ..network.build import build_problem
from ..network.presolve.scaling import is_beyond_proof, scaled, scaled_solution
from ..network.recall import recall
from ..network.rules import having
from ..network.tables import result_tables
from ..result import Draft, OnProgress, PlanningError, Previous, Progress, RunWindow
from .construct.batches import carried_out, without_leftovers
from .construct.perishables import with_batches
from .horizon.windows import Solved, windows_table
from .methods.auto import auto
from .methods.choice import plans_alone, refuse_if_unsuitable, run_named
from .runtime.deadline import Deadline
from .runtime.incumbent import Found, Incumbent
from .runtime.parameters import Parameters
from .runtime.pool import WorkerPool, cores

# What trimming the plan, writing its tables and auditing them takes, kept back from the search.
RESERVE_SECONDS = 0.1
RESERVE_PER_ARC = 1.5e-6


def _directly(number: int, count: int, work: Callable[[], str]) -> None:
    work()


def solve(
    dataset: Dataset,
    *,
    previous: Previous | None = None,
    on_progress: OnProgress | None = None,
    customise: Callable[[Any], None] | None = None,
    run_window: RunWindow = _directly,
    parameters: Parameters = Parameters(),  # noqa: B008 - it is frozen
) -> Draft:
    """The best plan found within `time_limit`.

    Args:
        dataset: The validated tables, with their opening state.
        previous: The plan to start from and to stay close to.
        on_progress: Is told how the search stands.
        customise: Is given the Pyomo model, and may add constraints to it.
        run_window: Is given each rolling window's work to run.
        parameters: The tuning of `auto`.
    """
    started = time.monotonic()
    settings = dataset.settings
    if on_progress is not None:
        on_progress(Progress("building the network", 0.0))
    inputs = Inputs(dataset)
    problem = build_problem(inputs, previous, keep_unwanted=customise is not None)
    refuse_if_unsuitable(problem, customise)
    earlier = None if previous is None else recall(problem, inputs, previous.tables)
    # A user's own constraints are in the tables' units.
    if customise is None:
        problem = scaled(problem)
        earlier = earlier and scaled_solution(problem, earlier)
    problem = with_batches(problem)
    earlier = earlier and carried_out(problem, earlier)
    reserve = min(RESERVE_SECONDS + RESERVE_PER_ARC * len(problem.arcs), settings.time_limit / 3)
    is_pipeline = settings.method == "auto" and customise is None
    alone = plans_alone(settings.method, customise)
    windows: list[Solved] = []
    with WorkerPool(
        problem,
        Deadline(started + settings.time_limit - reserve),
        started,
        on_progress,
        size=cores(settings.workers) if is_pipeline else 1,
        parameters=parameters,
        must_beat_idle=not is_pipeline and not alone,
    ) as pool:
        if is_pipeline:
            windows = auto(pool, earlier, run_window)
        else:
            run_named(pool, earlier, customise)
    if not pool.incumbent.has_plan and not pool.incumbent.proven:
        raise PlanningError("No plan was found in time. Raise time_limit.")
    return _draft(pool, windows, started, may_trim=not alone)


def write_model(dataset: Dataset, path: str | Path) -> None:
    """Saves the whole model as an LP or MPS file with readable names."""
    from .methods import other_solver

    other_solver.write_model(by_expiry(build_problem(Inputs(dataset))), Path(path))


def _draft(pool: WorkerPool, windows: Sequence[Solved], started: float, *, may_trim: bool) -> Draft:
    problem = pool.problem
    incumbent = pool.incumbent
    solution, worth = _tidied(problem, incumbent.best, may_trim=may_trim)
    for_changes = _change_cost(problem, solution.flow)
    notes = [note for component in problem.components for note in component.notes]
    notes += [*pool.notes, *_doubts(incumbent)]
    bound = incumbent.bound
    is_proven = incumbent.proven
    if is_beyond_proof(problem):
        notes.append("Some quantities are too large for a bound to be trusted. Count them in a larger unit.")
        bound = None
        is_proven = False
    # A bound that says no more than that costs are not negative is not worth stating.
    if bound is not None and bound <= problem.offsets[-1] and not is_proven:
        bound = None
    money = problem.units.cost
    return Draft(
        tables=result_tables(problem, solution),
        objective=(worth[-1] - for_changes) * money,
        bound=None if bound is None else (min(bound, worth[-1]) - for_changes) * money,
        proven=is_proven,
        method=problem.settings.method,
        seconds=time.monotonic() - started,
        change_cost=for_changes * money,
        notes=tuple(dict.fromkeys(notes)),
        windows=windows_table(windows, problem.timeline),
    )


def _change_cost(problem: Problem, flow: Array) -> float:
    """The part of the cost level that prices changes to the previous plan."""
    rows = problem.limits.rows
    is_priced = having(rows, Sense.TARGET) & (rows.level == problem.order.cost)
    if not is_priced.any():
        return 0.0
    changed = loads(problem, flow).excess[is_priced]
    return float(changed @ rows.weight[is_priced])


def _tidied(problem: Problem, best: Found, *, may_trim: bool) -> tuple[Solution, Score]:
    """Without needless moves, and with all supply at the price that it reaches."""
    solution = best.solution()
    worth = best.score
    if may_trim:
        lean = without_leftovers(problem, solution)
        if (leaner := score(problem, lean)) is not None and not is_better(worth, leaner):
            solution = lean
            worth = leaner
    if (flow := at_best_prices(problem, solution.flow)) is not solution.flow:
        solution = solution.with_flow(flow)
        worth = score(problem, solution) or worth
    return solution, worth


def _doubts(incumbent: Incumbent) -> list[str]:
    doubts = []
    if incumbent.refuted:
        doubts.append(
            "A lower bound lay above this plan's cost, and was dropped. That is a fault in Lanewise, not in the plan."
        )
    if uses_slack(incumbent.best.score) and not incumbent.settled:
        doubts.append("The search did not prove that this much has to give way. A longer time_limit may find less.")
    return doubts
