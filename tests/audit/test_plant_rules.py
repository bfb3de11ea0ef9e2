"""Processes, resources, tariffs, shelf life and opening hours: plans priced by hand, and each way of breaking them."""

import pytest

from lanewise.planner.audit.audit import audit
from support.cases import dataset, unchecked
from support.outcomes import rows
from support.worked_plans import FRESH, LANES, PLANT, TIMED, TOURS, changed, plan_tables


def audited(worked, **changes):
    parts = changed(worked.inputs | worked.results, changes)
    case = unchecked(**{name: part for name, part in parts.items() if name not in worked.results})
    return audit(case, plan_tables({name: parts[name] for name in worked.results}))


def case(worked, fault, **changes):
    return pytest.param(worked, fault, changes, id=fault)


@pytest.mark.parametrize("worked", [PLANT, FRESH, TIMED], ids=["plant", "fresh", "timed"])
def test_a_sound_plan_passes_at_the_cost_worked_by_hand(worked):
    found = audit(dataset(**worked.inputs), plan_tables(worked.results))
    assert found.faults == []
    assert {kind: cost for kind, cost in found.costs_by_kind.items() if cost} == pytest.approx(worked.costs)
    assert found.breaches.is_empty()


FIRM = "site,item,process,date,quantity\nA,x,"
BY_VAN = "vehicle,depot,site,item,date,quantity\nvan,A,B,x,0,"
BY_POST = "contract,site,item,date,quantity\npost,D,x,1,"
UNTIMED = TOURS.results["tours"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("worked", "fault", "changes"),
    [
        case(PLANT, "no supply on that date", production=dict(process="slow")),
        case(PLANT, "production: above capacity", supply=dict(capacity=9)),
        case(PLANT, "above capacity", firm_production=FIRM + "fast,0,9"),
        case(PLANT, "stock is negative", recipes="item,component,site,process,quantity\nx,part,A,,0\nx,part,,fast,3"),
        case(PLANT, "inventory: differs", by_products=dict(quantity=1)),
        case(PLANT, "ready_date differs", closures="site,date\nA,5\nB,4"),
        case(PLANT, "arrival differs", closures="site,date\nA,1"),
        case(PLANT, "above a resource's hours", resources=dict(overtime_hours=1.9)),
        case(PLANT, "a resource's hours", resources=dict(overtime_hours=None, overtime_cost=None)),
        case(PLANT, "resource's hours", resources=[dict(site="A", resource="crew", date=0, hours=2.9)]),
        case(PLANT, "resource_load: hours differ", resource_load=dict(hours=6.1)),
        case(PLANT, "overtime_hours differ", resource_load=dict(overtime_hours=0)),
        case(PLANT, "hours differ", resource_load=[dict(site="B", resource="oven", date=0, hours=1, overtime_hours=0)]),
        case(PLANT, "too heavy for every", freight_rates="origin,destination,from_weight,to_weight\nA,B,0,29"),
        case(FRESH, "shipments: expiry_date is empty", shipments=dict(expiry_date=None)),
        case(FRESH, "shipments: expires before it arrives", shipments=dict(expiry_date=0)),
        case(FRESH, "more is taken of a batch", shipments=dict(expiry_date=3)),
        case(FRESH, "fulfilment: expiry_date is empty", fulfilment=dict(expiry_date=None)),
        case(FRESH, "too old to serve", policies=[dict(site="B", date=1, min_life=2)]),
        case(FRESH, "expired stock is kept", batches=dict(expiry_date=0)),
        case(FRESH, "batches: differ", batches=dict(quantity=1)),
        case(FRESH, "written off before it expires", waste=dict(quantity=4), batches=dict(quantity=1)),
        case(FRESH, "expired goods are not written off", stock=dict(expiry_date=-1)),
        case(FRESH, "waste: an item that keeps", items=dict(shelf_life=None)),
        case(LANES, "shipments: an item that keeps", shipments=dict(expiry_date=5)),
        case(TIMED, "tours: expiry_date is empty", tours=dict(expiry_date=None)),
        case(TIMED, "contract_moves: expires before it arrives", contract_moves=dict(expiry_date=0)),
        case(TIMED, "taken of a batch", tours=dict(expiry_date=2)),
        case(TIMED, "cannot keep the opening hours", tours=UNTIMED, vehicle_sites=dict(earliest_hour=5.1)),
        case(TIMED, "keep the opening hours", tours=UNTIMED, vehicle_sites=dict(latest_hour=20.9)),
        case(TIMED, "tours: above max_hours", tours=UNTIMED, vehicles=dict(max_hours=15.9)),
        case(TIMED, "only some stops have an hour", tours=dict(hour=None)),
        case(TIMED, "too early to get there", vehicle_sites=dict(earliest_hour=4.5)),
        case(TIMED, "hour is too early", tours=dict(hour=9.6)),
        case(TIMED, "outside the opening hours", tours=dict(hour=8.1)),
        case(TIMED, "back after the depot closes", vehicle_sites=dict(latest_hour=20.9)),
        case(TIMED, "by its hours, above max_hours", vehicles=dict(max_hours=16.5)),
        case(TIMED, "hour is negative or not finite", tours=dict(hour="nan")),
        case(
            TIMED,
            "a stop has several hours",
            tours=[dict(tour="1", vehicle="van", date=0, depot="A", stop=1, site="B", quantity=0, hour=7.5)],
        ),
        case(TOURS, "tours: more than the firm quantity", firm_deliveries=BY_VAN + "2"),
        case(TOURS, "contract_moves: more than the firm quantity", firm_deliveries=BY_POST + "5"),
    ],
)
def test_a_broken_plan_is_rejected(worked, fault, changes):
    assert fault in "\n".join(audited(worked, **changes).faults)


@pytest.mark.parametrize(
    ("worked", "changes", "expected"),
    [
        (PLANT, dict(firm_production=FIRM + "fast,0,10", supply=dict(capacity=1, lot_size=3, min_quantity=12)), {}),
        (PLANT, dict(firm_production=FIRM + "fast,0,12\nA,x,fast,1,7"), {("committed", "A", 0): 2}),
        (PLANT, dict(firm_production=FIRM + ",2,4"), {("committed", "A", 2): 4}),
        (TOURS, dict(firm_deliveries=BY_VAN + "3\nvan,A,B,x,9,1"), {}),
        (TOURS, dict(firm_deliveries=BY_VAN + "3\nvan,A,B,x,0,2"), {("firm_shipment", "B", 0): 2}),
        (TOURS, dict(firm_deliveries=BY_POST + "7"), {("firm_shipment", "D", 1): 1}),
    ],
)
def test_what_is_firm_and_not_done_is_a_breach(worked, changes, expected):
    found = audited(worked, **changes)
    assert found.faults == []
    assert rows({"breaches": found.breaches}, "breaches", "limit", "site", "date") == expected


@pytest.mark.parametrize(
    ("changes", "kind", "cost"),
    [
        (dict(price_breaks=dict(from_quantity=10.1)), "supply", 10 * 3 + 5 * 7),
        (dict(price_breaks=[dict(site="A", item="x", from_quantity=5, unit_cost=2.5)]), "supply", 10 * 2 + 5 * 2.5),
        (dict(price_breaks=dict(unit_cost=4)), "supply", 10 * 3 + 5 * 7),
        (dict(resources=dict(overtime_hours=None, hours=0)), "overtime", 6 * 9),
        (dict(freight_rates=dict(to_weight=30, rate=1)), "freight", 30),
        (dict(items=dict(weight=0)), "freight", 25),
    ],
    ids=["break missed", "break for all", "dearer break", "endless overtime", "just fits the rate", "weightless"],
)
def test_prices_follow_the_tariffs(changes, kind, cost):
    found = audited(PLANT, resource_load="", **changes)
    assert found.faults == []
    assert found.costs_by_kind[kind] == pytest.approx(cost)


def test_a_plan_is_priced_without_what_follows_from_the_rest():
    found = audited(PLANT, resource_load="")
    assert found.objective == pytest.approx(sum(PLANT.costs.values()))
    assert found.resource_load.equals(plan_tables(PLANT.results)["resource_load"].sort("resource"))
    assert (
        audited(TIMED, tours=plan_tables(TIMED.results)["tours"].drop("hour"), vehicles=dict(max_hours=16)).faults == []
    )


@pytest.mark.parametrize(("fair_share", "expected"), [(True, 3 / 4 + 1 / 5), (False, 0)])
def test_unfairness_adds_up_the_worst_site_of_each_item_and_priority(fair_share, expected):
    case = unchecked(
        fair_share=fair_share,
        stock="site,item,quantity\nA,x,1\nB,x,1\nC,x,4",
        policies="site,priority\nC,2",
        demand="site,item,date,quantity\nA,x,0,1\nA,x,1,3\nB,x,0,2\nC,x,0,5",
    )
    fulfilment = """site,item,due_date,served_date,quantity,status
                    A,x,0,0,1,served\nA,x,1,,3,short
                    B,x,0,0,1,served\nB,x,0,,1,short
                    C,x,0,0,4,served\nC,x,0,,1,short"""
    found = audit(case, plan_tables(dict(fulfilment=fulfilment)))
    assert found.faults == []
    assert found.unfairness == pytest.approx(expected)
