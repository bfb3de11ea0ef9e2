"""A plan as orders."""

import polars as pl
import pytest

from lanewise.planner.case.supplies import supply_kinds
from lanewise.planner.prepare.decisions.slots import FAMILIES
from lanewise.planner.review.orders.amending import amended
from lanewise.planner.review.orders.goods import base_units
from lanewise.planner.review.orders.listing import orders_of
from support import worked_plans
from support.cases import unchecked
from support.worked_plans import plan_tables

WORKED = ["LANES", "TOURS", "PLANT", "FRESH", "TIMED"]
BREWERY = dict(
    horizon=3,
    supply="""site,item,process,date,unit_cost,unit_hours
        A,can,,,2,
        A,can,,1,4,
        A,beer,brew,,1,
        A,beer,resell,,9,
        A,ice,,,,0.5
        A,label,,,,""",
    recipes="item,component,process,quantity\nbeer,can,,3\nbeer,can,resell,0",
    resources="site,resource\nA,press",
    resource_use="site,item,resource,setup_hours\nA,label,press,1",
    price_breaks="site,item,from_quantity,unit_cost\nA,can,100,1.5",
    lanes="origin,destination\nA,B",
)


def test_supply_is_bought_unless_it_uses_components_or_hours():
    kinds = supply_kinds(unchecked(**BREWERY))
    assert set(kinds.filter(kind="buy").select("item", "process").rows()) == {("can", None), ("beer", "resell")}
    assert kinds.filter(kind="make").height == 3


def test_an_order_is_worth_its_goods_at_cost():
    production = """site,item,process,date,ready_date,quantity
        A,can,,0,0,10
        A,can,,1,1,10
        A,can,,2,2,100
        A,beer,brew,0,0,2
        A,beer,resell,1,1,2"""
    shipments = "origin,destination,mode,item,depart_date,arrive_date,quantity\nA,B,road,beer,2,2,4"
    orders = orders_of(unchecked(**BREWERY), plan_tables(dict(production=production, shipments=shipments)))
    assert orders.sort("start_date", "kind", "item").select("kind", "item", "unit_value").rows() == [
        ("buy", "can", 2),
        ("make", "beer", 1 + 3 * 2),
        ("buy", "beer", 9),
        ("buy", "can", 4),
        ("buy", "can", 1.5),
        ("ship", "beer", 7),
    ]


def test_the_base_unit_is_the_one_with_the_factor_one():
    stock = "site,item,quantity,unit\nA,beer,1,keg\nA,can,1,\nA,malt,1,"
    assert base_units(unchecked(horizon=1, stock=stock)).rows() == [("beer", "keg")]
    units = "item,unit,factor\n,piece,1\nbeer,keg,50\nbeer,litre,1\nmalt,piece,25"
    assert dict(base_units(unchecked(horizon=1, stock=stock, units=units)).rows()) == {"beer": "litre", "can": "piece"}


def test_a_shipment_with_two_expiry_dates_is_one_order():
    shipments = """origin,destination,mode,item,depart_date,arrive_date,quantity,expiry_date
        A,B,road,beer,0,0,4,1
        A,B,road,beer,0,0,5,2"""
    assert orders_of(unchecked(**BREWERY), plan_tables(dict(shipments=shipments)))["quantity"].to_list() == [9]


@pytest.mark.parametrize("name", WORKED)
def test_orders_hold_all_that_a_plan_does_and_changing_them_changes_just_that(name):
    example = getattr(worked_plans, name)
    case = unchecked(**example.inputs)
    tables = plan_tables(example.results)
    names = [family.result.table.name for family in FAMILIES]
    orders = orders_of(case, tables)
    assert orders["quantity"].sum() == pytest.approx(sum(tables[name]["quantity"].sum() for name in names))

    doubled = orders.with_columns(pl.col("quantity") * 2, order=pl.lit("X"))
    for name, rows in amended(tables, orders, doubled, case.timeline).items():
        expected = tables[name].with_columns(pl.col("quantity") * 2)
        assert rows.drop("order").sort(pl.all()).equals(expected.sort(pl.all()))
