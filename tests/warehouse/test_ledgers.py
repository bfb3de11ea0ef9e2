"""The stock ledger, the status of order lines and the cost to serve, on plans small enough to work out by hand."""

import pytest

from lanewise.warehouse.kpis import kpi_tables
from support.cases import day, plan, unchecked
from support.plant_cases import plant_dataset
from support.stored import approved, worked
from support.worked_plans import FRESH, LANES, PLANT, TIMED, TOURS

SHIPMENTS = "origin,destination,mode,item,depart_date,arrive_date,quantity"
FULFILMENT = "site,item,due_date,served_date,quantity,status"
LANE_COSTS = ("transport", "fixed", "trips", "carbon", "freight")


def measured(case, **results):
    return kpi_tables(case, approved(case, **results), None)


def cost_to_serve(tables):
    return {row["unassigned"] or (row["site"], row["item"]): row["cost"] for row in tables["cost_to_serve"].to_dicts()}


def assert_books_balance(case, planned):
    tables = kpi_tables(case, planned, None)
    costs = planned.summary.costs
    ledger = tables["stock_ledger"]
    assert ledger.height == ledger.n_unique(["site", "item"]) * case.timeline.horizon
    left = ledger["opening"] + ledger["received"] - ledger["issued"]
    assert left.to_list() == pytest.approx(ledger["closing"].to_list(), abs=1e-4)
    assert tables["kpi_lanes"]["cost"].sum() == pytest.approx(sum(costs[kind] for kind in LANE_COSTS))
    assert tables["kpi_supply"]["cost"].sum() == pytest.approx(costs["supply"] + costs["setup"])
    assert tables["kpi_tours"]["cost"].sum() == pytest.approx(costs["tours"])
    assert tables["kpi_resource_load"]["overtime_cost"].sum() == pytest.approx(costs["overtime"])
    traced = cost_to_serve(tables)
    assert sum(traced.values()) == pytest.approx(planned.summary.objective)
    assert "other" not in traced
    if case["forecast"].is_empty():
        assert tables["order_status"]["served"].sum() == pytest.approx(ledger["served"].sum())


@pytest.mark.slow
@pytest.mark.parametrize(
    "example", [LANES, TOURS, PLANT, FRESH, TIMED], ids=["lanes", "tours", "plant", "fresh", "timed"]
)
def test_the_books_of_the_worked_plans_balance(example):
    assert_books_balance(*worked(example))


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "routing"), [(8, False), (19, False), (3, True), (33, True)])
def test_the_books_of_random_plans_balance(seed, routing):
    case = plant_dataset(seed, routing, workers=1, time_limit=5)
    assert_books_balance(case, plan(case))


def test_the_ledger_has_every_period_with_what_comes_and_goes():
    ledger = kpi_tables(*worked(LANES), None)["stock_ledger"]
    columns = ["opening", "received", "issued", "closing", "sent", "served", "demand", "unserved"]
    assert ledger.filter(site="B").select(columns).rows() == [
        (0, 0, 0, 0, 0, 0, 3, 3),
        (0, 10, 7, 3, 4, 3, 0, 0),
        (3, 0, 1, 2, 0, 1, 1, 0),
    ]
    assert ledger.filter(item="part").select("opening", "consumed").rows() == [(20, 20), (0, 0), (0, 0)]
    assert ledger.filter(site="A", item="x")["safety_level"].to_list() == [0, 0, 2]


@pytest.mark.slow
def test_the_ledger_counts_by_products_overdue_arrivals_and_waste():
    assert kpi_tables(*worked(PLANT), None)["stock_ledger"].filter(item="scrap")["supplied"][3] == 5
    cheese = kpi_tables(*worked(FRESH), None)["stock_ledger"].filter(site="B")
    assert cheese.select("arrived", "waste", "issued").rows() == [(0, 0, 0), (7, 1, 5), (0, 2, 2)]


@pytest.mark.parametrize("scale", [1e-6, 1, 1e9])
def test_cover_looks_ahead_through_the_periods_and_then_goes_by_the_average(scale):
    def rows(quantities, date="date", **cells):
        return [{date: 7 * week, "site": "A", "quantity": scale * q, **cells} for week, q in quantities.items()]

    wanted = {1: 4, 3: 8}
    served = [row | dict(served_date=row["due_date"]) for row in rows(wanted, "due_date", item="x", status="served")]
    tables = measured(
        unchecked(
            period="week",
            stock=[*rows({0: 8}, item="x"), *rows({0: 1}, item="idle")],
            supply="site,item\nA,x",
            demand=rows(wanted, item="x"),
        ),
        production=[row | dict(ready_date=21) for row in rows({3: 10}, item="x")],
        fulfilment=served,
        inventory=[*rows({0: 8, 1: 4, 2: 4, 3: 6}, item="x"), *rows(dict.fromkeys(range(4), 1), item="idle")],
    )
    assert tables["stock_ledger"]["days_of_cover"].to_list() == [*[None] * 4, 17.5, 10.5, 3.5, 14]


def test_lines_are_served_in_the_order_given_and_before_the_forecast():
    case = unchecked(
        horizon=3,
        supply="site,item\nA,x",
        policies="backlog_cost\n1",
        backlog="site,item,due_date,quantity\nA,x,-3,2",
        forecast="site,item,date,quantity\nA,x,0,30",
        demand="""site,item,date,quantity,order,customer
                  A,x,0,4,z,Zoe
                  A,x,-1,9,past,
                  A,x,0,3,y,Yan
                  A,x,0,0,returned,
                  A,x,0,2,x,Zoe
                  A,x,0,5,w,
                  A,x,0,1,v,
                  A,x,5,9,later,""",
    )
    tables = measured(
        case,
        production="site,item,date,ready_date,quantity\nA,x,0,0,7\nA,x,1,1,4\nA,x,2,2,1",
        fulfilment=f"""{FULFILMENT}
                       A,x,0,2,1,served
                       A,x,0,,20,open
                       A,x,0,1,4,served
                       A,x,0,0,5,served
                       A,x,-3,0,2,served""",
    )
    columns = ["order", "customer", "due_date", "quantity", "served", "late", "served_date", "status"]
    assert tables["order_status"].select(columns).rows() == [
        (None, None, day(-3), 2, 2, 2, day(0), "late"),
        ("z", "Zoe", day(0), 4, 4, 0, day(0), "served"),
        ("y", "Yan", day(0), 3, 3, 2, day(1), "late"),
        ("returned", None, day(0), 0, 0, 0, None, None),
        ("x", "Zoe", day(0), 2, 2, 2, day(1), "late"),
        ("w", None, day(0), 5, 1, 1, day(2), "open"),
        ("v", None, day(0), 1, 0, 0, None, "open"),
    ]


def test_rounding_leaves_no_line_a_crumb_short_and_gives_none_a_crumb():
    demand = "site,item,date,quantity\nA,x,2,0.1\nA,x,0,0.2\nA,x,1,0.7"
    case = unchecked(period="week", stock="site,item,quantity\nA,x,0.3", demand=demand)
    lines = measured(case, fulfilment=f"{FULFILMENT}\nA,x,0,0,0.3,served\nA,x,0,,0.7,short")["order_status"]
    assert lines.select("due_date", "served", "status").rows() == [
        (day(2), 0.1, "served"),
        (day(0), 0.2, "served"),
        (day(1), 0, "short"),
    ]


def test_costs_follow_the_goods_to_the_demand_that_they_serve():
    # Ten units reach B for 41 (supply), 30 + 9 + 80 + 16 (lane), 7 (open site) and 5 (handling).
    each = (41 + 135 + 7 + 5) / 10
    assert cost_to_serve(kpi_tables(*worked(LANES), None)) == pytest.approx(
        {
            ("B", "x"): 3 * each + (each + 1) + 12,
            ("D", "x"): 4 * (each + 0.5) + 30 - 40,
            "closing_stock": 2 * (each + 2),
            "safety_stock": 12,
        }
    )


def test_a_tour_is_shared_by_volume_and_a_contract_goes_to_its_own_drops():
    van = TOURS.costs["tours"] + 25
    expected = {("B", "x"): van * 3 / 7, ("C", "x"): van * 4 / 7, ("D", "x"): 43}
    assert cost_to_serve(kpi_tables(*worked(TOURS), None)) == pytest.approx(expected)


def test_costs_pass_through_recipes_and_what_expires_keeps_its_own():
    tables = measured(
        unchecked(
            items="item,shelf_life\nmilk,0\ncream,\nbutter,",
            supply="site,item,unit_cost\nA,milk,1\nA,cream,2\nA,butter,3",
            recipes="item,component,quantity\ncream,milk,4\nbutter,cream,2",
            policies="item,waste_cost\nmilk,0.5",
            demand="site,item,date,quantity\nA,cream,0,1\nA,butter,0,1",
        ),
        production="site,item,date,ready_date,quantity\nA,milk,0,0,14\nA,cream,0,0,3\nA,butter,0,0,1",
        waste="site,item,date,quantity\nA,milk,0,2",
        fulfilment=f"{FULFILMENT}\nA,cream,0,0,1,served\nA,butter,0,0,1,served",
    )
    assert cost_to_serve(tables) == pytest.approx({("A", "cream"): 6, ("A", "butter"): 15, "waste": 3})
    assert tables["kpi_waste"].select("quantity", "cost", "goods_cost").rows() == [pytest.approx((2, 1, 2))]


def test_goods_that_circle_are_traced_and_an_empty_trip_is_shown_apart():
    tables = measured(
        unchecked(
            modes="mode,vehicle_capacity\nroad,\ntruck,5",
            lanes="origin,destination,mode,unit_cost,trip_cost\nA,B,road,1,\nB,A,road,1,\nA,B,truck,,50",
            stock="site,item,quantity\nA,x,1",
            demand="site,item,date,quantity\nB,x,0,1",
        ),
        shipments=f"{SHIPMENTS}\nA,B,road,x,0,0,3\nB,A,road,x,0,0,2",
        trips="origin,destination,mode,date,trips\nA,B,truck,0,1",
        fulfilment=f"{FULFILMENT}\nB,x,0,0,1,served",
    )
    assert cost_to_serve(tables) == pytest.approx({("B", "x"): 5, "other": 50})


def test_a_plan_with_nothing_to_do_has_empty_books():
    tables = measured(unchecked(horizon=2, demand="site,item,date,quantity\nA,x,5,1"))
    assert [name for name, rows in tables.items() if rows.height] == ["kpis"]
