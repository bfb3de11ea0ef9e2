"""Items, their recipes and the demand for them."""

import math

from .draft import Item

MAX_RECIPE_LEVELS = 5


def draw_items(draft, network):
    ways = len(draft.lanes) + len(network.carriers)
    count = max(2, round(draft.size / (draft.horizon * ways)))
    depth = min(draft.random.randint(0, MAX_RECIPE_LEVELS), count - 1)
    # One item on each level, and the others mostly products or raw materials.
    likely_levels = [0, 0, depth, *range(depth + 1)]
    levels = [*range(depth + 1), *draft.random.choices(likely_levels, k=count - depth - 1)]
    for number, level in enumerate(sorted(levels), 1):
        volume = draft.between(0.02, 0.5) if level else draft.between(0.3, 3)
        weight = round(volume * draft.between(0.5, 8), 3)
        name = f"{'part' if level else 'product'}-{number}"
        draft.items[name] = Item(name, level, volume, weight, draft.sometimes("whole_units"))
        whole_units = draft.items[name].whole or None
        draft.inputs["items"].append(dict(item=name, volume=volume, weight=weight, whole_units=whole_units))
    _draw_recipes(draft)
    _draw_values(draft)


def draw_demand(draft, network):
    # A business with no opening stock needs some time before its first orders are due.
    start = 0 if "opening_stock" in draft.rules else draft.horizon // 3
    products = [item.name for item in draft.items.values() if item.level == 0]
    spares = [item.name for item in draft.items.values() if item.level and draft.chance(0.05)]
    for item in (*products, *spares):
        rate = 3 * 40 ** draft.random.random()
        stores = [store for store in network.stores if draft.chance(0.8)]
        for store in stores or network.stores[:1]:
            _draw_series(draft, store, item, rate * draft.random.uniform(0.5, 1.5), start)


def _draw_recipes(draft):
    items = list(draft.items.values())
    for item in items:
        parents = [other for other in items if other.level == item.level - 1]
        deeper = [other for other in items if other.level > item.level]
        if parents:
            draft.random.choice(parents).recipe[item.name] = _usage(draft, item)
        for component in draft.random.sample(deeper, min(len(deeper), draft.random.randint(1, 2))):
            item.recipe[component.name] = _usage(draft, component)
    for item in items:
        for component, quantity in item.recipe.items():
            draft.inputs["recipes"].append(dict(item=item.name, component=component, quantity=quantity))


def _usage(draft, component):
    return draft.random.choice((1, 1, 2, 4) if component.whole else (0.1, 0.25, 0.5, 1, 1, 2, 3))


def _draw_values(draft):
    holding_rate = {"day": 0.004, "week": 0.01, "month": 0.03}[draft.timeline.period]
    for item in reversed(draft.items.values()):
        materials = sum(draft.items[component].value * usage for component, usage in item.recipe.items())
        item.value = materials + draft.between(1, 8)
        draft.policies[None, item.name]["holding_cost"] = round(item.value * holding_rate * draft.between(0.5, 2), 4)


def _draw_series(draft, store, item, rate, start):
    frequency = draft.random.choice((1, 1, 0.6, 0.2))
    season = draft.random.choice((7, 12, draft.horizon))
    swing = draft.random.uniform(0, 0.6)
    orders_end = draft.horizon // 2 if draft.sometimes("forecast") else draft.horizon
    periods = [period for period in range(start, draft.horizon) if draft.chance(frequency)]
    point = draft.points[store, item]
    for period in periods or [draft.horizon - 1]:
        mean = rate * (1 + swing * math.sin(2 * math.pi * period / season))
        quantity = math.ceil(mean * draft.random.uniform(0.6, 1.4))
        table = "demand" if period < orders_end else "forecast"
        draft.inputs[table].append(dict(site=store, item=item, date=period, quantity=quantity))
        point.demand[period] = quantity
        _serve(draft, store, item, period, quantity)
    if draft.sometimes("opening_backlog", 0.2):
        owed = math.ceil(rate)
        draft.inputs["backlog"].append(dict(site=store, item=item, due_date=-1, quantity=owed))
        _serve(draft, store, item, -1, owed)


def _serve(draft, store, item, due, quantity):
    period = max(due, 0)
    draft.points[store, item].outflow[period] += quantity
    row = dict(site=store, item=item, due_date=due, served_date=period, quantity=quantity, status="served")
    draft.plan["fulfilment"].append(row)
