"""Raising a Lagrangian bound by the volume algorithm (Barahona and Anbil, 2000)."""

from collections.abc import Callable

from ....network.arrays.graph import Array
from ...runtime.deadline import Deadline

Dual = Callable[[Array], tuple[float, Array]]
"""From multipliers, the bound that they give and the direction in which it rises."""

SMALLEST_STEP = 1e-7
FRESH = 0.1  # the newest direction's part in the average


def ascend(dual: Dual, multipliers: Array, size: float, rounds: int, deadline: Deadline) -> tuple[float, Array]:
    """The best bound and its multipliers. Steps go from the best so far, along an average of the recent directions.

    `size` is roughly what the bound comes to.
    """
    (best, direction) = dual(multipliers)
    step = 0.05
    for _ in range(rounds):
        if step < SMALLEST_STEP or deadline.passed or not direction.any():
            break
        trial = multipliers + step * size / (direction @ direction) * direction
        bound, rising = dual(trial)
        direction = (1 - FRESH) * direction + FRESH * rising
        step *= 1.1 if bound > best else 0.97
        if bound > best:
            best = bound
            multipliers = trial
    return best, multipliers
