"""Rounds of cuts on a relaxation, until they stop paying."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ...network.arrays.limits import Limits
from ..runtime.deadline import Deadline
from ..runtime.search import Search
from .relaxation import Relaxation
from .relaxed import Relaxed

if TYPE_CHECKING:
    from .first_order import FirstOrder

# Cutting stops when this many rounds have together added less than this share to what the cuts have gained.
STALLED_ROUNDS = 3
STALLED_GAIN = 0.02
# That gain is taken to be between these shares of the bound.
SMALL_GAIN = 5e-4
LARGE_GAIN = 0.05


def cut_rounds(
    search: Search, relaxation: "Relaxation | FirstOrder", relaxed: Relaxed, families: list[Any], deadline: Deadline
) -> tuple[Relaxed, list[Limits]]:
    """Proves each round's bound. Gives the last solution, and all cuts that were added."""
    bounds = [relaxed.bound]
    added = []
    while search.running and not deadline.passed and not _stalled(bounds):
        found = [cuts for family in families if (cuts := family.separate(relaxed, relaxation.present)) is not None]
        if not found:
            break
        relaxation.drop_slack_cuts()
        for cuts in found:
            relaxation.add_cuts(cuts)
        if (tighter := relaxation.solve(deadline)) is None:
            break
        search.prove(tighter.bound)
        relaxed = tighter
        added += found
        bounds.append(relaxed.bound)
    return relaxed, added


def _stalled(bounds: list[float]) -> bool:
    enough = STALLED_GAIN * np.clip(bounds[-1] - bounds[0], SMALL_GAIN * abs(bounds[-1]), LARGE_GAIN * abs(bounds[-1]))
    return len(bounds) > STALLED_ROUNDS and bounds[-1] - bounds[-1 - STALLED_ROUNDS] <= enough
