"""Which operator gets the next turn."""

from collections.abc import Sequence

import numpy as np

from ..runtime.parameters import Parameters

# A gain a second, as a part of the cost, that is too small to draw time to an operator.
NEGLIGIBLE = 1e-6


class Selector:
    """Shares the time out. The operator that is furthest behind its share goes next."""

    def __init__(self, count: int, parameters: Parameters) -> None:
        self._memory = parameters.memory
        self._largest_gain = parameters.largest_gain
        self._adaptive = parameters.adaptive_share
        self._gained = np.zeros(count)
        self._seconds = np.zeros(count)
        self._spent = np.zeros(count)

    def choose(self, odds: Sequence[float]) -> int:
        """An operator whose odds are 0 does not apply now. At least one must."""
        shares = np.array(odds) / sum(odds)
        rates = self._gained / np.maximum(self._seconds, 1e-3) * (shares > 0)
        shares = (1 - self._adaptive) * shares + self._adaptive * rates / (rates.sum() + NEGLIGIBLE)
        with np.errstate(divide="ignore"):
            return int(((self._spent + 0.5) / shares).argmin())

    def record(self, operator: int, gained: float, seconds: float) -> None:
        self._gained[operator] = self._memory * self._gained[operator] + min(gained, self._largest_gain)
        self._seconds[operator] = self._memory * self._seconds[operator] + seconds
        self._spent *= 0.98
        self._spent[operator] += seconds
