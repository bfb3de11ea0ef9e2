"""Relax-and-fix by the size of a step: decisions first, then lots, then single units. Most come out whole anyway."""

import time
from typing import Any

import numpy as np

from ...model.formulation import Role
from ...model.program import Program
from ...network.arrays.graph import Array
from ..runtime.deadline import Deadline
from .highs import Watch
from .lexicographic import Ranked, solve_lexicographically
from .submodel import Model

# Proving the best rounding can take without end, and gains next to nothing. Once it has a solution, a rounding ends
# after this many times as long as the decisions took, or after these seconds if that is more.
PATIENCE = 2
LEAST_PATIENCE = 0.1


def steps_of(model: Model) -> Array:
    """By column, the lot or unit that a whole quantity goes in; 0 for all other columns."""
    is_quantity = model.program.integer & (model.tags.role == Role.FLOW)
    steps = np.zeros(model.program.size)
    steps[is_quantity] = model.compiled.problem.arcs.step[model.tags.ref[is_quantity]]
    return steps


def solve_units_last(part: Program, start: Array, steps: Array, deadline: Deadline, options: dict[str, Any]) -> Ranked:
    """A quantity that is zero while it may be fractional stays so."""
    began = time.monotonic()
    is_loose = steps > 0
    first = deadline.share(0.7 if is_loose.any() else 1.0)
    ranked = solve_lexicographically(part.relaxed(~is_loose), first, start, options)
    patience = max(PATIENCE * (time.monotonic() - began), LEAST_PATIENCE)
    for next_loose in (steps == 1, np.zeros_like(is_loose)):
        if ranked.values is None or not (part.fractional(ranked.values) & ~next_loose).any():
            is_loose = next_loose
            continue
        is_settled = part.integer & (~is_loose | (np.abs(ranked.values) < 1e-9))
        rest = part.fixed(np.flatnonzero(is_settled), np.round(ranked.values)).relaxed(~next_loose)
        ranked = _round(rest, deadline, patience, options)
        is_loose = next_loose
    return ranked


def _round(program: Program, deadline: Deadline, patience: float, options: dict[str, Any]) -> Ranked:
    late = deadline.within(patience)
    found: list[Array] = []
    watch = Watch(on_values=found.append, stop=lambda: bool(found) and late.passed)
    return solve_lexicographically(program, deadline, None, options, watch)
