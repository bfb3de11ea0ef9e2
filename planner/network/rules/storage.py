"""Room at a site, for its closing stock and for all that is there in a period."""

import numpy as np

from ..arcs.draft import NetworkDraft
from ..arrays.graph import OUTSIDE, Kind
from ..arrays.limits import Rows, Rule, numbered
from ..arrays.order import BREACH
from ..arrays.traits import Load, Measure, Scope

STORAGE = Rule("storage", Load.CLOSING_STOCK, Measure.VOLUME, scope=Scope.SITE, words="storage at {site}")
PEAK_STORAGE = Rule("peak_storage", Load.PEAK_STOCK, Measure.VOLUME, scope=Scope.SITE, words="peak_storage at {site}")


def add(network: NetworkDraft) -> None:
    _limit_closing_stock(network)
    _limit_peak(network)


def _limit_closing_stock(network: NetworkDraft) -> None:
    """volume of closing stock <= storage"""
    room = network.inputs.site_limit("storage")
    site, period = np.nonzero(np.isfinite(room))
    held = network.arcs.where(Kind.STOCK)
    at = network.nodes.take(network.arcs.tail[held])
    network.limits.add(
        Rows.of(STORAGE, room[site, period], site=site, period=period, level=BREACH),
        (numbered(np.isfinite(room))[at.site, at.period], held, network.inputs.volume[at.item]),
    )


def _limit_peak(network: NetworkDraft) -> None:
    """volume of opening stock + arrivals + supply + by-products <= peak_storage"""
    inputs = network.inputs
    nodes = network.nodes
    arcs = network.arcs
    room = inputs.site_limit("peak_storage").copy()
    site, period = np.nonzero(np.isfinite(room))
    if not len(site):
        return
    given = nodes.take(np.flatnonzero(nodes.given))
    np.subtract.at(room, (given.site, given.period), given.given * inputs.volume[given.item])
    inbound = np.flatnonzero(
        arcs.are(Kind.STOCK, Kind.SHIP, Kind.MAKE, Kind.DELIVER, Kind.DROP) & (arcs.head != OUTSIDE)
    )
    yields = network.yields.tocoo()
    at = nodes.take(np.append(arcs.head[inbound], yields.row))
    volume = inputs.volume[at.item] * np.append(np.ones(len(inbound)), yields.data)
    network.limits.add(
        Rows.of(PEAK_STORAGE, room[site, period], site=site, period=period, level=BREACH),
        (numbered(np.isfinite(room))[at.site, at.period], np.append(inbound, yields.col), volume),
    )
