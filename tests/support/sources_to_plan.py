"""Two sources for tests of whole runs: one that is planned at once, and one that keeps the search busy."""

import random

from lanewise.warehouse.store import Warehouse
from support.cases import write_source


def shop(folder, *, wanted=10, capacity=100, site="Shop", item="tea", start=0, **settings):
    """A mill makes a unit for 2 and ships it for 1. The shop wants `wanted` on each of three days: 90 by default."""
    return write_source(
        folder,
        {"workers": 1, **settings},
        supply=[dict(site="Mill", item=item, capacity=capacity, unit_cost=2)],
        lanes=[dict(origin="Mill", destination=site, unit_cost=1)],
        policies=[dict(holding_cost=0.5)],
        demand=[dict(site=site, item=item, date=start + day, quantity=wanted) for day in range(3)],
    )


def factory(folder, **settings):
    """Lot sizing on one crowded machine, too big for a thread to solve, and too hard to prove in time."""
    draw = random.Random(1).randint
    items = [f"item{number}" for number in range(60)]
    costs = [dict(setup_cost=draw(300, 900), setup_hours=draw(10, 50)) for _ in items]
    return write_source(
        folder,
        {"time_limit": 100, "method": "exact", "gap": 0, "workers": 1, **settings},
        supply=[dict(site="Works", item=item, unit_hours=1, **cost) for item, cost in zip(items, costs, strict=True)],
        capacity=[dict(site="Works", production_hours=6500)],
        policies=[dict(holding_cost=1, lost_sale_cost=50)],
        demand=[dict(site="Works", item=item, date=day, quantity=draw(50, 150)) for item in items for day in range(24)],
    )


def statuses(warehouse):
    return sorted(Warehouse(warehouse).query("select status from runs")["status"])


def reasons(warehouse):
    return Warehouse(warehouse).query("select reason from runs where reason is not null")["reason"].to_list()


def latest_demand_served(warehouse):
    return Warehouse(warehouse).query("select sum(quantity) from latest_fulfilment where status = 'served'").item()
