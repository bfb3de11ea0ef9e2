"""What the arrays of a case and of its network share."""

from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]

NONE = -1
"""No site, item, arc or the like."""

TOLERANCE = 1e-5
"""A quantity this small is rounding, not goods."""
