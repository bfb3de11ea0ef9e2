"""A small warehouse with a little of everything that a report shows, under names that beg to be misread."""

from lanewise.flows.pipeline import Run, execute
from lanewise.flows.scenarios import scenarios
from lanewise.warehouse.store import Warehouse
from support.cases import write_source

SHOP = "</script><b>Shop & Co</b>"
OTHER_SHOP = "007"
ITEM = "=1+1"


def write_network(folder, wanted=10):
    """The plant makes up to 20 of each item a day, which reach a shop a day later. Day 0's demand is short."""
    places = [("Plant", 52, 4), (SHOP, 53, 6), (OTHER_SHOP, 51, 5)]
    demand = [(SHOP, ITEM, 0, 3), (SHOP, ITEM, 1, wanted), (OTHER_SHOP, "tea", 1, 5), (OTHER_SHOP, "tea", 2, 30)]
    return write_source(
        folder,
        method="exact",
        workers=1,
        sites=[dict(site=site, latitude=north, longitude=east) for site, north, east in places],
        supply=[dict(site="Plant", item=item, capacity=20, unit_cost=2) for item in (ITEM, "tea")],
        lanes=[dict(origin="Plant", destination=shop, lead_time=1, unit_cost=1) for shop in (SHOP, OTHER_SHOP)],
        demand=[dict(site=site, item=item, date=day, quantity=quantity) for site, item, day, quantity in demand],
        policies=[
            dict(holding_cost=1),
            dict(site=OTHER_SHOP, item="tea", safety_stock=2, safety_cost=0.5, max_stock=40),
        ],
        capacity=[dict(site=OTHER_SHOP, storage=50)],
    )


def fill_warehouse(folder):
    """Two plans of one day, the second with 2 more units wanted, and then a sweep of the lanes' cost."""
    path = folder / "lanewise.duckdb"
    source = folder / "network"
    for wanted in (8, 10):
        execute(Run(str(write_network(source, wanted)), path))
    scenarios(str(source), path, {}, ["lanes.unit_cost=2,4"])
    return Warehouse(path)
