"""The volume that may leave over some lanes together."""

from ..arcs.draft import NetworkDraft
from ..arcs.scopes import Scopes
from ..arrays.limits import Rule
from ..arrays.traits import Load, Measure

MAX_VOLUME = Rule("max_volume", Load.SHIPMENTS, Measure.VOLUME, words="max_volume of {name}")


def add(network: NetworkDraft) -> None:
    """volume leaving over the matching lanes <= max_volume"""
    shipments = network.shipments
    volume = network.inputs.volume[shipments.item]
    network.limits.add(*Scopes(network).rows(MAX_VOLUME, shipments.lane, shipments.period, shipments.arc, volume))
