"""Sites that cost something in each period in which they send anything out."""

import numpy as np

from ...case.inputs import column
from ..arcs.draft import NetworkDraft
from ..arrays.graph import NONE, Kind
from ..arrays.limits import Counters, Rows, Rule, numbered
from ..arrays.traits import Load, Measure, Scope, Sense

OPEN_TO_SEND = Rule("open_to_send", Load.SHIPMENTS, Measure.ANY_FLOW, Sense.COUNTER, Scope.SITE, counter="is_open")


def add(network: NetworkDraft) -> None:
    """quantity leaving a site <= the most that can x whether it is open; `tighten` finds that most"""
    arcs = network.arcs
    nodes = network.nodes
    cost = column(network.inputs.sites, "open_cost")
    leaving = arcs.where(Kind.SHIP, Kind.DELIVER, Kind.PICKUP)
    leaving = leaving[cost[nodes.site[arcs.tail[leaving]]] > 0]
    at = nodes.take(arcs.tail[leaving])
    sends = np.zeros((len(cost), network.inputs.horizon), dtype=bool)
    sends[at.site, at.period] = True
    site, period = np.nonzero(sends)
    counter = network.limits.count(Counters.binaries(NONE, site, period, cost[site]))
    network.limits.add(
        Rows.of(OPEN_TO_SEND, np.zeros(len(site)), site=site, period=period, counter=counter, capacity=np.inf),
        (numbered(sends)[at.site, at.period], leaving, 1.0),
    )
