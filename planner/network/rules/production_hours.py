"""The hours that all supply at a site shares."""

import numpy as np

from ..arcs.draft import NetworkDraft
from ..arrays.graph import Kind
from ..arrays.limits import Rows, Rule, numbered
from ..arrays.traits import Load, Scope

PRODUCTION_HOURS = Rule("production_hours", Load.SUPPLY, scope=Scope.SITE, words="production_hours at {site}")


def add(network: NetworkDraft) -> None:
    """unit_hours x supply + setup_hours of each process that starts any <= production_hours"""
    supply = network.supply
    hours = network.inputs.site_limit("production_hours")
    site, period = np.nonzero(np.isfinite(hours))
    made = network.arcs.where(Kind.MAKE)
    offer = supply.offers_of(network.arcs, made)
    row = numbered(np.isfinite(hours))[supply.site[offer], supply.period[offer]]
    network.limits.add(
        Rows.of(PRODUCTION_HOURS, hours[site, period], site=site, period=period),
        per_unit=(row, made, supply.term("unit_hours")[offer]),
        per_use=(row, made, supply.term("setup_hours")[offer]),
    )
