"""The worked plans are small enough to check each figure by hand."""

import pytest

from lanewise.warehouse.kpis import total_kpis
from lanewise.warehouse.store import Warehouse
from support.cases import dataset, day, unchecked
from support.stored import approved, worked
from support.worked_plans import FRESH, LANES, PLANT, TIMED, TOURS

pytestmark = pytest.mark.xdist_group("kpis")  # One worker fills the warehouse.

LIMITS = dict(
    capacity="site,date,storage,peak_storage,production_hours\nB,,10,40,\nB,2,5,,\nA,,,,8",
    transport_capacity="origin,region,mode,max_volume,max_trips\n,north,,50,4\nB,,rail,16,",
)


def brewery():
    """Litres of beer and kegs share a lane. Bob's order comes after Ann's, and half of it is lost."""
    case = dataset(
        units="item,unit,factor\nbeer,litre,1\nbeer,hl,100\nkeg,keg,1",
        supply="site,item,unit_cost,unit_hours\nA,beer,1,0.01\nA,keg,30,",
        lanes="origin,destination\nA,B",
        policies="lost_sale_cost\n5",
        demand="""site,item,date,quantity,unit,customer
                  B,beer,0,1,hl,Ann
                  B,beer,0,100,litre,Bob
                  B,keg,0,2,keg,Ann""",
    )
    return case, approved(
        case,
        production="site,item,date,ready_date,quantity\nA,beer,0,0,150\nA,keg,0,0,2",
        shipments="""origin,destination,mode,item,depart_date,arrive_date,quantity
                     A,B,road,beer,0,0,150
                     A,B,road,keg,0,0,2""",
        fulfilment="""site,item,due_date,served_date,quantity,status
                      B,beer,0,0,150,served
                      B,beer,0,,50,lost
                      B,keg,0,0,2,served""",
    )


@pytest.fixture(scope="module")
def warehouse(tmp_path_factory):
    warehouse = Warehouse(tmp_path_factory.mktemp("kpis") / "w.duckdb")
    warehouse.publish(*worked(PLANT, capacity="site,production_hours\nA,9"), source="in", run_id="plant")
    warehouse.publish(*worked(FRESH, capacity="site,peak_storage\nB,9"), source="in", run_id="fresh")
    warehouse.publish(*brewery(), source="in", run_id="brewery")
    warehouse.publish(*worked(TOURS), source="in", run_id="tours")
    warehouse.publish(*worked(LANES, **LIMITS), source="in", run_id="lanes")
    return warehouse


@pytest.mark.slow
def test_totals_of_the_plan_with_lanes(warehouse):
    expected = dict(
        demand_quantity=10,
        served_quantity=8,
        late_quantity=3,
        lost_quantity=2,
        short_quantity=0,
        fill_rate=0.8,
        on_time_rate=0.5,
        days_of_cover=(5 / 3) / ((10 + 20) / 3),
        storage_use=(6 + 4) / (10 + 10 + 5),
        production_use=(10 * 0.5 + 1) / (3 * 8),
        transport_use=2 / (3 * 4),
        load_factor=20 / 24,
        trips=2,
        distance=200,
        co2=2 * 6 + 10 * 100 * 0.02,
        mode_share_road=10 / 18,
        mode_share_barge=2 / 18,
    ) | {f"cost_{kind}": cost for kind, cost in LANES.costs.items()}
    kpis = warehouse.kpis("lanes")
    assert {name: kpis[name] for name in expected} == pytest.approx(expected)
    assert kpis == pytest.approx(total_kpis(*worked(LANES, **LIMITS)))
    assert not {"churn", "tours", "fleet_use"} & set(kpis)


@pytest.mark.slow
def test_totals_of_the_plan_with_a_tour_and_a_carrier(warehouse):
    expected = dict(tours=1, tour_distance=60, tour_hours=2 * 6 + 1 + 2 * 0.5, tour_load_factor=1, fleet_use=0.5)
    expected |= dict(owned_share=0, rented_share=7 / 13, carrier_share=6 / 13)
    kpis = warehouse.kpis("tours")
    assert {name: kpis[name] for name in expected} == pytest.approx(expected)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("columns", "view", "where", "rows"),
    [
        ("fill_rate, on_time_rate, late", "kpi_service_by_site", "site = 'B'", [(1, 0.25, 3)]),
        ("demand, lost", "kpi_service_by_item", "item = 'x'", [(10, 2)]),
        ("fill_rate, on_time_rate", "kpi_service_by_period", f"date = '{day(0)}'", [(0.6, 0)]),
        ("cost", "kpi_costs", "kind = 'trips'", [(80,)]),
        ("sum(cost)", "kpi_costs_by_site", "true", [(sum(LANES.costs.values()),)]),
        ("sum(cost)", "kpi_costs_by_item", "true", [(sum(LANES.costs.values()),)]),
        ("cost", "kpi_costs_by_period", "kind = 'holding'", [(2,), (3,)]),
        ("quantity, safety_level", "kpi_stock", "true", [(0, 2), (2, None), (3, None)]),
        ("days_of_cover", "kpi_cover_by_site", "site = 'B'", [(5 / 8,)]),
        ("days_of_cover", "kpi_cover_by_item", "item = 'x'", [(0.5,)]),
        ("days_of_cover", "kpi_cover_by_period", "true", [(0.2,), (0.3,)]),
        ("used, capacity", "kpi_capacity", "resource = 'peak_storage'", [(0, 40), (6, 40), (20, 40)]),
        ("used, capacity", "kpi_capacity", "mode = 'rail' AND used > 0", [(4, 16)]),
        ("utilisation, peak_utilisation", "kpi_capacity_by_site", "resource = 'storage'", [(0.4, 0.8)]),
        ("used, capacity", "kpi_capacity_by_period", "resource = 'max_volume'", [(0, 66), (4, 66), (20, 66)]),
        ("share", "kpi_modes", "mode = 'rail'", [(6 / 18,)]),
        ("mode, share", "kpi_modes_by_site", "site = 'C'", [("barge", 0.5), ("rail", 0.5)]),
        ("share, load_factor", "kpi_modes_by_period", "mode = 'road'", [(1, 20 / 24)]),
        ("co2, share", "kpi_modes_by_item", "mode = 'road'", [(32, 10 / 18)]),
    ],
)
def test_breakdowns_of_the_plan_with_lanes(warehouse, columns, view, where, rows):
    found = warehouse.query(f"SELECT {columns} FROM {view} WHERE run_id = 'lanes' AND {where} ORDER BY ALL").rows()
    assert found == [pytest.approx(row) for row in rows]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("run", "query", "rows"),
    [
        ("lanes", "cost FROM kpi_lanes WHERE mode = 'road'", [(30 + 9 + 80 + 16,)]),
        ("plant", "kind, quantity, cost FROM kpi_supply", [("make", 5, 35), ("make", 10, 20)]),
        ("plant", "count(*), sum(used) FROM kpi_capacity", [(6, 0)]),
        ("plant", "hours, overtime_limit, utilisation FROM kpi_resource_load WHERE overtime_cost = 18", [(6, 2, 1.5)]),
        ("plant", "regular_hours, peak_utilisation FROM kpi_resources", [(24, 1.5), (48, 3 / 8)]),
        ("plant", "loads, weight, freight_cost, cost_per_weight FROM kpi_freight", [(1, 30, 50, 50 / 30)]),
        ("plant", "daily_use FROM kpi_cover WHERE item = 'part'", [(20 / 6,)]),
        ("fresh", "used FROM kpi_capacity", [(0,), (2,), (7,)]),
        ("fresh", "item, quantity, cost FROM kpi_waste WHERE site = 'B'", [("cheese", 1, 4), ("cheese", 2, 8)]),
        ("fresh", "item, days_left, quantity, waste FROM kpi_expiring", [("milk", 1, 2, 2)]),
        ("brewery", "unit, demand, bought, made FROM kpi_units", [("keg", 2, 2, 0), ("litre", 200, 0, 150)]),
        ("brewery", "unit, demand, fill_rate FROM kpi_service_by_site", [("keg", 2, 1), ("litre", 200, 0.75)]),
        ("brewery", "unit, served FROM kpi_service_by_period", [("keg", 2), ("litre", 150)]),
        ("brewery", "quantity, unit, volume FROM kpi_lanes", [(None, None, 152)]),
        ("brewery", "quantity FROM kpi_modes", [(None,)]),
        ("brewery", "customer, cost FROM kpi_cost_by_customer", [("Ann", 100 + 60), ("Bob", 50 + 250)]),
    ],
)
def test_breakdowns_of_plants_perishables_and_mixed_units(warehouse, run, query, rows):
    condition = "AND" if "WHERE" in query else "WHERE"
    found = warehouse.query(f"SELECT {query} {condition} run_id = '{run}' ORDER BY ALL").rows()
    assert found == [pytest.approx(row) for row in rows]


@pytest.mark.parametrize(
    ("run", "expected"),
    [
        ("plant", dict(resource_use=10 / 72, overtime_hours=2, freight_per_weight=50 / 30, waste_quantity=None)),
        ("fresh", dict(waste_quantity=8, expiring_quantity=2, overtime_hours=None)),
        ("brewery", dict(bought_quantity=2, made_quantity=150, lost_quantity=50, short_quantity=0)),
        ("brewery", dict.fromkeys(["demand_quantity", "produced_quantity", "shipped_quantity", "days_of_cover"])),
    ],
)
def test_totals_of_plants_perishables_and_mixed_units(warehouse, run, expected):
    kpis = warehouse.kpis(run)
    assert {name: kpis.get(name) for name in expected} == pytest.approx(expected)


def test_every_kpi_view_and_table_has_a_twin_for_the_latest_plan(warehouse):
    names = warehouse.query("SELECT table_name FROM information_schema.tables WHERE table_name LIKE 'kpi%'").to_series()
    assert "kpi_service_by_site" in names
    counts = (
        f"SELECT '{name}', (SELECT count(*) FROM latest_{name}) - count(*) AS more FROM {name} WHERE run_id = 'lanes'"
        for name in [*names, "stock_ledger", "order_status", "cost_to_serve"]
    )
    assert warehouse.query(" UNION ALL ".join(counts)).filter(more=0).height == len(names) + 3


def test_a_tours_hours_include_its_waiting():
    # It could load as late as 5 and still reach B by 8, and it is back at 21.
    assert total_kpis(*worked(TIMED))["tour_hours"] == 16


@pytest.mark.slow
def test_the_load_factor_leaves_out_the_outlook(tmp_path):
    case = unchecked(
        exact_periods=1,
        modes="mode,vehicle_capacity\nroad,10",
        lanes="origin,destination\nA,B",
        stock="site,item,quantity\nA,x,29",
        demand="site,item,date,quantity\nB,x,0,4\nB,x,1,25",
    )
    plan = approved(
        case,
        shipments="origin,destination,mode,item,depart_date,arrive_date,quantity\nA,B,road,x,0,0,4\nA,B,road,x,1,1,25",
        trips="origin,destination,mode,date,trips\nA,B,road,0,1\nA,B,road,1,2.5",
        inventory="site,item,date,quantity\nA,x,0,25",
        fulfilment="site,item,due_date,served_date,quantity,status\nB,x,0,0,4,served\nB,x,1,1,25,served",
    )
    warehouse = Warehouse(tmp_path / "w.duckdb")
    assert warehouse.kpis(warehouse.publish(case, plan, source="in"))["load_factor"] == pytest.approx(0.4)
    assert warehouse.query("SELECT trips, load_factor FROM latest_kpi_modes_by_site").rows() == [(3.5, 0.4)]


@pytest.mark.slow
def test_named_lines_are_stored_in_their_order_though_only_that_has_changed(tmp_path):
    case, plan = brewery()
    warehouse = Warehouse(tmp_path / "w.duckdb")
    warehouse.publish(case, plan, source="in")
    run_id = warehouse.publish(case.replace(demand=case["demand"].reverse()), plan, source="in")
    assert warehouse.dataset(run_id)["demand"]["quantity"].to_list() == [2, 100, 100]
    assert warehouse.query("SELECT customer FROM latest_order_status WHERE status = 'lost'").item() == "Ann"


def test_breakdowns_of_the_plan_with_a_tour_and_a_carrier(warehouse):
    assert warehouse.query("SELECT vehicle, fleet, tours, distance FROM kpi_vehicles").rows() == [
        ("van", "rented", 1, 60)
    ]
    assert warehouse.query("SELECT pickups, quantity, average_days_held FROM kpi_contracts").rows() == [(1, 6, 1)]
    deliveries = warehouse.query("SELECT site, fleet, quantity FROM kpi_deliveries ORDER BY site").rows()
    assert deliveries == [("B", "rented", 3), ("C", "rented", 4), ("D", "carrier", 6)]


@pytest.mark.parametrize(("mode", "load_factor"), [("10,,false", 0.9), ("10,,true", 0.6), ("100,20,false", 0.75)])
def test_a_vehicle_is_as_full_as_its_tightest_limit_makes_it(mode, load_factor):
    case = dataset(
        items="item,weight\nx,2\ny,1",
        modes=f"mode,vehicle_capacity,vehicle_weight,compartments\nroad,{mode}",
        lanes="origin,destination\nA,B",
        stock="site,item,quantity\nA,x,6\nA,y,3",
        demand="site,item,date,quantity\nB,x,0,6\nB,y,0,3",
    )
    plan = approved(
        case,
        shipments="origin,destination,mode,item,depart_date,arrive_date,quantity\nA,B,road,x,0,0,6\nA,B,road,y,0,0,3",
        trips="origin,destination,mode,date,trips\nA,B,road,0,1",
        fulfilment="site,item,due_date,served_date,quantity,status\nB,x,0,0,6,served\nB,y,0,0,3,served",
    )
    assert total_kpis(case, plan)["load_factor"] == pytest.approx(load_factor)


def test_cover_is_in_days_whatever_the_period():
    case = dataset(period="week", stock="site,item,quantity\nA,x,21", demand="site,item,date,quantity\nA,x,0,7")
    served = "site,item,due_date,served_date,quantity,status\nA,x,0,0,7,served"
    plan = approved(case, fulfilment=served, inventory="site,item,date,quantity\nA,x,0,14")
    assert total_kpis(case, plan)["days_of_cover"] == pytest.approx(14)
