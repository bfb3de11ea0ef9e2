"""Freight tariffs. All that leaves on a lane in a period is one load, which pays the cheapest offer."""

import numpy as np
import polars as pl

from ...case.inputs import Inputs, column
from ...frames.rows import LANE
from ..arcs.draft import NetworkDraft
from ..arrays.graph import Array
from ..arrays.limits import Counters, Rows, Rule, numbered
from ..arrays.tariffs import Tariffs
from ..arrays.traits import Load, Measure, Sense

LOAD_PAID = Rule("load_paid", Load.SHIPMENTS, Measure.ANY_FLOW, Sense.COUNTER, counter="is_loaded")
LOAD_WEIGHT = Rule("load_weight", Load.SHIPMENTS, Measure.WEIGHT)
TO_WEIGHT = Rule("to_weight", Load.SHIPMENTS, Measure.WEIGHT, words="to_weight of the freight rates from {site}")


def add(network: NetworkDraft) -> None:
    """a load pays its lane's least charge, and the rest by its weight, which is at most the greatest to_weight"""
    inputs = network.inputs
    shipments = network.shipments
    limits = network.limits
    if inputs["freight_rates"].is_empty():
        return
    tariffs, heaviest = _tariffs(inputs)
    network.tariffs = tariffs
    is_load = np.zeros((inputs.lanes.height, inputs.horizon), dtype=bool)
    is_load[shipments.lane, shipments.period] = np.isfinite(tariffs.entry)[shipments.lane]
    lane, period = np.nonzero(is_load)
    origin = inputs.lanes["origin"].to_numpy()[lane]
    load = numbered(is_load)[shipments.lane, shipments.period]
    weight = inputs.weight[shipments.item]
    where = {"site": origin, "link": lane, "period": period}
    nothing = np.zeros(len(lane))
    counter = limits.count(Counters.binaries(lane, origin, period, tariffs.entry[lane]))
    limits.add(Rows.of(LOAD_PAID, nothing, counter=counter, capacity=np.inf, **where), (load, shipments.arc, 1.0))
    priced = Rows.of(LOAD_WEIGHT, nothing, level=network.order.cost, weight=0.0, **where)
    limits.add(priced, (load, shipments.arc, weight))
    is_capped = is_load & np.isfinite(heaviest)[:, None]
    capped = Rows.of(TO_WEIGHT, heaviest[lane], **where).take(is_capped[is_load])
    limits.add(capped, (numbered(is_capped)[shipments.lane, shipments.period], shipments.arc, weight))


def _tariffs(inputs: Inputs) -> tuple[Tariffs, Array]:
    """And by lane, the heaviest load."""
    rates = inputs["freight_rates"].unique(maintain_order=True)
    rates = rates.join(inputs.lanes.select(*LANE, "lane"), on=LANE, maintain_order="left")
    offer = rates.select(pl.int_range(pl.len()).over("lane")).to_series().to_numpy()
    cell = rates["lane"].to_numpy(), offer
    shape = inputs.lanes.height, offer.max(initial=0) + 1
    rate = np.zeros(shape)
    rate[cell] = column(rates, "rate")
    charge = np.full(shape, np.inf)
    charge[cell] = np.maximum(column(rates, "min_charge"), rate[cell] * column(rates, "from_weight"))
    up_to = np.zeros(shape)
    up_to[cell] = column(rates, "to_weight", np.inf)
    heaviest = up_to.max(axis=1)
    # A search may pass the limit for a while, and such a load still needs a price.
    up_to[up_to == heaviest[:, None]] = np.inf
    return Tariffs(int(LOAD_WEIGHT), charge, rate, up_to), heaviest
