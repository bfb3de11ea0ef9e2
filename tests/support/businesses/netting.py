"""The known plan: requirements netted from the stores back to the suppliers, with no regard for cost.

Each order covers a random number of periods and a little more, so a planner can plainly do better.
"""

import math
from collections import defaultdict

import numpy as np

from .sourcing import LANE, SUPPLY, draw_sources

TOLERANCE = 1e-9


def draw_plan(draft, network):
    """Returns the deliveries that tours and contracts are still to make."""
    deliveries = []
    for item in draft.items.values():
        for site in reversed(draft.sites):
            if (site, item.name) not in draft.points:
                continue
            orders = _replenish(draft, network, site, item)
            for (source, start), quantity in orders.items():
                _draw_on(draft, source, item, start, quantity)
                if source.kind in (SUPPLY, LANE):
                    _record(draft, source, site, item, start, quantity)
                else:
                    deliveries.append((source, site, item, start, quantity))
    return deliveries


def _replenish(draft, network, site, item):
    """The quantity to start from each source in each period. What none can bring in time is there from the outset."""
    point = draft.points[site, item.name]
    rate = point.outflow.sum() / draft.horizon
    sources = draw_sources(draft, network, site, item, rate)
    level = _draw_safety_level(draft, site, item, rate)
    cover = draft.random.randint(1, 4 if draft.horizon > 12 else 2)
    surplus = rate * draft.random.uniform(0.1, 0.5)
    orders = defaultdict(float)
    closing = point.closing
    closing -= point.outflow.cumsum()
    for period in range(draft.horizon):
        shortfall = level[period] - closing[period]
        if shortfall <= TOLERANCE:
            continue
        source = draft.random.choice(sources)
        start = _latest_start(network, source, site, period)
        if start is None:
            _open_with(draft, source, site, item, period, math.ceil(shortfall))
            continue
        needed = (level - closing)[period : period + cover].max()
        quantity = _rounded_up(needed + surplus, source, item)
        orders[source, start] += quantity
        closing[start + source.lead_time :] += quantity
    for period in np.flatnonzero(closing > TOLERANCE).tolist():
        draft.plan["inventory"].append(dict(site=site, item=item.name, date=period, quantity=float(closing[period])))
    return orders


def _draw_safety_level(draft, site, item, rate):
    demand = draft.points[site, item.name].demand
    policy = draft.policies[site, item.name]
    level = np.zeros(draft.horizon)
    if draft.sometimes("safety_stock", 0.5):
        policy["safety_stock"] = math.ceil(rate * draft.between(0.3, 2))
        level[:] = policy["safety_stock"]
    if demand.any() and draft.sometimes("safety_periods", 0.5):
        periods = policy["safety_periods"] = draft.random.randint(1, 2)
        coming = [demand[period + 1 : period + 1 + periods].sum() for period in range(draft.horizon)]
        level = np.maximum(level, coming)
    if draft.sometimes("end_stock", 0.5):
        policy["end_stock"] = math.ceil(rate * draft.between(1, 3))
        level[-1] = max(level[-1], policy["end_stock"])
    if level.any() and draft.sometimes("priced_safety"):
        policy["safety_cost"] = round(item.value * draft.between(0.02, 0.3), 3)
        level *= draft.random.choice((0.5, 1))
    return level


def _latest_start(network, source, site, due):
    for start in range(due - source.lead_time, -1, -1):
        if source.kind == SUPPLY:
            steps = [(site, "supply", start)]
        else:
            steps = [(source.origin, "send", start), (site, "receive", start + source.lead_time)]
        if start % source.interval == 0 and network.closed.isdisjoint(steps):
            return start
    return None


def _rounded_up(quantity, source, item):
    quantity = max(quantity, source.min_quantity or 0)
    if source.lot_size:
        return math.ceil(quantity / source.lot_size) * source.lot_size
    return math.ceil(quantity) if item.whole else math.ceil(quantity * 4) / 4


def _open_with(draft, source, site, item, period, quantity):
    closing = draft.points[site, item.name].closing
    if draft.sometimes("in_transit"):
        origin = source.origin if source.kind == LANE else None
        row = dict(origin=origin, destination=site, mode=source.mode, item=item.name, arrive_date=period)
        draft.inputs["in_transit"].append(row | dict(quantity=quantity))
        closing[period:] += quantity
    else:
        draft.inputs["stock"].append(dict(site=site, item=item.name, quantity=quantity))
        closing += quantity


def _draw_on(draft, source, item, start, quantity):
    """Passes the requirement upstream."""
    taken = item.recipe if source.kind == SUPPLY else {item.name: 1}
    for name, usage in taken.items():
        draft.points[source.origin, name].outflow[start] += quantity * usage


def _record(draft, source, site, item, start, quantity):
    end = start + source.lead_time
    if source.kind == SUPPLY:
        draft.plan["production"].append(dict(site=site, item=item.name, date=start, ready_date=end, quantity=quantity))
    else:
        lane = dict(origin=source.origin, destination=site, mode=source.mode)
        row = dict(**lane, item=item.name, depart_date=start, arrive_date=end, quantity=quantity)
        draft.plan["shipments"].append(row)
