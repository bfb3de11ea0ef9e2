"""The step in which a quantity moves, from its lot size and whether its units are whole."""

from fractions import Fraction

import numpy as np

from ...case.inputs import Inputs
from ..arrays.graph import Array


def step_of(inputs: Inputs, lot_size: Array, item: Array, period: Array) -> Array:
    """Lots of 2.5 whole units come in fives. After `exact_periods` there is no step."""
    whole = inputs.unit_step(item, period)
    step = np.where((lot_size > 0) & (period < inputs.exact), lot_size, whole)
    both = np.flatnonzero((whole > 0) & (step != np.round(step)))
    sizes, which = np.unique(step[both], return_inverse=True)
    step[both] = np.array([Fraction(size).limit_denominator(10**6).numerator for size in sizes])[which]
    return step
