"""The units in which a problem is stated."""

from dataclasses import dataclass

import numpy as np

from .graph import Array

# One unit that gives way counts between these many times another's, however different their sizes.
LIGHTEST = 1e-2
HEAVIEST = 1e3


@dataclass(frozen=True)
class Units:
    """How many of the tables' units one of the problem's is: by item, and for volume, weight and cost."""

    item: Array
    volume: float = 1.0
    weight: float = 1.0
    cost: float = 1.0

    @property
    def are_the_tables(self) -> bool:
        return bool((self.item == 1).all()) and self.volume == self.weight == self.cost == 1

    def counted_as(self, unit: Array | float) -> Array:
        """What one such unit adds to a total of what gives way. Totals are in the tables' units, up to one factor."""
        middle = np.sqrt(self.item.min(initial=np.inf) * self.item.max(initial=0.0)) if len(self.item) else 1.0
        return np.clip(unit / middle, LIGHTEST, HEAVIEST)
