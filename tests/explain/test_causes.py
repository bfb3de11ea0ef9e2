"""Each shortage gets a cause, and lifting that cause removes the shortage."""

import pytest

from lanewise.planner.auditing import approve
from lanewise.planner.case.case import Case
from lanewise.planner.result import Draft
from lanewise.planner.review.explain.causes import shortage_causes
from lanewise.planner.review.explain.residual.usage import Usage
from support.cases import day, plan, unchecked
from support.outcomes import demand, lane, stock, supply
from support.worked_plans import plan_tables

PLAIN = dict(method="exact", gap=0, workers=1, supply=supply(), lanes=lane(), demand=demand("B", 5))
THROUGH_C = lane("A", "C") + lane("C", "B")
TRUCK = dict(lanes=[], travel=lane(distance=1), vehicle_sites="vehicle,site,role\nvan,A,depot\nvan,B,stop")
CARRIER = dict(lanes=[], contracts="contract\npost", contract_sites="contract,site,role\npost,A,pickup\npost,B,drop")


def causes(case, result):
    return shortage_causes(Usage(Case(case), result.tables), result.summary.status == "optimal")


def shortage(cause, site, tables, lifted, id=None):
    return pytest.param(cause, site, tables, lifted, id=id or cause)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("cause", "site", "tables", "lifted"),
    [
        shortage("no_route", "B", dict(lanes=lane("B", "A")), dict(lanes=lane())),
        shortage("lead_time", "A", dict(lanes=lane(lead_time=1), stock=stock("B", 2)), dict(lanes=lane())),
        shortage("lead_time", "A", dict(supply=supply(lead_time=3)), dict(supply=supply()), "supply lead time"),
        shortage("closed", "B", dict(closures="site,weekday\nB,mon"), dict(closures=[])),
        shortage(
            "closed", "A", dict(closures="site,date,activity\nA,0,supply"), dict(closures=[]), "closed for supply"
        ),
        shortage("not_allowed", "C", dict(lanes=THROUGH_C, policies="site,allowed\nC,false"), dict(policies=[])),
        shortage(
            "preferred_distance",
            "B",
            dict(lanes=lane(distance=9), sites="site,preferred_distance\nA,\nB,5", respect_preferences=True),
            dict(respect_preferences=False),
        ),
        shortage("cutoff_hours", "B", dict(lanes=lane(hours=9), policies="cutoff_hours\n5"), dict(policies=[])),
        shortage("supply", "A", dict(supply=supply(capacity=3)), dict(supply=supply())),
        shortage(
            "supply",
            "A",
            dict(supply=supply(capacity=7, lot_size=4)),
            dict(supply=supply(lot_size=4)),
            "no room for a lot",
        ),
        shortage("supply", "A", dict(supply=[], stock=stock("A", 3)), dict(supply=supply()), "stock used up"),
        shortage(
            "supply",
            "A",
            dict(recipes="item,component,quantity\nx,y,2", supply=supply() + supply(item="y", capacity=4)),
            dict(supply=supply() + supply(item="y")),
            "component",
        ),
        shortage(
            "production_hours",
            "A",
            dict(supply=supply(unit_hours=2), capacity="site,production_hours\nA,6"),
            dict(capacity=[]),
        ),
        shortage(
            "storage",
            "B",
            dict(supply=supply("B", date=0), demand=demand("B", 0, 5), capacity="site,storage\nB,2"),
            dict(capacity=[]),
        ),
        shortage("peak_storage", "C", dict(lanes=THROUGH_C, capacity="site,peak_storage\nC,2"), dict(capacity=[])),
        shortage(
            "max_stock",
            "B",
            dict(supply=supply("B", date=0), demand=demand("B", 0, 5), policies="max_stock\n2"),
            dict(policies=[]),
        ),
        shortage(
            "safety_stock",
            "B",
            dict(
                supply=[],
                stock=stock("B", 6),
                policies="site,safety_stock,lost_sale_cost\nB,4,9",
                protect_safety_stock=True,
            ),
            dict(policies="lost_sale_cost\n9"),
        ),
        shortage(
            "max_quantity", "C", dict(lanes=lane("A", "C") + lane("C", "B", max_quantity=2)), dict(lanes=THROUGH_C)
        ),
        shortage(
            "transport_capacity", "A", dict(transport_capacity="origin,max_volume\nA,2"), dict(transport_capacity=[])
        ),
        shortage(
            "transport_capacity",
            "A",
            dict(modes="mode,vehicle_capacity\nroad,3", transport_capacity="max_trips\n1"),
            dict(transport_capacity=[]),
            "trips",
        ),
        shortage(
            "fleet",
            "A",
            TRUCK | dict(vehicles="vehicle,capacity\nvan,3"),
            dict(vehicles="vehicle,capacity,count\nvan,3,2"),
        ),
        shortage(
            "contract",
            "A",
            CARRIER | dict(contract_steps="contract,up_to,cost\npost,3,1"),
            dict(contract_steps="contract,up_to,cost\npost,9,1"),
        ),
        shortage(
            "resource",
            "A",
            dict(resources="site,resource,hours\nA,mixer,6", resource_use="site,item,resource,unit_hours\nA,x,mixer,2"),
            dict(resources="site,resource,hours\nA,mixer,10"),
        ),
        shortage(
            "shelf_life",
            "A",
            dict(items="item,shelf_life\nx,1", lanes=lane(lead_time=2), demand=demand("B", 0, 0, 5)),
            dict(items="item,shelf_life\nx,2"),
        ),
        shortage("other_rules", None, dict(lanes=lane(lot_size=6), capacity="site,storage\nB,0"), dict(lanes=lane())),
        shortage(
            "cheaper_to_lose", None, dict(lanes=lane(unit_cost=9), policies="lost_sale_cost\n2"), dict(policies=[])
        ),
        shortage(
            "supply",
            "A",
            dict(supply=supply(capacity=5), demand=demand("B", 10, 5), horizon=3, policies="backlog_cost\n1"),
            dict(supply=supply()),
            "late for supply",
        ),
        shortage(
            "cheaper_to_lose",
            None,
            dict(
                supply=[],
                stock=stock("A", 10),
                lanes=lane(fixed_cost=50),
                demand=demand("B", 5, 5),
                policies="site,backlog_cost,holding_cost,max_lateness,lost_sale_cost\nB,1,9,1,99",
            ),
            dict(policies=[]),
            "cheaper to wait",
        ),
    ],
)
def test_lifting_the_cause_removes_the_shortage(cause, site, tables, lifted):
    case = unchecked(**PLAIN | tables)
    found = causes(case, plan(case))
    assert set(found.select("cause", "cause_site").rows()) == {(cause, site)}
    assert found["detail"].str.ends_with(".").all(ignore_nulls=False)
    served = plan(unchecked(**PLAIN | tables | lifted)).tables["fulfilment"]
    assert served["served_date"].eq_missing(served["due_date"]).all()


@pytest.mark.slow
def test_a_limit_that_another_site_used_up_is_named_with_its_item_and_date():
    case = unchecked(
        **PLAIN
        | dict(
            recipes="item,component,quantity\nx,y,1",
            supply=supply() + supply(item="y", capacity=5),
            lanes=lane(lead_time=1) + lane("A", "C", lead_time=1),
            demand=demand("B", 0, 5) + demand("C", 0, 5),
            policies="site,priority\nB,2",
        )
    )
    detail = "x needs y. The supply of y at A has too little capacity on 2027-01-04."
    expected = ("B", "x", day(1), "short", 5, "supply", "A", "y", day(0), detail, None)
    assert causes(case, plan(case)).rows() == [expected]


def test_a_second_obstacle_is_owned_up_to():
    case = unchecked(**PLAIN | dict(supply=supply(capacity=3), lanes=lane(max_quantity=3)))
    assert "Something else" in causes(case, plan(case))["detail"].item()


@pytest.mark.parametrize(
    ("terms", "lost_sale_cost", "cause"),
    [
        (dict(unit_cost=3), None, "search_time"),
        (dict(unit_cost=3), 4, "search_time"),
        (dict(unit_cost=3), 2, "cheaper_to_lose"),
        (dict(fixed_cost=19), 4, "search_time"),
        (dict(fixed_cost=21), 4, "cheaper_to_lose"),
        (dict(unit_cost=3, lot_size=2), 4, "other_rules"),
    ],
)
def test_an_unproven_plan_is_not_called_cheaper_when_it_passes_up_a_way_that_pays(terms, lost_sale_cost, cause):
    policies = [dict(lost_sale_cost=lost_sale_cost, holding_cost=1)]
    case = unchecked(**PLAIN | dict(lanes=lane(**terms), policies=policies))
    status = "lost" if lost_sale_cost else "short"
    tables = plan_tables(dict(fulfilment=f"site,item,due_date,quantity,status\nB,x,0,5,{status}"))
    idle = approve(case, Draft(tables, 5 * (lost_sale_cost or 0), None, False, "auto", 0))
    assert causes(case, idle)["cause"].to_list() == [cause]
