"""Demand as cohorts: one site, item and due period each."""

from dataclasses import dataclass

from .graph import Array, Columns

STATUSES = ("lost", "open", "short")
LOST, OPEN, SHORT = range(3)


@dataclass(frozen=True)
class Cohorts(Columns):
    """`node` carries the demand: the stock node if it cannot wait, else one of its own or of a queue."""

    point: Array
    due: Array
    last: Array
    quantity: Array
    status: Array
    node: Array
    queued: Array
