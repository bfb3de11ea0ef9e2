"""The audit passes plans written by hand, prices them right, and rejects each way of breaking them."""

import polars as pl
import pytest

from lanewise.planner.audit.audit import audit
from support.cases import dataset, day, unchecked
from support.outcomes import rows
from support.worked_plans import LANES, TOURS, changed, plan_tables


def faults(worked, **changes):
    parts = changed(worked.inputs | worked.results, changes)
    case = unchecked(**{name: part for name, part in parts.items() if name not in worked.results})
    return "\n".join(audit(case, plan_tables({name: parts[name] for name in worked.results})).faults)


@pytest.mark.parametrize("worked", [LANES, TOURS], ids=["lanes", "tours"])
def test_a_sound_plan_passes_at_the_cost_worked_by_hand(worked):
    found = audit(dataset(**worked.inputs), plan_tables(worked.results))
    assert found.faults == []
    assert {kind: cost for kind, cost in found.costs_by_kind.items() if cost} == pytest.approx(worked.costs)
    assert found.breaches.is_empty()


def case(fault, **changes):
    return pytest.param(fault, changes, id=fault)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fault", "changes"),
    [
        case("shipments: unknown origin", shipments=dict(origin="nowhere")),
        case("shipments: item is empty", shipments=dict(item=None)),
        case("shipments: quantity is negative or not finite", shipments=dict(quantity=-1)),
        case("production: quantity is negative or not finite", production=dict(quantity="nan")),
        case("trips: trips is negative", trips=dict(trips=-1)),
        case("shipments: depart_date is before the horizon", shipments=dict(depart_date=-1)),
        case("shipments: arrive_date is after the horizon", shipments=dict(depart_date=2, arrive_date=3)),
        case("is not a period's first day", period="week"),
        case("shipments: no such open lane", shipments=dict(mode="air")),
        case("no such open lane", respect_preferences=True),
        case("arrival differs from the lead time", lanes=dict(lead_time=2)),
        case("shipments: not whole units", items=dict(whole_units=True), shipments=dict(quantity=9.5)),
        case("shipments: not whole lots", lanes=dict(lot_size=4)),
        case("shipments: below min_quantity", lanes=dict(min_quantity=11)),
        case("shipments: above max_quantity", lanes=dict(max_quantity=9)),
        case("above max_quantity", lane_overrides="origin,destination,date,max_quantity\nA,B,0,0"),
        case("more than the firm quantity", firm_shipments="origin,destination,item,depart_date,quantity\nA,B,x,0,9"),
        case("more than one mode", one_mode_per_shipment=True),
        case("item not allowed", policies=[dict(site="C", allowed=False)]),
        case("the origin is closed", closures="site,date,activity\nA,0,send"),
        case("the destination is closed", closures="mode,weekday,activity\nroad,tue,receive"),
        case("past cutoff_hours", policies=[dict(site="D", item="x", cutoff_hours=5.9), dict(site="C", prep_hours=1)]),
        case("trips: no such lane", trips=dict(destination="D")),
        case("trips: not a whole number", trips=dict(trips=2.5)),
        case("too few for the volume", trips=dict(trips=1)),
        case("too few for the weight", modes=dict(vehicle_weight=14)),
        case("above max_volume", transport_capacity="region,max_volume\nnorth,19"),
        case("above max_trips", transport_capacity="mode,date,max_trips\nroad,,9\nroad,0,1"),
        case("no supply on that date", supply=dict(date=1)),
        case("production: no supply", closures="site,date,activity\nA,0,supply"),
        case("ready_date differs", supply=dict(lead_time=1)),
        case("production: above capacity", supply=dict(capacity=9)),
        case("above capacity", supply=dict(committed=9)),
        case("production: below min_quantity", supply=dict(min_quantity=11)),
        case("production: not whole lots", supply=dict(lot_size=3)),
        case("production: not whole units", items=dict(whole_units=True), production=dict(quantity=10.5)),
        case("above production_hours", capacity="site,production_hours\nA,5.9"),
        case("does not add up to the demand", demand=dict(quantity=4)),
        case("not add up", forecast="site,item,date,quantity\nB,x,0,4"),
        case("add up", backlog="site,item,due_date,quantity\nB,x,-1,1"),
        case("served early", fulfilment=dict(due_date=2)),
        case("served too late", policies=[dict(site="B", item="x", max_lateness=0)]),
        case("served_date does not go with the status", fulfilment=dict(served_date=None)),
        case("wrong status", fulfilment=dict(served_date=None, status="short")),
        case("fulfilment: wrong status", fulfilment=dict(served_date=None, status="lost")),
        case("fulfilment: not whole units", items=dict(whole_units=True), fulfilment=dict(quantity=2.5)),
        case("stock is negative", production=dict(quantity=9)),
        case("inventory: stock is negative", recipes=dict(quantity=3)),
        case("differs from what the movements leave", inventory=dict(quantity=7)),
        case("inventory: differs", in_transit="destination,item,arrive_date,quantity\nD,x,2,1"),
    ],
)
def test_a_broken_lane_plan_is_rejected(fault, changes):
    assert fault in faults(LANES, **changes)


@pytest.mark.parametrize(
    ("fault", "changes"),
    [
        case("not a depot of the vehicle", vehicle_sites=dict(site="C")),
        case("not a depot", tours=dict(vehicle="bicycle")),
        case("not a stop of the vehicle", tours=dict(site="D")),
        case("not numbered", tours=dict(stop=3)),
        case("calls twice", tours=dict(site="C")),
        case("a quantity of no item", tours=dict(item=None)),
        case("a leg cannot be driven", travel=dict(destination="D")),
        case("tours: above capacity", vehicles=dict(capacity=13)),
        case("above max_hours", vehicles=dict(max_hours=13.9)),
        case(
            "more than there are vehicles",
            tours=[dict(tour="2", vehicle="van", date=0, depot="A", stop=1, site="B", quantity=0)],
        ),
        case(
            "more than one visit",
            one_visit_per_period=True,
            tours=[dict(tour="2", vehicle="van", date=0, depot="A", stop=1, site="B", quantity=0)],
        ),
        case("tours: not whole units", items=dict(whole_units=True), tours=dict(quantity=2.5)),
        case("tours: item not allowed", policies=[dict(site="B", allowed=False)]),
        case("tours: the destination is closed", closures="site,date\nC,0"),
        case("outside the contract", contract_moves=dict(destination="C")),
        case("delivered before pickup", contract_moves=dict(pickup_date=1, delivery_date=0)),
        case("above the top step", contract_moves=dict(quantity=21)),
        case("a tour also stops there", contract_moves=dict(destination="B", delivery_date=0)),
        case(
            "two contracts deliver",
            contract_moves=[
                dict(
                    contract="other", origin="A", destination="D", item="x", pickup_date=1, delivery_date=1, quantity=1
                )
            ],
        ),
        case("contract_moves: the origin is closed", closures="site,date,activity\nA,0,send"),
    ],
)
def test_a_broken_tour_plan_is_rejected(fault, changes):
    assert fault in faults(TOURS, **changes)


@pytest.mark.parametrize(
    "changes",
    [
        dict(
            policies=[
                dict(site="D", item="x", cutoff_hours=6),
                dict(site="C", prep_hours=1),
                dict(site="B", item="x", prep_hours=9),
            ]
        ),
        dict(
            lanes=dict(lot_size=4, min_quantity=12),
            firm_shipments="origin,destination,item,depart_date,quantity\nA,B,x,0,10",
        ),
        dict(closures="mode,date\nrail,0"),
        dict(trips=dict(trips=1.7), exact_periods=0),
    ],
    ids=[
        "just within the cut-off",
        "firm despite the lane's terms",
        "another mode is closed",
        "past the exact periods",
    ],
)
def test_what_only_looks_wrong_passes(changes):
    assert faults(LANES, **changes) == ""


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        (dict(capacity="site,storage\nB,3"), {("storage", "B", None, 1): 3, ("storage", "B", None, 2): 1}),
        (dict(capacity="site,peak_storage\nB,18"), {("peak_storage", "B", None, 1): 2}),
        (dict(policies=[dict(item="x", max_stock=2)]), {("max_stock", "B", "x", 1): 1}),
        (
            dict(policies=[dict(site="D", date=2, safety_stock=4)]),
            {("safety_stock", "D", item, 2): 4 for item in ("x", "part")},
        ),
        (
            dict(policies=[dict(site="C", item="x", safety_periods=9)], forecast="site,item,date,quantity\nC,x,5,1"),
            {("safety_stock", "C", "x", t): 1 for t in range(3)},
        ),
        (dict(supply=[dict(site="A", item="x", date=2, committed=4)]), {("committed", "A", "x", 2): 4}),
        (
            dict(firm_shipments="origin,destination,item,depart_date,quantity\nA,B,x,0,12"),
            {("firm_shipment", "A", "x", 0): 2},
        ),
        (dict(share_rules="site,mode,min_share,start_date\nC,rail,0.75,1"), {("share_rule", "C", None, 1): 2}),
        (
            dict(
                share_rules="site,origin,max_share,per\nB,A,0.9,month",
                delivered="origin,destination,item,date,quantity\nA,B,x,-3,5\nA,B,x,-4,99",
            ),
            {("share_rule", "B", None, 0): 3},
        ),
    ],
)
def test_limits_that_may_give_way_are_measured_as_breaches(changes, expected):
    found = audit(unchecked(**changed(LANES.inputs, changes)), plan_tables(LANES.results))
    assert found.faults == []
    assert rows({"breaches": found.breaches}, "breaches", "limit", "site", "item", "date") == expected


def test_a_missing_pair_is_estimated_from_coordinates():
    # A degree along the equator is 111.2 km, and the van drives there and back.
    case = dataset(
        sites="site,latitude,longitude\nA,0,0\nB,0,1",
        vehicles="vehicle,cost_per_distance,cost_per_hour\nvan,1,100",
        vehicle_sites="vehicle,site,role\nvan,A,depot\nvan,B,stop",
        supply="site,item\nA,x",
        demand="site,item,date,quantity\nB,x,0,0",
        detour_factor=1.5,
        travel_speed=50,
    )
    found = audit(case, plan_tables(dict(tours="tour,vehicle,date,depot,stop,site,quantity\n1,van,0,A,1,B,0")))
    assert found.faults == []
    assert found.objective == pytest.approx(2 * 111.195 * 1.5 * (1 + 100 / 50), rel=1e-5)


def test_a_circle_of_same_day_shipments_is_no_endless_chain():
    case = dataset(
        lanes="origin,destination,hours\nA,B,1\nB,A,1",
        stock="site,item,quantity\nA,x,0",
        policies="cutoff_hours\n1",
        demand="site,item,date,quantity\nB,x,0,0",
    )
    shipments = "origin,destination,mode,item,depart_date,arrive_date,quantity\nA,B,road,x,0,0,1\nB,A,road,x,0,0,1"
    assert audit(case, plan_tables(dict(shipments=shipments))).faults == []


def test_costs_are_entered_against_a_site_item_and_date():
    costs = audit(dataset(**LANES.inputs), plan_tables(LANES.results)).costs
    assert costs.filter(pl.col("kind").is_in(["trips", "lost_sales"])).rows() == [
        ("trips", "A", None, day(0), 80),
        ("lost_sales", "D", "x", day(0), 30),
    ]
