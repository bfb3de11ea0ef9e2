"""The method `rolling`: decide a window of periods in detail with the later ones relaxed, keep its first, move on.

Every window is a slice of one compiled model, with what was kept held fixed. So stock, goods on the way, waiting
demand, hired vehicles and part-filled share buckets cross each border by the same rows that hold within a window.
"""

import math

import numpy as np

from ....model.build import Customise
from ....model.formulation import Role
from ....network.arrays.graph import NONE, Array, Kind
from ...mip.dive import Dive, in_turn, up_if_in_stock
from ...mip.highs import Status
from ...mip.lexicographic import solve_lexicographically
from ...mip.submodel import Model
from ...mip.whole import mip_options
from ...runtime.search import Search
from .attempts import Attempt, attempts

# Where the planner chooses, a window has about this many whole numbers.
WINDOW_SIZE = 600


def rolling(search: Search, customise: Customise | None = None) -> None:
    for attempt in attempts(search, customise):
        if (values := _roll(search, attempt)) is not None:
            attempt.model.offer(search, values)


def _roll(search: Search, attempt: Attempt) -> Array | None:
    model = attempt.model
    (window, step) = _window_and_step(search, attempt.model)
    program = model.program
    period = _deciding_period(model)
    count = 1 + math.ceil(max(_last_whole_period(model) + 1 - window, 0) / step)
    values = np.zeros(program.size)
    kept = 0
    for number in range(count):
        search.stage("rolling", (number + 1, count))
        stop = number * step + window if number < count - 1 else search.problem.horizon + 1
        while True:
            free = np.flatnonzero(period >= kept)
            detailed = program.relaxed(
                model.tags.period < stop if number < count - 1 else np.ones(program.size, dtype=bool)
            )
            deadline = search.deadline.share(0.8 / (count - number))
            ranked = solve_lexicographically(
                detailed.restricted(free, values), deadline, options=mip_options(search.problem)
            )
            if not kept and (attempt.bounds or (count == 1 and ranked.settled and attempt.is_whole)):
                search.prove(ranked.outcome.bound, None if attempt.is_strict else ranked.allowed)
            if ranked.outcome.status is not Status.INFEASIBLE or not kept:
                break
            kept = max(kept - step, 0)  # what was kept leaves no way on: decide it again with this window
        if ranked.values is not None:
            values[free] = ranked.values
        elif ranked.outcome.status is Status.INFEASIBLE:
            return None
        else:
            # The solver found nothing in this window's time, so the window is rounded instead.
            diving = Dive(model, search.deadline, program.fixed(np.flatnonzero(period < kept), values))
            values = diving.through(
                in_turn(model, model.tags.period, detailed.integer & (period >= kept)), up_if_in_stock(model)
            )
            if values is None:
                return None
        values = np.where(detailed.integer, np.round(values), values)
        kept = (number + 1) * step
    return values


def _deciding_period(model: Model) -> Array:
    """By column, the period with which it is kept. What only counts an outcome stays open to the end."""
    tags = model.tags
    arcs = model.compiled.problem.arcs
    is_flow = tags.role == Role.FLOW
    outcome = (tags.role == Role.EXCESS) | (tags.period == NONE) | ((tags.role == Role.OTHER) & ~model.program.integer)
    outcome[is_flow] = arcs.are(Kind.UNSERVED, Kind.WAIT, Kind.STOCK, Kind.CARRY, Kind.BATCH, Kind.WASTE)[
        tags.ref[is_flow]
    ]
    return np.where(outcome, np.iinfo(np.int32).max, tags.period)


def _last_whole_period(model: Model) -> int:
    """The horizon's end, unless the periods up to it have nothing whole to decide while earlier ones do."""
    problem = model.compiled.problem
    return (
        int(model.tags.period[model.program.integer].max(initial=NONE))
        if problem.exact_periods < problem.horizon
        else problem.horizon - 1
    )


def _window_and_step(search: Search, model: Model) -> tuple[int, int]:
    settings = search.settings
    per_period = model.program.integer.sum() / max(_last_whole_period(model) + 1, 1)
    window = settings.window or max(2, settings.step or 0, int(WINDOW_SIZE / max(per_period, 1)))
    return window, settings.step or max(window // 2, 1)
