"""Carrier contracts, and their stepped prices."""

import math
from dataclasses import dataclass

from ..arrays import TOLERANCE


@dataclass(frozen=True)
class Contract:
    """`up_to` rises, and `cost` is the whole charge at each step."""

    name: str
    per_item: bool
    up_to: tuple[float, ...]
    cost: tuple[float, ...]

    def charge(self, quantity: float) -> float:
        """Infinite above the top step."""
        steps = (cost for up_to, cost in zip(self.up_to, self.cost, strict=True) if quantity <= up_to + TOLERANCE)
        return next(steps, math.inf) if quantity > TOLERANCE else 0.0
