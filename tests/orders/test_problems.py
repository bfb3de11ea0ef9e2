"""An approval that the plan cannot meet names what is lacking, and where."""

import polars as pl
import pytest

from lanewise.planner.prepare.decisions.firming import Decisions, firmed
from lanewise.planner.review.orders import lacks
from lanewise.planner.review.orders.listing import orders_of
from lanewise.reports.contents import read_contents
from lanewise.reports.headline import read_headline
from support.cases import day, plan, unchecked
from support.desks import BUYER, Desk

SELLER = dict(supply="site,item\nA,tea")
ROAD = dict(stock="site,item,quantity\nA,tea,100", lanes="origin,destination\nA,B")
VAN = dict(
    stock=ROAD["stock"],
    vehicles="vehicle,capacity\nvan,50",
    vehicle_sites="vehicle,site,role\nvan,A,depot\nvan,B,stop",
    travel="origin,destination,distance,hours\nA,B,1,1",
)
POST = dict(
    stock=ROAD["stock"],
    contracts="contract\npost",
    contract_steps="contract,up_to,cost\npost,50,1",
    contract_sites="contract,site,role\npost,A,pickup\npost,B,drop",
)
ROUTES = {
    "buy": (None, "A", None),
    "ship": ("A", "B", "road"),
    "tour": ("A", "B", "van"),
    "contract": ("A", "B", "post"),
}
SIX = "site,item,quantity\nA,tea,6"


def decided(kind, inputs, status="approved", start=0):
    """The order, for 10 of tea and first proposed for day 0, as the next plan lists it."""
    order = dict(zip(("origin", "destination", "via"), ROUTES[kind], strict=True))
    order |= dict(order_id="O-1", status=status, kind=kind, item="tea", unit=None, period="day", last_progress=None)
    order |= dict(start_date=day(start), arrive_date=day(start), proposed_date=day(0))
    order |= dict(quantity=10.0, planned_quantity=10.0, unit_value=1.0, later_parts=0.0)
    rows = pl.DataFrame([order]).cast({pl.Null: pl.String})
    case, decisions = firmed(unchecked(horizon=2, workers=1, time_limit=5, **inputs), Decisions(rows, 1))
    return orders_of(case, plan(case).tables, decisions.orders).filter(order_id="O-1").row(0, named=True)


def case(kind, met, words, inputs, **changes):
    return pytest.param(kind, met, words, inputs | changes, id=f"{kind}: {words}")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "met", "words", "inputs"),
    [
        case("buy", 7, "tea at A has too little capacity on 2027-01-04", {}, supply="site,item,capacity\nA,tea,7"),
        case(
            "buy",
            7,
            "too little capacity",
            dict(items="item,whole_units\ntea,true", supply="site,item,capacity,lot_size\nA,tea,7.5,5"),
        ),
        case("buy", 0, "A has no supply of tea on 2027-01-04", {}, supply="site,item,date\nA,tea,1"),
        case(
            "buy",
            5,
            "kiln at A has too few hours",
            dict(supply="site,item,capacity,min_quantity\nA,tea,8,8"),
            resources="site,resource,hours\nA,kiln,5",
            resource_use="site,item,resource,unit_hours\nA,tea,kiln,1",
        ),
        case(
            "buy",
            3,
            "10. A has too little leaf on 2027-01-04. The supply of leaf at A has too little capacity on 2027-01-04.",
            dict(supply="site,item,capacity,unit_cost\nA,tea,,1\nA,bag,,1\nA,leaf,6,1"),
            recipes="item,component,quantity\ntea,leaf,2\ntea,bag,1",
        ),
        case("buy", 4, "A has no storage left", SELLER, items="item,volume\ntea,2", capacity="site,storage\nA,8"),
        case("ship", 6, "A has too little tea on 2027-01-04", ROAD, stock=SIX),
        case("ship", 4, "from A to B is at its max_quantity", ROAD, lanes="origin,destination,max_quantity\nA,B,4"),
        case("ship", 0, "max_quantity", ROAD, lane_overrides="origin,destination,date,max_quantity\nA,B,0,0"),
        case("ship", 0, "B is closed for receiving", ROAD, closures="site,date\nB,0"),
        case("ship", 5, "max_volume limit on road from A", ROAD, transport_capacity="origin,max_volume\nA,5"),
        case("tour", 8, "No van has the room", VAN, vehicles="vehicle,capacity\nvan,8"),
        case("tour", 6, "A has too little tea", VAN, stock=SIX),
        case("contract", 8, "post is at its top step", POST, contract_steps="contract,up_to,cost\npost,8,1"),
        case("contract", 6, "A has too little tea", POST, stock=SIX),
    ],
)
def test_the_problem_names_what_is_lacking_and_where(kind, met, words, inputs):
    order = decided(kind, inputs)
    assert order["planned_quantity"] == pytest.approx(met)
    assert order["problem"].startswith(f"The plan can meet only {met} of 10. ")
    assert words in order["problem"]


def test_sizes_do_not_hold_an_approval_back():
    order = decided("buy", dict(supply="site,item,capacity,lot_size,min_quantity\nA,tea,10,4,12"))
    assert (order["planned_quantity"], order["problem"]) == (10, None)


@pytest.mark.slow
@pytest.mark.parametrize(("status", "start", "left"), [("approved", 0, 10), ("approved", 1, 0), ("cancelled", 0, 0)])
def test_a_decision_that_breaks_a_commitment_says_so(status, start, left):
    order = decided("buy", dict(supply="site,item,date,committed\nA,tea,0,15\nA,tea,1,"), status, start)
    assert order["problem"] == f"A is committed to 15 of tea on 2027-01-04, and the decisions leave {left}."


@pytest.mark.slow
def test_a_fault_in_finding_the_lack_leaves_the_problem_listed(monkeypatch):
    monkeypatch.setattr(lacks, "Ways", None)
    assert "only 6 of 10. What is lacking could not be worked out" in decided("ship", ROAD | dict(stock=SIX))["problem"]


@pytest.mark.slow
def test_no_summary_says_that_every_rule_is_kept_while_an_approval_is_unmet_or_unchecked(tmp_path):
    desk = Desk(tmp_path, BUYER | dict(supply=[BUYER["supply"][0] | dict(capacity=12)]))

    def rules(run_id):
        return read_headline(desk.warehouse, run_id).figures[3].detail

    first = desk.run()
    assert rules(first) == "every rule is kept"
    desk.book.approve([order_id := desk.id_of(0)], quantity=30)
    assert rules(first) == "1 decision not yet checked"
    assert rules(desk.run(status="scenario")) == "not counting approved orders"
    second = desk.run()
    assert rules(second) == "but 1 order with a problem"
    contents = read_contents(desk.warehouse, second)
    assert contents.tables["exceptions"]["why"].item().startswith(f"{order_id}: The plan can meet only 12 of 30.")
    assert any("allows less than was approved" in note for note in contents.notes)
