"""Vehicles and carrier contracts: what lies on top of the DELIVER, PICKUP, CARRY and DROP arcs."""

from dataclasses import dataclass

from .contracts import Contract
from .travel import Travel
from .vehicles import Tour, Vehicle

Tours = tuple[Tour, ...]
"""What `Solution.routes` holds."""

Call = tuple[int, int, int, int]
"""A vehicle type, a depot, a period and a stop."""


@dataclass(frozen=True)
class Fleet:
    """A type that is left out of `vehicles` delivers freely, with no tours. That serves to plan one level alone."""

    vehicles: dict[int, Vehicle]
    travel: Travel
    contracts: tuple[Contract, ...]
    notes: tuple[str, ...] = ()
