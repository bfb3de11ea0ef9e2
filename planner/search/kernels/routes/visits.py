"""One stop's visits and quantities, by dynamic programming over the volume delivered so far."""

import numpy as np

from ..jit import inner
from .arrays import EPS, NEVER, Move, Offers, Roads, State, Stocks
from .hours import cheapest_on_time


@inner
def choose_visits(stocks: Stocks, offers: Offers, delivered: np.ndarray, stop: int, overload: float) -> None:
    """Take the cheapest set of offers. Fills `offers.chosen` and the stop's row of `delivered`.

    A best delivery lasts exactly to some later period, fills the stop or fills the vehicle, so only those are tried.
    """
    periods = stocks.need.shape[1]
    level = offers.level
    value = offers.value
    level[0, 0] = value[0, 0] = 0.0
    count = 1
    for t in range(periods):
        need = stocks.need[stop, t]
        top = stocks.top[stop, t]
        begin = offers.first[t]
        end = offers.first[t + 1]
        floor = min(need, top) - EPS if end > begin and stocks.lacking[stop, t] >= stocks.firm else -1.0
        made = 0
        for label in range(count):
            had = level[t, label]
            paid = value[t, label]
            last = had - 1.0
            # Steps below `t` stand for no delivery, those from `periods` on for filling the stop or an offer's room.
            for step in range(t - 1, periods + 1 + end - begin):
                low = begin
                high = end
                if step < t:
                    target = had
                elif step <= periods:
                    target = top if step == periods else min(stocks.need[stop, step], top)
                    if target <= last + EPS:
                        continue
                else:
                    low = begin + step - periods - 1
                    high = low + 1
                    target = had + offers.room[low]
                    if target <= had + EPS or target >= top - EPS:
                        continue
                last = target
                if target < floor:
                    continue
                best = 0.0 if step < t else np.inf
                via = -1
                for offer in range(low, high):
                    cost = offers.fixed[offer] + offers.unit[offer] * (target - had)
                    cost += overload * max(0.0, target - had - offers.room[offer])
                    if cost < best:
                        best = cost
                        via = offer
                if best == np.inf:
                    continue
                best += paid + (target - need) * (
                    stocks.holding[stop, t] if target > need else -stocks.lacking[stop, t]
                )
                place = 0
                while place < made and abs(level[t + 1, place] - target) > EPS:
                    place += 1
                if place == made:
                    if made >= level.shape[1] - (periods + 2 if step > periods else 0):
                        continue
                    made += 1
                elif value[t + 1, place] <= best:
                    continue
                level[t + 1, place] = target
                value[t + 1, place] = best
                offers.parent[t + 1, place] = label
                offers.via[t + 1, place] = via
        count = made
    label = 0
    for other in range(count):
        if value[periods, other] < value[periods, label]:
            label = other
    for t in range(periods, 0, -1):
        delivered[stop, t] = level[t, label]
        offers.chosen[t - 1] = offers.via[t, label]
        label = offers.parent[t, label]


@inner
def list_offers(roads: Roads, stocks: Stocks, state: State, offers: Offers, move: Move, stop: int, rent: float) -> None:
    """The cheapest place for the stop in every tour, and in a new tour of each base that has a vehicle left.

    `rent` is the share of each tour's price of room that the stop is asked to pay.
    """
    periods = stocks.need.shape[1]
    width = len(state.length) // periods
    count = 0
    for t in range(periods):
        offers.first[t] = count
        for vehicle in range(len(move.driven)):
            move.driven[vehicle] = 0
        for slot in range(t * width, (t + 1) * width):
            move.driven[roads.vehicle[slot]] += state.length[slot] > 0
        opened = -1
        for slot in range(t * width, (t + 1) * width):
            vehicle = roads.vehicle[slot]
            length = state.length[slot]
            unit = stocks.unit[stop, stocks.offer[slot]]
            if unit >= NEVER:
                continue
            if length == 0:
                if opened == stocks.offer[slot] or move.driven[vehicle] >= roads.available[vehicle, t]:
                    continue
                opened = stocks.offer[slot]
            if roads.is_timed[vehicle]:
                best, position = cheapest_on_time(roads, state, slot, stop, move.tails)
            else:
                best, position = _cheapest(roads, state, slot, stop)
            if position < 0:
                continue
            if length == 0:
                best += roads.day_cost[vehicle] + roads.hire_cost[vehicle] / periods
            offers.slot[count] = slot
            offers.position[count] = position
            offers.fixed[count] = best * move.bias[t]
            offers.unit[count] = unit + rent * state.price[slot]
            offers.room[count] = max(0.0, stocks.capacity[slot] - state.load[slot])
            count += 1
        count = _drop_dominated(offers, offers.first[t], count)
    offers.first[periods] = count


@inner
def _drop_dominated(offers: Offers, begin: int, end: int) -> int:
    """Drops each offer that another matches in detour, price and room. Returns where the rest end."""
    offer = begin
    while offer < end:
        is_dominated = False
        for other in range(begin, end):
            is_as_cheap = offers.fixed[other] <= offers.fixed[offer] and offers.unit[other] <= offers.unit[offer]
            is_dominated |= other != offer and is_as_cheap and offers.room[other] >= offers.room[offer]
        if not is_dominated:
            offer += 1
            continue
        end -= 1
        offers.slot[offer] = offers.slot[end]
        offers.position[offer] = offers.position[end]
        offers.fixed[offer] = offers.fixed[end]
        offers.unit[offer] = offers.unit[end]
        offers.room[offer] = offers.room[end]
    return end


@inner
def _cheapest(roads: Roads, state: State, slot: int, stop: int) -> tuple[float, int]:
    """The least detour for the stop within the tour's hours, and its position; -1 if there is none."""
    vehicle = roads.vehicle[slot]
    length = state.length[slot]
    cost = roads.cost[vehicle]
    hours = roads.hours[vehicle]
    slack = roads.max_hours[vehicle] - state.hours[slot]
    best = NEVER / 2
    position = -1
    before = roads.depot[slot]
    for place in range(length + 1):
        after = state.stops[slot, place] if place < length else roads.depot[slot]
        detour = cost[before, stop] + cost[stop, after] - cost[before, after]
        if detour < best and hours[before, stop] + hours[stop, after] - hours[before, after] <= slack:
            best = detour
            position = place
        before = after
    return best, position


@inner
def list_visits(stocks: Stocks, state: State, offers: Offers, stop: int) -> None:
    """Offer just the visits that the stop has, with any amount of room at each tour's price."""
    count = 0
    for t in range(stocks.need.shape[1]):
        slot = state.slot[stop, t]
        if slot >= 0 and stocks.unit[stop, stocks.offer[slot]] < NEVER:
            offers.fixed[count] = 0.0
            offers.room[count] = np.inf
            offers.unit[count] = stocks.unit[stop, stocks.offer[slot]] + state.price[slot]
            count += 1
        offers.first[t + 1] = count


@inner
def stock_cost(stocks: Stocks, state: State, stop: int) -> float:
    """The cost of the stop's goods, of holding them and of lacking them."""
    total = 0.0
    for t in range(stocks.need.shape[1]):
        level = state.delivered[stop, t + 1]
        slot = state.slot[stop, t]
        above = level - stocks.need[stop, t]
        total += above * (stocks.holding[stop, t] if above > -EPS else -stocks.lacking[stop, t])
        if slot >= 0:
            unit = stocks.unit[stop, stocks.offer[slot]]
            total += unit * (level - state.delivered[stop, t]) if unit < NEVER else NEVER
    return total


@inner
def carry(state: State, stop: int, sign: float) -> None:
    """Add the stop's deliveries to the loads of its tours, or take them off."""
    for t in range(state.slot.shape[1]):
        if state.slot[stop, t] >= 0:
            state.load[state.slot[stop, t]] += sign * (state.delivered[stop, t + 1] - state.delivered[stop, t])
