"""One mode for each shipment."""

import numpy as np

from ..arcs.draft import NetworkDraft
from ..arrays.limits import Rows, Rule, numbered
from ..arrays.traits import Load, Sense

ONE_MODE = Rule("one_mode", Load.SHIPMENTS, sense=Sense.CHOICE)


def add(network: NetworkDraft) -> None:
    """modes used from one site to another, for an item in a period <= 1"""
    inputs = network.inputs
    if not inputs.settings.one_mode_per_shipment:
        return
    shipments = network.shipments
    destination = inputs.lanes["destination"].to_numpy()[shipments.lane]
    key = network.arcs.tail[shipments.arc].astype(np.int64) * inputs.sites.height + destination
    _, first, group, size = np.unique(key, return_index=True, return_inverse=True, return_counts=True)
    lead = first[size > 1]
    where = {"item": shipments.item[lead], "period": shipments.period[lead], "link": shipments.lane[lead]}
    rows = Rows.of(ONE_MODE, np.ones(len(lead)), **where)
    network.limits.add(rows, per_use=(numbered(size > 1)[group], shipments.arc, 1.0))
