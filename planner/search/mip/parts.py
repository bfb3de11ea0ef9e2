"""Solving the unconnected parts of a model apart. Together, their branches would multiply."""

import numpy as np

from ...network.arrays.graph import Array
from ..runtime.search import Search
from .highs import Solver, Status
from .submodel import Model
from .whole import mip_options

# Parts are put together until they have this many whole numbers, since each call to HiGHS has a price.
WORTH_A_CALL = 30


def independent_parts(model: Model) -> list[Array]:
    batches = [[]]
    integers = 0
    for columns in model.program.parts():
        if integers >= WORTH_A_CALL and model.program.integer[columns].any():
            batches = [*batches, []]
            integers = 0
        batches[-1].append(columns)
        integers += model.program.integer[columns].sum()
    return [np.concatenate(batch) for batch in batches]


def solve_apart(search: Search, model: Model, parts: list[Array]) -> None:
    """For a strict model. Each pass shares its time among the parts not yet proven."""
    program = model.program
    zero = np.zeros(model.program.size)
    pieces = [program.restricted(columns, zero) for columns in parts]
    offset = program.offsets[-1]
    values = np.full(program.size, np.nan)
    bounds = np.full(len(parts), -np.inf)
    unproven = list(range(len(parts)))
    for share in (0.3, 1.0):
        deadline = search.deadline.share(share)
        waiting = list(unproven)
        for turn, number in enumerate(waiting):
            if not search.running:
                return
            piece = pieces[number]
            columns = parts[number]
            starts = [start for start in (values[columns], model.values(search.best)[columns]) if piece.holds(start)]
            start = min(starts, key=lambda start: piece.totals(start)[-1], default=None)
            own = piece.weighted(np.eye(len(piece.offsets))[-1])
            own.offsets[0] = 0.0
            outcome = Solver(own, options=mip_options(search.problem)).run(
                deadline.share(1 / (len(waiting) - turn)), start
            )
            if outcome.status is Status.INFEASIBLE:
                return
            bounds[number] = max(bounds[number], outcome.bound)
            if outcome.values is not None:
                values[columns] = outcome.values
                model.offer(
                    search, np.where(np.isnan(values), np.nan_to_num(model.values(search.best)), values), polish=False
                )
            if outcome.status is Status.OPTIMAL:
                unproven.remove(number)
            search.prove(offset + bounds.sum())
