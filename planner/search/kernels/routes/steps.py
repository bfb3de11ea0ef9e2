"""One step of the compiled search, and the loop that accepts or undoes it."""

import numpy as np

from ..jit import inner, kernel
from .arrays import EPS, NEVER, Move, Offers, Paths, Roads, State, Stocks
from .moves import add_visit, draw, drop_visit, measure, pick_neighbours, pick_strings, reconnect, swap_tours
from .quantities import balance
from .visits import carry, choose_visits, list_offers, list_visits, stock_cost

# The shares of steps that reconnect tours and that swap whole tours. The rest plan up to so many stops again.
RECONNECT = 0.2
SWAP = 0.02
USUAL_RUIN = 12
LARGE_RUIN = 30


@kernel
def anneal(
    roads: Roads,
    stocks: Stocks,
    states: tuple[State, State, State],
    room: tuple[Offers, Paths, Move],
    steps: int,
    temperature: float,
    overload: float,
    record: float,
    seed: int,
) -> tuple[float, float, int]:
    """Steps on from the first state at one temperature. A state that fits and beats `record` is kept as the last.

    Returns the current cost, the record, and after how many steps no tour was overloaded.
    """
    (current, trial, best) = states
    (offers, paths, move) = room
    np.random.seed(seed)
    cost = np.inf
    fits = False
    fitting = 0
    for slot in range(len(move.touched)):
        move.touched[slot] = 1
        current.price[slot] = 0.0
    for step in range(steps + 1):
        _copy(current, trial, move.touched)
        for slot in range(len(move.touched)):
            move.touched[slot] = step == 0
        for stop in range(len(move.mark)):
            move.mark[stop] = step == 0
        if step:
            count = _ruin(roads, trial, move)
            _recreate(roads, stocks, trial, offers, move, count, overload)
        cutoff = cost - temperature * np.log(np.random.random())
        found = balance(stocks, trial, paths, _cost(roads, stocks, trial, offers, move), overload, cutoff)
        if found < cutoff:
            cost = found
            fits = True
            for stop in range(len(move.mark)):
                trial.stock_cost[stop] = stock_cost(stocks, trial, stop)
            for slot in range(len(move.touched)):
                fits &= trial.load[slot] <= stocks.capacity[slot] + 10 * EPS
            _copy(trial, current, move.touched)
            if fits and cost < record - EPS:
                record = cost
                for slot in range(len(move.touched)):
                    move.touched[slot] = 1
                _copy(trial, best, move.touched)
        elif step == 0:
            break
        fitting += fits
    return cost, record, fitting


@inner
def _ruin(roads: Roads, state: State, move: Move) -> int:
    """Change the tours at random. Returns how many stops are queued to be planned again."""
    stops, periods = state.slot.shape
    seed = draw(stops)
    t = draw(periods)
    kind = np.random.random()
    for _ in range(periods):
        t = t if state.slot[seed, t] >= 0 else (t + 1) % periods
    slot = state.slot[seed, t]
    noise = np.random.random() < 0.3
    for period in range(periods):
        move.bias[period] = np.exp(2 * (np.random.random() - 0.5)) if noise else 1.0
    if slot >= 0 and kind < RECONNECT:
        other = roads.near[seed, draw(min(stops, 16))]
        if other != seed and state.slot[other, t] >= 0:
            reconnect(state, move, seed, other, t)
            return 0
    if slot >= 0 and kind > 1 - SWAP:
        other = draw(len(state.length))
        if other != slot:
            return swap_tours(state, move, slot, other)
    size = 1 + draw(USUAL_RUIN if np.random.random() < 0.95 else LARGE_RUIN)
    if slot >= 0 and np.random.random() < 0.5:
        count = pick_strings(roads, state, move, seed, t, size)
    else:
        count = pick_neighbours(roads, move, seed, size)
    everywhen = np.random.random() < 0.6
    for index in range(count):
        for period in range(periods):
            if state.slot[move.queue[index], period] >= 0 and (everywhen or period == t):
                drop_visit(state, move, move.queue[index], period)
    return count


@inner
def _recreate(
    roads: Roads, stocks: Stocks, state: State, offers: Offers, move: Move, count: int, overload: float
) -> None:
    """Plan the queued stops again, one at a time: in random order, largest first, farthest first or as queued."""
    periods = state.slot.shape[1]
    order = np.random.random()
    queue = move.queue
    if count == 0:
        return
    for index in range(count):
        stop = queue[index]
        move.mark[stop] = 1
        key = np.random.random()
        if order < 0.25:
            key = -stocks.need[stop, periods - 1] * (1 + 0.3 * key)
        elif order < 0.4:
            key = -roads.cost[roads.vehicle[0], roads.depot[0], stop]
        elif order < 0.5:
            key = float(index)
        move.key[stop] = key
        place = index
        while place and move.key[queue[place - 1]] > key:
            queue[place] = queue[place - 1]
            place -= 1
        queue[place] = stop
    _weigh(state)
    for index in range(count):
        carry(state, queue[index], -1.0)
    # Other stops can often make room for less than the price of an overload, so most steps hope that they will.
    hoped = overload * (1.0 if np.random.random() < 0.4 else np.random.random() ** 3)
    rent = np.random.random() * (np.random.random() < 0.5)
    for index in range(count):
        stop = queue[index]
        for t in range(periods):
            if state.slot[stop, t] >= 0:
                drop_visit(state, move, stop, t)
        for slot in range(len(move.touched)):
            if move.touched[slot] and roads.max_hours[roads.vehicle[slot]] < NEVER:
                measure(roads, state, slot)
        list_offers(roads, stocks, state, offers, move, stop, rent)
        choose_visits(stocks, offers, state.delivered, stop, hoped)
        for t in range(periods):
            if offers.chosen[t] >= 0:
                add_visit(state, move, stop, t, offers.slot[offers.chosen[t]], offers.position[offers.chosen[t]])
        carry(state, stop, 1.0)


@inner
def _cost(roads: Roads, stocks: Stocks, state: State, offers: Offers, move: Move) -> float:
    """Give each changed stop its best quantities at the tours' prices, and add up every cost but overloads."""
    total = 0.0
    periods = state.slot.shape[1]
    for stop in range(len(move.mark)):
        if move.mark[stop]:
            list_visits(stocks, state, offers, stop)
            choose_visits(stocks, offers, state.delivered, stop, 0.0)
            state.stock_cost[stop] = stock_cost(stocks, state, stop)
        total += state.stock_cost[stop]
    _weigh(state)
    for slot in range(len(move.touched)):
        if move.touched[slot]:
            measure(roads, state, slot)
        total += state.cost[slot]
    width = len(state.length) // periods
    for vehicle in range(len(roads.day_cost)):
        before = roads.on_hire[vehicle]
        for t in range(periods):
            driven = 0
            for slot in range(t * width, (t + 1) * width):
                driven += roads.vehicle[slot] == vehicle and state.length[slot] > 0
            total += roads.hire_cost[vehicle] * max(0, driven - before) + NEVER * (driven > roads.available[vehicle, t])
            before = driven
    return total


@inner
def _weigh(state: State) -> None:
    width = len(state.length) // state.slot.shape[1]
    for slot in range(len(state.length)):
        load = 0.0
        t = slot // width
        for place in range(state.length[slot]):
            stop = state.stops[slot, place]
            load += state.delivered[stop, t + 1] - state.delivered[stop, t]
        state.load[slot] = load


@inner
def _copy(source: State, target: State, touched: np.ndarray) -> None:
    for slot in range(len(touched)):
        target.load[slot] = source.load[slot]
        target.price[slot] = source.price[slot]
        if touched[slot]:
            target.length[slot] = source.length[slot]
            target.cost[slot] = source.cost[slot]
            target.hours[slot] = source.hours[slot]
            for place in range(source.length[slot]):
                target.stops[slot, place] = source.stops[slot, place]
    for stop in range(len(source.slot)):
        target.stock_cost[stop] = source.stock_cost[stop]
        for t in range(source.slot.shape[1]):
            target.slot[stop, t] = source.slot[stop, t]
            target.delivered[stop, t + 1] = source.delivered[stop, t + 1]
