"""How much a process starts in a period, at whichever price."""

import numpy as np

from ..arcs.draft import NetworkDraft
from ..arrays.graph import Kind
from ..arrays.limits import HARD, OWN_LIMITS, Rows, Rule, numbered
from ..arrays.order import BREACH
from ..arrays.traits import Load, Measure, Sense

COMMITTED = Rule("committed", Load.SUPPLY, Measure.ITEM, Sense.FLOOR)


def add(network: NetworkDraft) -> None:
    """committed <= supply <= capacity. An offer with one arc has its capacity there."""
    supply = network.supply
    made = network.arcs.where(Kind.MAKE)
    offer = supply.offers_of(network.arcs, made)
    has_breaks = np.bincount(offer, minlength=len(supply.period)) > 1
    sides = (
        (COMMITTED, supply.committed > 0, -1.0, supply.committed, BREACH),
        (OWN_LIMITS[Kind.MAKE], has_breaks & np.isfinite(supply.capacity), 1.0, supply.capacity, HARD),
    )
    for rule, applies, sign, quantity, level in sides:
        where = {"site": supply.site[applies], "item": supply.item[applies], "period": supply.period[applies]}
        rows = Rows.of(rule, sign * quantity[applies], level=level, **where)
        network.limits.add(rows, (numbered(applies)[offer], made, sign))
