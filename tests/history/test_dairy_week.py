"""A dairy, replanned from one stock count while its sales stray from its orders. No batch is lost or made younger.

LANEWISE_TEST_SEEDS sets how many dairies are tried.
"""

import os
import random
from collections import Counter

import polars as pl
import pytest

from lanewise.warehouse.opening import opening_state
from lanewise.warehouse.store import Warehouse
from support.cases import day, plan, unchecked

pytestmark = pytest.mark.slow

DAYS = 5
LIFE = dict(milk=2, yoghurt=3, whey=1)
MIN_LIFE = dict(Shop=1, Dairy=0)
SOLD = [("Shop", "yoghurt"), ("Dairy", "whey"), ("Dairy", "milk")]
# Milk for a unit of yoghurt, and the whey that comes of it.
PROCESSES = dict(vat=(2, 1), line=(1, 0), bought=(0, 0))
NETWORK = dict(
    items=[dict(item=item, shelf_life=life) for item, life in LIFE.items()],
    supply="""site,item,process,committed,capacity,unit_cost,lead_time
        Dairy,milk,,14,,1,1
        Dairy,yoghurt,vat,,3,1,1
        Dairy,yoghurt,line,,4,2,0
        Dairy,yoghurt,bought,,,9,1""",
    recipes="item,component,site,process,quantity\nyoghurt,milk,,,5\nyoghurt,milk,Dairy,,2\nyoghurt,milk,,line,1\n"
    "yoghurt,milk,,bought,0",
    by_products="item,by_product,process,quantity\nyoghurt,whey,vat,1",
    firm_production=[dict(site="Dairy", item="yoghurt", process="vat", date=day(2), quantity=5)],
    lanes="origin,destination,lead_time,unit_cost\nDairy,Shop,1,1",
    closures="site,weekday,activity\nShop,thu,receive",
    policies="site,holding_cost,lost_sale_cost,waste_cost,min_life\n,0.1,30,0.5,\nShop,,,,1",
)


def by_batch(rows, site="site", **where):
    totals = Counter()
    for row in rows.filter(pl.lit(True), **where).iter_rows(named=True):
        expiry = row["expiry_date"] or row["arrive_date"] + (day(LIFE[row["item"]]) - day(0))
        totals[row[site], row["item"], (expiry - day(0)).days] += row["quantity"]
    return totals


def live_a_day(t, stock, coming, made):
    """Move the goods as the plan says, without any of the code under test. Returns the milk that was used."""
    milk = 0
    for row in made["production"].filter(date=day(t)).iter_rows(named=True):
        ready = (row["ready_date"] - day(0)).days
        uses, whey = PROCESSES.get(row["process"], (0, 0))
        milk += uses * row["quantity"]
        for item, each in ((row["item"], 1), ("whey", whey)):
            coming[ready]["Dairy", item, ready + LIFE[item]] += each * row["quantity"]
    for row in made["shipments"].filter(depart_date=day(t)).iter_rows(named=True):
        batch = (row["item"], (row["expiry_date"] - day(0)).days)
        stock["Dairy", *batch] -= row["quantity"]
        coming[(row["arrive_date"] - day(0)).days]["Shop", *batch] += row["quantity"]
    stock.update(coming.pop(t))
    return milk


def check_sales(t, there, left, milk, orders):
    """What is gone of the batches that keep overnight was sold or used. Those that expire tonight make up the rest."""
    assert all(
        t < expiry and quantity <= there[site, item, expiry] + 1e-6 for (site, item, expiry), quantity in left.items()
    )
    for site, item in {*SOLD, *(key[:2] for key in there)}:
        batches = {key[2]: quantity for key, quantity in there.items() if key[:2] == (site, item)}
        usable = {expiry: quantity for expiry, quantity in batches.items() if expiry >= t + MIN_LIFE[site]}
        gone = sum(quantity - left[site, item, expiry] for expiry, quantity in batches.items() if expiry > t)
        taken = min(orders.get((site, item, t), 0) + milk * (item == "milk"), sum(usable.values()))
        assert taken - usable.get(t, 0) - 1e-6 <= gone <= taken + 1e-6, (t, site, item)


def positive(totals):
    return pytest.approx({key: quantity for key, quantity in totals.items() if quantity > 1e-6}, abs=1e-5)


@pytest.mark.parametrize("seed", range(int(os.environ.get("LANEWISE_TEST_SEEDS", "1"))))
def test_every_batch_is_accounted_for(tmp_path, seed):
    draw = random.Random(seed)
    warehouse = Warehouse(tmp_path / "w.duckdb")
    orders = {(*pair, t): draw.randint(1, 8) for pair in SOLD for t in range(DAYS + 4)}
    stock = Counter({(*pair, expiry): draw.randint(1, 9) for pair in SOLD for expiry in (0, 1, 2)})
    count = [dict(site=s, item=i, expiry_date=day(e), quantity=q, date=day(0)) for (s, i, e), q in stock.items()]
    coming = {t: Counter() for t in range(DAYS + 4)}

    def opened_on(t):
        demand = [dict(site=s, item=i, date=day(when), quantity=q) for (s, i, when), q in orders.items()]
        settings = dict(as_of=day(t), horizon=4, method="exact", workers=1, working_days=True)
        return opening_state(warehouse, unchecked(settings, stock=count, demand=demand, **NETWORK))

    opened = opened_on(0)
    for t in range(DAYS):
        made = plan(opened)
        warehouse.publish(opened, made, source="dairy")
        milk = live_a_day(t, stock, coming, made.tables)
        surprised = draw.sample(SOLD, 1)
        orders |= {(*pair, t): draw.randint(0, 14) for pair in surprised}
        opened = opened_on(t + 1)

        left = +by_batch(opened["stock"].filter(pl.col("quantity") > 0))
        check_sales(t, stock, left, milk, orders)
        as_planned = by_batch(made.tables["batches"], date=day(t))
        assert {key: q for key, q in left.items() if key[:2] not in surprised} == positive(
            {key: q for key, q in as_planned.items() if key[:2] not in surprised}
        )
        for arrival, goods in coming.items():
            assert dict(by_batch(opened["in_transit"], "destination", arrive_date=day(arrival))) == positive(goods)
        stock = left
