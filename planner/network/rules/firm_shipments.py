"""Shipments and deliveries that are already decided."""

import numpy as np
import polars as pl

from ...case.departures import firm_shipments
from ..arcs.decisions import entries_of, keyed, matched
from ..arcs.draft import NetworkDraft
from ..arrays.graph import Kind
from ..arrays.limits import Rows, Rule
from ..arrays.order import BREACH
from ..arrays.traits import Load, Measure, Sense

FIRM_SHIPMENT = Rule("firm_shipment", Load.SHIPMENTS, Measure.ITEM, Sense.FLOOR)
FIRM_DELIVERY = Rule("firm_delivery", Load.SHIPMENTS, Measure.ITEM, Sense.TARGET)


def add(network: NetworkDraft) -> None:
    _limit_shipments(network)
    _limit_deliveries(network)


def _limit_shipments(network: NetworkDraft) -> None:
    """shipped >= the firm quantity, which is also the arc's upper limit"""
    firm = firm_shipments(network.inputs).filter(pl.col("quantity") > 0).with_row_index("row")
    if firm.is_empty():
        return
    shipped = pl.DataFrame(vars(network.shipments)).with_columns(date=pl.col("period").cast(pl.Int64))
    found = firm.join(shipped, on=["lane", "item", "date"])
    site, item, period, lane = (firm[name].to_numpy() for name in ("origin", "item", "date", "lane"))
    bound = -firm["quantity"].to_numpy()
    network.limits.add(
        Rows.of(FIRM_SHIPMENT, bound, site=site, item=item, period=period, link=lane, level=BREACH),
        (found["row"].to_numpy().astype(np.int64), found["arc"].to_numpy(), -1.0),
    )


def _limit_deliveries(network: NetworkDraft) -> None:
    """delivered by a vehicle type or a carrier = the firm quantity, of which only too little may give way"""
    inputs = network.inputs
    firm = inputs["firm_deliveries"].filter(pl.col("date").is_between(0, inputs.horizon - 1))
    if firm.is_empty():
        return
    toured = firm.join(inputs["vehicles"].select("vehicle").with_row_index("link"), on="vehicle")
    dropped = firm.join(inputs["contracts"].select("contract").with_row_index("link"), on="contract")
    entries = [
        keyed(toured, Kind.DELIVER, "date", link="link", origin="depot", site="site"),
        keyed(dropped, Kind.DROP, "date", link="link", site="site"),
    ]
    found = matched(network.nodes, network.arcs, pl.concat(entries))
    row, arc = entries_of(found)
    where = {name: found[name].to_numpy() for name in ("site", "item", "period")}
    quantity = found["quantity"].to_numpy()
    network.limits.add(Rows.of(FIRM_SHIPMENT, -quantity, level=BREACH, **where), (row, arc, -1.0))
    network.limits.add(Rows.of(FIRM_DELIVERY, quantity, **where), (row, arc, 1.0))
