"""The arrays that the compiled search works on.

It sees each stop as one stock of volume, fed by at most one visit a period, and each depot as a price. That is the
whole truth for classic inventory routing and a close approximation otherwise: the full model checks what it proposes.
"""

from typing import Any, NamedTuple

import numpy as np

EPS = 1e-7
NEVER = 1e12
"""The cost of a leg that cannot be driven, or of a delivery that cannot be made."""

Cells = Any  # A NumPy array. Its own annotations cannot say that one cell is a number.


class Roads(NamedTuple):
    """Vehicles and travel. Stops are the first places; a slot is room for one tour of one base in one period."""

    cost: Cells  # [vehicle, place, place]
    hours: Cells  # [vehicle, place, place], with the time spent at the second place
    opens: Cells  # [vehicle, place]: the first hour at which a stop, or loading, can be done
    closes: Cells  # [vehicle, place]: the last hour for a stop to be done, or a tour to be back
    is_timed: Cells  # [vehicle]: whether those matter
    max_hours: Cells  # [vehicle]
    available: Cells  # [vehicle, period]
    day_cost: Cells  # [vehicle]
    hire_cost: Cells  # [vehicle]
    on_hire: Cells  # [vehicle]
    vehicle: Cells  # [slot]
    depot: Cells  # [slot]
    near: Cells  # [stop, rank]: the stops by distance, itself first


class Stocks(NamedTuple):
    """What each stop wants, in volume delivered since the start."""

    need: Cells  # [stop, period]
    top: Cells  # [stop, period], never falling
    holding: Cells  # [stop, period]: per unit above `need`
    lacking: Cells  # [stop, period]: per unit below `need`
    unit: Cells  # [stop, base and period]: per unit delivered, NEVER where none can be
    offer: Cells  # [slot]: its column of `unit`
    capacity: Cells  # [slot]
    firm: float  # `lacking` at or above this marks firm demand


class State(NamedTuple):
    """Tours and quantities. Slots are numbered period by period."""

    stops: Cells  # [slot, position]
    length: Cells  # [slot]
    cost: Cells  # [slot]
    hours: Cells  # [slot]
    load: Cells  # [slot]
    price: Cells  # [slot + 1]: what a unit of room is worth; the last is always 0
    slot: Cells  # [stop, period]: who visits, or -1
    delivered: Cells  # [stop, period + 1]: the total before that period
    stock_cost: Cells  # [stop]


class Offers(NamedTuple):
    """The ways to visit one stop, period by period, and room for the dynamic program that chooses among them."""

    first: Cells  # [period + 1]: where each period's offers begin
    slot: Cells
    position: Cells
    fixed: Cells
    unit: Cells
    room: Cells
    chosen: Cells  # [period]: an offer, or -1
    level: Cells  # [period + 1, label]
    value: Cells
    parent: Cells
    via: Cells


class Paths(NamedTuple):
    """Room for shortest paths between slots."""

    excess: Cells
    distance: Cells
    done: Cells
    parent: Cells
    via: Cells
    waiting: Cells  # the nodes that are reached and not done


class Move(NamedTuple):
    """What one step of the search has taken apart."""

    queue: Cells  # the stops to plan again
    mark: Cells  # [stop]: 1 if its visits changed
    key: Cells  # [stop]: the order of the queue
    touched: Cells  # [slot]
    bias: Cells  # [period]: scales detours, so that neighbours change period together
    spare: Cells  # [2, position]
    driven: Cells  # [vehicle]
    tails: Cells  # [position, 3]: from there to the depot, the busy hours, earliest end and latest start


def empty_state(stocks: Stocks) -> State:
    (stops, periods) = stocks.need.shape
    slots = len(stocks.capacity)
    return State(
        stops=_whole(slots, stops + 1),
        length=_whole(slots),
        cost=np.zeros(slots),
        hours=np.zeros(slots),
        load=np.zeros(slots),
        price=np.zeros(slots + 1),
        slot=_whole(stops, periods) - 1,
        delivered=np.zeros((stops, periods + 1)),
        stock_cost=np.zeros(stops),
    )


def workspace(roads: Roads, stocks: Stocks) -> tuple[Offers, Paths, Move]:
    (stops, periods) = stocks.need.shape
    slots = len(stocks.capacity)
    labels = (periods + 1, 2 * periods + 12)
    nodes = slots + 1
    offers = Offers(
        first=_whole(periods + 1),
        slot=_whole(slots),
        position=_whole(slots),
        fixed=np.zeros(slots),
        unit=np.zeros(slots),
        room=np.zeros(slots),
        chosen=_whole(periods),
        level=np.zeros(labels),
        value=np.zeros(labels),
        parent=_whole(*labels),
        via=_whole(*labels),
    )
    move = Move(
        queue=_whole(stops),
        mark=_whole(stops),
        key=np.zeros(stops),
        touched=_whole(slots),
        bias=np.ones(periods),
        spare=_whole(2, stops + 1),
        driven=_whole(len(roads.day_cost)),
        tails=np.zeros((stops + 1, 3)),
    )
    paths = Paths(np.zeros(nodes), np.zeros(nodes), _whole(nodes), _whole(nodes), _whole(nodes), _whole(nodes))
    return offers, paths, move


def _whole(*shape: int) -> np.ndarray:
    return np.zeros(shape, np.int64)
