"""Opening hours, by joining segments of a tour. Each is its busy hours, its earliest end and its latest start."""

from ..jit import inlined, inner
from .arrays import EPS, NEVER, Cells, Roads, State

Span = tuple[float, float, float]


@inlined
def joined(first: Span, hours: float, second: Span) -> Span:
    """The two in a row. If the second would begin too late, they are busy for ever."""
    arrival = first[1] + hours
    busy = first[0] + hours + second[0] + NEVER * (arrival > second[2] + EPS)
    return busy, max(arrival + second[0], second[1]), min(first[2], second[2] - hours - first[0])


@inlined
def call(roads: Roads, vehicle: int, stop: int) -> Span:
    return 0.0, roads.opens[vehicle, stop], roads.closes[vehicle, stop]


@inlined
def loading(roads: Roads, slot: int) -> Span:
    return 0.0, roads.opens[roads.vehicle[slot], roads.depot[slot]], NEVER


@inlined
def fits(roads: Roads, vehicle: int, tour: Span) -> bool:
    return tour[0] < NEVER and max(tour[0], tour[1] - tour[2]) <= roads.max_hours[vehicle]


@inner
def list_tails(roads: Roads, state: State, slot: int, tails: Cells) -> None:
    vehicle = roads.vehicle[slot]
    after = roads.depot[slot]
    tail = (0.0, 0.0, roads.closes[vehicle, after])
    tails[state.length[slot], 0], tails[state.length[slot], 1], tails[state.length[slot], 2] = tail
    for place in range(state.length[slot] - 1, -1, -1):
        stop = state.stops[slot, place]
        tail = joined(call(roads, vehicle, stop), roads.hours[vehicle, stop, after], tail)
        tails[place, 0], tails[place, 1], tails[place, 2] = tail
        after = stop


@inner
def keeps_hours(roads: Roads, state: State, slot: int) -> bool:
    vehicle = roads.vehicle[slot]
    before = roads.depot[slot]
    head = loading(roads, slot)
    for place in range(state.length[slot]):
        stop = state.stops[slot, place]
        head = joined(head, roads.hours[vehicle, before, stop], call(roads, vehicle, stop))
        before = stop
    back = (0.0, 0.0, roads.closes[vehicle, roads.depot[slot]])
    return fits(roads, vehicle, joined(head, roads.hours[vehicle, before, roads.depot[slot]], back))


@inner
def cheapest_on_time(roads: Roads, state: State, slot: int, stop: int, tails: Cells) -> tuple[float, int]:
    """The least detour for the stop that keeps all hours, and its position; -1 if there is none."""
    vehicle = roads.vehicle[slot]
    length = state.length[slot]
    before = roads.depot[slot]
    cost = roads.cost[vehicle]
    hours = roads.hours[vehicle]
    list_tails(roads, state, slot, tails)
    head = loading(roads, slot)
    best = NEVER / 2
    position = -1
    for place in range(length + 1):
        if head[1] > roads.closes[vehicle, stop] + EPS:
            break
        after = state.stops[slot, place] if place < length else roads.depot[slot]
        detour = cost[before, stop] + cost[stop, after] - cost[before, after]
        if detour < best:
            there = joined(head, hours[before, stop], call(roads, vehicle, stop))
            if fits(
                roads, vehicle, joined(there, hours[stop, after], (tails[place, 0], tails[place, 1], tails[place, 2]))
            ):
                best = detour
                position = place
        head = joined(head, hours[before, after], call(roads, vehicle, after))
        before = after
    return best, position
