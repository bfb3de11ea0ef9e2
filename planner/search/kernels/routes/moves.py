"""The ways in which the compiled search takes tours apart and changes them."""

import numpy as np

from ..jit import inner
from .arrays import NEVER, Move, Roads, State
from .hours import keeps_hours


@inner
def draw(count: int) -> int:
    return int(np.random.random() * count)


@inner
def measure(roads: Roads, state: State, slot: int) -> None:
    """Recompute a tour's cost and hours."""
    vehicle = roads.vehicle[slot]
    length = state.length[slot]
    before = roads.depot[slot]
    cost = hours = 0.0
    for place in range(length + 1):
        after = state.stops[slot, place] if place < length else roads.depot[slot]
        cost += roads.cost[vehicle, before, after]
        hours += roads.hours[vehicle, before, after]
        before = after
    if length:
        is_late = not keeps_hours(roads, state, slot) if roads.is_timed[vehicle] else hours > roads.max_hours[vehicle]
        cost += roads.day_cost[vehicle] + NEVER * is_late
    state.cost[slot] = cost
    state.hours[slot] = hours


@inner
def drop_visit(state: State, move: Move, stop: int, t: int) -> None:
    slot = state.slot[stop, t]
    kept = 0
    for place in range(state.length[slot]):
        state.stops[slot, kept] = state.stops[slot, place]
        kept += state.stops[slot, place] != stop
    state.length[slot] = kept
    state.slot[stop, t] = -1
    move.touched[slot] = 1


@inner
def add_visit(state: State, move: Move, stop: int, t: int, slot: int, position: int) -> None:
    for place in range(state.length[slot], position, -1):
        state.stops[slot, place] = state.stops[slot, place - 1]
    state.stops[slot, position] = stop
    state.slot[stop, t] = slot
    move.touched[slot] = 1
    state.length[slot] += 1


@inner
def pick_neighbours(roads: Roads, move: Move, seed: int, size: int) -> int:
    """Queue stops near the seed. Returns how many."""
    count = 0
    keep = 0.5 + np.random.random()
    for rank in range(len(move.queue)):
        if count < size and (rank == 0 or np.random.random() < keep):
            move.queue[count] = roads.near[seed, rank]
            count += 1
    return count


@inner
def pick_strings(roads: Roads, state: State, move: Move, seed: int, t: int, size: int) -> int:
    """Queue a run of successive stops from each of the period's tours near the seed. Returns how many."""
    count = 0
    for rank in range(len(move.queue)):
        stop = roads.near[seed, rank]
        slot = state.slot[stop, t]
        if count >= size:
            break
        if slot < 0 or move.touched[slot]:
            continue
        move.touched[slot] = 1
        place = 0
        while state.stops[slot, place] != stop:
            place += 1
        run = min(1 + draw(min(size, state.length[slot] + 1)), state.length[slot])
        begin = max(0, min(place - draw(run), state.length[slot] - run))
        for place in range(begin, begin + run):
            move.queue[count] = state.stops[slot, place]
            count += 1
    return count


@inner
def reconnect(state: State, move: Move, first: int, second: int, t: int) -> None:
    """Make two stops successive: reverse what lies between them, or exchange the ends of their two tours."""
    one = state.slot[first, t]
    two = state.slot[second, t]
    stops = state.stops
    cut = other = 0
    while stops[one, cut] != first:
        cut += 1
    while stops[two, other] != second:
        other += 1
    move.touched[one] = move.touched[two] = 1
    if one == two:
        side = draw(2)
        low = min(cut, other) + side
        high = max(cut, other) + side - 1
        for step in range((high - low + 1) // 2):
            stops[one, low + step], stops[one, high - step] = stops[one, high - step], stops[one, low + step]
        return
    # Each tour is read in a random direction; the first keeps what leads up to its stop.
    sizes = state.length[one], state.length[two]
    for row in range(2):
        slot = two if row else one
        backwards = draw(2)
        for place in range(sizes[row]):
            move.spare[row, place] = stops[slot, sizes[row] - 1 - place if backwards else place]
        if backwards:
            cut, other = (cut, sizes[1] - 1 - other) if row else (sizes[0] - 1 - cut, other)
    for row in range(2):
        slot, head, tail = (two, other, cut + 1) if row else (one, cut + 1, other)
        state.length[slot] = head + sizes[1 - row] - tail
        for place in range(state.length[slot]):
            stop = move.spare[row, place] if place < head else move.spare[1 - row, place - head + tail]
            stops[slot, place] = stop
            move.mark[stop] |= state.slot[stop, t] != slot
            state.slot[stop, t] = slot


@inner
def swap_tours(state: State, move: Move, one: int, two: int) -> int:
    """Exchange two slots' tours, dropping the visits that would clash. Queues their stops and returns how many."""
    width = len(state.length) // state.slot.shape[1]
    count = 0
    sizes = state.length[one], state.length[two]
    for row in range(2):
        slot = two if row else one
        for place in range(sizes[row]):
            stop = move.spare[row, place] = state.stops[slot, place]
            state.slot[stop, slot // width] = -1
            if not move.mark[stop]:
                move.mark[stop] = 1
                move.queue[count] = stop
                count += 1
        state.length[slot] = 0
        move.touched[slot] = 1
    for row in range(2):
        slot = one if row else two
        for place in range(sizes[row]):
            stop = move.spare[row, place]
            if state.slot[stop, slot // width] < 0:
                state.stops[slot, state.length[slot]] = stop
                state.slot[stop, slot // width] = slot
                state.length[slot] += 1
    return count
