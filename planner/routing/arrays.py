"""The arrays that the compiled search works on.

It sees each stop as one stock of volume, fed by at most one visit a period, and each depot as a price. That is the
whole truth for classic inventory routing and a close sketch otherwise: the full model judges whatever it proposes.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

import numba
import numpy as np

EPS = 1e-7
NEVER = 1e12
"""The cost of a leg that cannot be driven, or of a delivery that cannot be made."""

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """For functions that Python calls. They allocate nothing, so Numba need not count references."""
    return cast(Function, _jit(function, nogil=True))


def inner(function: Function) -> Function:
    """For functions that only compiled code calls. Leaving out the Python wrapper halves the time to compile."""
    return cast(Function, _jit(function, no_cpython_wrapper=True))


def _jit(function: Callable[..., Any], **options: bool) -> Any:
    jit: Any = numba.njit
    shared = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True, **options}
    try:
        return jit(cache=True, **shared)(function)
    except RuntimeError:  # No folder is writable: compile on every run.
        return jit(**shared)(function)


class Roads(NamedTuple):
    """Vehicles and travel. Stops are the first places; a slot is room for one tour of one base in one period."""

    cost: np.ndarray  # [vehicle, place, place]
    hours: np.ndarray  # [vehicle, place, place], with the time spent at the second place
    max_hours: np.ndarray  # [vehicle]
    available: np.ndarray  # [vehicle, period]
    day_cost: np.ndarray  # [vehicle]
    hire_cost: np.ndarray  # [vehicle]
    on_hire: np.ndarray  # [vehicle]
    vehicle: np.ndarray  # [slot]
    depot: np.ndarray  # [slot]
    near: np.ndarray  # [stop, rank]: the stops by distance, itself first


class Stocks(NamedTuple):
    """What each stop wants, in volume delivered since the start."""

    need: np.ndarray  # [stop, period]
    top: np.ndarray  # [stop, period], never falling
    holding: np.ndarray  # [stop, period]: per unit above `need`
    lacking: np.ndarray  # [stop, period]: per unit below `need`
    unit: np.ndarray  # [stop, base and period]: per unit delivered, NEVER where none can be
    offer: np.ndarray  # [slot]: its column of `unit`
    capacity: np.ndarray  # [slot]
    firm: float  # `lacking` at or above this marks firm demand


class State(NamedTuple):
    """Tours and quantities. Slots are numbered period by period."""

    stops: np.ndarray  # [slot, position]
    length: np.ndarray  # [slot]
    cost: np.ndarray  # [slot]
    hours: np.ndarray  # [slot]
    load: np.ndarray  # [slot]
    price: np.ndarray  # [slot + 1]: what a unit of room is worth; the last is always 0
    slot: np.ndarray  # [stop, period]: who visits, or -1
    delivered: np.ndarray  # [stop, period + 1]: the total before that period
    stock_cost: np.ndarray  # [stop]


class Offers(NamedTuple):
    """The ways to visit one stop, period by period, and room for the dynamic program that chooses among them."""

    first: np.ndarray  # [period + 1]: where each period's offers begin
    slot: np.ndarray
    position: np.ndarray
    fixed: np.ndarray
    unit: np.ndarray
    room: np.ndarray
    chosen: np.ndarray  # [period]: an offer, or -1
    level: np.ndarray  # [period + 1, label]
    value: np.ndarray
    parent: np.ndarray
    via: np.ndarray


class Paths(NamedTuple):
    """Room for shortest paths between slots."""

    excess: np.ndarray
    distance: np.ndarray
    done: np.ndarray
    parent: np.ndarray
    via: np.ndarray


class Move(NamedTuple):
    """What one step of the search has taken apart."""

    queue: np.ndarray  # the stops to plan again
    mark: np.ndarray  # [stop]: 1 if its visits changed
    key: np.ndarray  # [stop]: the order of the queue
    touched: np.ndarray  # [slot]
    bias: np.ndarray  # [period]: scales detours, so that neighbours change period together
    spare: np.ndarray  # [2, position]
    driven: np.ndarray  # [vehicle]


def empty_state(stocks: Stocks) -> State:
    (stops, periods), slots = stocks.need.shape, len(stocks.capacity)
    return State(
        _whole(slots, stops + 1),
        _whole(slots),
        *(np.zeros(size) for size in (slots, slots, slots, slots + 1)),
        _whole(stops, periods) - 1,
        np.zeros((stops, periods + 1)),
        np.zeros(stops),
    )


def workspace(roads: Roads, stocks: Stocks) -> tuple[Offers, Paths, Move]:
    (stops, periods), slots = stocks.need.shape, len(stocks.capacity)
    labels, nodes = (periods + 1, 2 * periods + 12), slots + 1
    offers = Offers(
        *(_whole(size) for size in (periods + 1, slots, slots)),
        *(np.zeros(slots) for _ in range(3)),
        _whole(periods),
        *(np.zeros(labels), np.zeros(labels), _whole(*labels), _whole(*labels)),
    )
    paths = Paths(np.zeros(nodes), np.zeros(nodes), _whole(nodes), _whole(nodes), _whole(nodes))
    move = Move(
        *(_whole(stops), _whole(stops), np.zeros(stops), _whole(slots), np.ones(periods)),
        *(_whole(2, stops + 1), _whole(len(roads.day_cost))),
    )
    return offers, paths, move


def _whole(*shape: int) -> np.ndarray:
    return np.zeros(shape, np.int64)
