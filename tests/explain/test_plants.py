"""Causes, pegging and stories for recipes, machines, shelf life, tariffs and opening hours, on plans made by hand."""

import polars as pl
import pytest

from lanewise.planner.audit.audit import audit
from lanewise.planner.case.case import Case
from lanewise.planner.review.explain.causes import shortage_causes
from lanewise.planner.review.explain.pegging import component_pegging, pegging
from lanewise.planner.review.explain.residual.usage import Usage
from lanewise.planner.review.explain.story import story
from support.cases import day, unchecked
from support.outcomes import demand, lane, rows, stock, supply
from support.worked_plans import plan_tables


def unproven(parts, **results):
    """A plan that loses all the demand, unless `results` say otherwise. The audit vouches for it."""
    case = unchecked(**dict(policies="lost_sale_cost\n900") | parts)
    lost = case["demand"].select("site", "item", "quantity", due_date="date", status=pl.lit("lost"))
    tables = plan_tables(dict(fulfilment=lost) | results)
    assert audit(case, tables).faults == []
    return Usage(Case(case), tables)


def kept(days, site="A", **quantities):
    return [dict(site=site, item=item, date=t, quantity=q) for item, q in quantities.items() for t in range(days)]


def brewery(beer, malt, whole=True, **beer_terms):
    """Malt takes 12 days, and the little that is in stock stays there."""
    parts = dict(
        horizon=16,
        items=[dict(item="keg", whole_units=whole)],
        recipes="item,component,quantity\nkeg,beer,50\nbeer,malt,0.2",
        supply=supply(item="keg") + supply(item="beer", lead_time=1, **beer_terms) + supply(item="malt", lead_time=12),
        stock=stock("A", beer, "beer") + stock("A", malt, "malt"),
        lanes=lane(lead_time=1),
        demand=[dict(site="B", item="keg", date=date, quantity=9) for date in (3, 13, 14)],
    )
    return unproven(parts, inventory=kept(16, beer=beer, malt=malt))


@pytest.mark.slow
@pytest.mark.parametrize(
    "leftovers",
    [
        dict(beer=40, malt=0),
        dict(beer=0, malt=30, lot_size=500),
        dict(beer=0, malt=30, min_quantity=500),
        dict(beer=60, malt=10),
        dict(beer=1, malt=1, whole=False),
    ],
    ids=["less than a keg", "less than a lot", "less than the minimum", "two kegs of nine", "slivers"],
)
def test_leftovers_do_not_hide_the_lead_time_of_a_component(leftovers):
    too_soon, just_too_soon, in_time = shortage_causes(brewery(**leftovers), proven=False).iter_rows(named=True)
    for row in (too_soon, just_too_soon):
        assert (row["cause"], row["cause_item"]) == ("lead_time", "malt")
        assert row["detail"].startswith("keg needs beer, which needs malt. malt cannot be supplied at A in time")
        assert "12 days" in row["detail"]
    assert in_time["cause"] in ("search_time", "other_rules")
    assert "time_limit" in in_time["detail"]
    assert not any(word in in_time["detail"] for word in ("tour", "contract", "share", "cut"))


def test_stock_that_would_do_is_not_blamed_on_the_lead_time():
    assert set(shortage_causes(brewery(beer=0, malt=300), proven=False)["cause"]) == {"search_time"}


def test_a_component_tells_what_it_holds_up():
    usage = brewery(beer=0, malt=30, lot_size=500)
    assert story(usage.case.dataset, usage.tables, "A", "malt").splitlines() == [
        "malt goes into beer at A, but the plan uses none from 2027-01-04 to 2027-01-19.",
        "Why 18 of keg at B due from 2027-01-07 to 2027-01-17 will be lost: keg needs beer, which needs malt."
        " malt cannot be supplied at A in time: its lead time is 12 days. The 30 of malt to spare would not be enough.",
        "In the plan it ends with 30.",
    ]


X_FROM_Y = "item,component,quantity\nx,y,1"
MACHINES = "site,item,resource,unit_hours\nA,x,mixer,1\nA,x,filler,1"
VAN = dict(lanes=[], vehicles="vehicle\nvan", travel=lane(hours=3))
VAN_SITES = "vehicle,site,role,earliest_hour,latest_hour\nvan,A,depot,6,{}\nvan,B,stop,,{}"
LATER = dict(demand=demand("B", 0, 0, 0, 5))


def cause(name, expected, words, **parts):
    return pytest.param(expected, words, parts, id=name)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("expected", "words", "parts"),
    [
        cause(
            "missing component", "no_route", "x needs y. y has no supply and no stock at any site.", recipes=X_FROM_Y
        ),
        cause(
            "component elsewhere",
            "no_route",
            "No route leads to A from any supply or stock of y.",
            recipes=X_FROM_Y,
            supply=supply() + supply("B", "y"),
        ),
        cause("missing behind an empty shelf", "no_route", "y has no supply", recipes=X_FROM_Y, stock=stock("B", 0)),
        cause("empty shelf with no lane", "no_route", "no route leads there", stock=stock("B", 0), lanes=[]),
        cause("recipe of another site", "search_time", "", recipes="item,component,quantity,site\nx,y,1,B"),
        cause(
            "a process that needs nothing",
            "search_time",
            "",
            recipes="item,component,quantity,process\nx,y,1,make",
            supply=supply(process="make") + supply(process="buy"),
        ),
        cause(
            "recipes in a circle",
            "no_route",
            "",
            recipes="item,component,quantity,site\nx,y,1,A\ny,x,1,B",
            supply=supply() + supply("B", "y"),
            lanes=lane() + lane("B", "A"),
        ),
        cause(
            "process",
            "supply",
            "x at A (line 2) has too little",
            supply=supply(process="line 2", capacity=0) + supply(process="buy", lead_time=9),
        ),
        cause("firm production", "supply", "is firm", firm_production="site,item,date,quantity\nA,x,0,0"),
        cause(
            "by-product",
            "supply",
            "x comes with y. The supply of y at A",
            by_products="item,by_product,quantity\ny,x,2",
            supply=supply(item="y", capacity=0),
        ),
        cause(
            "machine",
            "resource",
            "filler at A has too few hours",
            resources="site,resource,hours\nA,mixer,9\nA,filler,0",
            resource_use=MACHINES,
        ),
        cause(
            "machine with minutes left",
            "resource",
            "The 0.1 of x to spare",
            resources="site,resource,hours\nA,mixer,9\nA,filler,0.1",
            resource_use=MACHINES,
        ),
        cause(
            "dear overtime",
            "cheaper_to_lose",
            "",
            resources="site,resource,hours,overtime_cost\nA,mixer,9,\nA,filler,0,999",
            resource_use=MACHINES,
        ),
        cause(
            "two limits long after the lead time",
            "resource",
            "Something else",
            supply=supply(lead_time=1, capacity=0),
            resources="site,resource,hours\nA,mixer,9\nA,filler,0",
            resource_use=MACHINES,
            **LATER,
        ),
        cause(
            "expires on the way",
            "shelf_life",
            "would be too old: it keeps only until 2027-01-06.",
            items="item,shelf_life\nx,1",
            lanes=lane(lead_time=2),
            **LATER,
        ),
        cause("just keeps", "search_time", "", items="item,shelf_life\nx,2", lanes=lane(lead_time=2), **LATER),
        cause(
            "min_life",
            "shelf_life",
            "too old for the min_life at B",
            items="item,shelf_life\nx,2",
            policies="lost_sale_cost,min_life\n900,3",
        ),
        cause(
            "component expires",
            "shelf_life",
            "x needs y. The y to be had at A on 2027-01-04 would be too old",
            items="item,shelf_life\ny,1",
            recipes=X_FROM_Y,
            supply=supply(date=3) + supply(item="y", date=0),
            **LATER,
        ),
        cause(
            "working days",
            "lead_time",
            "its lead time is 3 working days",
            supply=supply(lead_time=3),
            closures="site,weekday,activity\nA,tue,supply",
            working_days=True,
            **LATER,
        ),
        cause(
            "unloaded on the next open day",
            "search_time",
            "",
            lanes=lane(lead_time=2),
            supply=supply(date=0),
            policies="lost_sale_cost,max_stock\n900,0",
            closures="site,weekday,activity\nB,wed,receive",
            working_days=True,
            **LATER,
        ),
        cause("closed all the same", "closed", "B is closed", closures="site,weekday\nB,mon", working_days=True),
        cause(
            "freight",
            "freight_rates",
            "no rate for more weight",
            items="item,weight,whole_units\nx,50,true",
            freight_rates="origin,destination,mode,from_weight,to_weight\nA,B,road,0,40",
        ),
        cause("stop shuts", "opening_hours", "opening hours", vehicle_sites=VAN_SITES.format("", 8), **VAN),
        cause("depot shuts", "opening_hours", "opening hours", vehicle_sites=VAN_SITES.format(11, ""), **VAN),
        cause("open", "other_rules", "through the rules of tours.", vehicle_sites=VAN_SITES.format(12, 9), **VAN),
        cause(
            "firm delivery",
            "fleet",
            "is firm",
            vehicle_sites=VAN_SITES.format("", ""),
            firm_deliveries="vehicle,depot,site,item,date,quantity\nvan,A,B,x,0,0",
            **VAN,
        ),
    ],
)
def test_a_plain_cause_is_found_in_an_unproven_plan(expected, words, parts):
    usage = unproven(dict(supply=supply(), lanes=lane(), demand=demand("B", 5)) | parts)
    (row,) = shortage_causes(usage, proven=False).iter_rows(named=True)
    assert row["cause"] == expected
    assert words in row["detail"]
    assert row["cause_resource"] == ("filler" if expected == "resource" else None)


@pytest.fixture(scope="module")
def dairy():
    """Of the older milk, 2 go into cheese and 1 is written off. The fresher milk is sold, and so is the whey."""
    parts = dict(
        items="item,shelf_life\nmilk,2",
        recipes="item,component,quantity\ncheese,milk,2",
        by_products="item,by_product,quantity\ncheese,whey,3",
        supply=supply(item="cheese", process="vat"),
        stock="site,item,quantity,expiry_date\nA,milk,3,1\nA,milk,7,-1",
        in_transit="destination,item,arrive_date,quantity\nA,milk,0,6",
        lanes=lane(),
        demand=demand("B", 0, 4, 0, 5, item="milk") + demand("A", 2, item="cheese") + demand("A", 6, item="whey"),
    )
    return unproven(
        parts,
        production="site,item,process,date,ready_date,quantity\nA,cheese,vat,0,0,2",
        shipments="origin,destination,mode,item,depart_date,arrive_date,quantity,expiry_date\nA,B,road,milk,1,1,4,2",
        inventory=kept(1, milk=5),
        batches="site,item,date,expiry_date,quantity\nA,milk,0,1,1\nA,milk,0,2,4",
        waste="site,item,date,quantity\nA,milk,0,7\nA,milk,1,1",
        fulfilment="""site,item,due_date,served_date,quantity,status,expiry_date
            B,milk,1,1,4,served,2
            B,milk,3,,5,lost,
            A,cheese,0,0,2,served,
            A,whey,0,0,6,served,""",
    )


def test_pegging_follows_each_batch_and_passes_over_waste(dairy):
    found = dict(served=pegging(dairy)[0], used=component_pegging(dairy, "A", "milk"))
    assert rows(found, "served", "item", "source", "process", "expiry_date") == {
        ("milk", "in_transit", None, 2): 4,
        ("cheese", "supply", "vat", None): 2,
        ("whey", "by_product", None, None): 6,
    }
    assert rows(found, "used", "source", "expiry_date") == {("stock", 1): 2, ("in_transit", 2): 2}


def test_the_story_of_a_component_tells_its_use_its_sources_and_its_waste(dairy):
    assert story(dairy.case.dataset, dairy.tables, "A", "milk").splitlines() == [
        "A uses 4 of milk from 2027-01-04 to 2027-01-07, to make cheese.",
        "2 come from goods already on their way to A.",
        "2 come from opening stock at A.",
        "In the plan it sends out 4.",
        "The plan writes off 8 there from 2027-01-04 to 2027-01-05, at the end of its shelf life.",
    ]


def test_goods_that_are_written_off_first_are_called_too_old(dairy):
    told = story(dairy.case.dataset, dairy.tables, "B", "milk", day(3))
    assert "The milk to be had at A on 2027-01-05 would be too old: it keeps only until 2027-01-05." in told


@pytest.mark.parametrize("fair_share", [True, False])
def test_a_shared_shortage_says_so(fair_share):
    parts = dict(supply=supply(capacity=0), lanes=lane(), demand=demand("A", 5) + demand("B", 5), policies=[])
    short = "site,item,due_date,quantity,status\nA,x,0,5,short\nB,x,0,5,short"
    found = shortage_causes(unproven(parts | dict(fair_share=fair_share), fulfilment=short), proven=True)
    assert found.select("cause", pl.col("detail").str.contains("fair_share")).rows() == [("supply", fair_share)] * 2


def test_safety_stock_does_not_hide_what_holds_up_firm_demand():
    parts = dict(stock=stock("A", 5), lanes=lane(max_quantity=0), demand=demand("B", 5), policies="site,end_stock\nA,5")
    usage = unproven(parts, inventory=kept(1, x=5), fulfilment="site,item,due_date,quantity,status\nB,x,0,5,short")
    assert shortage_causes(usage, proven=False)["cause"].to_list() == ["max_quantity"]
